"""The embedded simulator, from a user's options."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from polbench.bench.config.document import Document
from polbench.instruments.errors import InputError, suggest

if TYPE_CHECKING:
    from polbench.instruments.simulated.simulator import Simulator


@dataclass(frozen=True)
class SimulatorOptions:
    profile: str | None = None
    faults: Sequence[str] = ()
    seed: int | None = None
    realtime: bool = False

    @property
    def given(self) -> bool:
        return bool(self.profile or self.faults or self.seed is not None or self.realtime)

    @property
    def as_used(self) -> dict[str, Any]:
        profile = (self.profile or "sidpol").lower()
        return {"profile": profile, "seed": self.seed or 0, "realtime": self.realtime}

    def start(self, overrides: Mapping[str, Any]) -> "Simulator":
        """Its models, links and kind of processor follow these changes to the bench file."""
        from polbench.instruments.simulated.clock import RealClock, VirtualClock
        from polbench.instruments.simulated.faults.catalog import Faults
        from polbench.instruments.simulated.profiles import PROFILES
        from polbench.instruments.simulated.simulator import Simulator

        profile, seed = self.as_used["profile"], self.as_used["seed"]
        if profile not in PROFILES:
            raise InputError(f"--profile: there is no {profile!r}; {suggest(profile, PROFILES)}")
        if seed < 0:
            raise InputError(f"--seed: {seed} is negative")
        try:
            faults = Faults(self.faults)
        except ValueError as error:
            raise InputError(f"--fault: {error}") from None
        wanted = Document("the simulated bench", {})
        for key, value in overrides.items():
            if value is not None:
                wanted.override(key, value)
        clock = RealClock() if self.realtime else VirtualClock()
        try:
            return Simulator(PROFILES[profile], faults, clock, seed, wanted.data)
        except ValueError as error:
            raise InputError(f"the simulator cannot be set up so: {error}") from None
