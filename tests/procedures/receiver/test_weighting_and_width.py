"""Any wrong weight is caught, and so is an error in the spectrum width."""

from dataclasses import replace

import numpy as np
import pytest

from polbench.instruments.simulated.faults.catalog import FAULTS
from polbench.instruments.simulated.physics import signal_processor
from polbench.instruments.simulated.physics.weighting import Sums
from tests.procedures.receiver.runs import failed, named
from tests.support import cli, simulate

WEIGHTING = "channel-weighting"


def caught(record, letter="Z"):
    """Selections as the faults name them, from check names such as `Z of HH+VV, case 2`."""
    names = [name.lower().split() for name in failed(record, WEIGHTING) if name[0] == letter]
    return {f"{words[-1]}:{words[2].rstrip(',')}" for words in names}


@pytest.mark.parametrize(("fault", "count"), [("weight-swapped", 18), ("weight-inverted", 13)])
def test_each_wrong_weight_is_caught(fault, count):
    """Selections do not affect each other, so one run breaks them all. Five have a weight of 1."""
    places = FAULTS[fault].places
    record = simulate(WEIGHTING, faults=[f"{fault}={place}" for place in places])
    assert len(named(record, WEIGHTING).checks) == 3 * 18
    assert caught(record) == set(places)
    assert len(places) == count


def test_only_the_broken_selection_fails():
    record = simulate(WEIGHTING, faults=["weight-inverted=4:hv+vh"])
    assert record.verdict == "fail"
    assert caught(record) == {"4:hv+vh"}


def test_cases_that_a_radar_lacks_can_be_left_out():
    record = simulate(WEIGHTING, overrides={f"{WEIGHTING}.skip_cases": ["1V", 3, 4]})
    assert record.verdict == "pass"
    assert len(named(record, WEIGHTING).checks) == 3 * 6


def test_the_list_shows_the_new_settings_and_drivers():
    output = cli("list").output
    for words in ("skip_cases = []", "hp-8648c, keysight-mxg, rs-smb", "koun"):
        assert words in output


def test_xdr_taken_for_gdr_is_caught(monkeypatch):
    right = signal_processor.selected_parts

    def wrong(s, faults):
        crossed = replace(s, zdr_offset_db=-s.ldr_offset_db, ldr_offset_db=-s.zdr_offset_db)
        return right(crossed, faults)

    monkeypatch.setattr(signal_processor, "selected_parts", wrong)
    assert caught(simulate(WEIGHTING)) == set(FAULTS["weight-inverted"].places)


def test_weights_left_out_of_the_velocity_alone_are_caught(monkeypatch):
    right = Sums.mean

    def wrong(parts, weights):
        sums, plain = right(parts, weights), right(parts, [1.0] * len(parts))
        return replace(sums, r1=np.abs(sums.r1) * np.exp(1j * np.angle(plain.r1)))

    monkeypatch.setattr(Sums, "mean", wrong)
    record = simulate(WEIGHTING)
    assert caught(record, "V") == {p for p in FAULTS["weight-swapped"].places if "+" in p}
    assert not caught(record, "Z")


@pytest.mark.parametrize("prf_hz", [250, 1180])
@pytest.mark.parametrize(("scale", "verdict"), [(1, "pass"), (1.3, "fail"), (0.7, "fail")])
def test_a_30_percent_width_error_is_caught_at_any_prf(prf_hz, scale, verdict):
    options = {"faults": [f"width-scale={scale}"], "overrides": {"processor.prf_hz": prf_hz}}
    assert simulate("spectrum-width", **options).verdict == verdict


@pytest.mark.parametrize(("samples", "window"), [(8, "rectangular"), (33, "hann")])
def test_short_or_windowed_rays_do_not_fail_a_sound_width(samples, window):
    overrides = {"processor.samples": samples, "processor.window": window}
    assert simulate("spectrum-width", overrides=overrides).verdict in ("pass", "inconclusive")
