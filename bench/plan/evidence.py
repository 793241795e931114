"""What the diagnosis of a failure goes by."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from polbench.bench.config.bench_file import RadarTable
from polbench.bench.measurement.rays import MOMENTS, RAYS
from polbench.bench.measurement.verdicts import Verdict
from polbench.bench.record.record import Check, Diagnosis
from polbench.bench.station.ray_watch import Tally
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


def diagnose(
    diagnoser: Diagnoser | None,
    evidence: Evidence,
    own: Diagnosis | None,
    irregular: Sequence[Tally],
) -> Diagnosis:
    """`own` is what the procedure has found out itself."""
    checks = [check for check in evidence.checks if check.unit != RAYS]
    if not own and diagnoser and any(check.verdict is Verdict.FAIL for check in checks):
        own = diagnoser(replace(evidence, checks=checks))
    causes = [own] if own else []
    for tally in irregular:
        label, unit = MOMENTS[tally.moment].label, MOMENTS[tally.moment].unit
        size = f", by up to {tally.largest:.3g} {unit}".rstrip() if tally.largest > 0 else ""
        text = f"{tally.rays} of {tally.of} rays of {label} are {tally.kind}{size}"
        causes.append(Diagnosis(tally.name, f"{text}, although the tone is steady"))
    if not causes:
        return Diagnosis("", "No known pattern fits these errors.")
    text = "; ".join(cause.text.rstrip(".") for cause in causes)
    return Diagnosis(causes[0].pattern, f"Likely cause: {text}.")
