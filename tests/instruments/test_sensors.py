"""One contract each for the analyzers, the meters and the scopes."""

import math

import pytest

from polbench.instruments.errors import BenchError, LinkError
from polbench.instruments.scopes.sine_fit import fit_sine
from polbench.instruments.units import wrap
from tests.instruments.rig import IF_HZ, names, rig

SENSORS = [(role, name) for role in ("analyzer", "meter", "scope") for name in names(role)]
SCALES_V = {1: 0.13, 2: 0.013, 3: 0.013}


@pytest.mark.parametrize(("role", "name"), SENSORS)
def test_each_is_known_by_its_identity_and_passes_its_examination(role, name):
    with rig(**{role: name}) as bench:
        driver, identity, found = bench.connect(role, driver=None, timeout_s=0.5)
        assert (found, identity.simulated) == (name, True)
        driver.reset()
        statuses = [finding.status for finding in driver.examine()]
        assert statuses == (["ok", "warning"] if name == "rigol-scope" else ["ok"])


@pytest.fixture(params=names("analyzer"))
def analyzer(request):
    with rig(analyzer=request.param) as bench:
        bench.world.plug("h", "analyzer")
        driver = bench.driver("analyzer")
        driver.tune(IF_HZ, 10e6, 5)
        yield bench, driver


def test_an_analyzer_follows_level_and_frequency(analyzer):
    bench, driver = analyzer
    generator = bench.tone("h", 0)
    for level_dbm, frequency_hz in ((0, IF_HZ), (-40, IF_HZ + 2e6), (-39.9, IF_HZ - 1e6)):
        generator.set_level(level_dbm)
        generator.set_frequency(frequency_hz)
        peak = driver.read_peak()
        assert peak.level_dbm == pytest.approx(bench.true_dbm("analyzer"), abs=0.4)
        assert peak.frequency_hz == pytest.approx(frequency_hz, abs=20e3)


def test_an_analyzer_resolves_a_twentieth_of_a_decibel(analyzer):
    bench, driver = analyzer
    generator = bench.tone("h", -1)
    before_dbm = driver.read_peak().level_dbm
    generator.set_level(-0.95)
    assert driver.read_peak().level_dbm - before_dbm == pytest.approx(0.05, abs=0.025)


def test_a_sweep_that_did_not_happen_is_not_read(analyzer):
    bench, driver = analyzer
    generator = bench.tone("h", 0)
    driver.read_peak()
    generator.set_level(-20)
    bench.fault("stale-trace=analyzer")
    assert driver.read_peak().level_dbm == pytest.approx(bench.true_dbm("analyzer"), abs=0.4)


def test_an_analyzer_that_never_sweeps_again_is_a_bench_error(analyzer):
    bench, driver = analyzer
    driver.read_peak()
    bench.simulator.devices["analyzer"].befalls = lambda mishap: mishap == "stale-trace"
    with pytest.raises(LinkError, match="same trace"):
        driver.read_peak()
    assert [finding.status for finding in driver.examine()] == ["problem"]


def test_the_hp_reports_a_command_that_it_does_not_know():
    with rig(analyzer="hp-856x") as bench:
        driver = bench.driver("analyzer")
        bench.simulator.devices["analyzer"].execute("*RST")
        with pytest.raises(BenchError, match="error 112"):
            driver.tune(IF_HZ, 10e6, 0)


def test_the_hp_may_give_an_empty_list_of_errors():
    with rig(analyzer="hp-856x") as bench:
        device = bench.simulator.devices["analyzer"]
        device.execute = lambda line, real=device.execute: b"\n" if line == "ERR?" else real(line)
        driver = bench.driver("analyzer")
        driver.tune(IF_HZ, 10e6, 0)
        assert driver.read_peak().level_dbm < -60


@pytest.fixture(params=names("meter"))
def meter(request):
    with rig(meter=request.param) as bench:
        bench.world.plug("h", "meter")
        driver = bench.driver("meter")
        driver.tune(IF_HZ, 8)
        driver.zero()
        yield bench, driver


def test_a_meter_reads_the_present_level_in_dbm(meter):
    bench, driver = meter
    generator = bench.tone("h", 0)
    for level_dbm in (0, -40, -10):
        generator.set_level(level_dbm)
        assert driver.read_dbm() == pytest.approx(bench.true_dbm("meter"), abs=0.03)


def test_a_meter_at_its_zero_reads_nothing_and_does_not_fail(meter):
    readings_dbm = [meter[1].read_dbm() for _ in range(20)]
    assert -math.inf in readings_dbm
    assert max(readings_dbm) < -60


def test_a_meter_that_sees_power_fails_its_examination(meter):
    bench, driver = meter
    bench.tone("h", 0)
    assert [finding.status for finding in driver.examine()] == ["problem"]


@pytest.fixture(params=names("scope"))
def scope(request):
    with rig(scope=request.param) as bench:
        bench.tone("burst", 0)
        bench.h = bench.tone("h", -20)
        driver = bench.driver("scope", timeout_s=0.5)
        driver.set_up(SCALES_V, 50e-9)
        yield bench, driver


def h_against_burst_deg(driver):
    waveforms = driver.acquire()
    return wrap(fit_sine(waveforms[2], IF_HZ).phase_deg - fit_sine(waveforms[1], IF_HZ).phase_deg)


def test_a_scope_gives_volts_into_50_ohm(scope):
    waveforms = scope[1].acquire()
    # A scope of 100 MHz shows 60 MHz at 0.86.
    assert 0.85 < fit_sine(waveforms[1], IF_HZ).level_vpp / 0.6325 < 1.01
    assert abs(waveforms[1].volts.mean()) < 0.01
    assert fit_sine(waveforms[3], IF_HZ).level_vpp < 0.001
    assert not any(waveform.clipped for waveform in waveforms.values())


@pytest.mark.parametrize("fault", [None, "stale-trace", "truncated-block"])
def test_a_scope_shows_the_phase_of_now(scope, fault):
    bench, driver = scope
    for phase_deg in (0, 100):
        bench.h.set_phase(phase_deg)
        if fault and phase_deg:
            bench.fault(fault)
        assert abs(wrap(h_against_burst_deg(driver) - bench.true_phase_deg("h"))) < 2


def test_a_scope_says_when_it_clips(scope):
    bench, driver = scope
    bench.h.set_level(-5)
    assert [waveform.clipped for waveform in driver.acquire().values()] == [False, True, False]


def test_a_rigol_without_terminators_reads_double():
    with rig(scope="rigol-scope") as bench:
        bench.simulator.devices["scope"].terminated = False
        bench.tone("burst", -6)
        driver = bench.driver("scope")
        driver.set_up(SCALES_V, 50e-9)
        assert fit_sine(driver.acquire()[1], IF_HZ).level_vpp / 0.317 > 1.7
