"""Refusing the settings that a kind of processor cannot take."""

from collections.abc import Collection
from dataclasses import asdict

from polbench.instruments.errors import Unsupported
from polbench.instruments.processors.role import ProcessorSettings

FIXED_MODES = ("h", "v", "simultaneous")
RAY_SETTINGS = (
    *("mode", "prf_hz", "samples", "window", "clutter_filter"),
    *("ccor_threshold_db", "noise_threshold_db", "sqi_threshold"),
)


def refuse_others(settings: ProcessorSettings, known: Collection[str], who: str) -> None:
    """A setting that is not `known` may only be at its default."""
    usual = asdict(ProcessorSettings())
    for name, value in asdict(settings).items():
        if name not in known and value != usual[name]:
            raise Unsupported(f"{who} cannot set {name} to {value}")
