"""The RF generator as procedures see it: levels are those at the antenna's ports."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from polbench.bench.config.tables.instruments import RfTable
from polbench.bench.config.tables.receiver import ReceiverTable
from polbench.bench.measurement.estimate import COVERAGE, Estimate, error_term
from polbench.bench.station.source import Output
from polbench.instruments.errors import BenchError
from polbench.instruments.rf.role import RfGenerator

_LARGEST_ROUNDING_HZ = 10.0
_ATTENUATOR_STEP_DB = 10.0


@dataclass(frozen=True)
class Survey:
    """What was learnt while the splitter's arms were moved about, once in a run."""

    loss: dict[str, Estimate]  # from the generator to the end of each arm
    imbalance: Estimate  # the H arm's level over the V arm's
    skew: Estimate  # the H arm's phase less the V arm's
    isolation: dict[str, Estimate]  # of each receiver from the other's signal
    isolation_is_a_floor: dict[str, bool]  # the leak was lost in the noise


class RfSource(Output):
    """One generator feeds both receivers through a splitter."""

    _generator: RfGenerator
    config: RfTable

    def __init__(self, generator: RfGenerator, table: RfTable, receiver: ReceiverTable) -> None:
        super().__init__("rf", generator, table)
        self.receiver = receiver
        self._survey: Survey | None = None
        self._at_antenna = False
        self.level_may_move = False  # The procedure is there to see whether the radar moves it.

    def set_level(self, level_dbm: float) -> dict[str, Estimate]:
        """Returns the level that H and V each get, which differ by the splitter and couplers."""
        self.set_generator_level(level_dbm + self._loss_db)
        return self._levels

    def set_offset(self, offset_hz: float) -> float:
        """Move off the radar's frequency, so that the IF rises by this much."""
        centre_hz, sign = self.receiver.frequency_mhz * 1e6, self.receiver.if_sign
        held_hz = sign * (self._generator.set_frequency(centre_hz + sign * offset_hz) - centre_hz)
        if abs(held_hz - offset_hz) > _LARGEST_ROUNDING_HZ:
            raise BenchError(
                f"{self} holds an offset of {held_hz:.0f} Hz when set to {offset_hz:.0f} Hz."
            )
        self._offset_hz = held_hz
        return held_hz

    @property
    def highest_level_dbm(self) -> float:
        """The most that `set_level` can give."""
        own_dbm = getattr(self._generator, "max_level_dbm", math.inf)
        return min(own_dbm, self.config.max_level_dbm) - self._loss_db - 1e-9

    @property
    def _is_steady(self) -> bool:
        strong = self._generator_dbm - self._loss_db > self.receiver.test_level_dbm - 1
        return strong and not (self._offset_hz or self.level_may_move)

    @property
    def survey(self) -> Survey:
        if self._survey is None:
            raise BenchError('A procedure that uses the RF generator must declare roles=["rf"].')
        return self._survey

    @property
    def _levels(self) -> dict[str, Estimate]:
        receiver, survey = self.receiver, self.survey
        step = math.floor(self._generator_dbm / _ATTENUATOR_STEP_DB)
        level = (
            Estimate(self._generator_dbm, "dBm")
            - (survey.loss["h"] + survey.loss["v"]) * 0.5
            + error_term("RF generator linearity", self.config.linearity_db / COVERAGE, step)
            + error_term("coupler and waveguide loss", receiver.loss_accuracy_db / COVERAGE, "rf")
        )
        balance = error_term("coupler balance", receiver.balance_accuracy_db / COVERAGE, "rf")
        half = (survey.imbalance + balance) * 0.5
        return {
            "h": level + half - self._coupling_db("h"),
            "v": level - half - self._coupling_db("v"),
        }

    @property
    def _loss_db(self) -> float:
        return self.receiver.cable_loss_db + (self._coupling_db("h") + self._coupling_db("v")) / 2

    def _coupling_db(self, channel: str) -> float:
        table = self.receiver
        if self._at_antenna:
            return 0.0
        if channel == "h":
            return table.coupler_h_db - table.antenna_loss_h_db
        return table.coupler_v_db - table.antenna_loss_v_db

    def advice(self, channels: Sequence[str]) -> str:
        if len(channels) > 1:
            return f"Check the RF cable from {self} to the splitter, and the splitter's arms."
        side = channels[0].upper()
        return f"Check the RF splitter's {side} arm, the cable to the {side} coupler."

    def _start(self, above_db: float = 0.0) -> None:
        """At the radar's frequency and the test level. The output is left be."""
        self.set_generator_level(self.receiver.test_level_dbm + above_db + self._loss_db)
        self.set_offset(0)
