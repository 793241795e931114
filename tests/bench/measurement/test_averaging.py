"""How many rays are read, and whether the interval survives the choice."""

from types import SimpleNamespace

import numpy as np
import pytest

from polbench.bench.config.tables.processor import ProcessorTable
from polbench.bench.measurement.estimate import budget
from polbench.bench.station.readout import Readout
from polbench.instruments.processors.role import Capabilities, ProcessorSettings, Rays
from tests.support import BRIEF, checks, simulate


class Noisy:
    """A processor whose rays are normal about `mean`."""

    def __init__(self, mean, sigma, seed=0, step=0.0, most_rays=None):
        self.capabilities = Capabilities({"zdr_db": step, "z_dbz": step}, most_rays=most_rays)
        self.original = ProcessorSettings("simultaneous", 1000, 50)
        self.mean, self.sigma, self.rng, self.rays = mean, sigma, np.random.default_rng(seed), 0

    def read(self, moments, range_km, count):
        self.rays += count
        values = self.mean + self.rng.normal(0, self.sigma, count)
        return Rays(range_km, dict.fromkeys(moments, values))


def read(processor, least=4, most=256, **options):
    table = ProcessorTable(kind="manual", prf_hz=1000, samples=50, rays=least, most_rays=most)
    bench_file = SimpleNamespace(processor=table, radar=SimpleNamespace(wavelength_cm=5))
    return Readout(processor, bench_file, lambda seconds: None, lambda: False).read(
        "zdr_db", **options
    )


def test_the_number_of_rays_is_the_same_whether_the_point_passes_or_fails():
    counts = []
    for seed in range(30):
        processors = [Noisy(error, 0.05, seed) for error in (0, 0.099, 0.101, -3)]
        for processor in processors:
            read(processor, tolerance=0.1)
        assert len({processor.rays for processor in processors}) == 1
        counts.append(processors[0].rays)
    assert len(set(counts)) > 10


@pytest.mark.parametrize(("least", "sigma"), [(2, 0.02), (4, 0.02), (4, 0.05), (8, 0.04)])
def test_the_interval_holds_the_true_value_although_the_scatter_chose_the_rays(least, sigma):
    processor = Noisy(0, sigma, seed=least)
    means = [read(processor, least, tolerance=0.1) for _ in range(2000)]
    held = np.mean([abs(mean.value) <= mean.uncertainty for mean in means])
    assert 0.94 <= held <= 0.99


def test_it_reads_until_the_scatter_takes_a_quarter_of_the_tolerance():
    for seed in range(20):
        mean = read(Noisy(0, 0.05, seed), least=8, tolerance=0.1)
        assert 0.015 < budget(mean)["scatter between rays"] <= 0.025


@pytest.mark.parametrize(
    ("processor", "options", "rays"),
    [
        ({"sigma": 0.001}, {"tolerance": 0.1}, 4),
        ({"sigma": 5}, {}, 4),
        ({"sigma": 5}, {"tolerance": 0.1}, 256),
        ({"sigma": 5}, {"tolerance": 0.1, "rays": 300}, 300),
        ({"sigma": 5, "most_rays": 10}, {"tolerance": 0.1}, 10),
        ({"sigma": 5, "most_rays": 1}, {"tolerance": 0.1}, 1),
        ({"sigma": 0.05, "step": 1.0}, {"tolerance": 0.1}, 4),
        ({"sigma": np.nan}, {"tolerance": 0.1}, 4),
    ],
)
def test_the_least_and_the_most(processor, options, rays):
    processor = Noisy(0, **processor)
    read(processor, **options)
    assert processor.rays == rays


@pytest.mark.parametrize("tolerance", [0, -1, np.nan])
def test_a_tolerance_is_positive(tolerance):
    with pytest.raises(ValueError, match="must be positive"):
        read(Noisy(0, 1), tolerance=tolerance)


def test_a_procedure_averages_longer_on_a_noisy_signal():
    def scatters(tolerance_deg):
        overrides = {**BRIEF, "phidp-sweep.tolerance_deg": tolerance_deg}
        record = simulate("phidp-sweep", overrides=overrides)
        return [c.budget["scatter between rays"] for c in checks(record, "phidp-sweep")]

    assert max(scatters(0.15)) <= 0.15 / 4 < max(scatters(10))


def test_phase_zeroing_may_end_once_its_mean_is_known():
    def uncertainty_deg(within_deg):
        record = simulate(
            "phase-zeroing", overrides={"phase-zeroing.acquire_within_deg": within_deg}
        )
        assert record.verdict == "pass"
        return record.calibration["phase_h_offset_deg"].uncertainty

    assert uncertainty_deg(0.1) > uncertainty_deg(0.008) > uncertainty_deg(1e-6)
