"""Between our settings and an RVP's table of parameters: SOPRM's 20 words, then its two XARGs."""

from collections.abc import Mapping, Sequence

from polbench.instruments.errors import Unsupported
from polbench.instruments.processors.role import Mode, ProcessorSettings, VendorTerm, Window

# Indexes, so one less than the manual's numbers.
SAMPLES, FLAGS, LOG_SLOPE, LOG, CCOR, SQI, _SIG, DBZ0, TOP_MODE, WINDOW = range(10)
_KEEP_T, _KEEP_Z, _KEEP_V, _KEEP_W = range(10, 14)
GAS, _KEEP_ZDR, GDR, WAVELENGTH, XDR, SMOOTHING = range(16, 22)

_RANGE_CORRECTED, _SIXTEEN_BITS, _ANY_SIZE, _NO_HEADER = 1 << 0, 1 << 9, 1 << 10, 1 << 11
_POLARIZATION_SHIFT, _WINDOW_SHIFT = 12, 9
RAY_FORMAT = _SIXTEEN_BITS | _NO_HEADER  # the flags on which the reading of a ray depends
_PASSES_LOG, _PASSES_CCOR, _PASSES_SQI = 0xAAAA, 0xCCCC, 0xF0F0
_MOST_SAMPLES = 256
_MODES: Sequence[Mode] = ("h", "v", "alternating-dual", "simultaneous")
_WINDOWS: Sequence[Window] = ("rectangular", "hamming", "blackman", "blackman", "hann")


def for_bench(
    found: Sequence[int], settings: ProcessorSettings, bits: int, gdr_sign: int
) -> list[int]:
    """The site's wavelength, gas attenuation and angle offsets stay: they are under test."""
    if settings.samples > _MOST_SAMPLES:
        raise Unsupported(f"an RVP takes at most {_MOST_SAMPLES} samples, not {settings.samples}")
    words = list(found)
    words[SAMPLES] = settings.samples
    # The speckle removers are off, for they would remove a lone bin.
    words[FLAGS] = _RANGE_CORRECTED | _NO_HEADER | (_SIXTEEN_BITS if bits == 16 else 0)
    words[FLAGS] |= _ANY_SIZE if settings.samples.bit_count() > 1 else 0
    words[LOG] = _word("noise_threshold_db", 16 * settings.noise_threshold_db)
    words[CCOR] = _word("ccor_threshold_db", -16 * settings.ccor_threshold_db)
    words[SQI] = min(round(256 * settings.sqi_threshold), 255)
    words[TOP_MODE] = words[SMOOTHING] = 0  # pulse pair; no smoothing
    words[WINDOW] = found[WINDOW] & 0xFF | _WINDOWS.index(settings.window) << _WINDOW_SHIFT
    words[_KEEP_T] = _PASSES_LOG
    words[_KEEP_Z] = words[_KEEP_ZDR] = _PASSES_LOG & _PASSES_CCOR
    words[_KEEP_V] = words[_KEEP_W] = _PASSES_LOG & _PASSES_CCOR & _PASSES_SQI
    calibrations = {
        "zdr_offset_db": settings.zdr_offset_db,
        "ldr_offset_db": settings.ldr_offset_db,
    }
    if settings.dbz0_dbz is not None:
        calibrations["dbz0_dbz"] = settings.dbz0_dbz
    return with_mode(with_calibrations(words, calibrations, gdr_sign), settings.mode)


def with_mode(words: Sequence[int], mode: Mode) -> list[int]:
    flags = words[FLAGS] & ~(3 << _POLARIZATION_SHIFT) | _MODES.index(mode) << _POLARIZATION_SHIFT
    return [words[SAMPLES], flags, *words[FLAGS + 1 :]]


def with_calibrations(
    words: Sequence[int], values: Mapping[str, float], gdr_sign: int
) -> list[int]:
    words = list(words)
    for name, (index, scale) in _calibrations(gdr_sign).items():
        if name in values:
            words[index] = _word(name, scale * values[name])
    return words


def settings_in(words: Sequence[int], gdr_sign: int) -> ProcessorSettings:
    window = words[WINDOW] >> _WINDOW_SHIFT & 7
    calibrations = {
        n: signed(words[i]) / scale + 0.0 for n, (i, scale) in _calibrations(gdr_sign).items()
    }
    return ProcessorSettings(
        mode=_MODES[words[FLAGS] >> _POLARIZATION_SHIFT & 3],
        samples=words[SAMPLES],
        window=_WINDOWS[window] if window < len(_WINDOWS) else "rectangular",
        ccor_threshold_db=abs(signed(words[CCOR])) / 16,
        noise_threshold_db=words[LOG] / 16,
        sqi_threshold=(words[SQI] & 0xFF) / 256,
        zdr_offset_db=calibrations["zdr_offset_db"],
        ldr_offset_db=calibrations["ldr_offset_db"],
        dbz0_dbz=calibrations["dbz0_dbz"],
    )


def vendor_terms(gdr_sign: int) -> dict[str, VendorTerm]:
    return {
        "zdr_offset_db": VendorTerm("GDR", gdr_sign, "dB"),
        "ldr_offset_db": VendorTerm("XDR", -1, "dB"),
        "dbz0_dbz": VendorTerm("dBZ0", 1, "dBZ"),
    }


def signed(word: int) -> int:
    return word - (word & 0x8000) * 2


def _calibrations(gdr_sign: int) -> dict[str, tuple[int, int]]:
    """Each one's word, and its counts per dB of ours. XDR is subtracted from LDRH."""
    return {
        "zdr_offset_db": (GDR, 16 * gdr_sign),
        "ldr_offset_db": (XDR, -100),
        "dbz0_dbz": (DBZ0, 16),
    }


def _word(name: str, counts: float) -> int:
    if not abs(counts) < 32767:
        raise Unsupported(f"{name} is beyond what an RVP can hold")
    return round(counts) & 0xFFFF
