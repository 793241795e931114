"""The worked values of the base-moment methods."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from polbench.bench.measurement.estimate import Estimate
from polbench.procedures.moments import formulas


def test_one_metre_per_second_is_37_17_hz_and_not_the_papers_37_5():
    assert formulas.doppler_offset_hz(-1, 5.38) == pytest.approx(37.17, abs=0.005)
    assert formulas.folded_velocity_m_s(-375, 5.38, 1180) == pytest.approx(10.09, abs=0.005)


def test_velocity_folds_at_15_87():
    hz = formulas.doppler_offset_hz
    assert formulas.folded_velocity_m_s(hz(15.86, 5.38), 5.38, 1180) == pytest.approx(15.86)
    assert formulas.folded_velocity_m_s(hz(15.88, 5.38), 5.38, 1180) == pytest.approx(-15.862)


@pytest.mark.parametrize(
    ("window", "values"),
    [("rectangular", [1, 0.8834, 0.5818, 0.2163]), ("hamming", [1, 0.9675, 0.8759, 0.7409])],
)
def test_rhohv_of_two_tones(window, values):
    found = [formulas.two_tone_rhohv(hz, 1180, 64, window) for hz in (0, 5, 10, 15)]
    assert found == pytest.approx(values, abs=5e-5)


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.floats(0.1, 200), st.integers(4, 256))
def test_rhohv_without_a_window_is_the_finite_sum(offset_hz, samples):
    x = math.pi * offset_hz / 1000
    closed = abs(math.sin(samples * x) / (samples * math.sin(x)))
    found = formulas.two_tone_rhohv(offset_hz, 1000, samples, "rectangular")
    assert found == pytest.approx(closed, abs=1e-9)


def test_width_under_fm():
    found = [
        formulas.fm_width_m_s(d, 2 * 1180 / 64, 5.38, 1180) for d in (26.29, 52.57, 105.15, 210.29)
    ]
    assert found == pytest.approx([0.500, 1.001, 2.017, 4.171], abs=1e-3)


def test_40_db_of_coherency_is_0_57_degrees():
    assert formulas.phase_noise_deg(40) == pytest.approx(0.573, abs=1e-3)


def test_slope_is_least_squares():
    assert formulas.slope([0, 1, 2], [Estimate(y) for y in (1, 2, 5)]).value == pytest.approx(2)
