"""What the scopes have in common: every channel from one acquisition, and never an old one."""

from collections.abc import Mapping, Sequence

import numpy as np

from polbench.instruments.errors import LinkError
from polbench.instruments.finding import Finding
from polbench.instruments.links.link import Link
from polbench.instruments.links.scpi import ScpiInstrument
from polbench.instruments.scopes.role import Waveform
from polbench.instruments.units import Floats

_TRIAL_V, _TRIAL_S = 0.01, 50e-9
_FEWEST_SAMPLES_HZ = 200e6


class Digitizer(ScpiInstrument):
    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._channels: list[int] = []
        self._latest: dict[int, Waveform] = {}

    def set_up(self, volts_per_div: Mapping[int, float], seconds_per_div: float) -> None:
        self._channels = list(volts_per_div)
        self._set_up(volts_per_div, seconds_per_div)

    def acquire(self) -> dict[int, Waveform]:
        self._trigger()
        waveforms = {channel: self._fetch(channel) for channel in self._channels}
        before, self._latest = self._latest, waveforms
        # No two acquisitions have the same noise, unless it is all off the screen or too small.
        repeated = [new for n, new in waveforms.items() if n in before and _same(new, before[n])]
        if any(np.unique(new.volts).size > 2 for new in repeated):
            raise LinkError(f"{self._scpi.link} gave the same trace twice. Restart it.")
        return waveforms

    def examine(self) -> list[Finding]:
        """With no signal, the wrong byte order or scaling shows as a trace far from zero."""
        try:
            self.set_up(dict.fromkeys((1, 2, 3), _TRIAL_V), _TRIAL_S)
            waveform = self.acquire()[1]
        finally:
            self.reset()
        rate_hz = 1 / (waveform.times_s[1] - waveform.times_s[0])
        if waveform.clipped or np.abs(waveform.volts).max() > 2 * _TRIAL_V:
            text = "With the generators off, channel 1 is not near 0 V. Check what is cabled to it."
            return [Finding("problem", text)]
        text = f"It samples three channels at {rate_hz / 1e6:.0f} MSa/s"
        if rate_hz < _FEWEST_SAMPLES_HZ:
            return [Finding("warning", f"{text}, too slowly for a 60 MHz IF. Use a faster scope.")]
        return [Finding("ok", f"{text}, and its trace reads 0 V with no signal.")]

    def reset(self) -> None:
        raise NotImplementedError

    def _set_up(self, volts_per_div: Mapping[int, float], seconds_per_div: float) -> None:
        raise NotImplementedError

    def _trigger(self) -> None:
        """Make one acquisition, even if there is nothing to trigger on."""
        raise NotImplementedError

    def _fetch(self, channel: int) -> Waveform:
        raise NotImplementedError

    def _numbers(self, query: str, fields: Sequence[str], count: int) -> list[float]:
        if len(fields) != count:
            raise self._scpi.nonsense(query, ",".join(fields))
        return [self._scpi.parse_number(query, field) for field in fields]

    def _codes(self, block: bytes, dtype: str, points: float) -> Floats:
        if points < 2 or len(block) != np.dtype(dtype).itemsize * points:
            raise self._scpi.nonsense("a trace", f"{len(block)} bytes for {points:g} points")
        return np.frombuffer(block, dtype=dtype).astype(np.float64)


def times_s(codes: Floats, step_s: float, origin_s: float, reference: float) -> Floats:
    return (np.arange(codes.size, dtype=np.float64) - reference) * step_s + origin_s


def _same(one: Waveform, other: Waveform) -> bool:
    return not one.clipped and np.array_equal(one.volts, other.volts)
