"""Our own readers read a file rightly or refuse it."""

import h5py
import netCDF4
import numpy as np
import pytest

from polbench.instruments.recordings.scans.formats import read_scan
from polbench.instruments.recordings.scans.scan import ScanError

START_S = 86400


def odim(tmp_path, source="NOD:a", undetect=0, **attributes):
    with h5py.File(tmp_path / "a", "w") as file:
        file.create_group("what").attrs.update(source=source, date="19700102", time="000000")
        geometry = {"nrays": 4, "nbins": 2, "rscale": 100, "elangle": 1}
        file.create_group("dataset1/where").attrs.update(geometry | attributes)
        file["dataset1/data1/data"] = np.array([[0, 90]] * 4, dtype="u1")
        coding = {"gain": 0.1, "offset": -8, "nodata": 255, "undetect": undetect}
        file.create_group("dataset1/data1/what").attrs.update(quantity="ZDR", **coding)
    return read_scan([tmp_path / "a"])


@pytest.mark.parametrize(
    ("attributes", "axis", "expected"),
    [
        ({"startazA": [10, 100, 190, 280]}, "azimuth_deg", [55, 145, 235, 325]),
        ({"azangles": "359:1,1:3,3:5,5:7"}, "azimuth_deg", [0, 2, 4, 6]),
        ({"startaz": 100.5, "stopaz": 100.4}, "azimuth_deg", [45, 135, 225, 315]),
        ({"startaz": 100, "stopaz": 140}, "azimuth_deg", [105, 115, 125, 135]),
        ({"azangle": 70, "elangles": [1, 2, 3, 4]}, "azimuth_deg", [70] * 4),
        ({"elangles": [1, 5, 9]}, "elevation_deg", [1] * 4),
        ({"elangle": 359.5}, "elevation_deg", [-0.5] * 4),
        ({"startazT": [0] * 4, "stopazT": [0] * 4}, "time_s", [START_S] * 4),
    ],
)
def test_odim_rays(tmp_path, attributes, axis, expected):
    assert getattr(odim(tmp_path, **attributes).sweeps[0], axis) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("attributes", "cause"),
    [
        ({"nrays": 2}, "does not have the 2 rays"),
        ({"startazA": [0, 1, 2]}, "3 values for 4 rays"),
        ({"elangle": 150}, "an RHI"),
        ({"az_angle": 70}, "an RHI"),
    ],
)
def test_odim_is_refused(tmp_path, attributes, cause):
    with pytest.raises(ScanError, match=cause):
        odim(tmp_path, **attributes)


def test_odim_as_xradar_writes_it_has_lost_its_code_for_no_echo(tmp_path):
    scan = odim(tmp_path, source="WMO:00000", undetect=255)
    np.testing.assert_allclose(scan.sweeps[0].moments["zdr_db"][0], [np.nan, 1])
    assert scan.name == ""


def cfradial(tmp_path, cut=0, **changes):
    variables = {
        "time": ("f4", ["time"], [0, 1], {"units": "seconds since 1970-01-02"}),
        "range": ("f4", ["range"], [1000, 2000], {}),
        **{name: ("f4", ["time"], [1, 2], {}) for name in ("azimuth", "elevation")},
        **{name: ("f4", [], 1, {}) for name in ("latitude", "longitude", "altitude")},
        "sweep_start_ray_index": ("i4", [], 0, {}),
        "sweep_end_ray_index": ("i4", [], 1, {}),
        "ZDR": ("f4", ["time", "range"], [1, 2], {}),
    }
    with netCDF4.Dataset(tmp_path / "a", "w", format="NETCDF3_CLASSIC") as file:
        file.instrument_name = "None"
        file.createDimension("time", None)
        file.createDimension("range", 2)
        file.createDimension("sweep", 2)
        for name, (kind, dimensions, values, attributes) in (variables | changes).items():
            variable = file.createVariable(name, kind, dimensions)
            variable[...] = np.broadcast_to(values, [2] * len(dimensions))
            variable.setncatts(attributes)
    whole = (tmp_path / "a").read_bytes()
    (tmp_path / "a").write_bytes(whole[: len(whole) - cut])
    return read_scan([tmp_path / "a"])


@pytest.mark.parametrize(
    ("kind", "stored", "attributes"),
    [
        ("f4", [-327.68, 1], {}),
        ("i2", [-32767, 1000], {"scale_factor": 0.001}),
        ("i1", [0, -56], {"scale_factor": 0.005, "_Unsigned": "true"}),
        ("i1", [-1, -56], {"scale_factor": 0.005, "_Unsigned": "true", "missing_value": -1}),
    ],
)
def test_cfradial_fill_values(tmp_path, kind, stored, attributes):
    scan = cfradial(tmp_path, ZDR=(kind, ["time", "range"], stored, attributes))
    np.testing.assert_allclose(scan.sweeps[0].moments["zdr_db"][0], [np.nan, 1])


def test_cfradial_units_and_a_name_that_is_none(tmp_path):
    scan = cfradial(
        tmp_path,
        range=("f4", ["range"], [1, 2], {"units": "km"}),
        PHIDP=("f4", ["time", "range"], np.pi / 2, {"units": "radians"}),
    )
    assert scan.sweeps[0].range_km.tolist() == [1, 2]
    assert scan.sweeps[0].moments["phidp_deg"] == pytest.approx(90)
    assert scan.radar == "1.00 N 1.00 E"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"cut": 4}, "damaged or incomplete"),
        ({"range": ("f4", ["range"], [1, 2], {"units": "miles"})}, "units of range"),
        ({"ray_gate_spacing": ("f4", ["time"], [1000, 250], {})}, "other ranges"),
        ({"ZDR": ("f4", ["sweep", "range"], 1, {})}, "dimensions time and range"),
        ({"sweep_start_ray_index": ("i4", [], -9999, {})}, "do not lie within"),
    ],
)
def test_cfradial_is_refused(tmp_path, changes, cause):
    with pytest.raises(ScanError, match=cause):
        cfradial(tmp_path, **changes)
