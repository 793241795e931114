import math
from dataclasses import replace

import numpy as np
import pytest

from polbench.bench.run.offline import Declined
from tests.procedures.field.made_up import examine, scan_of, stratiform, sweep_of

TOWER = {"tower_azimuth_deg": 306.12, "tower_range_km": 28.939}


def tower_scan(phase_deg, azimuth_deg, around_dbz=np.nan, scatter_deg=1.2):
    range_km, rng = np.arange(20.125, 35, 0.25), np.random.default_rng(3)
    shape = len(azimuth_deg), range_km.size
    aside = (np.asarray(azimuth_deg)[:, None] - 306.12) ** 2 + (range_km - 28.939) ** 2 / 0.06
    own_dbz = 55 - 24 * aside
    phidp_deg = np.where(
        own_dbz > 20, rng.normal(phase_deg, scatter_deg, shape), 360 * rng.random(shape)
    )
    z_dbz = np.fmax(np.where(own_dbz > 0, own_dbz, np.nan), around_dbz)
    return scan_of(sweep_of(azimuth_deg, 0.5, range_km, z_dbz=z_dbz, phidp_deg=phidp_deg % 360))


@pytest.mark.parametrize("period", [180, 360])
@pytest.mark.parametrize("phase_deg", [0, 42.8, 179.5, 359])
def test_the_edge_gives_the_phase_wherever_it_folds(period, phase_deg):
    (sweep,) = stratiform(phase_deg=phase_deg, elevations=[2]).sweeps
    folded = replace(
        sweep, moments={**sweep.moments, "phidp_deg": sweep.moments["phidp_deg"] % period}
    )
    value = examine("system-phase", scan_of(folded)).value
    assert abs(math.remainder(value.value - phase_deg, period)) < 0.6
    assert value.uncertainty < 1.5


@pytest.mark.parametrize("phase_deg", [43.2, 0.2, -179.9])
@pytest.mark.parametrize("azimuth_deg", [np.full(100, 306.1), np.arange(300, 312, 0.05)])
def test_a_tower_gives_the_phase(phase_deg, azimuth_deg):
    value = examine("system-phase", tower_scan(phase_deg, azimuth_deg), **TOWER).value
    assert abs(math.remainder(value.value - phase_deg, 360)) < 1


def test_the_towers_own_phase_is_taken_off():
    scan = tower_scan(52, np.full(100, 306.1))
    value = examine("system-phase", scan, tower_phase_deg=33, **TOWER).value
    assert value.value == pytest.approx(19, abs=1)


def test_one_ray_on_a_tower_is_not_called_exact():
    value = examine("system-phase", tower_scan(43.2, np.arange(360.0)), **TOWER).value
    assert value.uncertainty >= 2 * 1.2


@pytest.mark.parametrize(
    ("scan", "reason"),
    [
        (tower_scan(43, np.arange(0, 90.0)), "no gate at"),
        (tower_scan(43, np.full(9, 307.12 - 1e-6), around_dbz=45), "no tower stands out"),
        (tower_scan(43, np.full(99, 306.1), scatter_deg=30), "unlike a tower's"),
    ],
)
def test_what_is_no_tower_is_declined(scan, reason):
    with pytest.raises(Declined, match=reason):
        examine("system-phase", scan, **TOWER)
