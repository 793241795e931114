"""What any procedure can put in the record, on the bench or from files."""

from collections.abc import Mapping
from dataclasses import replace

from polbench.bench.measurement.estimate import Estimate, as_estimate
from polbench.bench.measurement.verdicts import DecisionRule, Verdict
from polbench.bench.record.artifacts import Chart, Table
from polbench.bench.record.checks import finite, make_check
from polbench.bench.record.journal import Journal
from polbench.instruments.errors import BenchError


class Recorder:
    def __init__(self, journal: Journal, rule: DecisionRule) -> None:
        self._journal = journal
        self._rule: DecisionRule = rule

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
        check = make_check(
            name,
            measured,
            self._rule,
            expected=expected,
            tolerance=tolerance,
            low=low,
            high=high,
            unit=unit,
            channel=channel,
            stimulus=stimulus,
            stimulus_unit=stimulus_unit,
            beside=beside,
        )
        if bench_fault and (check.verdict is Verdict.FAIL or check.measured is None):
            check = replace(check, verdict=Verdict.ERROR, note=bench_fault)
        self._journal.write("check", **vars(check))
        if check.verdict is Verdict.ERROR:
            raise BenchError(bench_fault)

    def result(
        self, key: str, label: str, value: Estimate | float, unit: str | None = None
    ) -> None:
        """Record a figure for the report's calibration table and for `Run.calibration`."""
        estimate = as_estimate(value)
        self._journal.write(
            "result",
            key=key,
            label=label,
            value=finite(estimate),
            unit=estimate.unit if unit is None else unit,
            uncertainty=finite(estimate.uncertainty) or None,
        )

    def note(self, text: str) -> None:
        """Say something in this procedure's part of the report."""
        self._journal.write("note", text=text)

    def _caveat(self, text: str) -> None:
        """What a reader must know before relying on the verdict; it is shown beside it."""
        self._journal.write("caveat", text=text)

    def _chart(self, chart: Chart) -> None:
        self._journal.write("chart", **chart.as_data())

    def _table(self, table: Table) -> None:
        self._journal.write("table", **table.as_data())
