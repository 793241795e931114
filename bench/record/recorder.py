"""What any procedure can put in the record, on the bench or from files."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from polbench.bench.measurement.estimate import Estimate, Inputs, as_estimate
from polbench.bench.measurement.verdicts import DecisionRule, Verdict
from polbench.bench.record.artifacts import Chart, Table
from polbench.bench.record.checks import Place, finite, make_check
from polbench.bench.record.journal import Journal
from polbench.bench.record.record import Check, Result
from polbench.instruments.errors import BenchError

_adapter = cache(TypeAdapter[Any])


class Recorder:
    def __init__(self, journal: Journal, rule: DecisionRule) -> None:
        self._journal = journal
        self._rule: DecisionRule = rule
        self._inputs: list[Inputs] = []  # what each check rests on, for a second opinion

    def check(
        self,
        name: str,
        measured: Estimate | float,
        *,
        expected: Estimate | float | None = None,
        tolerance: float | None = None,
        low: float | None = None,
        high: float | None = None,
        unit: str | None = None,
        channel: str = "",
        stimulus: Estimate | float | None = None,
        stimulus_unit: str = "",
        beside: Mapping[str, Estimate | float] | None = None,
        bench_fault: str = "",
    ) -> None:
        """Judge and record one value, against `expected` ± `tolerance` or `low` and `high`.

        A failed check fails the procedure, which goes on. A check of the bench and not of the
        radar gives `bench_fault`, the advice with which a failure ends the run as a bench error.
        """
        place = Place(name, channel, stimulus, stimulus_unit or "", unit, beside or {})
        check = make_check(place, measured, self._rule, expected, tolerance, low, high)
        if bench_fault and (check.verdict is Verdict.FAIL or check.measured is None):
            check = replace(check, verdict=Verdict.ERROR, note=str(bench_fault))
        self._journal.write("check", **_checked(Check, vars(check)))
        self._inputs.append((as_estimate(measured) - (0 if expected is None else expected))._inputs)
        if check.verdict is Verdict.ERROR:
            raise BenchError(bench_fault)

    def result(
        self, key: str, label: str, value: Estimate | float, unit: str | None = None
    ) -> None:
        """Record a figure for the report's calibration table and for `Run.calibration`."""
        estimate = as_estimate(value)
        unit = estimate.unit if unit is None else unit
        result = Result(
            "", str(label), finite(estimate), unit, finite(estimate.uncertainty) or None
        )
        fields = {k: v for k, v in _checked(Result, vars(result)).items() if k != "procedure"}
        self._journal.write("result", key=str(key), **fields)

    def note(self, text: str) -> None:
        """Say something in this procedure's part of the report."""
        self._journal.write("note", text=str(text))

    def caveat(self, text: str) -> None:
        """What a reader must know before relying on the verdict; it is shown beside it."""
        self._journal.write("caveat", text=str(text))

    def chart(self, chart: Chart) -> None:
        self._journal.write("chart", **_checked(Chart, chart.as_data()))

    def table(self, table: Table) -> None:
        self._journal.write("table", **_checked(Table, table.as_data()))


def _checked(shape: type, fields: dict[str, Any]) -> dict[str, Any]:
    """Whatever is journalled stays there, so what no report could show is refused now."""
    try:
        _adapter(shape).validate_python(fields)
    except ValidationError as invalid:
        problem = invalid.errors()[0]
        place = f"{shape.__name__.lower()}: {'.'.join(map(str, problem['loc']))}"
        raise ValueError(f"{place}: {problem['msg']}, not {problem['input']!r:.60}") from None
    return fields
