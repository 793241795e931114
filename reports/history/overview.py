"""The answer to a history query: as data, as tables and as charts."""

from collections.abc import Mapping
from typing import Any

from polbench.bench.record.artifacts import Chart, Series, Table
from polbench.instruments.errors import InputError, suggest
from polbench.reports.history import statistics
from polbench.reports.history.entry import Entry
from polbench.reports.history.statistics import FEWEST_FOR_CPK, Limits, Trend
from polbench.reports.history.store import Found, Selection
from polbench.reports.text import wording

_LISTED = (
    *("id", "started_utc", "serial", "model", "station", "operator", "plan", "verdict"),
    *("simulated", "remarks", "folder", "digest"),
)


class Overview:
    def __init__(self, selection: Selection, found: Found, limits: Mapping[str, Limits]) -> None:
        self._selection = selection
        self._found = found
        self._numbers = {entry.id: number for number, entry in enumerate(found.entries, start=1)}
        # Among runs of one verdict, a yield would mean nothing.
        self._yields = [] if selection.verdict else statistics.first_pass_yields(found.first_tries)
        self._failures = statistics.commonest_failures(found.entries)
        self._trends = statistics.trends(found.entries, limits)
        for key in limits:
            if self._trends and key not in self._trends:
                raise InputError(f"--limit: no figure {key!r}; {suggest(key, self._trends)}")

    def as_data(self) -> dict[str, Any]:
        return {
            "simulated": self._selection.simulated,
            "runs": list(map(_listed, self._found.entries)),
            "more": self._found.more,
            "first_pass_yield": list(map(vars, self._yields)),
            "failures": list(map(vars, self._failures)),
            "trends": {key: vars(trend) for key, trend in self._trends.items()},
        }

    def notices(self) -> list[str]:
        simulated, count = self._selection.simulated, len(self._found.entries)
        if not count:
            return ["No runs match." + ("" if simulated else " Simulated runs need --simulated.")]
        lines = ["SIMULATED RUNS: no radar was measured."] if simulated else []
        if unnamed := sum(not entry.serial.strip() for entry in self._found.entries):
            lines.append(f"Runs without a serial number, which are not in the yield: {unnamed}.")
        models = {entry.model for entry in self._found.entries if entry.figures and entry.model}
        if len(models) > 1:
            lines.append(f"The trends mix {len(models)} models of radar; --station may part them.")
        if self._found.more:
            lines.append(f"All of this is of the latest {count} runs; --all takes in the rest.")
        return lines

    def runs(self) -> Table:
        rows = [
            {key: getattr(entry, key) for key in _LISTED}
            | {"number": self._numbers[entry.id]}
            | {"started_utc": entry.started_utc[:16].replace("T", " ")}
            | {"remarks": ", ".join(entry.remarks)}
            for entry in self._found.entries
        ]
        keys = ("serial", "station", "plan", "verdict", "remarks", "folder")
        headings = {"number": "Run", "started_utc": "Started (UTC)"}
        return Table("Runs", headings | {key: key.title() for key in keys}, rows)

    def summaries(self) -> list[Table]:
        yields = [vars(one) | {"fraction": 100 * one.fraction} for one in self._yields]
        of_yield = {"plan": "Plan", "units": "Units", "passed": "Passed first time"}
        of_failure = {key: key.title() for key in ("procedure", "units", "runs", "diagnosis")}
        tables = [
            Table("First-pass yield", of_yield | {"fraction": "Yield (%)"}, yields, decimals=1),
            Table("Commonest failures", of_failure, list(map(vars, self._failures))),
            self._capability(),
        ]
        return [table for table in tables if table.rows]

    def charts(self) -> list[Chart]:
        return [_chart(t, self._numbers) for t in self._trends.values() if len(t.values) > 1]

    def _capability(self) -> Table:
        rows = [
            {
                "key": key,
                "runs": len(trend.values),
                "mean": trend.mean,
                "deviation": trend.deviation,
                "unit": trend.unit,
                "limits": _limits_text(trend) + (" (changed)" if trend.limits_changed else ""),
                "cpk": wording.cell_text(trend.cpk, 2),
                "ppk": wording.cell_text(trend.ppk, 2),
            }
            for key, trend in self._trends.items()
        ]
        keys = ("runs", "mean", "deviation", "unit", "limits", "cpk", "ppk")
        note = (
            f"Cpk needs a limit (see --limit) and {FEWEST_FOR_CPK} runs that differ, "
            "and is rough below 30."
        )
        headings = {"key": "Figure"} | {key: key.title() for key in keys}
        return Table("Trends", headings, rows, note, decimals=4)


def _listed(entry: Entry) -> dict[str, Any]:
    reservations = ["simulated"] * entry.simulated + [r for r in entry.remarks if r != "from files"]
    return {key: getattr(entry, key) for key in _LISTED} | {"reservations": reservations}


def _limits_text(trend: Trend) -> str:
    if trend.low is not None and trend.high is not None:
        return f"{trend.low:g} to {trend.high:g}"
    if trend.low is not None:
        return f"min {trend.low:g}"
    return "" if trend.high is None else f"max {trend.high:g}"


def _chart(trend: Trend, numbers: Mapping[str, int]) -> Chart:
    x = [numbers[run_id] for run_id in trend.run_ids]
    series = [
        Series("run", x, trend.values),
        Series("mean", [x[0], x[-1]], [trend.mean] * 2, "line"),
    ]
    if limits := [limit for limit in (trend.low, trend.high) if limit is not None]:
        series.append(Series("limit", [], limits, "level"))
    title = trend.label + ("" if trend.cpk is None else f": Cpk {trend.cpk:.2f}")
    return Chart(title, "Run, as numbered in the list", trend.unit, series)
