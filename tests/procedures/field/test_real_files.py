"""Against Py-ART, wradlib, sunscanpy and skyfield, whose results came with the files."""

import pytest

from polbench.bench.run.offline import Declined
from polbench.instruments.recordings.sun_tables import read_sun_table
from polbench.procedures.field.sun.hits import hits_in_raster, hits_in_table
from polbench.procedures.field.sun.position import sun_position
from polbench.procedures.field.sun.sun import SunSettings, fit_sun
from tests.procedures.field.made_up import examine, paths_of, real

OPEN = {"min_snr_db": -99, "min_rhohv": 0.98, "min_range_km": 0, "max_range_km": 999}
RAIN = OPEN | {"max_height_km": 99, "max_phase_shift_deg": 180}


def limits(z, base=OPEN, **spans):
    ends = {f"{e}_{k}": span[n] for k, span in spans.items() for n, e in enumerate(("min", "max"))}
    return base | {"min_z_dbz": z[0], "max_z_dbz": z[1]} | ends


ZDR_CASES = [
    ("birdbath", "arm", limits((10, 30), range_km=(1, 3)) | {"min_rhohv": 0.995}, 2.6918),
    ("birdbath", "arm", limits((0, 30), range_km=(1, 7)), 2.6830),
    ("birdbath", "dwd", limits((-99, 99), range_km=(1, 10)), 0.1275),
    ("birdbath", "dwd", limits((-99, 99), range_km=(1, 2)), 0.0344),
    ("drizzle", "boxpol", limits((20, 22), RAIN, range_km=(3, 25)), 0.0068),
    ("drizzle", "sur", limits((20, 22), RAIN, range_km=(20, 80)), -1.9572),
    ("drizzle", "klbb", limits((20, 22), RAIN, range_km=(10, 50), elevation_deg=(2, 3)), 0.2140),
    ("drizzle", "rainbow", limits((10, 22), RAIN, range_km=(1, 99), height_km=(0, 1.2)), 0.2888),
    ("dry-snow", "sur-rhi", limits((0, 30), height_km=(3.5, 6), elevation_deg=(40, 60)), -1.2802),
    (
        "dry-snow",
        "sur-rhi",
        limits((0, 30), height_km=(3.5, 6), elevation_deg=(5, 15), range_km=(20, 999)),
        -1.7548,
    ),
    ("dry-snow", "klbb", limits((10, 25), height_km=(5, 7), elevation_deg=(9, 20)), 0.3469),
    ("dry-snow", "lema", limits((0, 30), height_km=(5, 10)) | {"min_snr_db": 20}, -0.0252),
    ("dry-snow", "rainbow", limits((0, 30), height_km=(2, 3), elevation_deg=(15, 90)), 1.0976),
]
PHASE_CASES = [
    ("boxpol", 3, 2, 2, -83.40),
    ("sur", 20, 2, 1, 140.59),
    ("sur", 3, 2, 1, 136.95),
    ("klbb", 5, 2, 0.9, 60.82),
    ("rainbow", 1, 0.8, 90, 0.24),
]
CLUTTER_CASES = [("boxpol", -0.113, -0.025), ("sur", -2.072, -1.770), ("hemse", -1.7422, -1.788)]


@pytest.mark.parametrize(("method", "name", "thresholds", "mean_db"), ZDR_CASES)
def test_zdr_agrees_with_py_art(method, name, thresholds, mean_db):
    finding = examine(method, real(name), **thresholds)
    assert finding.figures["measured_zdr_db"].value.value == pytest.approx(mean_db, abs=0.03)


@pytest.mark.parametrize(("name", "from_km", "edge_km", "below_deg", "phase_deg"), PHASE_CASES)
def test_phase_agrees_with_wradlib(name, from_km, edge_km, below_deg, phase_deg):
    finding = examine(
        "system-phase",
        real(name),
        min_range_km=from_km,
        max_range_km=999,
        min_snr_db=-99,
        edge_km=edge_km,
        max_elevation_deg=below_deg,
    )
    assert finding.value.value == pytest.approx(phase_deg, abs=1.5)


@pytest.mark.parametrize(("name", "mean_db", "median_db"), CLUTTER_CASES)
def test_clutter_agrees_with_numpy(name, mean_db, median_db):
    finding = examine("clutter", real(name), window_db=99, min_snr_db=-99, max_uncertainty_db=9)
    assert finding.value.value == pytest.approx(median_db, abs=0.03)
    assert finding.figures["inner_mean_db"].value.value == pytest.approx(mean_db, abs=0.03)


@pytest.mark.parametrize(
    ("method", "name", "value", "within"),
    [
        ("birdbath", "arm", 2.69, 0.05),
        ("system-phase", "klbb", 60, 2),
        ("system-phase", "rainbow", 0, 3),
    ],
)
def test_defaults_need_no_tuning(method, name, value, within):
    assert examine(method, real(name)).value.value == pytest.approx(value, abs=within)


@pytest.mark.parametrize(
    ("method", "name", "reason"),
    [
        ("drizzle", "hemse", "no light rain"),
        ("system-phase", "hemse", "too little rain"),
        ("dry-snow", "hemse", "no ray has an elevation of 35°"),
        ("birdbath", "hemse", "this PPI scan is at 0.5°"),
        ("drizzle", "hemse-sun", "no ZDR"),
        ("dry-snow", "rainbow", "this RHI scan is at 1.5° to 29.5°"),
        ("drizzle", "dwd", "this vertical scan"),
        ("clutter", "klbb", "no unfiltered reflectivity"),
        ("clutter", "sur-rhi", "whole turn"),
        ("sun", "boxpol", "below the horizon"),
        ("sun", "lema", "no ray near the sun has the same power"),
    ],
)
def test_declines(method, name, reason):
    with pytest.raises(Declined, match=reason):
        examine(method, real(name))


@pytest.mark.parametrize(("method", "name"), [("drizzle", "sur"), ("dry-snow", "sur-rhi")])
def test_a_bias_that_depends_on_range_is_warned_of_and_covered(method, name):
    finding = examine(method, real(name))
    assert "depends on range" in finding.warnings[0]
    measured = finding.figures["measured_zdr_db"].value
    assert abs(measured.value - -1.96) < measured.uncertainty  # Py-ART's, beyond 20 km


def test_no_warning_beyond_the_near_zone():
    assert not examine("drizzle", real("sur"), min_range_km=20).warnings


def test_says_that_it_did_without_snr():
    assert any("no SNR" in note for note in examine("drizzle", real("rainbow")).notes)


def test_the_hemse_sun_hit_is_found():
    scan = real("hemse-sun")
    hits = examine("sun", scan)
    assert hits.azimuth_deg == pytest.approx([134.621], abs=0.001)
    azimuth_deg, elevation_deg = sun_position(scan.site, hits.time_s)
    assert [*azimuth_deg, *elevation_deg] == pytest.approx([134.5616, 0.0048], abs=0.003)
    assert hits.sun_elevation_deg == pytest.approx([0.598], abs=0.02)
    assert fit_sun(hits, SunSettings()).value is None


def test_pointing_agrees_with_sunscanpy():
    settings = SunSettings(latitude_deg=48.148, longitude_deg=11.573)
    rays = hits_in_raster(read_sun_table(*paths_of("munich")), settings)
    finding = fit_sun(rays, settings, from_north=False)
    offsets = [finding.figures[f"{axis}_offset_deg"] for axis in ("azimuth", "elevation")]
    assert [o.value.value for o in offsets] == pytest.approx([202.9726 - 360, -0.0294], abs=0.01)
    assert finding.value is None
    assert "no ZDR" in finding.reason


def test_the_dirty_table_is_not_fitted():
    rays = hits_in_table(read_sun_table(*paths_of("dirty")), SunSettings())
    finding = fit_sun(rays, SunSettings())
    assert (finding.value, finding.figures) == (None, {})
    assert finding.reason.startswith("poor sun fit")
