"""GPIB through a Prologix controller, whose one connection serves every instrument on its bus.

PyVISA-py's own Prologix sessions listen for a reply once, for 50 ms, and never return once the
controller has hung up. So its commands are sent from here, over a plain socket or serial port.
"""

import re
import threading
import time
from dataclasses import replace
from weakref import WeakValueDictionary

from pyvisa import rname

from polbench.instruments.links.opening import open_wire
from polbench.instruments.links.options import LinkOptions, address_of
from polbench.instruments.links.wires import Wire, left_s

LISTEN_S = 3.0  # the longest that a controller waits for a talker
_GRACE_S = 0.2
# ++savecfg comes first, or each change of address is written to the controller's EEPROM.
_SET_UP = "savecfg 0", "mode 1", "auto 0", "eos 3", "eoi 1", "eot_enable 0"


class Controller:
    def __init__(self, options: LinkOptions) -> None:
        self.lock = threading.RLock()
        self.wire: Wire | None = None
        self.addressed = ""
        match rname.parse_resource_name(options.adapter):
            case rname.PrlgxTCPIPIntfc(host_address=host, port=port):
                resource = f"TCPIP::{host}::{port}::SOCKET"
            case rname.PrlgxASRLIntfc(serial_device=device):
                resource = f"ASRL{device}::INSTR"
        self._options = replace(options, resource=resource, baud_rate=115200, flow_control="none")

    def connect(self, deadline_s: float) -> Wire:
        if self.wire is None:
            self.wire, self.addressed = open_wire(self._options, deadline_s), ""
            commands = [*_SET_UP, f"read_tmo_ms {LISTEN_S * 1000:.0f}"]
            try:
                self.wire.send("".join(f"++{line}\n" for line in commands).encode(), deadline_s)
            except BaseException:
                self.hang_up()
                raise
        return self.wire

    def hang_up(self) -> None:
        wire, self.wire = self.wire, None
        if wire is not None:
            wire.close()


_CONTROLLERS: WeakValueDictionary[str, Controller] = WeakValueDictionary()
_REGISTERING = threading.Lock()


def controller_for(options: LinkOptions) -> Controller:
    with _REGISTERING:
        return _CONTROLLERS.setdefault(address_of(options.adapter), Controller(options))


class PrologixWire(Wire):
    """Closing one hangs up on the controller, so that all on its bus get back in step."""

    clears = True

    def __init__(self, controller: Controller, resource: str, deadline_s: float) -> None:
        gpib = rname.parse_resource_name(resource)
        assert isinstance(gpib, rname.GPIBInstr)
        self._address = gpib.primary_address
        if gpib.secondary_address:  # VISA counts these from 0, Prologix from 96.
            self._address += f" {96 + int(gpib.secondary_address) % 96}"
        self._controller = controller
        self._wire = controller.connect(deadline_s)
        self._listening = False

    def is_usable(self) -> bool:
        return self._controller.wire is self._wire

    def send(self, data: bytes, deadline_s: float) -> None:
        self._tell(re.sub(rb"[+\x1b\r\n]", b"\x1b\\g<0>", data.removesuffix(b"\n")), deadline_s)

    def receive(self, deadline_s: float) -> tuple[bytes, bool]:
        while True:
            if not self._listening:
                self._tell(b"++read eoi", deadline_s)
                self._listening = True
            try:
                return self._wire.receive(min(deadline_s, time.monotonic() + LISTEN_S + _GRACE_S))
            except TimeoutError:
                left_s(deadline_s)
                self._listening = False

    def unasked(self) -> bytes:
        return self._wire.unasked()

    def clear(self, deadline_s: float) -> None:
        self._tell(b"++clr", deadline_s)

    def close(self) -> None:
        if self.is_usable():
            self._controller.hang_up()

    def _tell(self, line: bytes, deadline_s: float) -> None:
        if self._controller.addressed != self._address:
            line = f"++addr {self._address}\n".encode() + line
        self._listening = False
        self._wire.send(line + b"\n", deadline_s)
        self._controller.addressed = self._address
