"""One contract for every RF generator, against its simulated dialect."""

from contextlib import closing, contextmanager

import pytest

from polbench.bench.config.tables.instruments import RfTable
from polbench.bench.station.connections import Connections
from polbench.instruments.catalog import RF_GENERATORS
from polbench.instruments.errors import BenchError, Unsupported
from polbench.instruments.units import vpp_to_dbm
from polbench.session.simulation import SimulatorOptions
from tests.procedures.receiver.runs import on_koun, results

FAMILIES = [driver.name for driver in RF_GENERATORS]


@contextmanager
def connected(family):
    with (
        SimulatorOptions().start({"instruments.rf.driver": family}) as simulator,
        closing(Connections("@py", lambda *_: None)) as connections,
    ):
        table = RfTable(resource=simulator.resources["rf"])
        driver, _, name = connections.connect("rf", table)
        assert name == family  # by its identity alone
        driver.reset()
        yield driver, simulator


@pytest.fixture(params=FAMILIES)
def rf(request):
    with connected(request.param) as (driver, simulator):
        yield driver, simulator.world


def test_a_reset_leaves_it_off_at_its_lowest_level(rf):
    driver, world = rf
    driver.set_level(0)
    driver.set_output(True)
    driver.reset()
    output = world.oscillators["rf"].latest
    assert not output.on
    assert vpp_to_dbm(output.level_vpp) == pytest.approx(driver.min_level_dbm)
    assert driver.min_level_dbm <= -130 < 10 <= driver.max_level_dbm


def test_setters_return_what_comes_out_once_it_has_settled(rf):
    driver, world = rf
    held = driver.set_frequency(2_800_000_123.0), driver.set_level(-47.33)
    driver.set_output(True)
    output = world.oscillators["rf"].at(world.now_s)
    assert output.on
    assert (output.frequency_hz, vpp_to_dbm(output.level_vpp)) == pytest.approx(held, abs=1e-6)
    assert held[0] == pytest.approx(2_800_000_123, abs=5)
    assert held[1] == pytest.approx(-47.33, abs=driver.level_step_db(-47.33) / 2)
    driver.set_output(False)
    assert not world.oscillators["rf"].at(world.now_s).on


def test_what_it_cannot_do_is_an_error_and_does_not_keep_it_on(rf):
    driver, world = rf
    driver.set_output(True)
    with pytest.raises(Unsupported, match="9400 MHz"):
        driver.set_frequency(9.4e9)
    with pytest.raises(BenchError, match="-222"):
        driver.set_level(-200)
    driver._scpi.link.write("NO:SUCH:COMMAND")
    driver.set_output(False)
    assert not world.oscillators["rf"].latest.on


def test_examine_finds_nothing_wrong_and_leaves_it_off(rf):
    driver, world = rf
    assert [finding.status for finding in driver.examine()] == ["ok"]
    assert not world.oscillators["rf"].latest.on


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_calibrates_the_same_radar(family):
    record = on_koun("zdr-offset", overrides={"instruments.rf.driver": family})
    assert record.instruments["rf"]["driver"] == family
    assert results(record)["zdr_bias_receive_db"] == pytest.approx(-0.29, abs=0.05)


def test_an_smbs_level_offset_does_not_change_what_comes_out():
    with connected("rs-smb") as (driver, simulator):
        simulator.devices["rf"].execute("POW:OFFS -10")
        driver.set_level(-20)
        assert vpp_to_dbm(simulator.world.oscillators["rf"].latest.level_vpp) == pytest.approx(-20)
        assert simulator.devices["rf"].execute("POW?") == b"-30\n"


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_pymeasure_drives_the_mxg_with_its_driver_for_the_psg():
    """PyMeasure has none for these three families. The PSG shares the MXG's commands."""
    from pymeasure.instruments.agilent import Agilent8257D

    with SimulatorOptions().start({"instruments.rf.driver": "keysight-mxg"}) as simulator:
        ends = {"read_termination": "\n", "write_termination": "\n"}
        theirs = Agilent8257D(simulator.resources["rf"], visa_library="@py", **ends)
        with closing(theirs.adapter.connection):
            theirs.frequency, theirs.power = 2.705e9, -31.5
            theirs.enable()
            assert (theirs.frequency, theirs.power, theirs.is_enabled) == (2.705e9, -31.5, True)
            assert theirs.ask("SYST:ERR?").startswith("+0")
        output = simulator.world.oscillators["rf"].latest
        assert (output.on, vpp_to_dbm(output.level_vpp)) == (True, pytest.approx(-31.5))
