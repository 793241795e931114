"""How the simulated RVP codes what it has measured."""

import math

import numpy as np

from polbench.instruments.units import Complexes, Floats


def moment_code(field: str, value: float, sixteen_bits: bool, nyquist_m_s: float) -> int:
    if not math.isfinite(value):
        return 0
    if field == "PhiDP":
        return 1 + (
            round(value / 360 * 65534) % 65534 if sixteen_bits else round(value / 180 * 254) % 254
        )
    if sixteen_bits:
        code = {"W": 100 * value, "RhoHV": 1 + 65533 * value}.get(field, 32768 + 100 * value)
        return min(max(round(code), 1), 65534)
    code, highest = {
        "V": (128 + 127.5 * value / nyquist_m_s, 255),
        "W": (256 * value / nyquist_m_s, 255),
        "ZDR": (128 + 16 * value, 255),
        "RhoHV": (1 + 253 * value**2, 254),
        "LDR": (1 + 5 * (value + 45), 254),
    }.get(field, (64 + 2 * value, 255))
    return min(max(round(code), 1), highest)


def series_words(iq: Complexes, log_slope_db: float) -> list[int]:
    """I, Q and log power for each sample. A magnitude of 1 is full scale."""
    power_db = 10 * np.log10(np.abs(iq) ** 2 + 1e-30)
    log = np.clip(np.round(3584 + power_db / log_slope_db), 0, 4095).astype(np.int64)
    words: list[int] = np.stack([_high_snr(iq.real), _high_snr(iq.imag), log], 1).ravel().tolist()
    return words


def _high_snr(values: Floats) -> Floats:
    """A 13-bit mantissa, whose top two bits are 01 or 10 and so need only one."""
    counts = np.clip(np.round(values * 2**24), -(2**26), 2**26 - 2**14).astype(np.int64)
    exponent = np.maximum(np.frexp(np.where(counts < 0, ~counts, counts))[1] - 11, 0)
    shift = np.maximum(exponent - 1, 0)
    mantissa = np.clip((counts + (1 << shift) // 2) >> shift, -4096, 4095)
    mantissa = np.where((exponent > 0) & (counts < 0), np.minimum(mantissa, -2049), mantissa)
    return np.asarray(exponent << 12 | (counts < 0) << 11 | mantissa & 0x7FF)
