"""The floor, against sums of the instruments' published times."""

import pytest

from polbench.session.request import Request
from polbench.session.simulation import SimulatorOptions
from tests.support import run_session, served

FREQUENCY_S, LEVEL_S, READING_S = 0.02, 0.05, 4 / 20
RAY_S = 40 / 600
READ = ("meter", "READ?")
RAYS = ("processor", 'FETC:RAYS? 9,"z_dbz"')


def floor_s(*commands, overrides=None):
    """What these add to it, with H and V on and measured."""
    with SimulatorOptions().start(overrides or {}) as simulator:
        start = [(role, "OUTP ON") for role in "hv"] + [("h", "OUTP2 ON")] * bool(overrides)
        for role, line in [*start, ("scope", "DIG")]:
            simulator.devices[role].execute(line)
        simulator.devices["panel"].execute("CABL METER,PROCESSOR")
        before_s = simulator.floor.total_s
        for role, line in commands:
            simulator.devices[role].execute(line)
        return simulator.floor.total_s - before_s


@pytest.mark.parametrize(
    ("commands", "expected_s"),
    [
        ([READ, READ], 2 * READING_S),
        ([RAYS], 8 * RAY_S),
        ([RAYS, READ], 8 * RAY_S),
        ([RAYS, ("h", "VOLT 1"), READ], 8 * RAY_S + LEVEL_S + READING_S),
        ([("h", "VOLT 1;:FREQ 5E6"), READ], LEVEL_S + FREQUENCY_S + READING_S),
        ([("h", "VOLT 1"), ("v", "FREQ 5E6"), READ], LEVEL_S + READING_S),
        ([("h", "VOLT 1;:VOLT 2;:VOLT 3"), READ], LEVEL_S + READING_S),
        ([("h", "VOLT 0.1;:OUTP ON;:FM:STAT OFF"), READ], READING_S),
        ([("h", "VOLT 1;:VOLT 0.1;:OUTP OFF;:OUTP ON"), READ], READING_S),
        ([("burst", "VOLT 1"), READ], READING_S),
        ([("h", "VOLT 1;*OPC?"), ("h", "*IDN?"), ("v", "*RST;*OPC?")], 0),
        ([("meter", "CAL:ZERO:AUTO ONCE")], 10),
        ([("panel", "CLOC? 30")], 30),
    ],
)
def test_what_counts(commands, expected_s):
    assert floor_s(*commands) == pytest.approx(expected_s)


def test_the_channels_of_one_box_settle_in_turn():
    box = {f"instruments.{role}.driver": "keysight-33600a" for role in "hv"}
    box |= {"instruments.h.channel": 1, "instruments.v.channel": 2}
    one, both = (
        floor_s(("h", line), READ, overrides=box) for line in ("VOLT 1", "VOLT 1;:SOUR2:VOLT 1")
    )
    assert both - READING_S == pytest.approx(2 * (one - READING_S))
    assert one > READING_S


def test_the_acceptance_plan_is_near_its_floor_on_the_simulators_own_clock(tmp_path):
    with served(tmp_path) as (simulator, path):
        short = {"phase-zeroing.acquire_within_deg": 0.05}
        request = Request(bench=path, overrides=short, out=tmp_path / "run", yes=True)
        assert run_session(request).record.verdict == "pass"
        assert 1 < simulator.world.now_s / simulator.floor.total_s < 1.15
