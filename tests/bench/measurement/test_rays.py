"""Wild, missing and alternating rays, and the step of the output."""

import numpy as np
import pytest

from polbench.bench.measurement.averaging import average_rays
from polbench.bench.measurement.estimate import Reading, resting_on
from polbench.bench.measurement.rays import screen
from polbench.bench.record.checks import Place, make_check
from polbench.bench.station.ray_watch import RayWatch
from tests.support import BRIEF, simulate


def kinds(values, moment="zdr_db", step=0.01, period=None):
    found = screen(moment, np.asarray(values, dtype=float), step, period)[1]
    return {item.kind: item.sizes.size for item in found}


def noise(sigma, count=64, seed=0):
    return np.random.default_rng(seed).normal(0, sigma, count)


def test_noise_of_any_size_is_not_irregular():
    assert not any(kinds(noise(s, seed=n)) for s in (0.01, 0.05, 1) for n in range(1000))


def test_each_kind_is_told():
    rays = noise(0.01)
    assert kinds(rays + 0.2 * np.isin(np.arange(64), (9, 40))) == {"wild": 2}
    assert kinds(np.where(np.arange(64) % 2, np.nan, rays)) == {"missing": 32}
    assert kinds(rays + 0.2 * (np.arange(64) % 2)) == {"alternating": 64}


def test_what_is_no_fault_of_the_radar():
    assert kinds(noise(0.01) + 3 * (np.arange(64) < 2)) == {}  # late
    assert kinds(np.where(np.arange(64) < 2, np.nan, noise(0.01))) == {}
    assert kinds(noise(0.01, 2000) + np.linspace(0, 1, 2000)) == {}  # slow drift
    assert kinds(0.5 * (np.arange(64) == 9), step=0.5) == {}  # one step
    assert kinds(np.where(noise(1) > 0, 179.99, -179.99), "phidp_deg", period=360) == {}
    assert kinds(np.where(noise(1) > 0, noise(1), np.nan)) == {}  # at a threshold


@pytest.mark.parametrize(
    ("procedure", "fault", "pattern"),
    [
        ("zdr-ramp", "moment-error=zdr_db:wild:0.2", "wild rays of ZDR"),
        ("velocity", "moment-error=velocity_m_s:wild:8", "wild rays of velocity"),
        ("phidp-sweep", "moment-error=phidp_deg:alternating:2", None),
        ("z-linearity", "dropped-rays=0.02", "missing rays of Z"),
        ("coherency", "dropped-rays=0.3", None),
    ],
)
def test_irregular_rays_fail_any_procedure(procedure, fault, pattern):
    brief = {key: value for key, value in BRIEF.items() if not key.startswith(procedure)}
    record = simulate(procedure, faults=[fault], overrides=brief)
    assert (record.verdict, record.current.name) == ("fail", procedure)
    assert "although the tone is steady" in record.current.diagnosis.text
    assert pattern in (None, record.current.diagnosis.pattern)


@pytest.mark.parametrize(
    ("value", "verdict"), [(0.05, "pass"), (0.15, "inconclusive"), (0.25, "fail")]
)
def test_a_miss_within_one_output_step_is_undecided(value, verdict):
    mean = resting_on(average_rays(np.full(8, value), "dB", 0.1), Reading("zdr_db", 0.1))
    assert make_check(Place("x"), mean, "simple", expected=0, tolerance=0.1).verdict == verdict


def test_a_step_that_nobody_declared_is_learnt():
    watch = RayWatch()
    watch.see("z_dbz", np.array([10, 10.5, 12, 31.5, 40]))
    watch.see("zdr_db", np.array([1.03, 2.06, 3.09, 4.12, 12.26]))
    assert (watch.step_seen("z_dbz"), watch.step_seen("zdr_db")) == (0.5, 0)
