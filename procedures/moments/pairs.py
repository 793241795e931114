"""Settings for H and V that are made at once."""

from functools import partial

from polbench.bench.measurement.estimate import Estimate
from polbench.bench.plan.bench import Bench
from polbench.bench.station.source import Source


def set_both_levels(bench: Bench, level_dbm: float) -> list[Estimate]:
    """What H and V deliver."""
    return bench._together(*(partial(source.set_level, level_dbm) for source in (bench.h, bench.v)))


def only(bench: Bench, source: Source) -> None:
    """This channel alone, or a processor that reads the wrong one would show a tone there too."""
    bench._together(source.on, (bench.v if source is bench.h else bench.h).off)
    bench.processor.configure(mode=source.role)
