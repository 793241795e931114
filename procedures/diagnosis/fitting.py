"""Tries ways of being wrong on a sweep's points, and picks the one that explains them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polbench.bench.measurement.verdicts import Verdict
from polbench.bench.plan.evidence import Evidence
from polbench.bench.record.record import Check, Diagnosis
from polbench.instruments.units import wrap
from polbench.procedures.moments.offsets import LOADED

Values = NDArray[np.float64]
_CLOSE = 0.1
_LEFT_OVER = 0.2  # of the errors' rms, at most, in an explanation that is believed
_COST_OF_A_PARAMETER = 1.3  # the factor by which it must shrink what is left over


@dataclass(frozen=True)
class Points:
    stimulus: Values
    expected: Values
    measured: Values
    sign: Values  # +1 where H is the channel that moves, -1 where V is
    swept: NDArray[np.bool_]  # False for a procedure's further checks


@dataclass(frozen=True)
class Model:
    """`predict(points, *parameters)` gives what a radar with this fault would measure.

    `say(where, *parameters)` puts the fault in words. Fitting begins at the best of `starts`.
    """

    pattern: str
    predict: Callable[..., Any]
    say: Callable[..., str]
    starts: Sequence[tuple[float, ...]] = ((),)
    handicap: float = 1.0  # how much better than the others it must fit


def explain(
    checks: Sequence[Check], models: Sequence[Model], period: float | None = None
) -> Diagnosis | None:
    """One fault for both channels if that fits; else one for each channel that has failed."""
    checks = [c for c in checks if c.error is not None and c.stimulus is not None]
    channels = sorted({c.channel for c in checks if c.verdict is Verdict.FAIL})
    if len({c.channel for c in checks}) > 1 and (both := _best(checks, models, period)):
        return Diagnosis(both[0].pattern, both[0].say("in both channels", *both[1]))
    fits = {n: _best([c for c in checks if c.channel == n], models, period) for n in channels}
    found = {name: fit for name, fit in fits.items() if fit}
    patterns = {model.pattern for model, _ in found.values()}
    # Two different faults at once are less likely than one that is not among the models.
    if len(patterns) != 1 or len(found) < len(fits):
        return None
    texts = [model.say(f"in {name.upper()}", *values) for name, (model, values) in found.items()]
    parts = [text.partition(": ") for text in dict.fromkeys(texts)]  # what was seen, and advice
    seen, advice = (", and ".join(dict.fromkeys(part[i] for part in parts)) for i in (0, 2))
    return Diagnosis(patterns.pop(), f"{seen}: {advice}".removesuffix(": "))


def high_or_low(excess: float) -> str:
    return f"{100 * abs(excess):.1f} % {'high' if excess > 0 else 'low'}"


def _best(
    checks: Sequence[Check], models: Sequence[Model], period: float | None
) -> tuple[Model, tuple[float, ...]] | None:
    def column(name: str) -> Values:
        return np.array([getattr(check, name) or 0.0 for check in checks])

    points = Points(
        column("stimulus"),
        column("expected"),
        column("measured"),
        np.array([-1.0 if check.channel == "v" else 1.0 for check in checks]),
        np.array([check.name == "point" for check in checks]),
    )
    tolerance = (column("high") - column("low")) / 2
    noise = min(_rms(column("uncertainty") / tolerance), 0.5)
    allowed = max(_LEFT_OVER * _rms(column("error") / tolerance), noise)
    believed = []
    for model in models:
        parameters, left = _fit(model, points, tolerance, period)
        # With barely more points than parameters, anything fits.
        if len(checks) > len(parameters) + 1 and _rms(left) <= allowed and max(abs(left)) <= 1:
            cost = (
                model.handicap
                * max(_rms(left), noise / 4)
                * _COST_OF_A_PARAMETER ** len(parameters)
            )
            believed.append((cost, model, parameters))
    return min(believed, key=lambda fit: fit[0])[1:] if believed else None


def _fit(
    model: Model, points: Points, tolerance: Values, period: float | None
) -> tuple[tuple[float, ...], Values]:
    """The parameters, and what they leave unexplained as a share of each tolerance."""
    from scipy.optimize import least_squares  # slow to load, and only a failure needs it

    def left_over(parameters: Sequence[float]) -> Values:
        with np.errstate(all="ignore"):
            left = points.measured - model.predict(points, *parameters)
            left = wrap(left, period) if period else left
        return np.asarray(np.nan_to_num(left / tolerance, nan=1e6, posinf=1e6, neginf=-1e6))

    best = min(model.starts, key=lambda start: _rms(left_over(start)))
    if best:
        best = tuple(map(float, least_squares(left_over, best, max_nfev=50).x))
    return best, left_over(best)


def _rms(values: Values) -> float:
    return float(np.sqrt(np.mean(values**2)))


def loaded_offset(evidence: Evidence) -> Diagnosis | None:
    """How a change of an offset has acted, if wrongly."""
    factors = [(c.measured or 0) / (c.expected or 1) for c in evidence.failed(LOADED)]
    if not factors:
        return None
    if abs(factors[0]) < _CLOSE:
        return Diagnosis("offset ignored", "the processor holds its offset but ignores it")
    if abs(factors[0] + 1) < _CLOSE:
        return Diagnosis("offset sign", "the processor applies its offset with the wrong sign")
    return Diagnosis("offset scale", f"the processor applies {factors[0]:.2f} times its offset")
