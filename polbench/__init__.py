"""Bench tests for a polarimetric weather radar's receiver and signal processor.

The names in `__all__` are the public interface; docs/python.md describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from polbench.bench.config.settings import Settings, Sweep
    from polbench.bench.measurement.estimate import Estimate, error_term
    from polbench.bench.plan.bench import Bench
    from polbench.bench.plan.procedure import procedure
    from polbench.bench.record.artifacts import Chart, Series, Table
    from polbench.instruments.errors import BenchError, InputError, Unsupported
    from polbench.session.api import Run, load, run

__all__ = ["Bench", "Estimate", "Run", "Settings", "Sweep", "load", "procedure", "run"]
__all__ += ["BenchError", "Chart", "InputError", "Series", "Table", "Unsupported", "error_term"]

# Loaded when first used, so that `polbench --help` and pytest's start-up stay quick.
_HOMES = {
    "bench.config.settings": ("Settings", "Sweep"),
    "bench.measurement.estimate": ("Estimate", "error_term"),
    "bench.plan.bench": ("Bench",),
    "bench.plan.procedure": ("procedure",),
    "bench.record.artifacts": ("Chart", "Series", "Table"),
    "instruments.errors": ("BenchError", "InputError", "Unsupported"),
    "session.api": ("Run", "load", "run"),
}
_MODULES = ("calibration", "drivers", "field")


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module 'polbench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]
