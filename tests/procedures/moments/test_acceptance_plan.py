"""The nine procedures on the simulated radar of the EEC paper."""

import pytest

from tests.support import BRIEF, checks, simulate, verdicts

NINE = [
    *("coherency", "power-calibration", "phase-zeroing", "z-linearity", "velocity"),
    *("zdr-ramp", "phidp-sweep", "rhohv-offset", "ldr-steps"),
]


@pytest.fixture(scope="module")
def paper():
    return simulate()


def test_it_measures_the_papers_radar(paper):
    assert verdicts(paper) == dict.fromkeys([*NINE, "cross-check"], "pass")
    published = {
        "coherency_h_db": (40.0, 0.5),
        "coherency_v_db": (40.0, 0.5),
        "generator_h_for_0_dbm": (1.02, 0.1),
        "generator_v_for_0_dbm": (1.02, 0.1),
        "generator_h_for_minus_40_dbm": (-39.3, 0.1),
        "generator_v_for_minus_40_dbm": (-39.4, 0.1),
        "z_h_dbz": (76.9, 0.1),
        "z_v_dbz": (76.8, 0.1),
        "zdr_offset_db": (-0.03, 0.02),
        "phase_resolution_deg": (1.2, 0.1),
    }
    for key, (value, within) in published.items():
        assert paper.calibration[key].value == pytest.approx(value, abs=within), key
    worst = {
        "z-linearity": (82, 0.1),
        "velocity": (46, 0.03),
        "zdr-ramp": (34, 0.06),
        "phidp-sweep": (48, 0.3),
        "rhohv-offset": (14, 0.04),
        "ldr-steps": (18, 0.1),
    }
    for name, (count, error) in worst.items():
        assert len(checks(paper, name)) == count, name
        assert max(abs(check.error) for check in checks(paper, name)) <= error, name
    assert all(c.uncertainty > 0 and c.budget for c in checks(paper, "zdr-ramp"))


@pytest.mark.parametrize(
    ("wavelength_cm", "prf_hz", "samples", "window"),
    [(10.7, 1000, 32, "rectangular"), (3.2, 500, 128, "hamming")],
)
def test_other_bands_pass_and_velocity_folds(wavelength_cm, prf_hz, samples, window):
    overrides = {
        **BRIEF,
        "radar.wavelength_cm": wavelength_cm,
        "processor.prf_hz": prf_hz,
        "processor.samples": samples,
        "processor.window": window,
    }
    record = simulate(overrides=overrides)
    assert record.verdict == "pass"
    nyquist_m_s = wavelength_cm / 100 * prf_hz / 4
    asked = [-10, 0, 10, -1.25 * nyquist_m_s, 1.25 * nyquist_m_s] * 2
    folded = [(v + nyquist_m_s) % (2 * nyquist_m_s) - nyquist_m_s for v in asked]
    assert [c.measured for c in checks(record, "velocity")] == pytest.approx(folded, abs=0.05)


@pytest.mark.parametrize("name", NINE)
def test_each_procedure_passes_alone(name):
    found = verdicts(simulate(name, overrides=BRIEF))
    assert found[name] == "pass"
    assert found.keys() <= {name, "power-calibration"}


def test_order_does_not_matter():
    record = simulate(overrides={**BRIEF, "procedures": NINE[::-1]}, faults=["crosstalk=-45"])
    assert verdicts(record) == {**dict.fromkeys(NINE, "pass"), "ldr-steps": "fail"}


def test_a_seed_gives_the_same_measurements_again():
    a, b, c = (checks(simulate("rhohv-offset", seed=seed), "rhohv-offset") for seed in (5, 5, 6))
    assert a == b != c


def test_a_receiver_that_saturates_fails_before_the_generator_reaches_its_limit():
    record = simulate("z-linearity", faults=["if-compression=-3"])
    assert verdicts(record) == {"power-calibration": "fail", "z-linearity": "skipped"}
    assert record.verdict.exit_status == 1


@pytest.mark.parametrize(
    ("fault", "named"),
    [
        ("unlocked-reference", "V generator"),
        ("unlocked-reference=h", "10 MHz"),
        ("dead-cable=h", "H signal cable"),
        ("dead-cable=v", "V signal cable"),
        ("dead-cable=burst", "burst generator"),
        ("swapped-cables", "H and V are swapped"),
        ("loose-cable=v", "loose cable"),
        ("generator-jitter=2", "generators are too noisy"),
    ],
)
def test_a_broken_bench_is_named_and_the_radar_is_not_blamed(fault, named):
    record = simulate(faults=[fault], overrides=BRIEF)
    assert record.verdict.exit_status == 3
    assert named in record.reason
    assert not [c for p in record.procedures for c in p.checks if c.verdict == "fail"]


def test_a_declared_sign_is_honoured_and_never_guessed():
    declared = {**BRIEF, "processor.velocity_sign": -1}
    assert simulate("velocity", faults=["velocity-sign"], overrides=declared).verdict == "pass"
    assert simulate("velocity", overrides=declared).verdict == "fail"


@pytest.mark.parametrize(
    ("absent", "verdict", "said"),
    [
        (["scope"], "pass", "With no scope"),
        (["analyzer"], "pass", "With no analyzer"),
        (["meter"], "inconclusive", "With no power meter"),
        (["meter", "analyzer"], "inconclusive", "no meter and no analyzer"),
    ],
)
def test_a_smaller_bench_runs_and_says_what_it_could_not_check(absent, verdict, said):
    record = simulate(overrides={**BRIEF, **{f"instruments.{role}": None for role in absent}})
    assert record.verdict == verdict
    assert any(said in text for p in record.procedures for text in [*p.notes, p.reason])
