"""Verdicts, their order of gravity, and how a value earns one."""

import math
from collections.abc import Iterable
from enum import StrEnum
from typing import Literal

DecisionRule = Literal["simple", "guarded"]
_ROUNDING = 1e-9  # A value that lies on its limit is inside it.


class Verdict(StrEnum):
    """From the least grave to the gravest. A broken bench outranks a failed radar."""

    PASS = "pass"
    SKIPPED = "skipped"
    INCONCLUSIVE = "inconclusive"
    FAIL = "fail"
    ERROR = "error"
    ABORTED = "aborted"

    @property
    def gravity(self) -> int:
        return list(Verdict).index(self)

    @property
    def exit_status(self) -> int:
        return {"pass": 0, "fail": 1, "error": 3, "aborted": 130}.get(self, 4)


def combine(verdicts: Iterable[Verdict]) -> Verdict:
    """The gravest. Nothing at all, or something left out, is never a pass."""
    gravest = max(verdicts, key=lambda verdict: verdict.gravity, default=Verdict.SKIPPED)
    return Verdict.INCONCLUSIVE if gravest is Verdict.SKIPPED else gravest


def miss(value: float, low: float | None, high: float | None) -> float:
    """How far outside its limits a value is; negative inside them."""
    return max(
        -math.inf if low is None else low - value, -math.inf if high is None else value - high
    )


def judge(
    value: float, low: float | None, high: float | None, uncertainty: float, rule: DecisionRule
) -> tuple[Verdict, str]:
    """The verdict on one value, and the reason if it is inconclusive."""
    margin = -miss(value, low, high)
    # Where the bench is coarser than the limit, even the simple rule may not take a side.
    too_coarse = low is not None and high is not None and uncertainty > (high - low) / 2
    guard_band = uncertainty if too_coarse or rule == "guarded" else 0.0
    if margin >= guard_band - _ROUNDING:
        return Verdict.PASS, ""
    if margin < -guard_band:
        return Verdict.FAIL, ""
    if too_coarse:
        return Verdict.INCONCLUSIVE, "the uncertainty is larger than the tolerance"
    return Verdict.INCONCLUSIVE, "the value is within its uncertainty of the limit"
