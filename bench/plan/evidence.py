"""What the diagnosis of a failure goes by."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from polbench.bench.config.bench_file import RadarTable
from polbench.bench.measurement.verdicts import Verdict
from polbench.bench.record.record import Check, Diagnosis
from polbench.instruments.processors.role import ProcessorSettings


@dataclass(frozen=True)
class Evidence:
    """The checks of a procedure that failed, and how it was set up."""

    checks: Sequence[Check]
    settings: Any
    radar: RadarTable
    processor: ProcessorSettings
    gate_km: float

    def named(self, name: str) -> list[Check]:
        return [check for check in self.checks if check.name == name]

    def failed(self, name: str) -> list[Check]:
        return [check for check in self.named(name) if check.verdict is Verdict.FAIL]


Diagnoser = Callable[[Evidence], Diagnosis | None]


def diagnose(diagnoser: Diagnoser, evidence: Evidence) -> Diagnosis:
    if found := diagnoser(evidence):
        return Diagnosis(found.pattern, f"Likely cause: {found.text.rstrip('.')}.")
    return Diagnosis("", "No known pattern fits these errors.")
