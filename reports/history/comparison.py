"""Two runs side by side. The first is A and the second B."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from polbench.bench.measurement.verdicts import Verdict
from polbench.bench.record.artifacts import Chart, Series, Table
from polbench.bench.record.record import Check, ProcedureRecord, RunRecord
from polbench.reports.text import particulars, wording
from polbench.reports.text.key_values import KeyValue, key_values_of

_LOOKS = {"A": "h", "B": "v"}  # The channels' marks differ in shape as well as in colour.
_SIDES = {"a": "A", "b": "B"}


class Comparison:
    def __init__(self, a: RunRecord, b: RunRecord, folders: Sequence[str]) -> None:
        self._runs = {"A": a, "B": b}
        self._folders = folders

    def as_data(self) -> dict[str, Any]:
        runs, procedures, settings, figures = self.tables()
        return {
            **{
                side: {str(row["name"]).lower().replace(" ", "_"): row[side] for row in runs.rows}
                | {"simulated": self._runs[name].simulated}
                for side, name in _SIDES.items()
            },
            "notices": self.notices(),
            "procedures": procedures.rows,
            "settings": settings.rows,
            "figures": figures.rows,
        }

    def notices(self) -> list[str]:
        return [
            f"{name}: {line}"
            for name, run in self._runs.items()
            for line in particulars.notices(run)
        ]

    def tables(self) -> list[Table]:
        runs = self._runs.values()
        facts = [
            {"Folder": folder, "Verdict": run.verdict.value, **particulars.facts(run)}
            for folder, run in zip(self._folders, runs, strict=True)
        ]
        verdicts = [{p.name: p.verdict.value for p in run.procedures} for run in runs]
        a, b = map(_setup, runs)
        differing = [key for key in a if key in b and a[key] != b[key]]
        setups = [{key: _text(setup[key]) for key in differing} for setup in (a, b)]
        return [
            _side_by_side("Runs", "", *facts),
            _side_by_side("Verdicts", "Procedure", *verdicts),
            _side_by_side("Settings and equipment that differ", "Key", *setups),
            _figures(*map(key_values_of, runs)),
        ]

    def charts(self) -> list[Chart]:
        """What a broken bench measured is left out."""
        by_name: dict[str, dict[str, ProcedureRecord]] = {}
        for side, run in self._runs.items():
            for procedure in run.procedures:
                if procedure.verdict not in (Verdict.ERROR, Verdict.ABORTED):
                    by_name.setdefault(procedure.name, {})[side] = procedure
        return [chart for pair in by_name.values() for chart in (*_sweeps(pair), *_own(pair))]


def _side_by_side(title: str, heading: str, *sides: Mapping[str, str]) -> Table:
    a, b = sides
    rows = [{"name": key, "a": a.get(key), "b": b.get(key)} for key in {**a, **b}]
    return Table(title, {"name": heading, **_SIDES}, rows)


def _setup(run: RunRecord) -> dict[str, Any]:
    tables = {**run.plan["settings"], "processor": run.processor_settings}
    tables["radar"] = run.bench.get("radar", {})
    for role, item in run.instruments.items():
        tables[f"instruments.{role}"] = {k: item.get(k) for k in ("model", "serial", "firmware")}
    setup = {f"{name}.{key}": v for name, table in tables.items() for key, v in table.items()}
    return {"decision_rule": run.plan["decision_rule"], **setup}


def _text(value: Any) -> str:
    return f"{value:.8g}" if isinstance(value, float) else str(value)


def _figures(*sides: dict[str, KeyValue]) -> Table:
    rows = []
    for key, figure in (sides[0] | sides[1]).items():
        a, b = (side.get(key) for side in sides)
        row: dict[str, Any] = {"key": key, "label": figure.label, "unit": figure.unit}
        row |= {"a": a and a.value, "b": b and b.value, "difference": None, "uncertainty": None}
        if a and b and a.unit == b.unit:
            row["difference"] = round(b.value - a.value, 9)
            if a.uncertainty and b.uncertainty:
                row["uncertainty"] = math.hypot(a.uncertainty, b.uncertainty)
        rows.append(row)
    headings = {"label": "Figure", **_SIDES, "difference": "B - A", "uncertainty": "U"}
    note = "U is the difference's expanded uncertainty if the runs share no error; else it is less."
    return Table("Figures", headings | {"unit": "Unit"}, rows, note, decimals=4)


def _sweeps(pair: Mapping[str, ProcedureRecord]) -> Iterator[Chart]:
    """Each channel's errors, with each run's limits."""
    sweeps: dict[tuple[str, str, str], dict[str, list[Check]]] = {}
    for side, procedure in pair.items():
        for c in procedure.checks:
            if c.name == "point" and c.stimulus is not None and c.error is not None:
                key = c.channel, c.stimulus_unit, wording.error_unit(c.unit)
                sweeps.setdefault(key, {}).setdefault(side, []).append(c)
    for (channel, stimulus_unit, unit), sides in sweeps.items():
        series = []
        for side, checks in sides.items():
            checks.sort(key=lambda check: check.stimulus or 0)
            x, look = [check.stimulus for check in checks], _LOOKS[side]
            series.append(Series(side, x, [check.error for check in checks], channel=look))
            low = [None if c.low is None else c.low - (c.expected or 0) for c in checks]
            high = [None if c.high is None else c.high - (c.expected or 0) for c in checks]
            label = "" if len(series) > 1 else "limits"
            series.append(Series(label, [*x, None, *x], [*low, None, *high], "dashed", look))
        yield Chart(
            procedure.title + (f", {channel.upper()}" if channel else ""),
            particulars.labelled(procedure.stimulus_label, stimulus_unit),
            particulars.labelled("Measured − expected", unit),
            series,
        )


def _own(pair: Mapping[str, ProcedureRecord]) -> Iterator[Chart]:
    """The measured series of the procedure's own charts, one chart for each."""
    charts: dict[tuple[str, str], Chart] = {}
    for side, procedure in pair.items():
        for chart in procedure.charts:
            for series in (s for s in chart.series if s.style in ("points", "line", "bars")):
                name = series.label.partition(":")[0]  # What follows is this run's own value.
                title = chart.title + (f": {name}" if name else "")
                key = title, chart.y_label
                before = charts[key].series if key in charts else []
                own = replace(series, label=side, channel=_LOOKS[side])
                charts[key] = replace(chart, title=title, series=[*before, own], y_limits=None)
    yield from charts.values()
