"""Turns a measured value and its limits into a recorded check."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from polbench.bench.measurement.estimate import Estimate, as_estimate, budget, output_step
from polbench.bench.measurement.verdicts import DecisionRule, Verdict, judge, miss
from polbench.bench.record.record import Check


class Place(NamedTuple):
    """Which check it is, and what is recorded with it."""

    name: str
    channel: str = ""
    stimulus: Estimate | float | None = None
    stimulus_unit: str = ""
    unit: str | None = None
    beside: Mapping[str, Estimate | float] = {}


def make_check(
    place: Place,
    measured: Estimate | float,
    rule: DecisionRule,
    expected: Estimate | float | None = None,
    tolerance: float | None = None,
    low: float | None = None,
    high: float | None = None,
) -> Check:
    name, channel, stimulus, stimulus_unit, unit, beside = place
    measured = as_estimate(measured)
    error = measured if expected is None else measured - expected
    centre = None if expected is None else float(expected)
    low, high = _limits(name, centre, tolerance, low, high)
    value = measured.value
    others = {str(key): finite(other) for key, other in beside.items()}

    causes = budget(error) if math.isfinite(error.value + error.uncertainty) else {}

    if not math.isfinite(error.value):
        verdict, note = Verdict.INCONCLUSIVE, error.doubt or "no data"
    elif not math.isfinite(error.uncertainty):
        verdict, note = Verdict.INCONCLUSIVE, "the uncertainty is not known"
    else:
        whole_circle = False
        if (period := measured.period) and low is not None and high is not None:
            whole_circle = high - low >= period
            # Just across a fold, take the turn nearest to the limits, so that the row reads
            # plainly. A value that is far out on any turn is left as it was reported.
            turns = round(((low + high) / 2 - value) / period)
            reach = period / 8 + error.uncertainty
            if turns and low - reach < value + turns * period < high + reach:
                others["as_reported"], value = finite(value), value + turns * period
        verdict, note = judge(value, low, high, error.uncertainty, rule)
        if verdict is Verdict.INCONCLUSIVE and causes:
            note += f" (mostly {next(iter(causes))})"
        elif verdict is Verdict.FAIL and miss(value, low, high) <= output_step(error._inputs):
            verdict, note = Verdict.INCONCLUSIVE, "it misses by less than one step of the output"
        elif whole_circle:
            verdict, note = Verdict.INCONCLUSIVE, "the limits span the whole circle"

    return Check(
        name=name,
        channel=channel,
        stimulus=finite(stimulus),
        stimulus_unit=stimulus_unit or (stimulus.unit if isinstance(stimulus, Estimate) else ""),
        expected=finite(centre),
        measured=finite(value),
        unit=measured.unit if unit is None else unit,
        low=finite(low),
        high=finite(high),
        uncertainty=finite(error.uncertainty) if math.isfinite(error.value) else None,
        verdict=verdict,
        note=note,
        beside=others,
        budget=causes,
    )


def finite(value: Estimate | float | None) -> float | None:
    """A number for the record, which has null where there is none."""
    if value is None or not math.isfinite(number := float(value)):
        return None
    return round(number, 9) + 0.0  # Adding zero turns -0.0 into 0.0.


def _limits(
    name: str, centre: float | None, tolerance: float | None, low: float | None, high: float | None
) -> tuple[float | None, float | None]:
    bounds = [bound for bound in (low, high) if bound is not None]
    if not all(math.isfinite(limit) for limit in (*bounds, tolerance or 0)):
        raise ValueError(f"check {name!r}: a limit must be a finite number")
    if tolerance is None:
        if not bounds or bounds != sorted(bounds):
            raise ValueError(f"check {name!r} needs a tolerance, or low and high in that order")
        return low, high
    if centre is None or bounds or tolerance < 0:
        raise ValueError(f"check {name!r}: a tolerance is positive and goes with `expected` alone")
    return centre - tolerance, centre + tolerance
