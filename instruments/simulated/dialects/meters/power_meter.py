"""What the simulated power meters share: a sensor, its zero, and the latest reading."""

from polbench.instruments.simulated.dialects import parser
from polbench.instruments.simulated.dialects.device import ScpiDevice
from polbench.instruments.simulated.physics.sensors import PowerSensor
from polbench.instruments.simulated.physics.world import World


class SimulatedMeter(ScpiDevice):
    zero_s: float

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._sensor = PowerSensor(world)
        self._reading_mw: float | None = None
        self.on("CALibration[1]:ZERO:AUTO", self._zero)

    def reset(self) -> None:
        super().reset()
        self._reading_mw = None

    def power_cycle(self) -> None:
        super().power_cycle()
        self._sensor = PowerSensor(self.world)  # It has lost its zero.

    def _zero(self, text: str) -> None:
        parser.parse_word(text, "ONCE")
        self._sensor.zero()
        self.dwell(self.zero_s)
