"""IRIS RAW, GAMIC, Rainbow, NEXRAD and CfRadial 2. xradar hands no-echo codes over as numbers."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xradar
from xradar.io.backends.iris import IrisRawFile, iris_mapping

from polbench.instruments.recordings.scans.coding import coding_of, is_absurd, no_data_codes
from polbench.instruments.recordings.scans.names import choose, radar_name
from polbench.instruments.recordings.scans.scan import Coding, Scan, Site, Sweep, check_size
from polbench.instruments.units import Floats, wrap

_OPENERS = {
    "IRIS": "iris",
    "GAMIC": "gamic",
    "Rainbow": "rainbow",
    "NEXRAD": "nexradlevel2",
    "CfRadial 2": "cfradial2",
}
_NO_ECHO_CODES = {"NEXRAD": [0, 1], "Rainbow": [0]}  # NEXRAD's 1 is a folded range.

# xradar keeps no coding for IRIS. Just outside each span lie "no echo" and "not scanned".
_IRIS_HUNDREDTHS = Coding(0.01, -327.67, 327.66)
_IRIS_HALF_DB = Coding(0.5, -31.5, 95.0)
_IRIS_TWO_BYTES = {
    "phidp_deg": Coding(360 / 65534, 0.0, 360 - 360 / 65534),
    "rhohv": Coding(1 / 65533, 0.0, 1.0),
    "width_m_s": Coding(0.01, 0.01, 655.34),
}
_IRIS_ONE_BYTE = {
    "zdr_db": Coding(1 / 16, -7.9375, 7.875),
    "phidp_deg": Coding(180 / 254, 0.0, 180 - 180 / 254),
    "rhohv": Coding(0.002, 0.0, 1.0),  # near 1: the square is what is coded
    "ldr_db": Coding(0.2, -45.0, 5.6),
    "snr_db": Coding(0.5, -31.0, 95.5),
    # These two are in steps of the Nyquist velocity, which is taken here as 64 m/s at most.
    "velocity_m_s": Coding(0.5),
    "width_m_s": Coding(0.25, 0.13),
}


def read_through_xradar(path: Path, format: str, wanted: Collection[str]) -> Scan:
    two_bytes = _iris_widths(path) if format == "IRIS" else None
    with getattr(xradar.io, f"open_{_OPENERS[format]}_datatree")(str(path)) as tree:
        site = Site(*(float(tree[key]) for key in ("latitude", "longitude", "altitude")))
        name = radar_name(tree.attrs.get("instrument_name"))
        sweeps = [
            _sweep(tree[key].to_dataset(), format, wanted, two_bytes)
            for key in tree.children
            if key.startswith("sweep_")
        ]
    return Scan(format, name, site, sweeps)


def _sweep(
    data: Any, format: str, wanted: Collection[str], two_bytes: Mapping[str, bool] | None
) -> Sweep:
    moments, codings = {}, {}
    for moment, name in choose([n for n in data.data_vars if data[n].ndim == 2], wanted).items():
        check_size(data[name].shape)
        values = np.array(data[name].values, dtype=np.float64)
        if two_bytes is None:
            coding = _mask_codes(values, moment, data[name], format)
        else:
            coding = _iris_coding(moment, two_bytes[name])
            if moment == "snr_db" and two_bytes[name]:
                values = _mend_iris_snr(values)
        if coding.step:
            margin = coding.step / 2
            values[(values < coding.low - margin) | (values > coding.high + margin)] = np.nan
        values[is_absurd(moment, values)] = np.nan
        moments[moment], codings[moment] = values, coding
    time_s = (data["time"].values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    azimuth_deg, elevation_deg, range_m = (
        np.array(data[key].values, dtype=np.float64) for key in ("azimuth", "elevation", "range")
    )
    return Sweep(azimuth_deg % 360, wrap(elevation_deg), time_s, range_m / 1000, moments, codings)


def _mask_codes(values: Floats, moment: str, variable: Any, format: str) -> Coding:
    encoding = variable.encoding
    dtype = np.dtype(encoding.get("dtype", float))
    gain, offset = float(encoding.get("scale_factor", 1)), float(encoding.get("add_offset", 0))
    fills = encoding.get("_FillValue"), _NO_ECHO_CODES.get(format)
    codes = no_data_codes(moment, dtype, fills, variable.attrs.get("_Undetect"))
    for code in codes:
        values[np.isclose(values, code * gain + offset, rtol=1e-7, atol=0)] = np.nan
    return coding_of(dtype, gain, offset, codes)


def _iris_widths(path: Path) -> dict[str, bool]:
    """Whether each moment has two bytes, by xradar's name for it."""
    with IrisRawFile(str(path), loaddata=False) as file:
        return {iris_mapping.get(t, t): t.endswith(("2", "16")) for t in file.data_types}


def _iris_coding(moment: str, two_bytes: bool) -> Coding:
    if two_bytes:
        return _IRIS_TWO_BYTES.get(moment, _IRIS_HUNDREDTHS)
    return _IRIS_ONE_BYTE.get(moment, _IRIS_HALF_DB)


def _mend_iris_snr(values: Floats) -> Floats:
    """xradar before 0.13 decodes two bytes by the formula for one."""
    if np.any(values > _IRIS_HUNDREDTHS.high) or np.all(values == -31.5):
        return (2 * values + 63 - 32768) / 100
    return values
