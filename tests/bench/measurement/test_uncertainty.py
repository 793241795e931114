"""The arithmetic of uncertainty against GTC, and the decision rules of ILAC-G8."""

import math

import numpy as np
import pytest
from GTC import reporting, type_a, type_b, ureal
from hypothesis import given, settings
from hypothesis import strategies as st

from polbench.bench.measurement.averaging import average_rays
from polbench.bench.measurement.estimate import Estimate, budget, error_term, no_data
from polbench.bench.measurement.verdicts import Verdict, combine
from polbench.bench.record.checks import Place, make_check
from polbench.procedures.moments.formulas import slope


def within(value, uncertainty, unit=""):
    return Estimate(value, unit) + error_term("a cause", uncertainty / 2)


@settings(derandomize=True, max_examples=50, deadline=None)
@given(
    st.lists(st.floats(0.001, 1), min_size=3, max_size=3),
    st.lists(st.tuples(st.integers(0, 2), st.floats(-3, 3)), min_size=1, max_size=8),
)
def test_sums_with_shared_terms_agree_with_gtc(sizes, uses):
    ours = [error_term(f"cause {i}", size, i) + i for i, size in enumerate(sizes)]
    theirs = [ureal(i, size) for i, size in enumerate(sizes)]
    total = sum((ours[i] * weight for i, weight in uses), Estimate(0.0))
    reference = sum((theirs[i] * weight for i, weight in uses), ureal(0, 0))
    assert total.value == pytest.approx(reference.x, abs=1e-9)
    assert total.uncertainty == pytest.approx(2 * reference.u, abs=1e-9)
    for i, term in enumerate(theirs):
        part = 2 * abs(reporting.u_component(reference, term))
        assert budget(total).get(f"cause {i}", 0) == pytest.approx(part, abs=1e-8)


def test_a_meters_accuracy_cancels_in_a_difference_and_its_linearity_does_not():
    def level(dbm):
        accuracy, linearity = (
            error_term("accuracy", 0.05, "meter"),
            error_term("linearity", 0.01, dbm),
        )
        return Estimate(dbm, "dBm") + accuracy + linearity

    difference = level(-2) - level(-10)
    assert (difference.value, difference.unit) == (8, "dB")
    assert budget(difference) == {"linearity": pytest.approx(2 * math.hypot(0.01, 0.01))}


@pytest.mark.parametrize("count", [3, 8, 12, 40, 400])
def test_the_mean_of_rays_agrees_with_gtc(count):
    values = np.random.default_rng(count).normal(5, 0.2, count)
    mean = type_a.estimate(values.tolist())
    ours = average_rays(values, "m/s", step=0.1)
    assert ours.value == pytest.approx(mean.x)
    assert budget(ours) == {
        "scatter between rays": pytest.approx(reporting.k_factor(mean.df) * mean.u, rel=0.01),
        "output resolution": pytest.approx(2 * type_b.uniform(0.05)),
    }


def test_a_slopes_uncertainty_agrees_with_gtc():
    xs, ys = [-2, -1, 0, 3], [-2.1, -0.9, 0.1, 3.0]
    reference = type_b.line_fit(xs, [ureal(y, 0.05) for y in ys]).a_b[1]
    ours = slope(xs, [within(y, 0.1) for y in ys])
    assert (ours.value, ours.uncertainty) == pytest.approx((reference.x, 2 * reference.u))


def test_angles_are_averaged_on_their_circle_and_powers_as_powers():
    assert abs(average_rays(np.array([179.0, -179.0]), "deg", 0, 360).value) == pytest.approx(180)
    assert average_rays(np.array([0.0, 10.0]), "dBZ", 0).value == pytest.approx(
        10 * math.log10(5.5)
    )


def test_thresholded_rays_are_no_data_and_never_a_pass():
    mean = average_rays(np.array([1.0, np.nan, 1.0, 1.0]), "dB", 0.01)
    check = make_check(Place("x"), mean, "simple", expected=1, tolerance=1)
    assert (check.verdict, check.measured) == ("inconclusive", None)
    assert "thresholded 1 of 4" in check.note
    assert (
        make_check(Place("x"), 1.0, "simple", expected=no_data("?"), tolerance=1).verdict != "pass"
    )


@pytest.mark.parametrize(
    ("error", "uncertainty", "simple", "guarded", "near"),
    [
        (0.05, 0.02, "pass", "pass", False),
        (0.09, 0.02, "pass", "inconclusive", True),
        (-0.11, 0.02, "fail", "inconclusive", True),
        (0.13, 0.02, "fail", "fail", False),
        (0.0, 0.15, "inconclusive", "inconclusive", True),
        (0.2, 0.15, "inconclusive", "inconclusive", True),
        (0.3, 0.15, "fail", "fail", False),
    ],
)
def test_decision_rules(error, uncertainty, simple, guarded, near):
    for rule, verdict in (("simple", simple), ("guarded", guarded)):
        check = make_check(
            Place("x"), within(3 + error, uncertainty), rule, expected=3, tolerance=0.1
        )
        assert (check.verdict, check.near_limit) == (verdict, near)
        assert check.tolerance_ratio == pytest.approx(0.1 / uncertainty)


def test_a_value_is_compared_on_its_circle():
    measured = average_rays(np.array([-179.7, -179.7]), "deg", 0.01, 360)
    check = make_check(Place("x"), measured, "simple", expected=180, tolerance=1)
    assert (check.verdict, check.error) == ("pass", pytest.approx(0.3))


def test_nothing_and_skipping_are_not_a_pass_and_the_bench_outranks_the_radar():
    assert combine([]) == combine([Verdict.PASS, Verdict.SKIPPED]) == "inconclusive"
    assert combine([Verdict.FAIL, Verdict.ERROR]) == "error"
