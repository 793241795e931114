"""A setting that holds is not sent again; one that might not, and switching off, always is."""

import pytest

from tests.instruments.rig import IF_HZ, names, rig


def settings_sent(bench, action):
    bench.traffic.clear()
    action()
    return [text for text in bench.sent() if "?" not in text]


@pytest.mark.parametrize("driver", ["agilent-33250a", "tektronix-afg", "rigol-dg4000"])
def test_only_what_changes_is_sent(driver):
    with rig(h=driver) as bench:
        generator = bench.tone("h", -10)
        assert not settings_sent(bench, lambda: generator.set_level(-10))
        assert not settings_sent(bench, lambda: generator.set_output(True))
        assert not settings_sent(bench, lambda: generator.set_frequency(IF_HZ))
        assert settings_sent(bench, lambda: generator.set_frequency(IF_HZ + 0.001))
        for _ in range(2):
            assert settings_sent(bench, lambda: generator.set_output(False))
        generator.set_output(True)
        assert bench.output("h").on


@pytest.mark.parametrize("driver", names("rf"))
def test_an_rf_level_that_holds_is_not_sent(driver):
    with rig(rf=driver) as bench:
        generator = bench.driver("rf")
        assert settings_sent(bench, lambda: generator.set_level(-50))
        assert not settings_sent(bench, lambda: generator.set_level(-50))


def test_memory_is_not_trusted_over_a_knob_a_link_failure_or_a_reset():
    with rig() as bench:
        generator = bench.tone("h", -10)
        for mishap in (
            lambda: bench.simulator.devices["h"].execute("FREQ 1E6"),
            generator._link.distrust,
            generator.reset,
        ):
            mishap()
            assert settings_sent(bench, lambda: generator.set_frequency(IF_HZ))
            assert bench.output("h").frequency_hz == IF_HZ
