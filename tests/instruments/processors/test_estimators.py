import math

import numpy as np
import pytest

from polbench.instruments.processors import estimators as est
from polbench.instruments.processors.packed_floats import high_snr_values, legacy_values

N = np.arange(64)
FLAT = np.ones(64)


def tone(turns_per_pulse, amplitude=1.0, phase_deg=0.0):
    return amplitude * np.exp(2j * np.pi * turns_per_pulse * N + 1j * math.radians(phase_deg))


@pytest.mark.parametrize("window", ["rectangular", "hamming", "hann", "blackman"])
@pytest.mark.parametrize(("turns", "m_s"), [(0.1, -3.0), (-0.25, 7.5), (0.6, 12.0)])
def test_a_tone_has_its_power_and_its_folded_velocity_and_no_width(window, turns, m_s):
    iq, weights = tone(turns, 3), est.window_weights(window, 64)
    power, r1 = est.power(iq, weights), est.lag_one(iq, weights)
    assert power == pytest.approx(9)
    assert est.velocity_m_s(r1, 15) == pytest.approx(m_s)
    assert est.width_m_s(power, r1, 15) == pytest.approx(0, abs=1e-6)


def test_a_gaussian_spectrum_gives_its_width():
    # Doviak and Zrnić (6.4): |R(T)| = S exp(-8 (π σ T / λ)²), and Va = λ / 4T.
    r1 = 5 * math.exp(-8 * (math.pi * 2.0 * 1e-3 / 0.1) ** 2)
    assert est.width_m_s(np.array(5.0), np.array(r1 * 1j), 25) == pytest.approx(2.0)


def test_two_tones_give_their_phase_difference_and_the_dirichlet_kernel():
    cross = est.cross_correlation(tone(0.1, 2, 50), tone(0.1, 1, 20), FLAT)
    assert np.angle(cross, deg=True) == pytest.approx(30)
    apart = est.cross_correlation(tone(10 / 1180, 2), tone(0, 1), FLAT)
    assert est.rhohv(apart, np.array(4.0), np.array(1.0)) == pytest.approx(0.5818, abs=1e-4)


def test_the_notch_removes_a_steady_tone_and_keeps_the_power_of_white_noise():
    noise = np.random.default_rng(0).normal(size=(4000, 16)).view(complex)
    assert est.power(est.remove_clutter(noise + 100), np.ones(8)).mean() == pytest.approx(2, 0.02)


def test_nothing_above_the_noise_is_no_data():
    signal = est.less_noise(np.array([11.0, 1.0, 0.5]), 1.0)
    np.testing.assert_array_equal(est.decibels(signal), [10, np.nan, np.nan])


def test_packed_floats_have_the_manuals_values():
    codes = {0: 0, 1: 2**-24, 0x0FFF: -(2**-24), 0x0800: -(2**-13), 0x1000: 2**-13}
    codes |= {0xC4B1: 0.3966064453125, 0xE000: 1, 0xD800: -1, 0xE800: -2, 0xF7FF: 3.9990234375}
    codes |= {0xF800: -4, 0xFFFF: -2.0009765625}
    assert high_snr_values()[[*codes]].tolist() == [*codes.values()]
    assert legacy_values()[[0, 0xF000, 0xEC00]].tolist() == [0, 1, -1]
