"""Which generator is on which scope channel, and which way phase and velocity turn."""

import math
from collections.abc import Iterator

from polbench.bench.config.bench_file import CHANNELS
from polbench.bench.station.station import Station
from polbench.instruments.errors import BenchError
from polbench.instruments.finding import Finding
from polbench.instruments.units import wrap

_STEP_DEG = 40.0  # Its negative is far from it on a 180° circle too.
_CLOSE_SHARE = 0.1
_SLIP_RATIO = 1.5  # Beyond it, the bench file is likelier to be wrong than the radar.
_CLOSE_DEG = 15.0
_AWAY = 0.3  # of the Nyquist velocity


def check_scope_wiring(station: Station) -> None:
    """One generator on at a time, since a 33250A has no serial number to tell it by."""
    assert station.scope is not None
    station.start_state()
    channels = station.scope._table.channels
    # One level for all, so that a tone on the wrong channel is seen there and is not clipped.
    level_dbm = min(station.sources[role]._generator_dbm for role in channels)
    for role in channels:
        station.sources[role].set_generator_level(level_dbm)
    for role, number in channels.items():
        for other in channels:
            (station.sources[other].on if other == role else station.sources[other].off)()
        seen = [str(channels[other]) for other in channels if station.scope.sees(other)]
        if seen != [str(number)]:
            where = f"channel {' and '.join(seen)}" if seen else "no channel"
            raise BenchError(
                f"With only {station.sources[role]} on, the scope sees it on {where}, not on "
                f"channel {number}. Check that cable, and the generators' addresses."
            )


def check_signs(station: Station) -> Iterator[Finding]:
    station.start_state()
    for channel in CHANNELS if station.scope else ():
        finding = _generator_sign(station, channel)
        yield finding
        if finding.status != "ok":
            return
    if station.processor.offers("phidp_deg"):
        yield _phidp_sign(station)
    if station.processor.offers("velocity_m_s"):
        yield _velocity_sign(station)


def _generator_sign(station: Station, channel: str) -> Finding:
    assert station.scope is not None
    source, before = station.sources[channel], station.scope.read_phases()[channel]
    source.set_phase(_STEP_DEG)
    step_deg = wrap(station.scope.read_phases()[channel] - before)
    source.set_phase(0)
    text = f"A phase step of {_STEP_DEG:+g}° shows as {step_deg:+.0f}° on the scope."
    if abs(step_deg - _STEP_DEG) < _CLOSE_DEG:
        return Finding("ok", text, channel)
    if abs(step_deg + _STEP_DEG) < _CLOSE_DEG:
        advice = f"Set instruments.{channel}.phase_sign = {-source.config.phase_sign}."
    else:
        advice = "Check the 10 MHz cables."
    return Finding("problem", f"{text} {advice}", channel)


def _phidp_sign(station: Station) -> Finding:
    before = station.processor.read("phidp_deg")
    station.sources["h"].set_phase(_STEP_DEG)
    step = station.processor.read("phidp_deg") - before
    step_deg = math.remainder(step.value, step.period or 360) if math.isfinite(step.value) else 0
    text = f"Advancing H by {_STEP_DEG:g}° moves ΦDP by {step_deg:+.0f}°."
    if abs(step_deg - _STEP_DEG) < _CLOSE_DEG:
        return Finding("ok", text, "processor")
    doubt = "" if station.scope else " With no scope, it may also be a generator's phase_sign."
    return Finding("warning", text + _advice(station, "phidp_sign") + doubt, "processor")


def _velocity_sign(station: Station) -> Finding:
    processor = station.processor
    station.sources["h"].set_offset(round(-_AWAY * processor.settings.prf_hz / 2, 1))
    processor.configure(mode="h")
    expected_m_s, read_m_s = _AWAY * processor.nyquist_m_s, processor.read("velocity_m_s").value
    text = f"A tone for {expected_m_s:+.1f} m/s (away) reads {read_m_s:+.1f} m/s."
    if abs((ratio := read_m_s / expected_m_s) - 1) < _CLOSE_SHARE:
        return Finding("ok", text, "processor")
    if ratio > 0:
        wavelength_cm = station.bench_file.radar.wavelength_cm
        advice = (
            f"That fits a wavelength of {wavelength_cm * ratio:.2g} cm. Check "
            f"radar.wavelength_cm = {wavelength_cm:g} for a typing slip; if it is right, a run "
            "will fail the radar."
        )
        is_slip = not 1 / _SLIP_RATIO < ratio < _SLIP_RATIO
        return Finding("problem" if is_slip else "warning", f"{text} {advice}", "processor")
    return Finding("warning", text + _advice(station, "velocity_sign"), "processor")


def _advice(station: Station, key: str) -> str:
    """A wrong sign may be the radar's own fault, so it is never adopted from the data."""
    return (
        " If the radar is designed with the other sign, set "
        f"processor.{key} = {-getattr(station.bench_file.processor, key)}; "
        "if not, a run will fail it."
    )
