"""The RF side of the bench: its faults are never the radar's, and it is always left safe."""

import pytest

from polbench.bench.run.interrupts import Aborted
from polbench.instruments.errors import InputError
from polbench.instruments.simulated.physics.rf_path import RfPath
from polbench.instruments.units import vpp_to_dbm
from polbench.session.request import Request
from polbench.session.resumption import Resumption
from tests.procedures.receiver.runs import ONLY_RF_AND_METER, named, on_koun, results
from tests.support import cli, outputs_on, run_session, served, simulate, verdicts

MAIN_CABLE = "RF cable from the RF generator"


def run_on(path, *only, listener=lambda event, record: None, **options):
    out = path.parent / "run"
    request = Request(plan="receiver", bench=path, only=only, out=out, yes=True, **options)
    return run_session(request, listener=listener).record


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("dead-cable=rf", MAIN_CABLE),
        ("dead-cable=rf-h", "splitter's H arm"),
        ("dead-cable=rf-v", "splitter's V arm"),
        ("loose-cable=rf", MAIN_CABLE),
        ("loose-cable=rf-v", "splitter's V arm"),
        ("reverse-power", "transmitter is off"),
    ],
)
def test_a_bad_cable_is_named(fault, words):
    record = on_koun("zdr-offset", faults=[fault])
    assert record.verdict == "error"
    assert words in record.reason


def test_a_loose_cable_is_caught_without_a_meter():
    record = on_koun("dbz0", faults=["loose-cable=rf"], overrides={"instruments.meter": None})
    assert record.verdict == "error"
    assert MAIN_CABLE in record.reason


def test_a_steady_loss_that_the_bench_file_lacks_is_not_charged_to_the_radar():
    record = on_koun("noise-floor", overrides={"receiver.cable_loss_db": 3})
    assert record.verdict == "error"
    assert "receiver.cable_loss_db is 3" in record.reason


def test_swapped_arms_are_found(monkeypatch):
    received, other = RfPath.received, {"h": "v", "v": "h"}
    monkeypatch.setattr(RfPath, "received", lambda path, c, *rest: received(path, other[c], *rest))
    assert "H and V are swapped" in on_koun("zdr-offset").reason


@pytest.mark.parametrize("fault", ["dead-cable=rf", "loose-cable=rf", "loose-cable=rf-h"])
@pytest.mark.parametrize("procedure", ["system-phase", "rotary-joint", "stability"])
def test_a_cable_that_fails_after_its_survey_is_still_the_benchs_fault(tmp_path, fault, procedure):
    with served(tmp_path, profile="koun") as (simulator, path):

        def listener(event, record):
            if event["event"] == "procedure" and event["name"] == procedure:
                simulator.world.faults.add(fault)

        quick = {"stability.interval_s": 1000}
        record = run_on(path, "zdr-offset", procedure, listener=listener, overrides=quick)
        assert verdicts(record) == {"zdr-offset": "pass", procedure: "error"}
        assert "RF" in record.reason
        assert not outputs_on(simulator)


def test_nothing_exceeds_the_limit_and_few_cables_move(tmp_path, monkeypatch):
    with served(tmp_path, profile="koun") as (simulator, path):
        oscillator, levels_dbm, prompts = simulator.world.oscillators["rf"], [], []
        change = oscillator.change

        def watch(time_s, **settings):
            levels_dbm.append(vpp_to_dbm(settings["level_vpp"]))
            change(time_s, **settings)

        def listener(event, record):
            if event["event"] == "prompt":
                prompts.append((event["cables"], outputs_on(simulator)))

        monkeypatch.setattr(oscillator, "change", watch)
        limit = {"instruments.rf.max_level_dbm": 1.26}
        run_on(path, "dynamic-range", "zdr-offset", overrides=limit, listener=listener)
        assert 1.1 < max(levels_dbm) <= 1.26
        assert [on for _, on in prompts] == [[]] * 4
        assert prompts[0][0] == {"rf_h": ("coupler_h", "meter"), "rf_v": ("coupler_v", "coupler_v")}


def test_an_abort_switches_it_off_and_a_resumed_run_measures_the_cables_again(tmp_path):
    with served(tmp_path, profile="koun") as (simulator, path):
        prompts = []

        def stop(event, record):
            if event["event"] == "check" and record.current.name == "ldr-offset":
                assert "rf" in outputs_on(simulator)
                raise Aborted("stopped")

        with pytest.raises(Aborted):
            run_on(path, "zdr-offset", "ldr-offset", listener=stop)
        assert not outputs_on(simulator)
        resumption = Resumption(tmp_path / "run", yes=True)
        record = run_session(resumption, listener=lambda e, _: prompts.append(e.get("kind"))).record
        assert record.verdict == "pass"
        assert prompts.count("cables") == 4
        assert results(record)["ldr_offset_db"] == pytest.approx(-0.29, abs=0.05)


def test_the_calibration_is_loaded_only_when_asked_for(tmp_path):
    with served(tmp_path, profile="koun") as (simulator, path):
        run_on(path, "dbz0", "zdr-offset", "system-phase", keep_calibration=True)
        held = simulator.devices["processor"].settings
        assert (held.dbz0_dbz, held.zdr_offset_db) == pytest.approx((-34.2, 0.40), abs=0.1)
        assert held.phase_h_offset_deg - held.phase_v_offset_deg == pytest.approx(-42.8)
    (tmp_path := tmp_path / "again").mkdir()
    with served(tmp_path, profile="koun") as (simulator, path):
        before = simulator.devices["processor"].settings
        assert run_on(path, "dbz0", "zdr-offset").verdict == "pass"
        assert simulator.devices["processor"].settings == before


def test_a_generator_that_cannot_reach_the_radars_band_skips():
    record = simulate("zdr-offset", overrides={"instruments.rf.driver": "hp-8648c"})
    assert "stops at 3200 MHz" in named(record, "zdr-offset").reason


def test_check_finds_a_dead_cable_on_a_bench_that_has_only_rf():
    changes = [f"--set={key}=none" for key in ONLY_RF_AND_METER]
    result = cli("check", "--sim", "--fault=dead-cable=rf", *changes)
    assert result.exit_code == 3
    assert MAIN_CABLE in result.output


@pytest.mark.parametrize(
    ("key", "words"), [("receiver", r"needs a \[receiver\]"), ("instruments.v", "is required")]
)
def test_half_a_bench_is_refused(key, words):
    with pytest.raises(InputError, match=words):
        simulate(overrides={key: None})
