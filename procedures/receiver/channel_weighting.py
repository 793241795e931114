"""The RVP10 guide's "Reflectivity calibration parameters"."""

import cmath
import math
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from polbench.bench.config.settings import Positive, Settings
from polbench.bench.measurement.estimate import Estimate
from polbench.bench.plan.bench import Bench
from polbench.bench.plan.procedure import CALIBRATION, procedure
from polbench.bench.record.artifacts import Cell, Chart, Series, Table
from polbench.procedures.receiver.formulas import channel_weights, db, linear

Case = Annotated[Literal["1h", "1v", "2", "3", "4"], BeforeValidator(lambda c: str(c).lower())]
CASES = {
    "1h": ("h", ("hh", "vh", "hh+vh")),
    "1v": ("v", ("vv", "hv", "vv+hv")),
    "2": ("simultaneous", ("hh", "vv", "hh+vv")),
    "3": ("alternating", ("hh", "vv", "hh+vv")),
    "4": ("alternating-dual", ("hh", "vh", "vv", "hv", "hh+vv", "hv+vh")),
}
_TONES = {"h": -0.06, "v": 0.06}  # of the PRF, so that V and W show each channel's share
_MOMENTS = {"z_dbz": "Z", "velocity_m_s": "V", "width_m_s": "W"}
_HEADINGS = {"number": "No.", "case": "Case", "selection": "From", "weights": "Weights (dB)"}


class ChannelWeightingSettings(Settings):
    skip_cases: Annotated[list[Case], Field(max_length=len(CASES) - 1)] = []
    h_level_dbm: float = -17.0
    v_level_dbm: float = -20.0
    # Unequal enough that no weight can stand in for another, or for its own inverse.
    xdr_db: Annotated[float, Field(ge=-7.5, le=7.5)] = 6.0
    gdr_db: Annotated[float, Field(ge=-7.5, le=7.5)] = -3.5
    tolerance_db: Positive = 0.2
    velocity_tolerance_m_s: Positive = 0.25
    width_tolerance_m_s: Positive = 0.5


@procedure(
    "channel-weighting",
    title="Channel weighting",
    settings=ChannelWeightingSettings,
    needs=[CALIBRATION],
    moments=[*_MOMENTS, "zdr_db"],
    measured_label="Z",
    extra_s=lambda settings: 15.0,
)
def channel_weighting(bench: Bench, settings: ChannelWeightingSettings) -> None:
    """H and V get tones of different level and velocity, and unequal ZDR and LDR offsets are
    loaded. For every choice of channels that Z, V and W can come from, they must be those of the
    mean of the channels' autocorrelations, each weighted to match the calibrated channel.
    """
    processor, sources = bench.processor, {"h": bench.h, "v": bench.v}
    prf_hz = processor.settings.prf_hz
    offsets_hz = {
        c: source.set_offset(round(_TONES[c] * prf_hz, 1)) for c, source in sources.items()
    }
    # Equal levels show the digitizer's own imbalance, which is none of the weights' doing.
    equal = bench.h.set_level(settings.v_level_dbm) - bench.v.set_level(settings.v_level_dbm)
    imbalance = processor.read("zdr_db") - equal
    h_over_v = bench.h.set_level(settings.h_level_dbm) - bench.v.set_level(settings.v_level_dbm)
    h_over_v += imbalance

    rows: list[dict[str, Cell]] = []
    errors: dict[str, list[Estimate]] = {moment: [] for moment in _MOMENTS}
    tolerances = (
        settings.tolerance_db,
        settings.velocity_tolerance_m_s,
        settings.width_tolerance_m_s,
    )
    for case in (case for case in CASES if case not in settings.skip_cases):
        mode, selections = CASES[case]
        calibrated = "v" if case == "1v" else "h"
        processor.configure(mode=calibrated, moments_from="co", zdr_offset_db=0, ldr_offset_db=0)
        plain = processor.read_many("z_dbz", "width_m_s")
        processor.configure(
            mode=mode, zdr_offset_db=settings.gdr_db, ldr_offset_db=-settings.xdr_db
        )
        gains_db = {"xdr_db": -processor.settings.ldr_offset_db}
        gains_db["gdr_db"] = processor.settings.zdr_offset_db
        for selection in selections:
            processor.configure(moments_from=selection)
            weights = channel_weights(f"{case}:{selection}", **gains_db)
            expected = _expected(bench, weights, h_over_v, offsets_hz, calibrated, plain)
            read = processor.read_many(*_MOMENTS)
            for (moment, letter), tolerance in zip(_MOMENTS.items(), tolerances, strict=True):
                name = f"{letter} of {selection.upper()}, case {case.upper()}"
                bench.check(name, read[moment], expected=expected[moment], tolerance=tolerance)
                errors[moment].append(read[moment] - expected[moment])
            told = ", ".join(f"{db(weight):+.1f}" for weight in weights.values())
            cells = len(rows) + 1, case.upper(), selection.upper(), told
            rows.append(dict(zip(_HEADINGS, cells, strict=True)))
    bench.table(Table("Selections", _HEADINGS, rows))
    for (moment, letter), tolerance in zip(_MOMENTS.items(), tolerances, strict=True):
        bench.chart(_chart(letter, errors[moment], tolerance))


def _expected(
    bench: Bench,
    weights: dict[str, float],
    h_over_v: Estimate,
    offsets_hz: dict[str, float],
    calibrated: str,
    plain: dict[str, Estimate],
) -> dict[str, Estimate | float]:
    """From the calibrated channel's own Z and W, read with no offsets loaded."""
    held, nyquist_m_s = bench.processor.settings, bench.processor.nyquist_m_s
    lag_s = (2 if held.mode.startswith("alternating") else 1) / held.prf_hz
    levels = {"h": h_over_v, "v": Estimate(0.0)}
    relative = {c: levels[c] - levels[calibrated] for c in levels}
    powers = {name[0]: w * linear(relative[name[0]].value) for name, w in weights.items()}
    shares = {c: power / sum(powers.values()) for c, power in powers.items()}
    z = plain["z_dbz"] + db(sum(powers.values()) / len(powers))
    for channel, share in shares.items():
        z += (relative[channel] - relative[channel].value) * share
    rho = sum(s * cmath.exp(2j * math.pi * offsets_hz[c] * lag_s) for c, s in shares.items())
    spread_m_s = nyquist_m_s / math.pi * math.sqrt(max(-2 * math.log(abs(rho)), 0))
    # Phase noise gives even one tone a width, in proportion to the Nyquist velocity.
    floor_m_s = plain["width_m_s"].value / (lag_s * held.prf_hz)
    return {
        "z_dbz": z,
        "velocity_m_s": -nyquist_m_s * cmath.phase(rho) / math.pi,
        "width_m_s": math.hypot(spread_m_s, floor_m_s),
    }


def _chart(letter: str, errors: list[Estimate], tolerance: float) -> Chart:
    numbers, spread = range(1, len(errors) + 1), [error.uncertainty for error in errors]
    series = [
        Series("limit", [], [-tolerance, tolerance], "band"),
        Series(letter, numbers, [error.value for error in errors], spread=spread),
    ]
    return Chart(
        f"Error in {letter}", "Selection", f"Measured − expected ({errors[0].unit})", series
    )
