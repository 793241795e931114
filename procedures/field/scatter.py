"""The uncertainty of a mean of gates. Neighbours are alike, so whole blocks count as samples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from polbench.bench.measurement.averaging import scatter
from polbench.bench.measurement.estimate import COVERAGE, Estimate, error_term
from polbench.instruments.units import Floats

_BLOCKS = 8
_BANDS = 6
_LEAST_SHARE = 0.01  # of the gates, for a band of range to count
_LEAST_IN_BAND = 10


def block_error(cause: str, values: Floats, along: Floats, blocks: int = _BLOCKS) -> Estimate:
    """From the scatter between blocks of equal numbers of values, in the order of `along`."""
    ordered = values[np.argsort(along, kind="stable")]
    means = np.array([part.mean() for part in np.array_split(ordered, min(blocks, values.size))])
    return error_term(cause, scatter(means).uncertainty / COVERAGE)


def robust_deviation(values: Floats) -> float:
    """The standard deviation, were the values normal; outliers do not count."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))


@dataclass(frozen=True)
class Band:
    range_km: float
    value: float
    uncertainty: float


def range_bands(values: Floats, range_km: Floats, azimuth_deg: Floats) -> list[Band]:
    """The bands widen with range, because what goes wrong does so near the radar."""
    edges = np.geomspace(max(range_km.min(), 0.01), max(range_km.max(), 0.01), _BANDS + 1)
    index = np.digitize(range_km, edges[1:-1])
    return [
        Band(
            float(np.median(range_km[own])),
            float(values[own].mean()),
            block_error("", values[own], azimuth_deg[own]).uncertainty,
        )
        for own in (index == band for band in range(_BANDS))
        if own.sum() >= max(_LEAST_IN_BAND, _LEAST_SHARE * values.size)
    ]


def range_dependence(
    bands: Sequence[Band], value: float, limit: float, name: str, unit: str
) -> tuple[Estimate, list[str]]:
    """Where bands differ beyond doubt: an error that makes the value cover all, and a warning."""
    pairs = [(near, far) for index, near in enumerate(bands) for far in bands[index + 1 :]]
    apart = [
        (near, far)
        for near, far in pairs
        if abs(far.value - near.value) > max(limit, near.uncertainty + far.uncertainty)
    ]
    if not apart:
        return Estimate(0.0), []
    near, far = max(apart, key=lambda pair: abs(pair[1].value - pair[0].value))
    reach = max(abs(band.value - value) for band in (near, far))
    return error_term("dependence on range", reach / COVERAGE), [
        f"{name} depends on range: {near.value:.2f} {unit} at {near.range_km:.1f} km, "
        f"{far.value:.2f} {unit} at {far.range_km:.1f} km. No one offset fits both, and the "
        "uncertainty was widened to cover them. To leave near gates out, raise --min-range-km."
    ]
