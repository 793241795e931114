import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from polbench.instruments.scopes.role import Waveform
from polbench.instruments.scopes.sine_fit import fit_sine
from polbench.instruments.units import dbm_to_vpp, vpp_to_dbm, wrap


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.floats(1e-3, 10), st.floats(-180, 180), st.floats(-1, 1), st.integers(9, 500))
def test_a_pure_tone_is_recovered_from_any_number_of_cycles(peak_v, phase_deg, offset_v, points):
    times_s = np.arange(points) * 4e-9 - 1e-7
    volts = peak_v * np.cos(2 * np.pi * 60e6 * times_s + np.radians(phase_deg)) + offset_v
    tone = fit_sine(Waveform(times_s, volts, False), 60e6)
    assert tone.level_vpp == pytest.approx(2 * peak_v)
    assert wrap(tone.phase_deg - phase_deg) == pytest.approx(0, abs=1e-6)
    assert tone.residual_vrms < 1e-9


def test_another_frequency_is_all_residual():
    times_s = np.arange(1000) * 0.5e-9
    tone = fit_sine(Waveform(times_s, np.sin(2 * np.pi * 120e6 * times_s), False), 60e6)
    assert tone.level_vpp < 1e-9
    assert tone.residual_vrms == pytest.approx(0.5**0.5)


def test_ten_volts_peak_to_peak_is_a_quarter_of_a_watt():
    assert vpp_to_dbm(10) == pytest.approx(23.9794, abs=1e-4)
    assert dbm_to_vpp(10) == pytest.approx(2)
