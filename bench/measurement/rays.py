"""Finds the rays of a steady tone that are wild, missing or alternating."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polbench.instruments.units import Floats, wrap

RAYS = "rays"  # the unit of a check that counts them
SCATTER = "scatter of "  # how the name of a check of their spread begins
_BLOCK = 32  # Each ray is held against the median of so many, so slow wander is not wild.
_FEWEST = 4
_SIGMAS = 7.0  # Noise goes this far in about one ray of a million, if 64 rays gave its size.
_QUIET_SHARE = 0.25  # of the limit. A tone near a threshold scatters by far more.
_CENSORED_SHARE = 0.25


class Moment(NamedTuple):
    label: str
    limit: float  # No ray that is off by less counts as wild.
    unit: str  # of a difference


MOMENTS = {
    "z_dbz": Moment("Z", 0.1, "dB"),
    "z_uncorrected_dbz": Moment("uncorrected Z", 0.1, "dB"),
    "z_v_dbz": Moment("Z of V", 0.1, "dB"),
    "velocity_m_s": Moment("velocity", 1.0, "m/s"),
    "width_m_s": Moment("width", 0.5, "m/s"),
    "zdr_db": Moment("ZDR", 0.1, "dB"),
    "phidp_deg": Moment("ΦDP", 1.0, "deg"),
    "rhohv": Moment("ρhv", 0.01, ""),
    "ldr_db": Moment("LDR", 0.5, "dB"),
    "phi_cross_deg": Moment("cross-polar phase", 1.0, "deg"),
    "phase_h_deg": Moment("H phase", 1.0, "deg"),
    "phase_v_deg": Moment("V phase", 1.0, "deg"),
    "burst_dbm": Moment("burst power", 1.0, "dB"),
    "power_h_dbm": Moment("H power", 0.1, "dB"),
    "power_v_dbm": Moment("V power", 0.1, "dB"),
}

BASE_MOMENTS = ("z_dbz", "velocity_m_s", "width_m_s", "zdr_db", "phidp_deg", "rhohv", "ldr_db")


@dataclass(frozen=True)
class Irregular:
    """`sizes` has one entry for each such ray: how far off it is, or NaN if it is missing."""

    kind: str
    sizes: Floats


def screen(
    moment: str, values: Floats, step: float, period: float | None
) -> tuple[NDArray[np.bool_], list[Irregular]]:
    """Which rays are fit to be averaged, and what is wrong with the others."""
    present = np.isfinite(values)
    valid, sound = values[present], np.ones(values.size, dtype=bool)
    if moment not in MOMENTS or valid.size < values.size / 10:
        return sound, []
    if valid.size < _FEWEST:  # It takes more rays to tell a threshold from a fault.
        return sound, [] if present.all() else [Irregular("missing", np.empty(0))]
    limit = max(MOMENTS[moment].limit, 1.5 * step) + 1e-9
    if present.all() and np.ptp(valid) <= limit:
        return sound, []

    off = np.abs(np.concatenate([_deviations(block, period) for block in _blocks(valid)]))
    # The width of a pure tone is zero in half of its rays, and some processors censor those.
    is_width = moment == "width_m_s"
    sigma = float(np.quantile(off, 0.8) / 1.28 if is_width else np.median(off) / 0.674)
    next_one, next_but_one = (np.median(_gaps(valid, lag, period)) for lag in (1, 2))
    if next_one > max(limit, _SIGMAS * next_but_one) and present.all():
        return sound, [Irregular("alternating", np.full(values.size, next_one))]

    wild = off > max(limit, _SIGMAS * sigma)
    sound[present] = ~wild
    wild &= ~np.logical_and.accumulate(wild)  # The first rays may only be late.
    found = [Irregular("wild", off[wild])] if wild.any() else []
    lost = values.size - valid.size
    censored = is_width and lost > _CENSORED_SHARE * values.size
    if lost and (censored or sigma <= _QUIET_SHARE * limit):
        sound &= present
        lost -= int(present.argmax())  # Again, the first may only be late.
        found += [Irregular("missing", np.full(lost, np.nan))] if lost and not censored else []
    return sound, found


def spread(values: Floats, period: float | None) -> float:
    """The standard deviation of the rays, which a few wild ones do not move."""
    return float(np.quantile(np.abs(_deviations(values, period)), 0.68))


def _blocks(values: Floats) -> list[Floats]:
    return np.array_split(values, max(values.size // _BLOCK, 1))


def _deviations(values: Floats, period: float | None) -> Floats:
    if period:
        centre = np.angle(np.exp(2j * np.pi * values / period).sum()) * period / (2 * np.pi)
        values = wrap(values - float(centre), period)
    return np.asarray(values - np.median(values))


def _gaps(values: Floats, lag: int, period: float | None) -> Floats:
    gaps = values[lag:] - values[:-lag]
    return np.abs(wrap(gaps, period) if period else gaps)
