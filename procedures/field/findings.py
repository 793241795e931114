"""Puts what a method found in one radar's scans on record: a value, or its trend."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import groupby
from typing import Any

import numpy as np

from polbench.bench.measurement.estimate import COVERAGE, Estimate, error_term, no_data
from polbench.bench.record.artifacts import Cell, Chart, Series, Table
from polbench.bench.record.recorder import Recorder
from polbench.bench.run.offline import Declined
from polbench.instruments.units import wrap
from polbench.procedures.field.folding import as_reported, circular_median
from polbench.procedures.field.method import Figure, Finding, Method, Quantity

_MOST_PLOTTED = 5000
_MOST_ROWS = 1000


@dataclass(frozen=True)
class Entry:
    """A scan, or for the sun a day of them."""

    source: str
    radar: str
    time_s: float
    finding: Finding

    @property
    def utc(self) -> str:
        return f"{datetime.fromtimestamp(self.time_s, UTC):%Y-%m-%d %H:%M:%S}"


@dataclass(frozen=True)
class Account:
    """One radar's entries, in order of time."""

    method: Method
    settings: Any
    entries: Sequence[Entry]

    @property
    def quantity(self) -> Quantity:
        return self.method.quantity(self.settings)

    @property
    def values(self) -> list[tuple[Entry, Estimate]]:
        return [(e, e.finding.value) for e in self.entries if e.finding.value is not None]

    @property
    def value(self) -> Estimate | None:
        return overall([value for _, value in self.values]) if self.values else None

    @property
    def gates(self) -> int:
        return sum(entry.finding.gates for entry, _ in self.values)

    @property
    def why_not(self) -> str:
        if len(self.entries) == 1:
            return self.entries[0].finding.reason
        shown = self._shown
        return f"none of {len(self.entries)} gave a value; {shown.source}: {shown.finding.reason}"

    @property
    def not_judged(self) -> str:
        """Said of a value that has nothing to be compared with."""
        if self._setting("expected") is not None or len(_by_day(self.values)) != 1:
            return ""
        option = f"--expected-{self.quantity.unit.lower()}"
        return f"measured, but not judged: give {option}, or the scans of several days"

    @property
    def warnings(self) -> list[str]:
        warned = [entry for entry in self.entries if entry.finding.warnings]
        if len(self.entries) == 1 or not warned:
            return list(self.entries[0].finding.warnings)
        count = f"In {len(warned)} of {len(self.entries)}, last in {warned[-1].source}"
        return [f"{count}: {warning}" for warning in warned[-1].finding.warnings]

    def write(self, recorder: Recorder, suffix: str = "") -> None:
        """`suffix` goes on each result's key. Raises Declined."""
        shown, value, quantity = self._shown, self.value, self.quantity
        if len(self.entries) > 1:
            if self.values:
                recorder.chart(self._trend())
            recorder.table(self._listing())
        if shown.finding.charts or len(self.entries) == 1:
            recorder.note(f"The details are of {shown.source}, {shown.utc} UTC.")
        for note in [*self.warnings, *shown.finding.notes]:
            recorder.note(note)
        for chart in shown.finding.charts:
            recorder.chart(chart)
        for table in shown.finding.tables:
            recorder.table(table)
        recorder.table(self._summary())

        if value is not None:
            _result(recorder, quantity.key, quantity.label, value, suffix)
        judged = self._write_figures(recorder, suffix)
        if value is None and not judged:
            raise Declined(self.why_not)
        if value is None:
            limit = self._setting("tolerance")
            recorder.check(quantity.label, no_data(self.why_not, "dB"), low=-limit, high=limit)
        elif self.not_judged:
            most = self._setting("max_uncertainty")
            recorder.check("Uncertainty", value.uncertainty, high=most, unit=value.unit)
            recorder.caveat(f"ONLY THE UNCERTAINTY HAD A LIMIT. The value was {self.not_judged}.")
        else:
            days, expected, label = _by_day(self.values), self._setting("expected"), quantity.label
            if expected is None:
                first = next(iter(days))
                expected = overall(days.pop(first)).value
                label = f"{label} (drift since {first})"
                recorder.note(
                    f"No value was given to expect, so only drift from {first} is judged."
                )
            _check_days(recorder, label, days, expected, self._setting("tolerance"))

    @property
    def _shown(self) -> Entry:
        return max(self.entries, key=rank)

    def _setting(self, stem: str) -> Any:
        return getattr(self.settings, f"{stem}_{self.quantity.unit.lower()}")

    def _write_figures(self, recorder: Recorder, suffix: str) -> bool:
        """Returns whether any was judged."""
        figures: dict[str, list[tuple[Entry, Figure]]] = {}
        for entry in self.entries:
            for key, figure in entry.finding.figures.items():
                figures.setdefault(key, []).append((entry, figure))
        judged = False
        for key, found in figures.items():
            label, prefix = found[0][1].label, self.method.name.replace("-", "_")
            _result(
                recorder, f"{prefix}_{key}", label, overall([f.value for _, f in found]), suffix
            )
            if limited := [(e, f.value) for e, f in found if f.tolerance]:
                limit = max(f.tolerance or 0 for _, f in found)
                _check_days(recorder, label, _by_day(limited), 0.0, limit)
                judged = True
        return judged

    def _summary(self) -> Table:
        row: dict[str, Cell] = {
            "radar": self.entries[0].radar or "not named",
            "from": self.entries[0].utc,
            "used": f"{len(self.values)} of {len(self.entries)}",
            "gates": self.gates,
            "hits": sum(entry.finding.hits or 0 for entry in self.entries),
            **_cells(self.value),
        }
        headings = {"radar": "Radar", "from": "From (UTC)", "used": "With a value"}
        headings |= {"hits": "Sun hits"} if row["hits"] else {}
        note = " ".join(f"Warning: {warning}" for warning in self.warnings)
        return Table("Data", headings | self._headings, [row], note, summary=True)

    @property
    def _headings(self) -> dict[str, str]:
        return {"gates": "Gates", "value": f"Value ({self.quantity.unit})", "u": "U (95 %)"}

    def _listing(self) -> Table:
        headings = {"utc": "Time (UTC)", "source": "File", **self._headings, "remark": "Remark"}
        rows: list[dict[str, Cell]] = [
            {
                "utc": entry.utc,
                "source": entry.source,
                "gates": entry.finding.gates or None,
                **_cells(entry.finding.value),
                "remark": entry.finding.reason or "depends on range" * bool(entry.finding.warnings),
            }
            for entry in self.entries[-_MOST_ROWS:]
        ]
        note = f"The latest {_MOST_ROWS:,}; --json gives all." * (len(self.entries) > _MOST_ROWS)
        return Table("One by one", headings, rows, note)

    def _trend(self) -> Chart:
        values = self.values[:: 1 + len(self.values) // _MOST_PLOTTED]
        centre = overall([value for _, value in self.values])
        times = [entry.time_s for entry, _ in values]
        near = [centre.value + _apart(value, centre.value) for _, value in values]
        series = [
            Series("measured", times, near, spread=[value.uncertainty for _, value in values]),
            Series("mean", [], [centre.value], "level"),
        ]
        if (expected := self._setting("expected")) is not None:
            middle, limit = centre.value - _apart(centre, expected), self._setting("tolerance")
            series.append(Series("limits", [], [middle - limit, middle + limit], "band"))
        label = f"{self.quantity.label} ({self.quantity.unit})"
        return Chart("Trend", "Time (UTC)", label, series, x_is_time=True)


def rank(entry: Entry) -> tuple[bool, bool, float]:
    """Of a radar's entries, the highest is shown in detail."""
    finding = entry.finding
    return finding.value is not None, bool(finding.charts), entry.time_s


def without_details(entry: Entry) -> Entry:
    return replace(entry, finding=replace(entry.finding, charts=(), tables=(), notes=()))


def overall(values: Sequence[Estimate]) -> Estimate:
    """The mean. Scans share their weather and assumptions, so it is no surer than one of them."""
    first = values[0]
    if len(values) == 1:
        return first
    period = first.period and min(value.period or 360 for value in values)
    numbers = np.array([value.value for value in values])
    if period:
        centre = as_reported(circular_median(numbers, period), period)
        numbers = centre + wrap(numbers - centre, period)
    own = float(np.mean([value.uncertainty for value in values])) / COVERAGE
    between = float(numbers.std(ddof=1))
    cause = "scatter between scans" if between > own else "each scan's own uncertainty"
    mean = Estimate(float(numbers.mean()), first.unit, period=period)
    return mean + error_term(cause, max(own, between))


def _result(recorder: Recorder, key: str, label: str, value: Estimate, suffix: str) -> None:
    recorder.result(key + suffix, label + suffix.replace("@", ": ", 1), value)


def _cells(value: Estimate | None) -> dict[str, Cell]:
    return {"value": value.value, "u": value.uncertainty} if value else {}


def _apart(value: Estimate, reference: float) -> float:
    difference = value.value - reference
    return wrap(difference, value.period) if value.period else difference


def _by_day(values: Sequence[tuple[Entry, Estimate]]) -> dict[str, list[Estimate]]:
    days = groupby(values, key=lambda pair: pair[0].utc[:10])
    return {day: [value for _, value in pairs] for day, pairs in days}


def _check_days(
    recorder: Recorder,
    label: str,
    days: Mapping[str, Sequence[Estimate]],
    expected: float,
    tolerance: float,
) -> None:
    """Each day by itself, so that a bad spell is not averaged away."""
    for day, own in days.items():
        name = f"{label}, {day}" if len(days) > 1 else label
        recorder.check(name, overall(own), expected=expected, tolerance=tolerance)
