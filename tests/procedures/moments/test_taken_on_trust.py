"""What a sweep alone would not show: offsets, the burst, and limits that cannot tell."""

import math

import pytest

from tests.support import BRIEF, checks, simulate


@pytest.mark.parametrize(
    ("procedure", "fault", "pattern"),
    [
        ("zdr-ramp", "offsets-ignored", "offset ignored"),
        ("ldr-steps", "offsets-ignored", "offset ignored"),
        ("ldr-steps", "ldr-offset-sign", "offset sign"),
        ("phase-zeroing", "moment-error=phase_h_deg:slope:-30:phidp", None),
    ],
)
def test_a_loaded_offset_must_act(procedure, fault, pattern):
    record = simulate(procedure, faults=[fault], overrides=BRIEF)
    assert record.verdict == "fail"
    assert pattern in (None, record.current.diagnosis.pattern)


@pytest.mark.parametrize(
    ("faults", "locks", "verdict", "said"),
    [
        ([], True, "pass", ""),
        (["no-burst-lock"], True, "fail", ""),
        ([], None, "pass", "by 60° in H and 60° in V"),
        (["no-burst-lock"], None, "pass", "0° in H"),
    ],
)
def test_following_the_burst_is_judged_only_if_declared(faults, locks, verdict, said):
    overrides = {**BRIEF, **({"radar.locks_to_burst": True} if locks else {})}
    record = simulate("phase-zeroing", faults=faults, overrides=overrides)
    assert record.verdict == verdict
    assert said in " ".join(record.current.notes)
    assert bool(checks(record, "phase-zeroing", "step of the burst")) == bool(locks)


def test_the_rhohv_sweep_is_widened_until_a_constant_cannot_pass():
    short = {"processor.samples": 16, "processor.prf_hz": 1500}
    record = simulate("rhohv-offset", overrides=short)
    widest = max(checks(record, "rhohv-offset"), key=lambda check: check.stimulus)
    x = math.pi * widest.stimulus / 1500
    assert record.verdict == "pass"
    assert widest.expected == pytest.approx(math.sin(16 * x) / (16 * math.sin(x)), abs=1e-4)
    assert widest.expected < 0.5
    assert simulate("rhohv-offset", faults=["rhohv-bias=1"], overrides=short).verdict == "fail"


def test_a_radar_too_coherent_for_the_thresholds_reads_at_least():
    record = simulate("coherency", overrides={"coherency.ccor_threshold_db": 37.5})
    result = record.calibration["coherency_h_db"]
    assert (record.verdict, result.label) == ("pass", "Coherency, H, at least")
    assert 35 < result.value < 37.5
    # A threshold below the limit proves nothing, however much it censors.
    record = simulate("coherency", overrides={"coherency.ccor_threshold_db": 30})
    assert record.verdict == "inconclusive"


def test_a_generator_with_coarse_steps_is_used_at_the_level_that_it_delivers():
    levels = {"power-calibration.levels_dbm": [-30], "z-linearity.levels_dbm": [-30, -50.2, -51.3]}
    record = simulate("z-linearity", overrides={**BRIEF, **levels})
    points = checks(record, "z-linearity")
    assert record.verdict == "pass"
    assert (
        max(
            abs(check.stimulus - asked)
            for check, asked in zip(points, [-30, -50.2, -51.3] * 2, strict=True)
        )
        > 0.1
    )
