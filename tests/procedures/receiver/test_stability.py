"""The soak and the rotary joints, in which the level is allowed to move."""

import cmath
import math

import pytest

from polbench.bench.measurement.estimate import Estimate, no_data
from polbench.instruments.simulated.physics.antenna import Antenna
from polbench.instruments.simulated.physics.rf_path import RfPath
from polbench.procedures.receiver.stability import Trace
from tests.procedures.receiver.runs import failed, named, on_koun

A_DAY = {"stability.duration_h": 24, "stability.interval_s": 7200}


def test_a_steady_radar_passes_a_day():
    record = on_koun("stability", overrides=A_DAY)
    assert record.verdict == "pass"
    for chart in named(record, "stability").charts:
        assert chart.series[-1].x == pytest.approx(range(0, 25, 2), abs=0.01)


def test_drift_fails_the_radar_once_the_meter_has_cleared_the_cables():
    record = on_koun("stability", faults=["gain-drift=0.02"], overrides=A_DAY)
    assert record.verdict == "fail"
    assert failed(record, "stability") == ["ZDR drift"]
    assert named(record, "stability").checks[2].measured == pytest.approx(-0.48, abs=0.02)


@pytest.mark.parametrize(
    ("change", "more"), [(10 ** (-0.6 / 20), {"instruments.meter": None}), (cmath.exp(0.2j), {})]
)
def test_an_arm_that_creeps_is_not_charged_to_the_radar(change, more, monkeypatch):
    arriving_at = RfPath.arriving_at

    def creeping(path, destination, values, times_s):
        is_moved = path.destination["v"] == destination and times_s[0] > 12 * 3600
        return arriving_at(path, destination, values, times_s) * (change if is_moved else 1)

    monkeypatch.setattr(RfPath, "arriving_at", creeping)
    record = on_koun("stability", overrides=A_DAY | more)
    assert record.verdict == "error"
    assert "against its V arm" in record.reason


def test_a_trace_stays_small_and_keeps_its_peaks():
    trace = Trace()
    for count in range(20_000):
        trace.add(count, Estimate(3.0 if count == 7777 else math.sin(count) / 10))
        assert len(trace.points) <= 256
    assert (7777, 3.0) in trace.points
    assert trace.worst.value == 3.0
    assert trace.points[-1][0] > 19_800


def test_a_trace_follows_phase_round_its_circle_and_remembers_a_gap():
    trace = Trace()
    for reading in (Estimate(179, period=360), no_data("gone"), Estimate(-178, period=360)):
        trace.add(0, reading)
    assert trace.worst.value == pytest.approx(3)
    assert trace.gap


def test_an_antenna_that_does_not_turn_is_no_pass(monkeypatch):
    monkeypatch.setattr(Antenna, "turn", lambda *_: None)
    record = on_koun("rotary-joint", overrides={"rotary-joint.longest_s": 10})
    assert record.verdict == "error"
    assert "Check that the antenna turns" in record.reason
    assert "Stop the antenna." in record.warnings
