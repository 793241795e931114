import pytest

from polbench.instruments.recordings.scans.scan import ScanError
from polbench.instruments.recordings.sun_tables import read_sun_table

HEAD = "time,range,sun_azimuth,sun_elevation,radar_elevation,radar_azimuth,reflectivity"
TEXT = f"{HEAD}\n1970-01-02 00:00:01,55375,260.4,9.7,10.5,261,-3.5\n"


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        ("Sun hits\n\n" + TEXT.upper().replace(",", ";").replace(".", ",")).encode("utf-8-sig"),
    ],
)
def test_tables_as_people_save_them(tmp_path, data):
    (tmp_path / "t").write_bytes(data)
    table = read_sun_table(tmp_path / "t")
    assert [*table.time_s, *table.range_km, *table.z_dbz] == [86401, 55.375, -3.5]
    assert [*table.azimuth_deg, *table.sun_elevation_deg] == [261, 9.7]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace("-3.5", "low"), "line 2: reflectivity is 'low'"),
        (TEXT.replace("-3.5", "-3,5"), "line 2: has 8 cells"),
        (TEXT.replace("1970-01-02", "01/02/1970"), "line 2: time is"),
        (TEXT.replace("55375", '"55,375"'), "in metres"),
        (TEXT.replace("range", "r"), "line 1: has no column range"),
    ],
)
def test_bad_tables_are_named_by_line(tmp_path, text, message):
    (tmp_path / "t").write_text(text, encoding="utf-8")
    with pytest.raises(ScanError, match=message):
        read_sun_table(tmp_path / "t")
