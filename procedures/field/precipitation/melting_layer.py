"""Finds the melting layer: a fall of ρhv with height, where reflectivity rises."""

from dataclasses import dataclass

import numpy as np

from polbench.bench.record.artifacts import Chart, Series
from polbench.instruments.recordings.scans.scan import Scan
from polbench.instruments.units import Floats
from polbench.procedures.field.gates import collect, is_strong, sweeps_with, within

USUAL_DEPTH_KM = 0.7
_BIN_KM = 0.1
_RANGE_KM = (2.0, 100.0)  # Farther out, the beam is wider than the layer is deep.
_HIGHEST_KM = 6.0
_LEAST_Z_DBZ = 10.0
_LEAST_SNR_DB = 15.0
_LEAST_GATES = 10
_RAIN_RHOHV = 0.975
_LOWEST_RHOHV = 0.8  # Below this it is not weather.
_BRIGHT_DB = 2.0
_EDGE = 1 / 3  # of the fall that marks the layer
_REACH_KM = 1.5


@dataclass(frozen=True)
class Layer:
    """Heights above the radar. The top is None where ρhv is not seen to recover."""

    bottom_km: float
    top_km: float | None


@dataclass(frozen=True)
class Profile:
    """Medians by height."""

    height_km: Floats
    rhohv: Floats
    z_dbz: Floats

    def chart(self, layer: Layer | None) -> Chart:
        series = [Series("median", self.rhohv.tolist(), self.height_km.tolist(), "line")]
        if layer:
            heights = [layer.bottom_km, layer.top_km]
            series.append(Series("melting layer", [], heights, "level"))
        return Chart("ρhv against height", "ρhv", "Height above the radar (km)", series)


def profile_of(scan: Scan) -> Profile:
    gates = collect(
        sweeps_with(scan, "z_dbz", "rhohv"),
        lambda sweep: (
            within(sweep.range_km, *_RANGE_KM)
            & (sweep.moments["z_dbz"] >= _LEAST_Z_DBZ)
            & np.isfinite(sweep.moments["rhohv"])
            & is_strong(sweep.moments, _LEAST_SNR_DB)
        ),
    )
    index = np.floor(gates["height_km"] / _BIN_KM)
    rows = [
        [(level + 0.5) * _BIN_KM, np.median(gates["rhohv"][own]), np.median(gates["z_dbz"][own])]
        for level in np.unique(index)
        if (own := index == level).sum() >= _LEAST_GATES
    ]
    return Profile(*np.array(rows).reshape(-1, 3).T)


def given_layer(top_km: float) -> Layer:
    return Layer(top_km - USUAL_DEPTH_KM, top_km)


def find_layer(profile: Profile, dip: float) -> Layer | None:
    """The lowest one. Noise lowers ρhv too, but makes no bright band."""
    height, rhohv, z_dbz = profile.height_km, profile.rhohv, profile.z_dbz
    for start in np.flatnonzero(height <= _HIGHEST_KM):
        below = (height < height[start]) & (height >= height[start] - _REACH_KM)
        if (rhohv[below] >= _RAIN_RHOHV).sum() < 2:
            continue
        rain = float(np.sort(rhohv[below])[-2])
        if not _LOWEST_RHOHV < rhohv[start] < rain - dip:
            continue
        clean = rhohv >= rain - _EDGE * dip
        bottom = np.flatnonzero(below & clean)[-1]
        near = (height > height[bottom]) & (height <= height[start] + USUAL_DEPTH_KM)
        if z_dbz[near].max() < np.median(z_dbz[below & clean]) + _BRIGHT_DB:
            continue
        above = (height > height[start]) & (height <= height[start] + _REACH_KM)
        recovered = np.flatnonzero(above & (rhohv >= rain - 2 * _EDGE * dip))
        top_km = float(height[recovered[0]]) if recovered.size else None
        return Layer(float(height[bottom]), top_km)
    return None
