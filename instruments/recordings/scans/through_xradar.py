"""GAMIC, Rainbow, NEXRAD and CfRadial 2. xradar hands no-echo codes over as numbers."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xradar
from xradar.io.backends.rainbow import RainbowFile

from polbench.instruments.recordings.scans.coding import coding_of, mask_beyond, no_data_codes
from polbench.instruments.recordings.scans.names import choose, radar_name
from polbench.instruments.recordings.scans.scan import Coding, Scan, Site, Sweep, check_size
from polbench.instruments.units import Floats, wrap

_OPENERS = {
    "GAMIC": "gamic",
    "Rainbow": "rainbow",
    "NEXRAD": "nexradlevel2",
    "CfRadial 2": "cfradial2",
}
_NO_ECHO_CODES = {"NEXRAD": [0, 1], "Rainbow": [0]}  # NEXRAD's 1 is a folded range.


def read_through_xradar(path: Path, format: str, wanted: Collection[str]) -> Scan:
    with getattr(xradar.io, f"open_{_OPENERS[format]}_datatree")(str(path)) as tree:
        site = Site(*(float(tree[key]) for key in ("latitude", "longitude", "altitude")))
        name = radar_name(tree.attrs.get("instrument_name"))
        sweeps = [
            _sweep(tree[key].to_dataset(), format, wanted)
            for key in tree.children
            if key.startswith("sweep_")
        ]
    if format == "Rainbow":
        sweeps = _start_at_first_gate(path, sweeps)
    return Scan(format, name, site, sweeps)


def _sweep(data: Any, format: str, wanted: Collection[str]) -> Sweep:
    moments, codings = {}, {}
    for moment, name in choose([n for n in data.data_vars if data[n].ndim == 2], wanted).items():
        check_size(data[name].shape)
        values = np.array(data[name].values, dtype=np.float64)
        coding = _mask_codes(values, moment, data[name], format)
        mask_beyond(values, moment, coding)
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


def _start_at_first_gate(path: Path, sweeps: list[Sweep]) -> list[Sweep]:
    """Some versions of xradar know only one of Rainbow's two names for where a ray starts."""
    with RainbowFile(str(path), loaddata=False) as file:
        starts = [own.get("start_range", file.pargroup.get("start_range")) for own in file.slices]
    return [
        replace(sweep, range_km=sweep.range_km + start_km)
        if sweep.range_km.size and sweep.range_km[0] < (start_km := float(start or 0))
        else sweep
        for sweep, start in zip(sweeps, starts, strict=True)
    ]
