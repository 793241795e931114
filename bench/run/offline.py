"""A run that works from recorded files. It has no bench, and leaves the same record."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Self

from polbench.bench.measurement.verdicts import DecisionRule, Verdict, combine
from polbench.bench.record.journal import Journal
from polbench.bench.record.outcomes import outcome_of, procedure_reason, run_outcome
from polbench.bench.record.recorder import Recorder


class Declined(Exception):
    """The data cannot carry a result. The procedure is inconclusive, with this as its reason."""


class OfflineRun:
    """Use as a context manager; leaving it ends the record.

    `settings` has each procedure's settings as used, and `changes` those that are not at their
    defaults, each with `key`, `default` and `used`.
    """

    def __init__(
        self,
        folder: Path,
        name: str,
        software: Mapping[str, str],
        *,
        settings: Mapping[str, Mapping[str, Any]],
        changes: Sequence[Mapping[str, Any]] = (),
        rule: DecisionRule = "simple",
        serial: str = "",
        model: str = "",
        operator: str = "",
    ) -> None:
        self._rule: DecisionRule = rule
        plan = {"name": name, "decision_rule": rule, "procedures": list(settings), "left_out": []}
        self._journal = Journal.create(
            folder,
            lambda event, record: None,
            software=dict(software),
            unit={"serial": serial, "model": model},
            operator=operator,
            plan={**plan, "changes": list(changes), "settings": dict(settings)},
            bench={},
            simulation=None,
            request=None,
        )
        self.record = self._journal.record

    @contextmanager
    def procedure(
        self,
        name: str,
        title: str,
        method: str,
        stimulus_label: str = "Stimulus",
        measured_label: str = "Measured",
    ) -> Iterator[Recorder]:
        labels = {"stimulus_label": stimulus_label, "measured_label": measured_label}
        self._journal.write("procedure", name=name, title=title, method=method, **labels)
        try:
            yield Recorder(self._journal, self._rule)
        except Declined as declined:
            verdict, reason = Verdict.INCONCLUSIVE, str(declined)
            if any(check.verdict is Verdict.FAIL for check in self.record.current.checks):
                verdict = Verdict.FAIL  # What was declined does not hide what failed.
                reason = f"{procedure_reason(self.record.current, verdict)}; {reason}"
        else:
            verdict = combine(check.verdict for check in self.record.current.checks)
            reason = procedure_reason(self.record.current, verdict)
        self._journal.write("procedure_end", verdict=verdict, reason=reason, offsets={})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        verdict, reason = outcome_of(error) if error else run_outcome(self.record)
        nothing_owed = {"warnings": [], "offsets_kept": {}, "processor_restored": True}
        with closing(self._journal):
            self._journal.write("end", verdict=verdict, reason=reason, **nothing_owed)
