"""What a fault of the simulator is."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Fault:
    part: Literal["radar", "bench", "link"]
    meaning: str
    bounds: tuple[float, float] | None = None  # for a fault that has a size
    places: tuple[str, ...] = ()  # for a fault that has a place
    default_place: str = ""
