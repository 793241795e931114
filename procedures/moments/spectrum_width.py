"""The moment that EEC section 3.3 leaves untested."""

from typing import Annotated

from pydantic import AfterValidator

from polbench.bench.config.settings import Positive, Settings, Sweep, all_positive
from polbench.bench.measurement.estimate import error_term
from polbench.bench.plan.bench import Bench
from polbench.bench.plan.procedure import procedure
from polbench.procedures.moments.formulas import doppler_offset_hz, fm_width_m_s

_CYCLES_PER_RAY = 2
_WIDEST = 0.4  # of the Nyquist velocity; beyond it the lag-one correlation nears zero


class SpectrumWidthSettings(Settings):
    widths_m_s: Annotated[Sweep, AfterValidator(all_positive)] = [0.5, 1, 2, 4]
    tolerance_m_s: Positive = 0.5
    scale_tolerance: Positive = 0.1


@procedure(
    "spectrum-width",
    title="Spectrum width (W)",
    settings=SpectrumWidthSettings,
    moments=["width_m_s"],
    stimulus_label="Peak deviation",
    measured_label="Width",
)
def spectrum_width(bench: Bench, settings: SpectrumWidthSettings) -> None:
    """Sine FM of peak deviation D and rate f, two cycles per ray, spreads the tone. With T = 1/PRF
    the pulse-pair width must be λ/(2√2 πT) · √(−ln |J₀(2D/f · sin πfT)|). The widest is
    also judged as a ratio, since at a low PRF an error of scale would hide within the tolerance.
    """
    processor, wavelength_cm = bench.processor, bench.radar.wavelength_cm
    widest_m_s = _WIDEST * processor.nyquist_m_s
    if max(settings.widths_m_s) > widest_m_s:
        bench.note(f"At this PRF, widths were limited to {widest_m_s:.2f} m/s.")
    widths_m_s = sorted({min(width, widest_m_s) for width in settings.widths_m_s})
    finest_m_s = min(settings.tolerance_m_s, settings.scale_tolerance * widths_m_s[-1])
    for source in (bench.h, bench.v):
        bench.listen_to(source)
        held = processor.settings
        for width_m_s in widths_m_s:
            peak_hz = abs(doppler_offset_hz(2**0.5 * width_m_s, wavelength_cm))
            deviation_hz, rate_hz = source.set_fm(peak_hz, _CYCLES_PER_RAY / held.ray_s)
            ideal_m_s = fm_width_m_s(deviation_hz, rate_hz, wavelength_cm, held.prf_hz)
            # A ray has one pulse pair too few for whole cycles, and starts at any phase of them.
            expected = error_term("part of an FM cycle", ideal_m_s / (2 * held.samples))
            expected += ideal_m_s
            width = processor.read("width_m_s", tolerance=finest_m_s)
            bench.check(
                "point",
                width,
                expected=expected,
                tolerance=settings.tolerance_m_s,
                channel=source.role,
                stimulus=deviation_hz,
                stimulus_unit="Hz",
            )
        if ideal_m_s > 0:
            scale = (width - expected) * (1 / ideal_m_s) + 1
            tolerance = settings.scale_tolerance
            bench.check(
                "scale", scale, expected=1, tolerance=tolerance, unit="", channel=source.role
            )
