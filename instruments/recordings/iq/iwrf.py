"""IWRF time series: a run of packets, each in its writer's byte order."""

import math
import re
import struct
from dataclasses import replace

from polbench.instruments.processors.role import VendorTerm
from polbench.instruments.recordings.iq.pulses import (
    MOST_PULSE_BYTES,
    USUAL_SATURATION_DBM,
    Encoding,
    FormatError,
    Layout,
    Pulse,
    Setup,
    Transmit,
    stated_noise,
)

RADAR_INFO, PROCESSING, CALIBRATION = 0x77770002, 0x77770005, 0x77770008
PULSE, RVP8_INFO = 0x7777000C, 0x77770070
_FAMILY = b"\x77\x77"
_PACKET_HEADER, _PULSE_HEADER = 56, 256
_LEAST_BYTES = {RADAR_INFO: 256, PROCESSING: 132, CALIBRATION: 164, RVP8_INFO: 204, PULSE: 256}
_MISSING = -9999
_MOST_CHANNELS = 4
_ENCODINGS = {encoding.value: encoding for encoding in Encoding}
_TRANSMITS: dict[int, Transmit] = {1: "h", 5: "simultaneous", 7: "h", 8: "v", 10: "v"}
_TRANSMITS |= dict.fromkeys((2, 3, 4, 6, 9), "alternating")  # In 6 it is the receivers that swap.
_POLARIZATIONS: dict[int, Transmit] = {1: "h", 2: "v", 3: "alternating", 5: "alternating"}
# Its ZDR and LDR corrections go with its receiver gains, which our offsets include.
_TERMS = {"dbz0_dbz": VendorTerm("base_dbz_1km_hc", 1, "dBZ")}
# Bytes 24 to 224 of a pulse.
_PULSE_FIELDS = {
    order: struct.Struct(f"{order}qi20xq24x4f4x4i4xi24xf12xf28x2fi2f") for order in "<>"
}


def begins_packet(data: bytes | memoryview) -> bool:
    return _FAMILY in (data[:2], data[2:4])


class Iwrf:
    name = "IWRF"
    # The ids in use, with a length under 16 MiB: enough to find a packet among samples.
    record_start = re.compile(rb"[^\0][\0\1]ww...\0|ww[\0\1][^\0]\0", re.DOTALL)

    def __init__(self, setup: Setup) -> None:
        self.setup = replace(setup, terms=_TERMS)
        self._hv_flag = _MISSING

    def take(self, data: bytes, at: int, last: bool) -> tuple[int, Pulse | None]:
        """The size of the packet that begins there, or 0 if it is not whole yet."""
        if len(data) - at < 8:
            return 0, None
        if not begins_packet(data[at : at + 4]):
            raise FormatError("no packet begins here")
        order = "<" if data[at + 2 : at + 4] == _FAMILY else ">"
        kind, size = struct.unpack_from(order + "Ii", data, at)
        if not _LEAST_BYTES.get(kind, _PACKET_HEADER) <= size <= MOST_PULSE_BYTES:
            raise FormatError(
                f"packet {kind:#x} gives its length as {size}; the limit is {MOST_PULSE_BYTES}"
            )
        if len(data) - at < size:
            return 0, None
        packet = memoryview(data)[at : at + size]
        if kind == PULSE:
            return size, self._pulse(packet, order)
        self._learn(kind, packet, order)
        return size, None

    def _pulse(self, packet: memoryview, order: str) -> Pulse:
        fields = _PULSE_FIELDS[order].unpack_from(packet, 24)
        seconds, nanoseconds, number, elevation, azimuth, *prts_s = fields[:7]
        gates, channels, code, hv_flag, cohered, burst, burst_deg = fields[7:14]
        scale, offset, burst_gates, first_m, spacing_m = fields[14:]
        if code not in _ENCODINGS:
            raise FormatError(f"a pulse has the unknown sample encoding {code}")
        encoding = _ENCODINGS[code]
        # One flag says nothing, for a writer may leave it at zero, which is V.
        if {hv_flag, self._hv_flag} == {0, 1}:
            self.setup = replace(self.setup, transmit="alternating")
        self._hv_flag, setup = hv_flag, self.setup
        placed = 0 < spacing_m < math.inf and _MISSING < first_m < math.inf
        first_m, spacing_m = (first_m, spacing_m) if placed else (None, None)
        lone_v = channels == 1 and setup.transmit == "v"
        layout = Layout(
            channels, max(burst_gates, 0), gates, encoding, order, first_m, spacing_m, lone_v
        )
        end = _PULSE_HEADER + layout.size_bytes
        if not (gates > 0 and 0 < channels <= _MOST_CHANNELS and end <= len(packet)):
            raise FormatError(
                f"a pulse of {len(packet)} bytes cannot hold {channels} channels of {gates} gates"
            )
        prt_s = prts_s[0] if prts_s[0] > 0 else prts_s[1] if prts_s[1] > 0 else setup.prt_s
        if not 0 < prt_s < 1:
            raise FormatError("a pulse gives no time since the one before")
        if encoding is Encoding.HIGH_SNR:
            stated = not math.isnan(setup.saturation_dbm)
            scale = 10 ** ((setup.saturation_dbm if stated else USUAL_SATURATION_DBM) / 20)
            offset = 0.0
        elif encoding is not Encoding.FLOAT and _MISSING in (scale, offset):
            raise FormatError("a pulse of integer samples gives no scale and offset for them")
        return Pulse(
            seconds + nanoseconds * 1e-9,
            number,
            prt_s,
            setup,
            layout,
            packet[_PULSE_HEADER:end],
            _given(azimuth),
            _given(elevation),
            burst,
            scale,
            offset,
            burst_deg if cohered == 0 and abs(burst_deg) <= 360 else 0.0,
        )

    def _learn(self, kind: int, packet: memoryview, order: str) -> None:
        def number(at: int) -> float:
            return _given(struct.unpack_from(order + "f", packet, at)[0])

        setup = self.setup
        if kind in (RADAR_INFO, CALIBRATION, RVP8_INFO):
            wavelength_cm = number({RADAR_INFO: 80, CALIBRATION: 56, RVP8_INFO: 196}[kind])
            if wavelength_cm > 0 and (kind == RADAR_INFO or math.isnan(setup.wavelength_cm)):
                setup = replace(setup, wavelength_cm=wavelength_cm)
        if kind == RADAR_INFO:
            name = bytes(packet[192:224]).partition(b"\0")[0].decode(errors="replace")
            setup = replace(setup, name=name.strip())
        elif kind == PROCESSING:
            mode, polarization = struct.unpack_from(order + "i68xi", packet, 56)
            setup = replace(
                setup,
                transmit=_TRANSMITS.get(mode) or _POLARIZATIONS.get(polarization, "simultaneous"),
                prt_s=number(72) * 1e-6,
                first_gate_m=number(92),
                gate_spacing_m=spacing_m if (spacing_m := number(96)) > 0 else math.nan,
            )
        elif kind == CALIBRATION:
            # Each receiver's co-polar figures; one that is only ever cross-polar may have none.
            h, v = (at + 4 * math.isnan(stated_noise(number(at))) for at in (116, 124))
            setup = replace(
                setup,
                noise_dbm=(stated_noise(number(h)), stated_noise(number(v))),
                dbz0_dbz=(number(h + 32) or math.nan, number(v + 32) or math.nan),
            )
        elif kind == RVP8_INFO and abs(saturation_dbm := number(200)) < 100:
            setup = replace(setup, saturation_dbm=saturation_dbm)
        self.setup = setup


def _given(value: float) -> float:
    return value if _MISSING < value < math.inf else math.nan
