import gzip
import shutil
from datetime import UTC, datetime

import netCDF4
import numpy as np
import pytest
import xradar

from polbench.instruments.recordings.scans import formats
from polbench.instruments.recordings.scans.formats import group_by_scan, read_scan
from polbench.instruments.recordings.scans.scan import ScanError
from tests.procedures.field.made_up import paths_of, real
from tests.support import reference_data


@pytest.mark.parametrize(
    ("name", "format", "kind", "start", "no_echo"),
    [
        ("arm", "CfRadial", "vertical", "2020-02-05 10:08", {}),
        ("dwd", "ODIM", "vertical", "2023-06-22 14:04", {"z_dbz": -64.003, "zdr_db": -32.001}),
        ("boxpol", "GAMIC", "PPI", "2014-11-16 03:48", {}),
        ("sur", "IRIS", "PPI", "2021-08-19 00:02", {"zdr_db": -327.68, "phidp_deg": -0.0055}),
        ("sur-rhi", "IRIS", "RHI", "2021-08-19 00:08", {"z_dbz": -327.68}),
        ("klbb", "NEXRAD", "PPI", "2016-06-01 15:00", {"zdr_db": -7.9375, "z_dbz": -32.5}),
        ("rainbow", "Rainbow", "RHI", "2018-05-02 02:26", {"zdr_db": -8.079, "phidp_deg": -0.0055}),
        ("hemse", "ODIM", "PPI", "2020-04-14 16:02", {"z_uncorrected_dbz": -32}),
    ],
)
def test_reads_real_files(name, format, kind, start, no_echo):
    scan = real(name)
    assert (scan.format, scan.kind) == (format, kind)
    assert f"{datetime.fromtimestamp(scan.start_s, UTC):%Y-%m-%d %H:%M}" == start
    for moment, code in no_echo.items():
        assert np.nanmin(scan.sweeps[0].moments[moment]) > code + 0.0005


def test_iris_snr_is_as_later_xradar_gives_it():
    snr_db = real("sur").sweeps[0].moments["snr_db"]
    assert (np.nanmin(snr_db), np.nanmax(snr_db)) == pytest.approx((-56.35, 70.85))


@pytest.mark.parametrize(
    ("name", "opener", "field"),
    [
        ("dwd", "odim", "ZDR"),
        ("hemse", "odim", "ZDR"),
        ("lema", "cfradial1", "differential_reflectivity"),
    ],
)
def test_our_own_readers_agree_with_xradar(name, opener, field):
    with getattr(xradar.io, f"open_{opener}_datatree")(str(*paths_of(name))) as tree:
        theirs = tree["sweep_0"].to_dataset().load()
    ours = real(name).sweeps[0]
    order = np.argsort(ours.azimuth_deg)
    # xradar misses Hemse's measured azimuths, and takes the nominal ones.
    assert ours.azimuth_deg[order] == pytest.approx(theirs.azimuth.values, abs=0.15)
    assert ours.range_km * 1000 == pytest.approx(theirs.range.values)
    zdr_db = ours.moments["zdr_db"][order]
    kept = np.isfinite(zdr_db)
    assert kept.mean() > 0.3
    np.testing.assert_allclose(zdr_db[kept], theirs[field].values[kept], atol=1e-5)


def test_cfradial_2(tmp_path):
    with xradar.io.open_cfradial1_datatree(str(*paths_of("lema"))) as tree:
        xradar.io.to_cfradial2(tree, tmp_path / "two.nc")
    (ours,), (first,) = read_scan([tmp_path / "two.nc"]).sweeps, real("lema").sweeps
    assert np.nanmean(ours.moments["zdr_db"]) == pytest.approx(np.nanmean(first.moments["zdr_db"]))


def test_classic_netcdf_with_rays_of_different_lengths(tmp_path):
    with netCDF4.Dataset(tmp_path / "a", "w", format="NETCDF3_CLASSIC") as file:
        for dimension, size in {"time": 2, "range": 3, "n_points": 5, "sweep": 1}.items():
            file.createDimension(dimension, size)
        for name, dimension, values in [
            *((n, "time", [0, 1]) for n in ("time", "azimuth", "elevation")),
            *(
                (n, "sweep", [1])
                for n in ("latitude", "longitude", "altitude", "sweep_end_ray_index")
            ),
            ("sweep_start_ray_index", "sweep", [0]),
            ("range", "range", [100, 200, 300]),
            ("ray_start_index", "time", [0, 2]),
            ("ray_n_gates", "time", [2, 3]),
            ("dbz", "n_points", [1, 2, 3, -9999, 5]),
        ]:
            file.createVariable(name, "i4", dimension)[:] = values
        file["time"].units = "minutes since 1970-01-01 02:00:00 +01:00"
    (sweep,) = read_scan([tmp_path / "a"]).sweeps
    np.testing.assert_equal(sweep.moments["z_dbz"], [[1, 2, np.nan], [3, np.nan, 5]])
    assert sweep.time_s.tolist() == [3600, 3660]


def test_content_tells_the_format_and_which_files_belong_together(tmp_path):
    for number, path in enumerate(paths_of("rainbow")):
        shutil.copy(path, tmp_path / f"{number}.h5")
    (tmp_path / "x.nc").write_bytes(gzip.compress(paths_of("dwd")[0].read_bytes(), 1))
    rainbow, odim = map(read_scan, group_by_scan(sorted(tmp_path.iterdir())))
    assert sorted(rainbow.sweeps[0].moments) == ["phidp_deg", "rhohv", "z_dbz", "zdr_db"]
    assert odim.radar == "defld"


@pytest.mark.parametrize("name", ["arm", "dwd", "boxpol", "sur", "rainbow", "dirty"])
def test_half_a_file_is_refused(tmp_path, name):
    whole = paths_of(name)[0].read_bytes()
    (tmp_path / "half").write_bytes(whole[: len(whole) // 2])
    with pytest.raises(ScanError, match="damaged or incomplete"):
        read_scan([tmp_path / "half"])


def test_a_file_that_unpacks_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(formats, "MOST_BYTES", 10_000)
    (tmp_path / "big").write_bytes(gzip.compress(bytes(100_000)))
    with pytest.raises(ScanError, match="limit of 10,000 bytes"):
        read_scan([tmp_path / "big"])


def test_iris_rays_lie_at_their_own_angles():
    """The right values are Py-ART's."""
    (sweep,) = read_scan(paths_of("sur")).sweeps
    z_dbz = np.where(sweep.range_km > 3, sweep.moments["z_uncorrected_dbz"], np.nan)
    ray, gate = np.unravel_index(np.nanargmax(z_dbz), z_dbz.shape)
    found = z_dbz[ray, gate], sweep.azimuth_deg[ray], sweep.range_km[gate]
    assert found == pytest.approx((63.29, 165.04, 12.45), abs=0.005)


def test_a_rainbow_ray_begins_at_its_start_range():
    (sweep,) = read_scan([reference_data("../cases/radar/start_range.ele")]).sweeps
    assert sweep.range_km[:2] == pytest.approx([5.04, 5.12], abs=1e-4)


def test_a_volume_packed_with_bzip2_opens():
    path = reference_data("../cases/radar/example_nexrad_archive_msg31.bz2")
    assert len(read_scan([path], ["z_dbz"]).sweeps) == 16
