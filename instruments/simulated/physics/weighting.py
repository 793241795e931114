"""Which samples go into Z, V and W, and the weight that matches each to the calibrated channel."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from polbench.instruments.processors import estimators as est
from polbench.instruments.processors.role import SELECTIONS, ProcessorSettings
from polbench.instruments.simulated.faults.catalog import CASES, Faults
from polbench.instruments.units import Complexes, Floats


@dataclass(frozen=True)
class Sums:
    """Each ray's power before and after the clutter filter, its lag one, and the noise in them."""

    t0: Floats
    r0: Floats
    r1: Complexes
    noise: float

    @classmethod
    def of(
        cls, iq: Complexes, noise: float, settings: ProcessorSettings, unsettled: Floats | float
    ) -> "Sums":
        weights = est.window_weights(settings.window, iq.shape[-1])
        t0 = est.power(iq, weights)
        if not settings.clutter_filter:
            return cls(t0, t0, est.lag_one(iq, weights), noise)
        kept = est.remove_clutter(iq) + unsettled * iq.mean(axis=-1, keepdims=True)
        return cls(t0, est.power(kept, weights), est.lag_one(kept, weights), noise)

    @classmethod
    def mean(cls, parts: Sequence["Sums"], weights: Sequence[float]) -> "Sums":
        shares = np.array(weights) / len(parts)
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(shares @ np.array(column) for column in columns))

    def signals(self, settings: ProcessorSettings) -> tuple[Floats, Floats]:
        """Signal power before and after the clutter filter; NaN where it is thresholded."""
        threshold = self.noise * 10 ** (settings.noise_threshold_db / 10)
        total, kept = (
            np.where(power > threshold, est.less_noise(power, self.noise), np.nan)
            for power in (self.t0, self.r0)
        )
        kept[est.decibels(total / kept) > settings.ccor_threshold_db] = np.nan
        return total, kept


@dataclass(frozen=True)
class Part:
    receiver: str
    pulses: slice
    weight: float


def is_alternating(settings: ProcessorSettings) -> bool:
    return settings.mode.startswith("alternating")


def pulses_of(transmitter: str, settings: ProcessorSettings) -> slice:
    if not is_alternating(settings):
        return slice(None)
    return slice("hv".index(transmitter), settings.samples // 2 * 2, 2)


def selected_parts(settings: ProcessorSettings, faults: Faults) -> list[Part]:
    """Empty for a selection that this mode does not have."""
    offered = SELECTIONS[settings.mode]
    selection = offered[0] if settings.moments_from == "co" else settings.moments_from
    if selection not in offered:
        return []
    place, names = f"{CASES[settings.mode]}:{selection}", selection.split("+")
    xdr, gdr = 10 ** (-settings.ldr_offset_db / 10), 10 ** (settings.zdr_offset_db / 10)
    if faults.has("weight-inverted", place):
        xdr, gdr = 1 / xdr, 1 / gdr
    if settings.mode == "v":
        table = {"vv": 1.0, "hv": xdr}
    else:
        table = {"hh": 1.0, "vh": 1 / xdr, "vv": 1 / gdr, "hv": xdr / gdr}
    weights = [table[name] for name in names]
    if faults.has("weight-swapped", place):
        partner = next(name for name in offered if name != selection)
        weights = weights[::-1] if len(names) > 1 else [table[partner]]
    return [
        Part(name[0], pulses_of(name[1], settings), weight)
        for name, weight in zip(names, weights, strict=True)
    ]
