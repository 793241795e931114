"""NSSL section 9: the differential phase of a tower."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from polbench.bench.measurement.estimate import Estimate, error_term
from polbench.bench.record.artifacts import Chart, Series
from polbench.bench.run.offline import Declined
from polbench.instruments.recordings.scans.scan import Scan, Sweep
from polbench.instruments.units import Floats, wrap
from polbench.procedures.field import gates
from polbench.procedures.field.charts import thinned
from polbench.procedures.field.folding import as_reported, circular_median
from polbench.procedures.field.method import Figure, Finding
from polbench.procedures.field.scatter import block_error
from polbench.procedures.field.thresholds import Thresholds

_RAY_SCATTER_DEG = 1.2  # the report's tower: a few rays cannot tell their own
_ON_TARGET_DB = 3.0
_SURROUNDINGS_KM = 3.0


class TowerSettings(Thresholds):
    tower_azimuth_deg: Annotated[float | None, Field(description="Use the tower here.")] = None
    tower_range_km: Annotated[float | None, Field(gt=0, description="Its range.")] = None
    tower_phase_deg: Annotated[float, Field(description="Its own phase, to be taken off.")] = 0.0
    tower_search_deg: Annotated[float, Field(gt=0, description="Search this far aside.")] = 1.0
    tower_search_km: Annotated[float, Field(gt=0, description="And this far in range.")] = 0.5
    tower_min_z_dbz: Annotated[float, Field(description="The least that it returns.")] = 30.0
    tower_contrast_db: Annotated[
        float, Field(ge=0, description="How far it must stand above its surroundings.")
    ] = 15.0


def tower_phase(scan: Scan, tower: TowerSettings, period: float, max_scatter_deg: float) -> Finding:
    assert tower.tower_azimuth_deg is not None
    assert tower.tower_range_km is not None
    azimuth_deg, range_km = tower.tower_azimuth_deg, tower.tower_range_km
    place = f"{azimuth_deg:g}° and {range_km:g} km"
    z = "z_uncorrected_dbz" if scan.has("z_uncorrected_dbz") else "z_dbz"

    def is_around(sweep: Sweep) -> gates.Mask:
        rays = np.abs(wrap(sweep.azimuth_deg - azimuth_deg)) <= tower.tower_search_deg
        reach_km = tower.tower_search_km + _SURROUNDINGS_KM
        return rays[:, None] & (np.abs(sweep.range_km - range_km) <= reach_km)

    around = gates.collect(gates.sweeps_with(scan, z, "phidp_deg"), is_around)
    searched = np.abs(around["range_km"] - range_km) <= tower.tower_search_km
    if not searched.any():
        raise Declined(f"the scan has no gate at {place}")
    z_dbz: Floats = np.nan_to_num(around[z], nan=-np.inf)
    candidates = np.where(searched & np.isfinite(around["phidp_deg"]), z_dbz, -np.inf)
    peak = int(candidates.argmax())
    if candidates[peak] < tower.tower_min_z_dbz:
        raise Declined(f"no tower: nothing of {tower.tower_min_z_dbz:g} dBZ has a ΦDP at {place}")
    beside = z_dbz[~searched & (around["ray"] == around["ray"][peak])]
    # The upper quartile, or the edge of a shower would pass for a tower.
    level_dbz = np.percentile(beside, 75, method="lower") if beside.size else -np.inf
    if (contrast_db := candidates[peak] - level_dbz) < tower.tower_contrast_db:
        raise Declined(
            f"no tower stands out at {place}: the echo is {contrast_db:.0f} dB above its "
            f"surroundings, and {tower.tower_contrast_db:g} dB are needed"
        )

    at_peak = around["range_km"] == around["range_km"][peak]
    used = around.where(at_peak & (candidates >= candidates[peak] - _ON_TARGET_DB))
    centre = as_reported(circular_median(used["phidp_deg"], period), period)
    phases = centre + wrap(used["phidp_deg"] - centre, period)
    if phases.std() > max_scatter_deg:
        raise Declined(f"the phase at {place} scatters by {phases.std():.0f}°, unlike a tower's")
    value = as_reported(float(phases.mean()) - tower.tower_phase_deg, period)
    estimate = (
        Estimate(value, "deg", period=period)
        + block_error("scatter in time", phases, used["ray"])
        + error_term("scatter between rays", _RAY_SCATTER_DEG / math.sqrt(len(used)))
        + error_term("output resolution", scan.coding("phidp_deg").step / math.sqrt(12))
    )
    profile = [
        thinned("around", around["range_km"], around[z], "faint"),
        thinned("used", used["range_km"], used[z]),
    ]
    in_turn = [
        thinned("used", np.arange(len(used), dtype=np.float64) + 1, phases),
        Series("mean", [], [float(phases.mean())], "level"),
    ]
    own = Estimate(tower.tower_phase_deg, "deg")
    return Finding(
        estimate,
        len(used),
        figures={"tower_own_deg": Figure("The tower's own phase, as assumed", own)},
        notes=["Unless the tower's own phase is known and given, this shows only drift."],
        charts=[
            Chart("The tower's echo", "Range (km)", "Reflectivity (dBZ)", profile),
            Chart("The tower's phase", "Ray", "ΦDP (deg)", in_turn),
        ],
    )
