"""A call is repeated if the instrument can still be trusted, and only then."""

import sys

import pytest

from polbench.instruments.errors import BenchError, LinkError
from polbench.instruments.processors.scpi_processor import ScpiProcessor
from polbench.instruments.simulator_panel import SimulatorPanel
from tests.instruments.rig import IF_HZ, names, rig
from tests.support import BRIEF, checks, simulate

SILENT_BUS = "prologix"  # where a restart breaks no connection


@pytest.mark.parametrize("name", names("generator"))
@pytest.mark.parametrize("fault", ["dropped-connection", "garbled-reply"])
def test_a_setting_is_made_again_with_no_reset(name, fault):
    with rig(v=name) as bench:
        generator = bench.tone("v", -10)
        bench.traffic.clear()
        bench.fault(fault)
        assert generator.set_frequency(IF_HZ + 5) == bench.output("v").true_hz == IF_HZ + 5
        assert bench.output("v").on
        assert ("v", "!", "trying again") in bench.traffic
        assert "*RST" not in bench.sent()


@pytest.mark.parametrize("link", ["socket", SILENT_BUS])
@pytest.mark.parametrize("name", names("generator"))
def test_a_generator_that_has_restarted_stays_off_until_it_is_reset(name, link):
    with rig(link, v=name) as bench:
        generator = bench.tone("v", -10)
        bench.fault("power-cycle")
        generator.set_output(False)
        for call in (lambda: generator.set_output(True), generator.reference):
            with pytest.raises(LinkError, match="lost its settings"):
                call()
        generator.set_output(False)
        assert not bench.output("v").on
        generator.reset()
        assert generator.set_level(-10) == pytest.approx(-10, abs=0.01)


@pytest.mark.parametrize(
    ("role", "name"), [(r, name) for r in ("analyzer", "meter", "scope") for name in names(r)]
)
def test_a_sensor_that_restarted_unseen_gives_no_reading(role, name):
    with rig(**{role: name}) as bench:
        driver = bench.driver(role, timeout_s=0.5)
        if role == "scope":
            driver.set_up({1: 0.1}, 50e-9)
        else:
            driver.tune(IF_HZ, *((10e6, 0) if role == "analyzer" else (8,)))
        bench.simulator.devices[role].power_cycle()
        read = {"analyzer": "read_peak", "meter": "read_dbm", "scope": "acquire"}[role]
        with pytest.raises(LinkError, match="lost its settings"):
            getattr(driver, read)()


def test_a_restart_of_a_box_voids_both_of_its_channels():
    overrides = {"instruments.h.channel": 1, "instruments.v.channel": 2}
    with rig(h="keysight-33600a", v="keysight-33600a", overrides=overrides) as bench:
        h, v = bench.tone("h", -10), bench.tone("v", -10)
        bench.simulator.devices["h"].power_cycle()
        with pytest.raises(LinkError):
            h.set_phase(1)
        h.reset()
        with pytest.raises(LinkError, match="lost its settings"):
            v.set_phase(1)


def test_a_setting_that_changed_while_the_link_was_down_is_not_trusted():
    with rig() as bench:
        generator = bench.tone("v", -10)
        bench.simulator.devices["v"].execute("FREQ 59E6")
        bench.fault("dropped-connection")
        with pytest.raises(LinkError, match="lost its settings"):
            generator.set_phase(1)


def test_a_lost_reply_cannot_hide_a_loss_of_lock():
    with rig(v="keysight-33600a") as bench:
        generator, device = bench.tone("v", -10), bench.simulator.devices["v"]

        def execute(line, real=device.execute):
            reply = real(line)
            return b"\xff" + reply if "EVEN" in line and b"32" in reply else reply

        device.execute = execute
        bench.fault("lost-reference")
        with pytest.raises(LinkError, match="garbled"):
            generator.reference()


def test_a_brief_loss_of_the_reference_is_remembered():
    with rig(v="keysight-33600a") as bench:
        generator = bench.tone("v", -10)
        bench.fault("lost-reference")
        assert [generator.reference().lost_lock for _ in range(2)] == [True, False]


def test_another_instrument_at_the_address_is_sent_nothing():
    with rig() as bench:
        generator = bench.tone("v", -10)
        bench.simulator.devices["v"].identity = "Agilent Technologies,E3631A,0,2.1-5.0-1.0"
        bench.fault("dropped-connection")
        with pytest.raises(LinkError, match=r"now says it is .*E3631A"):
            generator.set_phase(1)
        bench.traffic.clear()
        with pytest.raises(LinkError):
            generator.set_output(False)
        assert set(bench.sent()) == {"*IDN?"}


@pytest.mark.parametrize("link", ["socket", *(["serial"] if sys.platform != "win32" else [])])
def test_a_mute_generator_is_switched_off_but_not_believed(link):
    with rig(link) as bench:
        generator = bench.tone("v", -10)
        bench.fault("mute")
        options = generator._link.options
        generator._link.options = type(options)(options.resource, timeout_s=0.1)
        with pytest.raises(LinkError):
            generator.set_phase(1)
        with pytest.raises(LinkError, match="no reply"):
            generator.set_output(False)
        assert not bench.world.oscillators["v"].latest.on


def test_errors_left_by_a_failure_while_switching_off_do_not_stop_the_next_call():
    with rig("vxi11") as bench:
        generator = bench.tone("v", -10, timeout_s=0.5)
        bench.fault("no-reply")
        generator.set_output(False)
        generator.set_output(True)
        assert bench.output("v").on


def test_a_clipped_setting_is_an_error():
    with rig() as bench:
        generator = bench.tone("v", -10)
        bench.fault("clipped-setting")
        with pytest.raises(BenchError, match="-222"):
            generator.set_level(-5)


@pytest.mark.parametrize("name", names("meter"))
def test_an_invalid_reading_is_taken_again(name):
    with rig(meter=name) as bench:
        bench.world.plug("h", "meter")
        bench.tone("h", -10)
        meter = bench.driver("meter")
        bench.fault("invalid-reading")
        assert meter.read_dbm() == pytest.approx(bench.true_dbm("meter"), abs=0.03)
        assert any("9.9" in text and "37" in text for _, _, text in bench.traffic)


def test_the_panel_can_break_the_processors_link_mid_run():
    with rig() as bench:
        processor = bench.connections.drive(bench.link("processor"), ScpiProcessor)
        processor.configure(processor.original)
        panel = SimulatorPanel(bench.connections.link("panel", bench.bench_file.simulator))
        panel._scpi.send('FAUL "dropped-connection=processor"')
        assert processor.read(["z_dbz"], 80, 4).range_km == 80
        assert ("processor", "!", "trying again") in bench.traffic
        panel._scpi.send('FAUL "power-cycle=processor"')
        with pytest.raises(LinkError, match="lost its settings"):
            processor.read(["z_dbz"], 80, 4)


def test_flaky_links_strike_alike_for_one_seed():
    def struck():
        with rig("vxi11", faults=["flaky-links=0.3"]) as bench:
            link, outcomes = bench.link("meter"), []
            for _ in range(30):
                try:
                    outcomes.append(link.query("SENS:FREQ?"))
                except LinkError:
                    outcomes.append(None)
            return outcomes

    outcomes = struck()
    assert set(outcomes) == {None, "+5.00000000E+007"}
    assert outcomes == struck()


def test_a_run_outlasts_a_restart_and_bad_replies():
    faults = ["power-cycle=h", "garbled-reply=processor", "dropped-connection=burst"]
    record = simulate("velocity", faults=faults, overrides=BRIEF)
    assert record.verdict == "pass"
    assert len(checks(record, "velocity")) == 10


def test_a_run_that_loses_its_reference_does_not_blame_the_radar():
    assert simulate("velocity", faults=["lost-reference"], overrides=BRIEF).verdict == "error"
