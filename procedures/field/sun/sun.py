"""NSSL sections 5.2 and 12: the sun's ZDR, the pointing, and the H beam against the V beam."""

import math
from dataclasses import replace
from datetime import UTC, datetime
from typing import Annotated

import numpy as np
from pydantic import Field

from polbench.bench.measurement.averaging import scatter
from polbench.bench.measurement.estimate import COVERAGE, Estimate, error_term
from polbench.bench.record.artifacts import Cell, Chart, Series, Table
from polbench.instruments.recordings.scans.sun_rays import SunRays
from polbench.instruments.units import Floats, wrap
from polbench.procedures.field import thresholds as t
from polbench.procedures.field.charts import thinned
from polbench.procedures.field.gates import Mask
from polbench.procedures.field.method import Figure, Finding, Method, Quantity
from polbench.procedures.field.scatter import robust_deviation
from polbench.procedures.field.sun.hits import HitSettings, hits_in_scan, offsets_deg
from polbench.procedures.field.sun.image import Image, Place, best_fit, fit
from polbench.procedures.field.sun.position import refraction_deg

_GROUPS, _STRETCHES = 8, 40
_OUTLIER_DEVIATIONS, _LEAST_OUTLIER_DB, _MOST_OUTLIERS = 4, 1.0, 0.1
_WIDTHS_DEG = (0.4, 4.0)  # The sun alone is half a degree wide.
_REFRACTION_DOUBT = 0.1  # of the refraction, for the day's air is not known
_SUN_ZDR_DOUBT_DB = 0.03  # An active sun is slightly polarised.
_MOST_LISTED = 30
_LABELS = {
    "azimuth_offset_deg": "Azimuth offset",
    "elevation_offset_deg": "Elevation offset",
    "width_deg": "Width of the sun's image",
    "height_deg": "Height of the sun's image",
    "beams_azimuth_deg": "H beam from V beam, across",
    "beams_elevation_deg": "H beam from V beam, up",
}


class SunSettings(HitSettings):
    min_hits: Annotated[int, Field(ge=12, description="Decline to fit fewer rays.")] = 15
    max_residual_db: Annotated[float, Field(gt=0, description="Decline a worse fit, rms.")] = 1.0
    min_explained: Annotated[
        float, Field(ge=0, le=1, description="Decline a fit that explains less variance.")
    ] = 0.8
    max_uncertainty_deg: t.MaxUncertainty = 0.2
    expected_db: t.Expected = 0.0
    tolerance_db: t.Tolerance = 0.2
    pointing_tolerance_deg: Annotated[float, Field(gt=0, description="For each axis.")] = 0.2
    beam_tolerance_deg: Annotated[float, Field(gt=0, description="Between H and V.")] = 0.05


def fit_sun(rays: SunRays, settings: SunSettings, from_north: bool = True) -> Finding:
    """One raster, or a day's hits. Azimuths that are not `from_north` are not judged."""
    found = Finding(None, int(rays.gates.sum()), hits=len(rays), tables=_listed(rays))
    turn_deg = 0.0
    if not from_north:
        strongest = rays[np.argsort(rays.power_db)[-1:]]
        turn_deg = float((strongest.sun_azimuth_deg - strongest.azimuth_deg).sum())
        rays = replace(rays, azimuth_deg=rays.azimuth_deg + turn_deg)
    if len(rays) < settings.min_hits:
        reason = (
            f"{len(rays)} sun hit{'s' * (len(rays) != 1)} found, and a fit needs "
            f"{settings.min_hits}: give the volumes of a whole day, or a raster"
        )
        return replace(found, reason=reason, charts=[_map(rays, rays, None)])

    image, terms = best_fit(_place(rays), rays.power_db)
    used = rays[_inliers(rays.power_db - image.power_db(*_place(rays)))]
    image = fit(_place(used), used.power_db, image, terms)
    found = replace(found, charts=[_map(rays, used, image), _profile(rays, used, image)])
    if flaw := _flaw(used, image, settings):
        return replace(found, reason=f"poor sun fit: {flaw}")

    both = used[np.isfinite(used.zdr_db)]
    dual = len(both) >= max(settings.min_hits, len(used) / 2) and bool(np.ptp(both.zdr_db))
    if dual and "noise" not in terms and "noise" in best_fit(_place(both), _v_db(both))[1]:
        terms = (*terms, "noise")
    values = _jackknife(both if dual else used, image, terms, dual)
    bending_deg = float(refraction_deg(used.sun_elevation_deg).mean())
    values["elevation_offset_deg"] += error_term("refraction", _REFRACTION_DOUBT * bending_deg / 2)
    azimuth = values["azimuth_offset_deg"]
    values["azimuth_offset_deg"] = replace(azimuth, value=wrap(azimuth.value + turn_deg))
    slant = math.cos(math.radians(float(used.sun_elevation_deg.mean())))
    doubt_deg = max(azimuth.uncertainty * slant, values["elevation_offset_deg"].uncertainty)
    if doubt_deg > settings.max_uncertainty_deg:
        return replace(found, reason=f"poor sun fit: its centre is uncertain by ±{doubt_deg:.2f}°")

    limits = dict.fromkeys(
        ("beams_azimuth_deg", "beams_elevation_deg"), settings.beam_tolerance_deg
    )
    if from_north:
        limits["azimuth_offset_deg"] = limits["elevation_offset_deg"] = (
            settings.pointing_tolerance_deg
        )
    figures = {k: Figure(_LABELS[k], v, limits.get(k)) for k, v in values.items() if k in _LABELS}
    notes = [
        "The receiver's noise was fitted in each channel and taken off."
        if "noise" in terms
        else "The rays show no noise floor, so the processor is taken to have subtracted it."
    ]
    if not from_north:
        notes.append("The file's angles are those of the axes, so the offsets are not judged.")
    found = replace(found, figures=figures, notes=notes)
    if not dual:
        return replace(found, reason="the sun's rays have no ZDR; only the pointing was fitted")
    if flaw := _flaw(replace(both, power_db=_v_db(both)), _v_image(both, image, terms), settings):
        kept = {key: figure for key, figure in found.figures.items() if "beams" not in key}
        return replace(found, figures=kept, reason=f"poor sun fit in the V channel: {flaw}")
    value = values["zdr_db"] + error_term("the sun's own ZDR", _SUN_ZDR_DOUBT_DB / COVERAGE)
    distance = image.distance(*_place(both))
    series = [
        thinned("as recorded", distance, both.zdr_db),
        Series("on the axis, without noise", [], [value.value], "level"),
    ]
    chart = Chart("The sun's ZDR", "Distance from the centre (widths)", "ZDR (dB)", series)
    return replace(found, value=value, gates=int(both.gates.sum()), charts=[*found.charts, chart])


def _place(rays: SunRays) -> Place:
    angles = rays.azimuth_deg, rays.elevation_deg, rays.sun_azimuth_deg, rays.sun_elevation_deg
    return *offsets_deg(*angles), rays.turning


def _v_db(rays: SunRays) -> Floats:
    return rays.power_db - rays.zdr_db


def _v_image(rays: SunRays, h: Image, terms: tuple[str, ...]) -> Image:
    start = replace(h, peak_db=h.peak_db - float(np.median(rays.zdr_db)))
    return fit(_place(rays), _v_db(rays), start, terms)


def _inliers(residual_db: Floats) -> Mask:
    """A few rays may hold rain or interference. Many are a poor fit, and are left in to show it."""
    limit_db = max(_OUTLIER_DEVIATIONS * robust_deviation(residual_db), _LEAST_OUTLIER_DB)
    inside = np.abs(residual_db) <= limit_db
    return inside if inside.mean() >= 1 - _MOST_OUTLIERS else np.ones_like(inside)


def _flaw(rays: SunRays, image: Image, settings: SunSettings) -> str:
    place = _place(rays)
    residual_db = float(np.sqrt(np.mean((rays.power_db - image.power_db(*place)) ** 2)))
    explained = max(0.0, 1 - residual_db**2 / (rays.power_db.var() or 1e-12))
    if residual_db > settings.max_residual_db or explained < settings.min_explained:
        return (
            f"it explains {explained:.0%} of the variance of {len(rays)} rays, "
            f"and misses them by {residual_db:.1f} dB rms"
        )
    sizes = image.width_deg, image.height_deg
    if not _WIDTHS_DEG[0] <= min(sizes) <= max(sizes) <= _WIDTHS_DEG[1]:
        return f"an image of {sizes[0]:.1f}° by {sizes[1]:.1f}° is not the sun's"
    lit = image.distance(*place) < 1.5
    for axis, angle, centre, size in zip(
        ("azimuth", "elevation"), place, (image.across_deg, image.up_deg), sizes, strict=False
    ):
        # A peak and a width take rays on both sides and at three places at least.
        steps = np.unique(np.round((angle[lit] - centre) / (size / 5)))
        if steps.size < 3 or not steps[0] < 0 < steps[-1]:
            return f"the rays do not span the sun in {axis}"
    return ""


def _jackknife(
    rays: SunRays, start: Image, terms: tuple[str, ...], dual: bool
) -> dict[str, Estimate]:
    """Fits again without stretches of time in turn, for neighbouring rays share their errors."""
    slant = math.cos(math.radians(float(rays.sun_elevation_deg.mean())))

    def figures(part: SunRays) -> dict[str, float]:
        h = fit(_place(part), part.power_db, start, terms)
        found = {
            "azimuth_offset_deg": -h.across_deg / slant,
            "elevation_offset_deg": -h.up_deg,
            "width_deg": h.width_deg,
            "height_deg": h.height_deg,
        }
        if dual:
            v = _v_image(part, h, terms)
            # A beam that points higher meets the sun when the antenna reads lower.
            found["beams_azimuth_deg"] = v.across_deg - h.across_deg
            found["beams_elevation_deg"] = v.up_deg - h.up_deg
            found["zdr_db"] = h.peak_db - v.peak_db
        return found

    # Dealt out in turn, so that no group takes the whole middle of a raster with it.
    group = np.arange(len(rays)) * min(_STRETCHES, len(rays)) // len(rays) % _GROUPS
    parts = [figures(rays[group != left_out]) for left_out in range(_GROUPS)]
    return {
        key: Estimate(value, "dB" if key == "zdr_db" else "deg")
        + scatter(np.array([part[key] for part in parts]) * (_GROUPS - 1))
        for key, value in figures(rays).items()
    }


def _map(rays: SunRays, used: SunRays, image: Image | None) -> Chart:
    series = [thinned("rays", *_place(used)[:2]), Series("the sun", [0.0], [0.0], channel="v")]
    series.append(thinned("", *_place(rays)[:2], "faint"))
    if image and max(image.width_deg, image.height_deg) <= _WIDTHS_DEG[1]:
        angle = np.linspace(0, 2 * np.pi, 49)
        across = image.across_deg + image.width_deg / 2 * np.cos(angle)
        up = image.up_deg + image.height_deg / 2 * np.sin(angle)
        series.append(Series("half power", across.tolist(), up.tolist(), "line"))
    return Chart("Rays around the sun (grey: left out)", "Across (deg)", "Up (deg)", series)


def _profile(rays: SunRays, used: SunRays, image: Image) -> Chart:
    distance = image.distance(*_place(rays))
    line = np.linspace(0, distance.max(), 60)
    centre = np.full(line.size, image.up_deg)
    fitted = image.power_db(image.across_deg + line * image.width_deg, centre, line * 0)
    series = [
        thinned("", distance, rays.power_db, "faint"),
        thinned("rays", image.distance(*_place(used)), used.power_db),
        Series("fit", line.tolist(), fitted.tolist(), "line"),
    ]
    limits = [float(rays.power_db.min()) - 2, float(rays.power_db.max()) + 2]
    labels = "Distance from the centre (widths)", "Power (dB, relative)"
    return Chart("Power of the H channel", *labels, series, y_limits=limits)


def _listed(rays: SunRays) -> list[Table]:
    columns = {
        "azimuth_deg": "Azimuth (deg)",
        "elevation_deg": "Elevation (deg)",
        "sun_azimuth_deg": "Sun's azimuth",
        "sun_elevation_deg": "Sun's elevation",
        "power_db": "Power (dB, relative)",
        "zdr_db": "ZDR (dB)",
    }
    rows: list[dict[str, Cell]] = [
        {
            "time": f"{datetime.fromtimestamp(rays.time_s[n], UTC):%Y-%m-%d %H:%M:%S}",
            **{key: float(getattr(rays, key)[n]) for key in columns},
            "gates": int(rays.gates[n]),
        }
        for n in range(len(rays) if len(rays) <= _MOST_LISTED else 0)
    ]
    headings = {"time": "Time (UTC)", **columns, "gates": "Gates"}
    return [Table("Sun hits", headings, rows, "The sun's elevation includes refraction.")] * bool(
        rows
    )


SUN = Method(
    "sun",
    "Solar ZDR, pointing and beam alignment",
    "The sun is unpolarised, so its ZDR is the bias of the receive path alone, with the ratio of "
    "the channels' bandwidths. Where its power peaks gives the offsets to add to the antenna's "
    "angles, and how far the H beam lies from the V beam.",
    SunSettings,
    ("z_dbz", "z_uncorrected_dbz", "zdr_db"),
    lambda settings: Quantity("zdr_bias_sun_db", "ZDR bias, sun (receive only)", "dB"),
    hits_in_scan,
)
