"""NSSL section 6."""

import math
from dataclasses import replace
from typing import Annotated, Literal

from polbench.bench.config.settings import AnyCase, Positive, Settings, steps
from polbench.bench.config.tables.receiver import TransmitterTable
from polbench.bench.measurement.estimate import COVERAGE, Estimate, error_term
from polbench.bench.plan.bench import Bench
from polbench.bench.plan.procedure import procedure
from polbench.bench.record.artifacts import Chart, Series
from polbench.instruments.errors import Unsupported
from polbench.procedures.moments.formulas import range_term_db
from polbench.procedures.receiver import formulas
from polbench.procedures.receiver.common import (
    POWERS,
    Samples,
    input_noise,
    note_unmeasured_cable,
    read_noise,
    read_powers,
)
from polbench.procedures.receiver.sheet import add_to_sheet

_LIGHT_CM_MHZ = 29979.2458
_SETTING = "dbz0_dbz"
# Each figure's key, receiver and mode.
_MODES = {"h": ("h", "simultaneous"), "v": ("v", "simultaneous"), "ldr": ("h", "LDR")}


class Dbz0Settings(Settings):
    mode: Annotated[Literal["simultaneous", "h"], AnyCase] = "simultaneous"
    samples: Samples = 25_600
    tolerance_db: Positive = 1.0
    loaded_tolerance_db: Positive = 0.5


@procedure(
    "dbz0",
    title="Reflectivity calibration (dBZ0)",
    settings=Dbz0Settings,
    roles=["rf"],
    moments=[*POWERS, "z_dbz"],
    moves_cables=True,
    measured_label="Z",
    extra_s=lambda settings: settings.samples / 1000,
)
def dbz0(bench: Bench, settings: Dbz0Settings) -> None:
    """dBZ0 = 10 log(K/Pt) + N for each mode, with K from the radar equation and the noise N at the
    antenna's port from the test signal's SNR. With the dBZ0 that the processor holds, and again
    with the new one loaded, that signal must read the Z which the radar equation gives it.
    """
    transmitter, processor = bench.transmitter, bench.processor
    if transmitter is None:
        raise Unsupported("the bench file has no [transmitter] table")
    in_use = "ldr" if settings.mode == "h" else "h"
    constants = _constants(transmitter, _LIGHT_CM_MHZ / bench.rf.receiver.frequency_mhz)
    if in_use not in constants:
        raise Unsupported("the bench file gives no transmitter.power_alone_kw")

    note_unmeasured_cable(bench)
    noise = read_noise(bench, settings.samples)
    levels, powers = bench.rf.set_level(bench.rf.receiver.test_level_dbm), read_powers(bench)
    figures = {}
    for key, constant in constants.items():
        channel, mode = _MODES[key]
        floor = input_noise(levels[channel], powers[channel], noise[channel])
        figures[key] = figure = replace(constant + floor, unit="dBZ")
        name = f"dBZ0 {channel.upper()}"
        bench.result(f"dbz0_{key}_dbz", f"{name}, {mode} mode", figure)
        add_to_sheet(bench, name, mode, figure, _SETTING if key == in_use else "")
    bench.chart(_sensitivity(figures))

    processor.configure(mode=settings.mode)
    z = processor.read("z_dbz")
    range_db = range_term_db(processor.range_km, bench.radar.gas_attenuation_db_km)
    expected, figure = constants[in_use] + levels["h"] + range_db, figures[in_use]
    bench.check("Z as found", z, expected=expected, tolerance=settings.tolerance_db, channel="h")
    if math.isfinite(figure.value) and processor.try_configure(dbz0_dbz=figure.value):
        # The radar equation's own errors are in the loaded figure too, and cancel.
        z = processor.read("z_dbz") + (figure - figure.value)
        tolerance_db = settings.loaded_tolerance_db
        bench.check(
            "Z with the new dBZ0", z, expected=expected, tolerance=tolerance_db, channel="h"
        )
        bench.propose_offset(_SETTING, figure)
    else:
        bench.note("polbench cannot load a dBZ0 into this processor, so the new one was not tried.")


def _constants(transmitter: TransmitterTable, wavelength_cm: float) -> dict[str, Estimate]:
    """10 log(K/Pt) for each power that is known."""
    constant_db = formulas.radar_constant_db(
        wavelength_cm=wavelength_cm,
        antenna_gain_db=transmitter.antenna_gain_db,
        beamwidth_deg=transmitter.beamwidth_deg,
        pulse_us=transmitter.pulse_us,
        loss_db=transmitter.filter_loss_db + transmitter.radome_loss_db,
    )
    doubt = error_term("radar constant", transmitter.constant_accuracy_db / COVERAGE)
    powers_kw = transmitter.power_h_kw, transmitter.power_v_kw, transmitter.power_alone_kw
    return {
        key: doubt
        + error_term("transmitted power", transmitter.power_accuracy_db / COVERAGE)
        + formulas.dbz0(constant_db, power_kw, noise_dbm=0.0)
        for key, power_kw in zip(_MODES, powers_kw, strict=True)
        if power_kw
    }


def _sensitivity(figures: dict[str, Estimate]) -> Chart:
    ranges_km = steps(2, 200, 2)
    series = [
        Series(
            f"{_MODES[key][0].upper()}, {_MODES[key][1]} mode",
            ranges_km,
            [figure.value + range_term_db(km, 0) for km in ranges_km],
            "dashed" if key == "ldr" else "line",
            _MODES[key][0],
        )
        for key, figure in figures.items()
    ]
    return Chart("The echo that equals the noise", "Range (km)", "Z (dBZ)", series)
