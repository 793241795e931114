"""Writes a sweep as a radar's software does in ODIM_H5."""

from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from polbench.instruments.recordings.scans.scan import Site, Sweep

# ODIM's name for each moment, and the values that two bytes and one byte span.
_QUANTITIES = {
    "z_dbz": ("DBZH", (-327.67, 327.66), (-31.5, 95.0)),
    "z_uncorrected_dbz": ("TH", (-327.67, 327.66), (-31.5, 95.0)),
    "z_v_dbz": ("DBZV", (-327.67, 327.66), (-31.5, 95.0)),
    "velocity_m_s": ("VRADH", (-327.67, 327.66), (-63.0, 63.5)),
    "width_m_s": ("WRADH", (0.0, 655.33), (0.0, 25.3)),
    "zdr_db": ("ZDR", (-327.67, 327.66), (-7.9375, 7.875)),
    "phidp_deg": ("PHIDP", (-180.0, 180.0), (0.0, 180.0)),
    "rhohv": ("RHOHV", (0.0, 1.0), (0.0, 1.0)),
    "ldr_db": ("LDR", (-327.67, 327.66), (-45.0, 5.6)),
    "snr_db": ("SNRH", (-327.67, 327.66), (-31.0, 95.5)),
}


def write_odim(path: Path, name: str, site: Site, sweep: Sweep, bits: int = 16) -> None:
    start, end = (datetime.fromtimestamp(f(sweep.time_s), UTC) for f in (np.min, np.max))
    gate_km = float(sweep.range_km[1] - sweep.range_km[0])
    rays, gates = sweep.time_s.size, sweep.range_km.size
    with h5py.File(path, "w") as file:
        file.attrs["Conventions"] = np.bytes_("ODIM_H5/V2_2")
        _group(file, "what", object="SCAN", version="H5rad 2.2", source=f"NOD:{name}", **_at(start))
        _group(file, "where", lat=site.latitude_deg, lon=site.longitude_deg, height=site.altitude_m)
        dataset = file.create_group("dataset1")
        _group(dataset, "what", product="SCAN", **_at(start, "start"), **_at(end, "end"))
        reach = {"rstart": sweep.range_km[0] - gate_km / 2, "rscale": 1000 * gate_km}
        _group(
            dataset,
            "where",
            **{"elangle": sweep.elevation_deg[0], "nrays": rays, "nbins": gates, "a1gate": 0},
            **reach,
        )
        axes = {"azA": sweep.azimuth_deg, "elA": sweep.elevation_deg, "azT": sweep.time_s}
        _group(dataset, "how", **{f"{e}{k}": v for k, v in axes.items() for e in ("start", "stop")})
        known = [moment for moment in sweep.moments if moment in _QUANTITIES]
        for number, moment in enumerate(known, start=1):
            quantity, fine, coarse = _QUANTITIES[moment]
            (low, high), nodata = fine if bits == 16 else coarse, 2**bits - 1
            gain, values = (high - low) / (nodata - 2), sweep.moments[moment]
            if moment == "phidp_deg":
                values = (values - low) % (high - low) + low
            codes = np.clip(np.round((values - low) / gain) + 1, 1, nodata - 1)
            data = dataset.create_group(f"data{number}")
            data["data"] = np.nan_to_num(codes, nan=0).astype(f"uint{bits}")
            coding = {"gain": gain, "offset": low - gain, "nodata": float(nodata), "undetect": 0.0}
            _group(data, "what", quantity=quantity, **coding)


def _at(moment: datetime, prefix: str = "") -> Mapping[str, str]:
    return {f"{prefix}date": f"{moment:%Y%m%d}", f"{prefix}time": f"{moment:%H%M%S}"}


def _group(parent: h5py.Group, name: str, /, **attributes: Any) -> None:
    group = parent.create_group(name)
    for key, value in attributes.items():
        group.attrs[key] = np.bytes_(value) if isinstance(value, str) else value
