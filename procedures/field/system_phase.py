"""NSSL section 9: the system's differential phase, at the nearest edge of the echo or a tower."""

import math
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field, model_validator

from polbench.bench.measurement.estimate import COVERAGE, Estimate, error_term
from polbench.bench.record.artifacts import Chart, Series
from polbench.bench.run.offline import Declined
from polbench.instruments.recordings.scans.scan import Scan, Sweep
from polbench.instruments.units import wrap
from polbench.procedures.field import charts, gates
from polbench.procedures.field import thresholds as t
from polbench.procedures.field.folding import as_reported, circular_median, period_of
from polbench.procedures.field.method import Figure, Finding, Method, Quantity, require
from polbench.procedures.field.scatter import (
    block_error,
    range_bands,
    range_dependence,
    robust_deviation,
)
from polbench.procedures.field.tower import TowerSettings, tower_phase

_LEAST_EDGE_GATES = 4
_OUTLIER_DEVIATIONS = 5
_ECHO_PHASE_DEG = 1.0  # from backscatter, and from the rain before and within the edge


class SystemPhaseSettings(TowerSettings, t.Selection):
    min_rhohv: t.MinRhohv = 0.97
    min_snr_db: t.MinSnr = 10.0
    edge_km: Annotated[float, Field(gt=0, description="Unbroken echo that makes an edge.")] = 1.0
    min_rays: Annotated[int, Field(ge=3, description="Decline with fewer edges.")] = 10
    max_scatter_deg: t.MaxScatter = 10.0
    max_range_spread_deg: t.RangeSpread = 3.0
    max_uncertainty_deg: t.MaxUncertainty = 15.0
    phidp_period_deg: t.Period = None
    expected_deg: t.Reference = None
    tolerance_deg: t.Tolerance = 7.0

    @model_validator(mode="after")
    def _tower_is_whole(self) -> Self:
        if (self.tower_azimuth_deg is None) != (self.tower_range_km is None):
            raise ValueError("a tower needs both tower_azimuth_deg and tower_range_km")
        return self


def system_phase(scan: Scan, settings: SystemPhaseSettings) -> Finding:
    require(scan, "phidp_deg")
    period = float(settings.phidp_period_deg or period_of(scan))
    if settings.tower_range_km is None:
        finding = _edge_phase(scan, settings, period)
    else:
        finding = tower_phase(scan, settings, period, settings.max_scatter_deg)
    if finding.value and finding.value.uncertainty > settings.max_uncertainty_deg:
        reason = f"the phase is uncertain by ±{finding.value.uncertainty:.0f}°"
        reason += ", because it depends on range" if finding.warnings else ""
        return replace(finding, value=None, reason=reason, figures={})
    if period == 180:
        note = "ΦDP folds at 180° in this scan, so the phase may be 180° more."
        return replace(finding, notes=[*finding.notes, note])
    return finding


def _edge_phase(scan: Scan, settings: SystemPhaseSettings, period: float) -> Finding:
    gates.require_elevations(scan, settings.min_elevation_deg, settings.max_elevation_deg)
    require(scan, "z_dbz", "rhohv")
    sweeps = list(gates.sweeps_with(scan, "z_dbz", "rhohv", "phidp_deg"))
    used = gates.collect(sweeps, lambda sweep: _edges(sweep, settings))
    starts = np.unique(used["ray"], return_index=True)[1]
    if starts.size < settings.min_rays:
        raise Declined(
            f"too little rain or snow: {settings.min_rays} rays are needed with "
            f"{settings.edge_km:g} km of unbroken echo of {settings.min_z_dbz:g} to "
            f"{settings.max_z_dbz:g} dBZ and ρhv of {settings.min_rhohv:g} or more; "
            f"the scan has {starts.size}"
        )
    if not np.ptp(used["phidp_deg"]):
        raise Declined(f"ΦDP is {used['phidp_deg'][0]:.1f}° at every gate: it was not measured")
    phases = np.array([circular_median(r, period) for r in np.split(used["phidp_deg"], starts[1:])])
    value = as_reported(circular_median(phases, period), period)
    phases = value + wrap(phases - value, period)
    azimuth_deg, range_km = used["azimuth_deg"][starts], used["range_km"][starts]
    step = scan.coding("phidp_deg").step
    reach = _OUTLIER_DEVIATIONS * max(robust_deviation(phases), step)
    tamed = phases.clip(value - reach, value + reach)  # The median does not heed outliers either.
    bands = range_bands(tamed, range_km, azimuth_deg)
    drift, warnings = range_dependence(bands, value, settings.max_range_spread_deg, "ΦDP", "deg")
    course = [band.range_km for band in bands], [band.value for band in bands]
    deviation = robust_deviation(phases - np.interp(range_km, *course) if warnings else phases)
    if deviation > settings.max_scatter_deg:
        raise Declined(f"ΦDP at the echo's edge scatters by {deviation:.0f}° between rays")

    estimate = (
        Estimate(value, "deg", period=period)
        + block_error("scatter between sectors", tamed, azimuth_deg.round())
        + block_error("scatter between ranges", tamed, range_km)
        + error_term("output resolution", step / math.sqrt(12))
        + error_term("the echo's own phase", _ECHO_PHASE_DEG / COVERAGE, "shared")
        + drift
    )
    echo = gates.collect(
        sweeps, lambda s: gates.in_region(s, settings) & (s.moments["z_dbz"] >= settings.min_z_dbz)
    )
    axis = "elevation" if scan.kind == "RHI" else "azimuth"
    labels = f"ΦDP against {axis}", f"{axis.title()} (deg)", "ΦDP (deg)"
    series = [
        charts.thinned("edge of a ray", used[f"{axis}_deg"][starts], phases),
        Series("median", [], [value], "level"),
    ]
    return Finding(
        estimate,
        len(used),
        figures={"scatter_deg": Figure("Scatter between rays", Estimate(deviation, "deg"))},
        warnings=warnings,
        notes=gates.snr_note(scan),
        charts=[
            charts.place_chart(used, echo, scan.kind),
            Chart(*labels, series, y_limits=charts.limits_of(phases)),
            charts.range_chart("ΦDP", "deg", range_km, phases, bands, value),
        ],
    )


def _edges(sweep: Sweep, settings: SystemPhaseSettings) -> gates.Mask:
    """The first unbroken stretch of precipitation in each ray."""
    good = gates.in_region(sweep, settings) & gates.is_precipitation(sweep.moments, settings)
    good &= np.isfinite(sweep.moments["phidp_deg"])
    heights = settings.min_height_km, settings.max_height_km
    if heights != (None, None):
        good &= gates.within(
            gates.height_km(sweep.range_km, sweep.elevation_deg[:, None]), *heights
        )
    count = sweep.range_km.size
    spacing_km = np.ptp(sweep.range_km) / max(count - 1, 1) or settings.edge_km
    length = max(_LEAST_EDGE_GATES, round(settings.edge_km / spacing_km))
    if length > count:
        return np.zeros_like(good)
    whole = np.asarray(sliding_window_view(good, length, axis=1).all(axis=2))
    beyond = np.arange(count) - whole.argmax(axis=1)[:, None]
    return np.asarray(whole.any(axis=1, keepdims=True) & (beyond >= 0) & (beyond < length))


def _quantity(settings: SystemPhaseSettings) -> Quantity:
    if settings.tower_range_km is None:
        return Quantity("system_phase_echo_deg", "System phase, echo edge", "deg")
    return Quantity("system_phase_tower_deg", "System phase, tower", "deg")


SYSTEM_PHASE = Method(
    "system-phase",
    "System differential phase",
    "Where a ray first meets precipitation, ΦDP is still the radar's own. A tower gives it in dry "
    "weather, with a steady phase of its own added.",
    SystemPhaseSettings,
    ("z_dbz", "z_uncorrected_dbz", "phidp_deg", "rhohv", "snr_db"),
    _quantity,
    system_phase,
)
