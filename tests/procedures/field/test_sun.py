from dataclasses import replace

import numpy as np
import pytest

from polbench.bench.run.offline import Declined
from polbench.procedures.field.sun.sun import SunSettings, fit_sun
from tests.procedures.field.made_up import NOON_S, examine, raster, scan_of, sun_sweep

TRUTH = {"zdr_db": -0.3, "offsets_deg": (0.25, -0.12), "h_from_v_deg": (0.04, -0.07)}
ANGLES = ("azimuth_offset_deg", "elevation_offset_deg", "beams_azimuth_deg", "beams_elevation_deg")


def fitted(sweep):
    return fit_sun(examine("sun", scan_of(sweep)), SunSettings())


def hits(count, up_deg=None, **truth):
    across_deg, anywhere = np.random.default_rng(5).uniform(-0.8, 0.8, (2, count))
    time_s = NOON_S + 60.0 * np.arange(count)
    return sun_sweep(across_deg, anywhere if up_deg is None else up_deg, time_s, **truth)


@pytest.mark.parametrize("noise", [(0, 0), (0.05, 0.12), (0.3, 0.2)])
def test_a_raster_gives_its_offsets_back_whatever_the_noise(noise):
    finding = fitted(raster(**TRUTH, noise=noise))
    assert finding.value.value == pytest.approx(-0.3, abs=0.05)
    angles = [finding.figures[key].value.value for key in ANGLES]
    assert angles == pytest.approx([0.25, -0.12, 0.04, -0.07], abs=0.02)


def test_a_days_hits_do_too_despite_interference():
    sweep = hits(80, **TRUTH)
    sweep.moments["z_dbz"][[7, 40]] += 9
    finding = fitted(sweep)
    assert finding.value.value == pytest.approx(-0.3, abs=0.05)
    angles = [finding.figures[key].value.value for key in ANGLES]
    assert angles == pytest.approx([0.25, -0.12, 0.04, -0.07], abs=0.02)


def test_hits_at_one_height_give_no_pointing():
    finding = fitted(hits(40, up_deg=np.full(40, 0.3)))
    assert (finding.value, finding.figures) == (None, {})
    assert finding.reason.startswith("poor sun fit")


def test_noise_is_not_taken_for_the_sun():
    finding = fitted(raster(zdr_db=-40, noise=(1, 1)))
    assert (finding.value, finding.figures) == (None, {})


def test_a_dead_v_channel_gives_pointing_but_no_zdr():
    finding = fitted(raster(noise=(0.01, 1000)))
    assert finding.value is None
    assert "azimuth_offset_deg" in finding.figures
    assert "beams_azimuth_deg" not in finding.figures


def test_rain_near_the_sun_is_no_hit():
    sweep = hits(20)
    rain = replace(sweep, moments={"z_dbz": np.full_like(sweep.moments["z_dbz"], 20.0)})
    with pytest.raises(Declined, match="same power"):
        examine("sun", scan_of(rain))
