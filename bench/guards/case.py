"""A failure that is up for a second opinion, and what an opinion can say of it."""

from collections.abc import Sequence
from dataclasses import dataclass

from polbench.bench.measurement.estimate import Inputs, Level, Reading
from polbench.bench.measurement.verdicts import miss
from polbench.bench.record.record import Check, RunRecord
from polbench.bench.station.station import Station


@dataclass(frozen=True, eq=False)
class Judged:
    """A check, with the levels and readings that it rests on."""

    check: Check
    inputs: Inputs

    @property
    def moments(self) -> set[str]:
        return {key.moment for key in self.inputs if isinstance(key, Reading)}

    @property
    def levels(self) -> dict[Level, float]:
        return {key: size for key, size in self.inputs.items() if isinstance(key, Level) and size}

    @property
    def value(self) -> float:
        return self.check.measured or 0.0

    def miss(self, shift: float = 0.0) -> float:
        return miss(self.value + shift, self.check.low, self.check.high)

    def is_explained_by(self, shift: float) -> bool:
        """Whether this shift takes away most of the error, and so brings it within its limits."""
        error = self.check.error or 0.0
        return self.miss(shift) < 0 and abs(error + shift) < 0.6 * abs(error)


@dataclass(frozen=True)
class Case:
    station: Station
    record: RunRecord
    checks: Sequence[Judged]  # all of the procedure's
    dwell_s: float  # how long it read the processor
    moved_db: float  # how far the bench's levels have moved in this run


@dataclass(frozen=True)
class Excuse:
    """Why these failed checks may not be the radar's doing. A witness may have `proved` it."""

    covers: Sequence[Judged]
    text: str
    proved: bool
