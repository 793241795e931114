"""The few numbers by which one run is set beside others."""

import math
from dataclasses import dataclass

from polbench.bench.measurement.verdicts import Verdict
from polbench.bench.record.record import Check, ProcedureRecord, RunRecord
from polbench.reports.text import wording

JUDGED = (Verdict.PASS, Verdict.FAIL, Verdict.INCONCLUSIVE)


@dataclass(frozen=True)
class KeyValue:
    label: str
    value: float
    unit: str
    uncertainty: float | None
    low: float | None
    high: float | None


def key_values_of(record: RunRecord) -> dict[str, KeyValue]:
    """Every result by its key, and every procedure's worst point as `PROCEDURE.worst`."""
    figures = {}
    for procedure in (p for p in record.procedures if p.verdict in JUDGED):
        for key, result in procedure.results.items():
            if result.value is not None:
                # A result has limits if the procedure also checked it.
                same = [c for c in procedure.checks if c.measured == result.value]
                same = [c for c in same if c.unit == result.unit and c.stimulus is None]
                low, high = (same[0].low, same[0].high) if len(same) == 1 else (None, None)
                figures[key] = KeyValue(
                    result.label, result.value, result.unit, result.uncertainty, low, high
                )
        if worst := _worst(procedure):
            figures[f"{procedure.name}.worst"] = worst
    return figures


def _worst(procedure: ProcedureRecord) -> KeyValue | None:
    """Always the same quantity, whichever check failed, so that runs can be compared."""
    name = wording.main_check_name(procedure) if procedure.checks else ""
    shares = [s for c in procedure.checks if (s := wording.share_of_limit(c)) is not None]
    if (
        shares
        and not wording.leading_check_name(procedure)
        and len({c.name for c in procedure.checks}) > 1
    ):
        # With no sweep to follow, only their shares put unlike checks on one scale.
        label = f"{procedure.title}, worst share of a tolerance"
        return KeyValue(label, round(100 * max(shares), 6), "%", None, None, 100.0)
    checks = [c for c in procedure.checks if c.name == name and c.measured is not None]
    if not checks:
        return None
    c = min(checks, key=_margin)
    assert c.measured is not None
    if c.error is None or c.low is None or c.high is None or not _is_centred(c):
        label = f"{procedure.title}, worst value"
        return KeyValue(label, c.measured, c.unit, c.uncertainty, c.low, c.high)
    # Its size, since the worst of errors that scatter about zero has either sign.
    size, tolerance = round(abs(c.error), 9), round((c.high - c.low) / 2, 6)
    label = f"{procedure.title}, worst error"
    return KeyValue(label, size, wording.error_unit(c.unit), c.uncertainty, None, tolerance)


def _is_centred(check: Check) -> bool:
    middle = ((check.low or 0) + (check.high or 0)) / 2
    return math.isclose(middle, check.expected or 0, abs_tol=1e-6)


def _margin(check: Check) -> float:
    value = check.measured or 0.0
    above = math.inf if check.low is None else value - check.low
    return min(above, math.inf if check.high is None else check.high - value)
