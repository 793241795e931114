"""Proves the 10 MHz lock of generators that cannot report it, before the radar takes the blame."""

from polbench.bench.config.bench_file import CHANNELS
from polbench.bench.station.station import Station
from polbench.instruments.errors import BenchError
from polbench.instruments.units import wrap

_LOOKS = 5
_STEADY_DEG = 10.0  # Crystals 0.001 ppm apart turn 60 MHz by twice this in a second.


def prove_lock(station: Station) -> None:
    """Raises unless every generator reports its lock or holds its phase on the scope."""
    unsure = [s for s in station.sources.values() if not s._generator.reference().sensed]
    if not unsure:
        return
    if station.scope is None:
        raise BenchError(
            f"{unsure[0]} cannot report whether it is locked, and there is no scope to show it, so "
            "this failure cannot be laid on the radar. Check the 10 MHz cables, and add a scope."
        )
    station.start_state()
    first, *later = (station.scope.read_phases() for _ in range(_LOOKS))
    for channel in CHANNELS:
        if any(abs(wrap(look[channel] - first[channel])) > _STEADY_DEG for look in later):
            raise BenchError(
                f"{station.sources[channel]} is not locked to the burst generator: its phase "
                "wanders on the scope. Check the 10 MHz cables at their rear panels."
            )
