"""The simulated instruments as others' code sees them: plain PyVISA-py, and PyMeasure's drivers."""

import sys
from contextlib import closing, contextmanager

import pytest
import pyvisa

from tests.instruments.rig import IF_HZ, rig

try:
    from pymeasure.adapters import VISAAdapter
    from pymeasure.instruments.agilent import Agilent33500
    from pymeasure.instruments.hp import HP8561B
    from pymeasure.instruments.keysight import Keysight33250A, KeysightDSOX1102G
    from pymeasure.instruments.rigol import DG800
    from pymeasure.instruments.rohdeschwarz.fsseries import FSL
    from pymeasure.instruments.tektronix import AFG3152C
except AttributeError:
    pytest.skip("PyMeasure needs a Windows function that Wine lacks", allow_module_level=True)

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
ENDINGS = {"read_termination": "\n", "write_termination": "\n"}


@contextmanager
def driven(bench, role, driver):
    adapter = VISAAdapter(bench.table(role).resource, "@py", timeout=20000, **ENDINGS)
    with closing(adapter.connection):  # The adapter itself would close everybody's manager.
        adapter.close = lambda: None
        yield driver(adapter)


def opened(resource, **options):
    return pyvisa.ResourceManager("@py").open_resource(resource, open_timeout=20000, **options)


@pytest.mark.parametrize("link", ["socket", "vxi11", "hislip", "serial"])
def test_plain_pyvisa_reaches_each_link(link):
    if (link, sys.platform) == ("serial", "win32"):
        pytest.skip("needs a pseudo-terminal")
    with rig(link) as bench, opened(bench.table("scope").resource, **ENDINGS) as scope:
        scope.timeout = 20000
        assert "DSO-X 3034A" in scope.query("*IDN?")
        scope.write(":WAV:POIN 50000;:DIG CHAN1")
        codes = scope.query_binary_values(":WAV:DATA?", "B")
        assert (len(codes), round(sum(codes) / len(codes))) == (50000, 128)
        if link in ("vxi11", "hislip"):
            scope.clear()
            assert scope.read_stb() == 0
        assert scope.query("SYST:ERR?") == '+0,"No error"'


def test_plain_pyvisa_reaches_the_prologix_bus():
    with rig("prologix") as bench, opened(bench.table("h").adapter, timeout=20000) as adapter:
        adapter.write("++read_tmo_ms 3000")
        with opened(bench.table("h").resource) as h, opened(bench.table("meter").resource) as meter:
            h.write("FREQ 6E+7")
            assert "E4418B" in meter.query("*IDN?")
            assert float(h.query("FREQ?")) == IF_HZ


def test_a_late_reply_does_fool_plain_pyvisa():
    with rig() as bench, opened(bench.table("v").resource, timeout=50, **ENDINGS) as generator:
        bench.fault("late-reply")
        with pytest.raises(pyvisa.VisaIOError):
            generator.query("*OPC?")
        generator.timeout = 20000
        assert generator.query("*IDN?") == "1"


def test_pymeasure_drives_the_33250a():
    with rig() as bench, driven(bench, "h", Keysight33250A) as generator:
        generator.shape, generator.frequency, generator.amplitude = "SIN", IF_HZ, 0.2
        generator.output_enabled = True
        generator.amplitude_unit = "DBM"
        assert generator.amplitude == pytest.approx(-10)
        assert (generator.frequency, generator.output_enabled) == (IF_HZ, True)
        assert generator.check_errors() == []
        assert bench.world.oscillators["h"].latest.level_vpp == 0.2


def test_pymeasure_drives_the_33600a():
    overrides = {"instruments.h.channel": 2}
    with rig(h="keysight-33600a", overrides=overrides) as bench:  # noqa: SIM117
        with driven(bench, "h", Agilent33500) as generator:
            channel = generator.ch_2
            channel.frequency, channel.phase, channel.output = IF_HZ + 0.5, -15, True
            assert (channel.frequency, channel.phase, channel.output) == (IF_HZ + 0.5, -15, True)
            assert (generator.ch_1.frequency, generator.ch_1.output) == (1000, False)
            assert generator.check_errors() == []
            assert bench.world.oscillators["h"].latest.phase_deg == -15


def test_pymeasure_drives_the_afg():
    with rig(h="tektronix-afg") as bench, driven(bench, "h", AFG3152C) as generator:
        generator.ch1.waveform("SIN", IF_HZ, "DBM", -10)
        assert (generator.ch1.shape, generator.ch1.frequency) == ("sinusoidal", IF_HZ)
        assert generator.ch1.amp_dbm == pytest.approx(-10)
        assert generator.check_errors() == []
        assert bench.world.oscillators["h"].latest.level_vpp == 0.2


def test_pymeasures_dg800_driver_drives_the_dg4000():
    with rig(h="rigol-dg4000") as bench, driven(bench, "h", DG800) as generator:
        channel = generator.channel_1
        channel.load, channel.frequency, channel.output_enabled = 50, 20e6 + 1, True
        assert (channel.load, channel.frequency, channel.output_enabled) == (50, 20e6, True)
        assert bench.world.oscillators["h"].latest.frequency_hz == 20e6 + 1


@contextmanager
def analyzer_on_a_tone(name, driver):
    with rig(analyzer=name) as bench, driven(bench, "analyzer", driver) as analyzer:
        bench.world.plug("h", "analyzer")
        bench.tone("h", -10)
        yield analyzer, bench.true_dbm("analyzer")


def test_pymeasure_drives_the_fsv():
    with analyzer_on_a_tone("rohde-fsv", FSL) as (analyzer, true_dbm):
        analyzer.continuous_sweep_enabled = False
        analyzer.freq_center, analyzer.freq_span, analyzer.res_bandwidth = IF_HZ, 1e6, 1e4
        analyzer.attenuation = 20
        analyzer.single_sweep()
        marker = analyzer.create_marker()
        marker.to_peak()
        assert (marker.x, marker.y) == (IF_HZ, pytest.approx(true_dbm, abs=0.4))
        frequencies_hz, levels_dbm = analyzer.read_trace()
        assert (levels_dbm.size, frequencies_hz[levels_dbm.argmax()]) == (691, IF_HZ)
        assert analyzer.check_errors() == []


def test_pymeasure_drives_the_856x():
    with analyzer_on_a_tone("hp-856x", HP8561B) as (analyzer, true_dbm):
        analyzer.preset()
        analyzer.sweep_single()
        analyzer.center_frequency, analyzer.span, analyzer.resolution_bandwidth = IF_HZ, 1e6, 1e4
        analyzer.trigger_sweep()
        analyzer.check_done()
        analyzer.search_peak("HI")
        assert analyzer.marker_frequency == pytest.approx(IF_HZ, abs=2e3)
        assert analyzer.marker_amplitude == pytest.approx(true_dbm, abs=0.4)
        trace = analyzer.get_trace_data_a()
        assert (len(trace), max(trace)) == (601, analyzer.marker_amplitude)


def test_pymeasure_drives_the_infiniivision():
    with rig() as bench, driven(bench, "scope", KeysightDSOX1102G) as scope:
        scope.ch1.scale, scope.timebase_scale, scope.waveform_format = 0.1, 1e-6, "word"
        scope.digitize("channel1")
        preamble = scope.waveform_preamble
        assert (preamble["format"], preamble["points"]) == ("WORD", 1000)
        assert preamble["xincrement"] == pytest.approx(1e-8)
        assert scope.check_errors() == []
