"""For a driver of your own: its base class, and the role that it must fill.

docs/instruments.md describes them.
"""

from polbench.instruments.analyzers.role import Analyzer, Peak
from polbench.instruments.generators.role import Generator, Reference
from polbench.instruments.meters.role import Meter
from polbench.instruments.own.base import ScpiDriver
from polbench.instruments.rf.role import RfGenerator
from polbench.instruments.scopes.role import Scope, Waveform

__all__ = ["Analyzer", "Generator", "Meter", "RfGenerator", "Scope", "ScpiDriver"]
__all__ += ["Peak", "Reference", "Waveform"]
