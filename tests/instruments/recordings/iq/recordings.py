"""I/Q recordings built field by field, in the order of the formats' own definitions."""

import cmath
import math
import struct
from fractions import Fraction

import numpy as np

PRT_S = 1e-3


def tone(number, power_dbm=-20.0, hz=100.0, phase_deg=0.0):
    turn = 2 * math.pi * hz * number * PRT_S + math.radians(phase_deg)
    return cmath.rect(10 ** (power_dbm / 20), turn)


def high_snr_code(value):
    """By the manual's words: the 13-bit integer that, times 2^(e - 25), is the value."""
    if -2048 <= (small := round(Fraction(value) * 2**24)) < 2048:
        return small & 0xFFF
    for exponent in range(1, 16):
        integer = round(Fraction(value) * Fraction(2) ** (25 - exponent))
        if 2048 <= integer < 4096 or -4096 <= integer < -2048:
            return exponent << 12 | (integer < 0) << 11 | integer & 0x7FF
    raise ValueError(value)


def packet(kind, body, size=0, order="<", time_s=0.0):
    size = size or 56 + len(body)
    stamp = int(time_s), int(time_s % 1 * 1e9)
    header = struct.pack(order + "iiqiiqi5i", kind, size, 0, 1, 0, *stamp, *[0] * 5)
    return (header + body).ljust(size, b"\0")


def iwrf_description(order="<", noise_dbm=-80.0, mode=5, saturation_dbm=6.0):
    radar = struct.pack(order + "3fi5f25f32s", 0, 0, 0, 1, 1, 1, 10.0, *[0] * 27, b"Test radar")
    processing = struct.pack(order + "4i2fi4f", mode, 1, 1, 1, 1000, 0, 0, 0, 1, 500, 250)
    figures = [10.0, *[0] * 14, *[noise_dbm] * 4, *[30] * 4, *[-45] * 4]
    rvp8 = struct.pack(
        order + "i3I2Hi3i32s32s3I2fi2Ii3f", *[0] * 10, b"", b"", *[0] * 10, 10, saturation_dbm
    )
    return (
        packet(0x77770001, b"****~~~~", order=order)
        + packet(0x77770002, radar, 256, order)
        + packet(0x77770005, processing, 256, order)
        + packet(0x77770008, struct.pack(order + "27f", *figures), 512, order)
        + packet(0x77770070, rvp8, 2048, order)
        + packet(0x77770099, b"a packet from the future", order=order)
    )


def iwrf_pulse(
    number,
    channels,
    order="<",
    encoding=1,
    burst=0,
    time_s=0.0,
    prt_s=PRT_S,
    burst_deg=None,
    ranges_m=(1000, 1000),
):
    """`channels` holds each one's samples in √mW. The burst gates are filled with 0.3."""
    samples = [sample for gates in channels for sample in [0.3] * burst + list(gates)]
    scale, offset = {2: (1e-5, 0.01), 3: (0.005, -50), 5: (1e-9, -0.01)}.get(encoding, (1, 0))
    values = [part for sample in samples for part in (sample.real, sample.imag)]
    if encoding in (2, 5):
        values = [round((value - offset) / scale) for value in values]
    elif encoding == 3:
        polar = [(20 * math.log10(abs(z)), cmath.phase(z) / math.tau) for z in samples]
        values = [
            n
            for dbm, t in polar
            for n in (round((dbm - offset) / scale), min(round(65536 * t), 32767))
        ]
    elif encoding == 4:
        values = [high_snr_code(value / 10 ** (6 / 20)) for value in values]
    header = struct.pack(
        order + "q4i4f3f8i4i4f4f4f2fi2f2i6i",
        *(number, 0, 0, 0, 0),
        *(0, 0, 2.5, 123.0),
        *(prt_s, prt_s, 1),
        *(len(channels[0]), len(channels), encoding, 3, 0, burst_deg is None, 0, len(values)),
        *[0] * 4,
        *[0.5] * 4,
        *[burst_deg or 0] * 4,
        *[0] * 4,
        *(scale, offset, burst, *ranges_m),
        *[0] * 8,
    )
    body = struct.pack(f"{order}{len(values)}{'fhhHi'[encoding - 1]}", *values)
    return packet(0x7777000C, header + body, order=order, time_s=time_s)


def _block(name, fields, pad):
    text = "".join(f"{key}={value}\n" for key, value in fields.items())
    block = f"{name} start\n{text}{name} end\n".encode()
    if len(block) % 2:
        return {"blank": block[:-1] + b" \n", "nul": block + b"\0", "none": block}[pad]
    return block


def ts_description(tag="rvpts", clock="fSyClkMHz", pad="blank", mask="65535 0"):
    fields = {
        "iVersion": 4,
        "iPolarization": 3,
        "sSiteName": "Test radar",
        "fDBzCalib": -45,
        clock: 35.975,
        "fWavelengthCM": 10,
        "fSaturationDBM": 6,
        "fRangeMaskRes": 1000,
        "iRangeMask": mask,
        "fNoiseDBm": "-80 -80",
    }
    return _block(f"{tag}PulseInfo", fields, pad)


def ts_pulse(number, channels, tag="rvpts", pad="blank", time_s=0.0, burst=2, flags=1):
    fields = {
        "iFlags": flags,
        "iMSecUTC": int(time_s % 1 * 1000),
        "iTimeUTC": int(time_s),
        "iPrevPRT": 35975,
        "iNextPRT": 35975,
        "iSeqNum": number,
        "iAz": 16381,
        "iEl": 179,
        "iNumVecs": burst + len(channels[0]),
        "iVIQPerBin": len(channels),
        "uiqOnce.iLong": "0 0" if burst == 2 else f"9999 {burst}",
    }
    # A first sample of zero begins with a NUL, which must not be taken for padding.
    samples = np.array([[0] * burst + list(gates) for gates in channels], dtype=complex).ravel()
    codes = [high_snr_code(part / 10 ** (6 / 20)) for part in samples.view(float).tolist()]
    return _block(f"{tag}PulseHdr", fields, pad) + struct.pack(f"<{len(codes)}H", *codes)
