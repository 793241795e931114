"""What each role needs of a driver, and a trial of it with every output off."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from polbench.instruments.analyzers.role import Analyzer
from polbench.instruments.generators.role import Generator
from polbench.instruments.meters.role import Meter
from polbench.instruments.rf.role import RfGenerator
from polbench.instruments.scopes.role import Scope

_ROLES: dict[str, type] = {
    "generator": Generator,
    "analyzer": Analyzer,
    "scope": Scope,
    "meter": Meter,
    "rf": RfGenerator,
}
_DARK_DBM = -20.0
_TRIAL_HZ, _TRIAL_RF_HZ, _TRIAL_DEG = 10e6, 1e9, -30.0


def missing_members(kind: str, driver: type) -> list[str]:
    role = _ROLES[kind]
    needed = [*vars(role).get("__annotations__", ()), *vars(role)]
    return [name for name in needed if name[0] != "_" and not hasattr(driver, name)]


def breaches(kind: str, driver: Any, channels: Mapping[str, int]) -> Iterator[str]:
    """These catch a wrong unit or a forgotten return value. They cannot prove accuracy."""
    if kind == "meter":
        driver.tune(_TRIAL_HZ, 4)
        yield from _outside("read_dbm()", driver.read_dbm(), -math.inf, _DARK_DBM)
    elif kind == "analyzer":
        driver.tune(_TRIAL_HZ, 1e6, 0.0)
        peak = driver.read_peak()
        yield from _outside("read_peak().level_dbm", peak.level_dbm, -200, _DARK_DBM)
        yield from _outside("read_peak().frequency_hz", peak.frequency_hz, 9.49e6, 10.51e6)
    elif kind == "scope":
        driver.set_up(dict.fromkeys(channels.values(), 0.01), 50e-9)
        waveforms = driver.acquire()
        for number in channels.values():
            trace, name = waveforms[number], f"acquire()[{number}]"
            yield from _outside(f"the peak of {name}.volts", abs(trace.volts).max(), 0, 0.02)
            step_s = trace.times_s[1] - trace.times_s[0]
            yield from _outside(f"the step of {name}.times_s", step_s, 1e-13, 5e-9)
    else:
        driver.set_output(False)
        hz, dbm = _TRIAL_RF_HZ if kind == "rf" else _TRIAL_HZ, driver.min_level_dbm + 10
        yield from _outside(f"set_frequency({hz:g})", driver.set_frequency(hz), hz - 10, hz + 10)
        yield from _outside(f"set_level({dbm:g})", driver.set_level(dbm), dbm - 1, dbm + 1)
        yield from _outside(f"level_step_db({dbm:g})", driver.level_step_db(dbm), 0, 2)
        if kind == "generator":
            held_deg = driver.set_phase(_TRIAL_DEG)
            yield from _outside("set_phase(-30)", held_deg, _TRIAL_DEG - 1, _TRIAL_DEG + 1)


def _outside(call: str, value: Any, low: float, high: float) -> Iterator[str]:
    if not (hasattr(value, "__float__") and low <= value <= high):
        yield f"With the outputs off, {call} is {value!r}; it should be from {low:g} to {high:g}."
