"""Bench tests for a polarimetric weather radar's receiver and signal processor.

The names in `__all__` are the public interface; docs/python.md describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from polbench.bench.config.settings import Settings, Sweep
    from polbench.bench.measurement.estimate import Estimate
    from polbench.bench.plan.bench import Bench
    from polbench.bench.plan.procedure import procedure
    from polbench.instruments.errors import BenchError, InputError
    from polbench.session.api import Run, load, run

__all__ = [
    "Bench",
    "BenchError",
    "Estimate",
    "InputError",
    "Run",
    "Settings",
    "Sweep",
    "load",
    "procedure",
    "run",
]

# Loaded when first used, so that `polbench --help` and pytest's start-up stay quick.
_HOMES = {
    "Bench": "polbench.bench.plan.bench",
    "BenchError": "polbench.instruments.errors",
    "Estimate": "polbench.bench.measurement.estimate",
    "InputError": "polbench.instruments.errors",
    "Run": "polbench.session.api",
    "Settings": "polbench.bench.config.settings",
    "Sweep": "polbench.bench.config.settings",
    "load": "polbench.session.api",
    "procedure": "polbench.bench.plan.procedure",
    "run": "polbench.session.api",
}
_MODULES = ("calibration", "field")


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'polbench' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]
