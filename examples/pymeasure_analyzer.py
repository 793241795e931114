"""An analyzer's driver that wraps a PyMeasure instrument. In the bench file:

[instruments.analyzer]
driver = "pymeasure_analyzer.py:MyAnalyzer"
"""

from typing import Any

from pymeasure.adapters import Adapter
from pymeasure.instruments.rohdeschwarz import FSL

from polbench.drivers import Peak, ScpiDriver


class OverPolbench(Adapter):
    """PyMeasure talks through polbench's link, so that its commands are confirmed and logged."""

    def __init__(self, driver: ScpiDriver) -> None:
        super().__init__()
        self.driver, self.reply = driver, ""

    def _write(self, command: str, **options: Any) -> None:
        if "?" in command:
            self.reply = self.driver.ask(command)
        else:
            self.driver.send(command, extra_s=10)

    def _read(self, **options: Any) -> str:
        return self.reply


class MyAnalyzer(ScpiDriver):
    def reset(self) -> None:
        self.fsl = FSL(OverPolbench(self))
        self.fsl.reset()
        self.fsl.continuous_sweep_enabled = False

    def tune(self, center_hz: float, span_hz: float, reference_dbm: float) -> None:
        self.fsl.freq_center, self.fsl.freq_span = center_hz, span_hz
        self.fsl.res_bandwidth, self.fsl.attenuation = span_hz / 300, 30
        self.send(f"DISP:TRAC:Y:RLEV {reference_dbm}")

    def read_peak(self) -> Peak:
        self.send("INIT", "CALC:MARK:MAX", extra_s=10)
        return Peak(self.ask_number("CALC:MARK:X?"), self.ask_number("CALC:MARK:Y?"))
