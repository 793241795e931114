"""The moments of a whole recording, in memory that does not grow with it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from polbench.instruments.processors import estimators as est
from polbench.instruments.recordings.iq.parser import CHUNK_BYTES, MendingParser
from polbench.instruments.recordings.iq.pulses import (
    USUAL_SATURATION_DBM,
    FormatError,
    Pulse,
    ranges_km,
    typical,
    unpack,
)
from polbench.instruments.units import Floats

_BATCH_PULSES = 32  # few enough to stay in the cache, and to be summed in single precision
_MOST_POWER_MW = 1e30
_MOMENTS = (
    "power_h_dbm",
    "power_v_dbm",
    "velocity_m_s",
    "width_m_s",
    "zdr_db",
    "phidp_deg",
    "rhohv",
    "ldr_db",
)


@dataclass(frozen=True)
class Analysis:
    """A value is NaN where the recording cannot give it."""

    format: str
    pulses: int
    gates: int
    prf_hz: float
    range_km: float
    moments: dict[str, float]
    warnings: list[str]


def analyse(file: BinaryIO, range_km: float | None = None) -> Analysis:
    """At the nearest gate, or else the strongest. Raises FormatError if nothing can be had."""
    parser, sums = MendingParser(), None
    warnings: list[str] = []
    for batch in _batches(file, parser, warnings):
        sums = sums or _Sums(typical(batch), range_km)
        sums.add(batch)
    if sums is None or parser.format is None:
        raise FormatError("; ".join(["it holds no whole pulse", *warnings]))
    gate = int(sums.power.sum(axis=0).argmax())
    moments = sums.moments(gate)
    first = sums.first
    return Analysis(
        parser.format.name,
        sums.pulses,
        first.layout.gates,
        1 / first.prt_s,
        float(ranges_km(sums.last)[sums.gates][gate]),
        moments,
        warnings + list(sums.warnings(gate)),
    )


def _batches(file: BinaryIO, parser: MendingParser, warnings: list[str]) -> Iterator[list[Pulse]]:
    chunk = b"first"
    while chunk:
        chunk = file.read(CHUNK_BYTES)
        batch: list[Pulse] = []
        try:
            batch.extend(parser.feed(chunk, last=not chunk))
        except FormatError as error:
            if parser.format is None:
                raise
            warnings.append(f"damaged at {error}; nothing after that was read")
            chunk = b""
        for first in range(0, len(batch), _BATCH_PULSES):
            yield batch[first : first + _BATCH_PULSES]
    if parser.waiting_bytes > 1 and not warnings:  # One byte may be padding.
        warnings.append(
            f"truncated: the {parser.waiting_bytes} bytes from byte {parser.position} on are "
            "not a whole record, and were left out"
        )
    if breaks := parser.breaks:
        more = f", and in {len(breaks) - 1} more places" if breaks[1:] else ""
        warnings.insert(0, f"damaged at {breaks[0]}{more}; only whole records were read")


class _Sums:
    """Lag products at each gate, over the pulses that resemble `first`."""

    def __init__(self, first: Pulse, range_km: float | None) -> None:
        self.first = self.last = first
        self.gates = slice(None) if range_km is None else _nearest(first, range_km)
        self._latest = np.zeros_like(unpack([first], self.gates)[0])
        self.power = np.zeros(self._latest.shape)
        self._lag = np.zeros(self._latest.shape[1], dtype=np.complex128)
        self._cross = np.zeros_like(self._lag)
        self._co = len(self._latest) - 1 if first.setup.transmit == "v" else 0
        self.pulses = self._pairs = self._unlike = self._not_finite = 0
        self._unbroken = False  # No pulse has been left out since the last that was taken.

    def add(self, batch: list[Pulse]) -> None:
        if any(pulse.setup.transmit == "alternating" for pulse in batch):
            raise FormatError("its polarization alternates from pulse to pulse, which is not read")
        first, gates = self.first, self.first.layout.gates
        places = np.flatnonzero([p.resembles(first) and p.layout.gates >= gates for p in batch])
        alike = [batch[place].cropped(gates) for place in places.tolist()]
        self._unlike += len(batch) - len(alike)
        unbroken, self._unbroken = self._unbroken, False
        if not alike:
            return
        iq = unpack(alike, self.gates)
        with np.errstate(all="ignore"):
            power = np.square(iq.view(np.float32))
        if not (finite := power.max(axis=(1, 2)) < _MOST_POWER_MW).all():
            self._not_finite += int((~finite).sum())
            alike = [pulse for pulse, good in zip(alike, finite, strict=True) if good]
            iq, power, places = iq[finite], power[finite], places[finite]
            if not alike:
                return
        paired = np.array([b.follows(a) for a, b in zip([self.last, *alike], alike, strict=False)])
        paired &= np.diff(places, prepend=-1) == 1
        paired[0] &= unbroken
        self._unbroken = places[-1] == len(batch) - 1
        co = iq[:, self._co]
        products = co * np.concatenate([self._latest[self._co][None], co[:-1]]).conj()
        self._lag += (products if paired.all() else products[paired]).sum(axis=0)
        parts = power.sum(axis=0)
        self.power += parts[:, 0::2] + parts[:, 1::2]
        self._cross += (iq[:, 0] * iq[:, -1].conj()).sum(axis=0)
        self._pairs += int(paired.sum())
        self.pulses += len(alike)
        self.last, self._latest = alike[-1], iq[-1]

    def moments(self, gate: int) -> dict[str, float]:
        if not self.pulses:
            raise FormatError("none of its pulses has finite samples")
        setup, here = self.last.setup, slice(gate, gate + 1)
        total, signal = self.power[:, here] / self.pulses, self._signal(gate)
        nyquist_m_s = setup.wavelength_cm / 100 / self.first.prt_s / 4
        r1 = np.where(self._lag[here] != 0, self._lag[here] / max(self._pairs, 1), np.nan)
        values: dict[str, Floats] = {
            "velocity_m_s": est.velocity_m_s(r1, nyquist_m_s),
            "width_m_s": est.width_m_s(signal[self._co], r1, nyquist_m_s),
        }
        receivers = "v" if len(total) == 1 and setup.transmit == "v" else "hv"
        for channel, power in zip(receivers, total, strict=False):
            values[f"power_{channel}_dbm"] = est.decibels(power)
        if len(total) == 2 and setup.transmit == "simultaneous":
            cross = np.where(signal[0] * signal[1] > 0, self._cross[here] / self.pulses, np.nan)
            values["zdr_db"] = est.decibels(signal[0] / signal[1])
            values["phidp_deg"] = np.angle(cross, deg=True)
            values["rhohv"] = np.minimum(est.rhohv(cross, *signal), 1)
        elif len(total) == 2:
            values["ldr_db"] = est.decibels(signal[1 - self._co] / signal[self._co])
        return {name: float(values[name][0]) if name in values else math.nan for name in _MOMENTS}

    def _signal(self, gate: int) -> list[Floats]:
        total = self.power[:, gate : gate + 1] / self.pulses
        noise_mw = np.nan_to_num(10 ** (self.last.noise_dbm / 10))
        return [est.less_noise(*channel) for channel in zip(total, noise_mw, strict=True)]

    def warnings(self, gate: int) -> Iterator[str]:
        setup = self.last.setup
        if self._unlike:
            yield (
                f"{self._unlike} pulses differ from the others in PRT, gates or polarization, "
                "and were left out"
            )
        if self._not_finite:
            yield f"{self._not_finite} pulses have samples that are not finite, and were left out"
        if not self._pairs:
            yield "no two pulses follow each other, so there is no velocity or width"
        if math.isnan(setup.wavelength_cm):
            yield "it gives no wavelength, so there is no velocity or width"
        if np.isnan(self.last.noise_dbm).any():
            yield "it lacks a noise level, so none was subtracted"
        if np.isnan(self._signal(gate)).any():
            yield "a channel has no signal above its noise at this gate"
        if self.first.scale_assumed:
            yield f"it lacks a saturation level, so {USUAL_SATURATION_DBM:+g} dBm was assumed"


def _nearest(pulse: Pulse, range_km: float) -> slice:
    gates_km = ranges_km(pulse)
    if np.isnan(gates_km).any():
        raise FormatError("it does not give the range of its gates")
    gate = int(np.abs(gates_km - range_km).argmin())
    margin_km = np.diff(gates_km).min() * 2 if gates_km.size > 1 else 1.0
    if not gates_km[0] - margin_km <= range_km <= gates_km[-1] + margin_km:
        raise FormatError(
            f"it has no gate at {range_km:g} km; they run from {gates_km[0]:g} to {gates_km[-1]:g}"
        )
    return slice(gate, gate + 1)
