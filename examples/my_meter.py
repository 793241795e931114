"""A power meter's driver, written from its manual. In the bench file:

[instruments.meter]
driver = "my_meter.py:MyMeter"
"""

import math

from polbench.drivers import ScpiDriver


class MyMeter(ScpiDriver):
    def reset(self) -> None:
        self.send("*RST", "UNIT:POW W", "INIT:CONT OFF", extra_s=2)

    def tune(self, frequency_hz: float, averages: int) -> None:
        self.send(f"SENS:FREQ {frequency_hz:.0f}", f"SENS:AVER:COUN {averages}")

    def zero(self) -> None:
        self.send("CAL:ZERO:AUTO ONCE", extra_s=60)

    def read_dbm(self) -> float:
        power_w = self.ask_number("READ?", extra_s=10)
        return 10 * math.log10(power_w * 1000) if power_w > 0 else -math.inf
