"""Second opinions on a failure that the generators' phases could have caused."""

import math
from collections.abc import Sequence

import numpy as np

from polbench.bench.config.bench_file import CHANNELS
from polbench.bench.guards.case import Case, Excuse, Judged
from polbench.bench.measurement.estimate import Estimate
from polbench.bench.measurement.rays import RAYS, SCATTER
from polbench.bench.station.phase_probe import SCOPE_NOISE
from polbench.bench.station.station import Station
from polbench.instruments.errors import BenchError
from polbench.instruments.units import wrap

_LOOKS = 5
_LOCKED_DEG = 10.0  # Crystals 0.001 ppm apart turn 60 MHz by twice this in a second.
_STEP_DEG = 40.0
_JITTER_SHOTS = 60
_BENEFIT = 1 + 3 * math.sqrt(2 / _JITTER_SHOTS)  # three sigma of the scope's own variance
_UNFILTERED_DB = 3.0  # No generator that is locked is as noisy as that.
_WANDER_S = 20.0
_STEADY_SHOTS = 24
_STEADY_DEG, _STEADY_DB = 5.0, 1.0
_PHASES = {"phidp_deg", "phi_cross_deg", "phase_h_deg", "phase_v_deg"}
_ADD_A_SCOPE = "and with no scope nothing shows which. Add a scope."


def prove_lock(station: Station) -> str:
    """For generators that cannot report their lock. Returns the doubt that is left, if any."""
    unsure = [s for s in station.sources.values() if not s._generator.reference().sensed]
    if not unsure:
        return ""
    if station.scope is None:
        return (
            f"Either the radar is at fault, or {unsure[0]} is not locked: it cannot report that, "
            "and there is no scope to show it. Check the 10 MHz cables, and add a scope."
        )
    station.start_state()
    first, *later = (station.scope.read_phases() for _ in range(_LOOKS))
    for channel in CHANNELS:
        if any(abs(wrap(look[channel] - first[channel])) > _LOCKED_DEG for look in later):
            raise BenchError(
                f"{station.sources[channel]} is not locked to the burst generator: its phase "
                "wanders on the scope. Check the 10 MHz cables at their rear panels."
            )
    return ""


def sense(case: Case, failed: Sequence[Judged]) -> Excuse | None:
    """With a scope, the procedure has proved which way each generator turns."""
    station, suspects = case.station, [j for j in failed if "phidp_deg" in j.moments]
    for channel, sign in (("h", 1), ("v", -1)) if suspects and not station.scope else ():
        station.start_state()
        before = station.processor.read("phidp_deg")
        station.sources[channel].set_phase(sign * _STEP_DEG)
        step = station.processor.read("phidp_deg") - before
        if abs(wrap(step.value + _STEP_DEG, step.period or 360)) < _STEP_DEG / 4:
            text = (
                f"ΦDP turns against the {channel.upper()} generator's phase, and with no scope "
                "nothing shows whether the radar or the generator is reversed. Add a scope, or "
                f"declare it: instruments.{channel}.phase_sign or processor.phidp_sign."
            )
            return Excuse(suspects, text, proved=False)
    return None


def jitter(case: Case, failed: Sequence[Judged]) -> Excuse | None:
    """Phase noise lowers coherency and ρhv, and widens the spectrum."""
    station, scope = case.station, case.station.scope
    coherency = [j for j in failed if j.check.name == "coherency" and j.value > _UNFILTERED_DB]
    spread = [j for j in failed if j.moments in ({"width_m_s"}, {"rhohv"})]
    if not (coherency or spread):
        return None
    station.start_state()
    if scope is None:
        variance = dict.fromkeys(CHANNELS, _BENEFIT * _variance_in_width(station))
        covers = coherency + [j for j in spread if _passes_without(case, j, variance)]
        text = (
            f"There is too much phase noise. It is the radar's or the generators', {_ADD_A_SCOPE}"
        )
        return Excuse(covers, text, proved=False)
    jitter_deg = scope.jitter_deg(_LOOKS if scope.by_hand else _JITTER_SHOTS)
    variance = {c: _BENEFIT * math.radians(deg) ** 2 for c, deg in jitter_deg.items()}
    covers = [j for j in (*coherency, *spread) if _passes_without(case, j, variance)]
    text = (
        f"The generators are too noisy for this limit: the scope sees "
        f"{max(jitter_deg.values()):.2f}° rms between them. Check the level and the cables of the "
        "10 MHz reference."
    )
    return Excuse(covers, text, proved=True)


def wander(case: Case, failed: Sequence[Judged]) -> Excuse | None:
    """How far may the generators' phases have drifted apart while the procedure ran?"""
    station, processor = case.station, case.station.processor
    suspects = [j for j in failed if j.moments and j.moments <= _PHASES]
    suspects = [j for j in suspects if SCOPE_NOISE not in j.check.budget]  # Those allow for it.
    if not suspects or processor.by_hand:
        return None
    station.start_state()

    def look() -> list[Estimate]:
        if station.scope:
            return [*station.scope.average_phases(0.1, least=12).values()]
        offered = [m for m in ("phase_h_deg", "phase_v_deg", "phidp_deg") if processor.offers(m)]
        return [*processor.read_many(*offered, rays=32).values()]

    first, start_s = look(), processor.dwell_s
    while processor.dwell_s < start_s + _WANDER_S:
        processor.read_rays("z_dbz", rays=32)
    moves = [after - before for before, after in zip(first, look(), strict=True)]
    sizes = [(abs(wrap(move.value, move.period or 360)), move.uncertainty) for move in moves]
    watched_s = processor.dwell_s - start_s
    rates_deg_s = [size / watched_s for size, doubt in sizes if size > 1.5 * doubt]
    covers = [judged for judged in suspects if judged.miss() < sum(rates_deg_s) * case.dwell_s]
    text = f"The phases wander by about {60 * max(rates_deg_s, default=0):.1f}° a minute. "
    if station.scope:
        text += "The scope sees that in the generators. Let them warm up, away from draughts."
    else:
        text += f"That is the radar's or the generators' doing, {_ADD_A_SCOPE}"
    return Excuse(covers, text, proved=bool(station.scope))


def steadiness(case: Case, failed: Sequence[Judged]) -> Excuse | None:
    """Irregular rays are the radar's only once the generators are seen to be steady."""
    station = case.station
    suspects = [j for j in failed if j.check.unit == RAYS or j.check.name.startswith(SCATTER)]
    if not suspects:
        return None
    if station.scope is None:
        text = f"Rays are irregular. Either the radar or a generator is unsteady, {_ADD_A_SCOPE}"
        return Excuse(suspects, text, proved=False)
    station.start_state()
    shots = [station.scope._tones() for _ in range(2 if station.scope.by_hand else _STEADY_SHOTS)]
    for role, source in station.sources.items():
        levels_db = 20 * np.log10([max(shot[role].level_vpp, 1e-9) for shot in shots])
        leads = np.array([shot[role].phase_deg - shot["burst"].phase_deg for shot in shots])
        if np.ptp(levels_db) > _STEADY_DB or np.ptp(wrap(leads - leads[0])) > 2 * _STEADY_DEG:
            text = f"Rays are irregular, and the scope shows that {source} is not steady. Check it."
            return Excuse(suspects, text, proved=True)
    return None


def _variance_in_width(station: Station) -> float:
    """The phase noise, in rad², that would give a pure tone the width that it is read with."""
    width = station.processor.read("width_m_s").value
    return (math.pi * width / station.processor.nyquist_m_s) ** 2 / 2 if width > 0 else 0.0


def _passes_without(case: Case, judged: Judged, variance: dict[str, float]) -> bool:
    check = judged.check
    own = variance.get(check.channel, max(variance.values()))
    if check.name == "coherency":
        allowed = 10 ** (-(check.low or 0) / 10)
        return own > _BENEFIT * allowed / 4 and 10 ** (-judged.value / 10) - own < allowed
    if judged.moments == {"rhohv"}:
        gain = judged.value * math.expm1(sum(variance.values()) / 2)
        return judged.miss(min(gain, max(-(check.error or 0), 0))) < 0
    # The check may be of the width itself, or of its ratio to what was expected.
    scale = max(map(abs, judged.inputs.values()))
    floor = scale * case.station.processor.nyquist_m_s / math.pi * math.sqrt(2 * own)
    least = math.sqrt(max(judged.value**2 - floor**2, 0))
    return least <= (check.high or 0) < judged.value
