"""From a moment's rays to one estimate, and how many rays that takes.

The number follows Stein's two-stage rule: the scatter of the first rays says how many are needed,
and never counts for less afterwards. To stop as soon as the running scatter looked small would
favour the runs in which it is too small, and their intervals would miss too often.
"""

import math

import numpy as np

from polbench.bench.measurement.estimate import COVERAGE, Estimate, error_term, no_data
from polbench.instruments.units import Floats, wrap

THRESHOLDED = "no data: the processor thresholded"
_LEAST_VALID = 0.9  # The rays that pass a threshold are a biased sample unless nearly all do.
_STUDENT_95 = (12.71, 4.30, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.23)
_SCATTER = "scatter between rays"


def average_rays(
    values: Floats, unit: str, step: float, period: float | None = None, first: int | None = None
) -> Estimate:
    """The mean: on its circle if there is a period, and as a power if the unit is dBZ or dBm.

    `first` rays were read before `rays_needed` was asked for more.
    """
    valid = values[np.isfinite(values)]
    if valid.size == 0 or valid.size < _LEAST_VALID * values.size:
        lost = values.size - valid.size
        return no_data(f"{THRESHOLDED} {lost} of {values.size} rays", unit)
    mean, deviations = _mean_and_deviations(valid, unit, period)
    spread = _spread(deviations)
    if first and first < values.size:
        early = values[:first][np.isfinite(values[:first])]
        if early.size:
            spread = max(spread, _spread(_mean_and_deviations(early, unit, period)[1]))
    estimate = Estimate(mean, unit, period=period)
    estimate += error_term("output resolution", step / math.sqrt(12))
    return estimate + error_term(_SCATTER, spread / math.sqrt(valid.size) / COVERAGE)


def rays_needed(mean: Estimate, rays: int, wanted: float) -> int:
    """How many in all would bring the scatter in this mean of `rays` down to `wanted`, expanded.

    It looks at the uncertainty alone. More rays do nothing for a coarse output, or for no data.
    """
    sizes = {cause: COVERAGE * size for (cause, _), size in mean._terms.items()}
    wanted = max(wanted, sizes.get("output resolution", 0.0) / 2)
    return math.ceil(min(rays * (sizes.get(_SCATTER, 0.0) / wanted) ** 2, 1e9))


def scatter(values: Floats) -> Estimate:
    """The error of these values' mean, widened by Student's t for their small number."""
    if values.size < 2:
        return Estimate(0.0)
    return error_term(_SCATTER, _spread(values) / math.sqrt(values.size) / COVERAGE)


def _spread(values: Floats) -> float:
    """The standard deviation times Student's t."""
    freedom = values.size - 1
    if freedom < 1:
        return 0.0
    student = _STUDENT_95[freedom - 1] if freedom <= len(_STUDENT_95) else 1.96 + 2.6 / freedom
    return student * float(values.std(ddof=1))


def _mean_and_deviations(values: Floats, unit: str, period: float | None) -> tuple[float, Floats]:
    if period:
        centre = np.angle(np.exp(2j * np.pi * values / period).sum()) * period / (2 * np.pi)
        deviations = wrap(values - float(centre), period)
        return wrap(float(centre + deviations.mean()), period), deviations
    if unit in ("dBZ", "dBm"):
        powers = 10 ** (values / 10)
        return 10 * math.log10(powers.mean()), powers / powers.mean() * 10 / math.log(10)
    return float(values.mean()), values
