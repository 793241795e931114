"""ΦDP lives on a circle, which some processors fold at 180°."""

import numpy as np

from polbench.instruments.recordings.scans.scan import Scan
from polbench.instruments.units import Floats, wrap

_SLACK_DEG = 3.0


def period_of(scan: Scan) -> float:
    """180° if the coding has no room for more, or if the data fill half a circle to its ends."""
    coding = scan.coding("phidp_deg")
    if coding.high - coding.low < 180 + _SLACK_DEG:
        return 180.0
    fields = [s.moments["phidp_deg"] for s in scan.sweeps if "phidp_deg" in s.moments]
    low = min(np.fmin.reduce(values, axis=None, initial=np.inf) for values in fields)
    high = max(np.fmax.reduce(values, axis=None, initial=-np.inf) for values in fields)
    halves = [(0, 180), (-90, 90), (-180, 0)]
    folded = any(max(abs(low - start), abs(high - end)) < _SLACK_DEG for start, end in halves)
    return 180.0 if folded else 360.0


def circular_median(values_deg: Floats, period: float) -> float:
    """The median of the values that are there, taken around their circular mean."""
    values_deg = values_deg[np.isfinite(values_deg)]
    centre = float(np.angle(np.exp(2j * np.pi * values_deg / period).sum())) * period / (2 * np.pi)
    return centre + float(np.median(wrap(values_deg - centre, period)))


def as_reported(phase_deg: float, period: float) -> float:
    """From −180° to 180°; or from 0° to 180° where it folds there."""
    return wrap(phase_deg) if period == 360 else phase_deg % period
