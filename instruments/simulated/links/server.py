"""Serves simulated instruments on loopback ports and pseudo-terminals."""

import selectors
import socket
import struct
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from polbench.instruments.identity import Identity
from polbench.instruments.simulated.dialects.device import ScpiDevice
from polbench.instruments.simulated.links.hislip import serve_hislip
from polbench.instruments.simulated.links.port import Port
from polbench.instruments.simulated.links.prologix import Bus
from polbench.instruments.simulated.links.stream import Terminal, serve_socket
from polbench.instruments.simulated.links.vxi11 import serve_vxi11

_Handler = Callable[[socket.socket], None]
_OVER_TCP = {
    "socket": (serve_socket, "TCPIP::127.0.0.1::{}::SOCKET"),
    "vxi11": (serve_vxi11, "TCPIP::127.0.0.1,{}::inst0::INSTR"),
    "hislip": (serve_hislip, "TCPIP::127.0.0.1::hislip0,{}::INSTR"),
}
LINKS = (*_OVER_TCP, "prologix", "serial")


class Server:
    def __init__(self) -> None:
        self._selector = selectors.DefaultSelector()
        self._wake, self._woken = socket.socketpair()
        self._selector.register(self._woken, selectors.EVENT_READ)
        self._connections: set[socket.socket] = set()
        self._thread = threading.Thread(target=self._accept, name="polbench-sim", daemon=True)
        self._bus = Bus()
        self._adapter = ""
        self._terminals: list[Terminal] = []
        self._stopped = False

    def add(self, device: ScpiDevice) -> str:
        """Listen for this device on a free port, and return its VISA resource."""
        is_processor = Identity.parse(device.identity).model == "Signal processor"
        return self.serve(device, ["processor"] if is_processor else [], "socket")["resource"]

    def serve(self, device: ScpiDevice, roles: Sequence[str], link: str) -> dict[str, str]:
        """The keys by which a bench file reaches it. Link faults find it by its `roles`."""
        port = Port(device, roles)
        if link == "serial":
            self._terminals.append(Terminal(port))
            return {"resource": self._terminals[-1].resource}
        if link == "prologix":
            if not self._adapter:
                self._adapter = f"PRLGX-TCPIP0::127.0.0.1::{self._listen(self._bus.serve)}::INTFC"
            return {"resource": self._bus.attach(port), "adapter": self._adapter}
        handler, resource = _OVER_TCP[link]
        return {"resource": resource.format(self._listen(partial(handler, port)))}

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        if self._stopped:
            return
        self._stopped = True
        self._wake.close()
        if self._thread.is_alive():
            self._thread.join()
        for key in list(self._selector.get_map().values()):
            (key.data[0] if key.data else self._woken).close()
        self._selector.close()
        for connection in list(self._connections):
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
        self._bus.stop()
        for terminal in self._terminals:
            terminal.stop()

    def _listen(self, handler: _Handler) -> int:
        listener = socket.create_server(("127.0.0.1", 0))
        self._selector.register(listener, selectors.EVENT_READ, (listener, handler))
        return int(listener.getsockname()[1])

    def _accept(self) -> None:
        while True:
            for key, _ in self._selector.select():
                if key.data is None:
                    return
                listener, handler = key.data
                with suppress(OSError):
                    connection, _ = listener.accept()
                    self._connections.add(connection)
                    talk = threading.Thread(target=self._talk, args=(connection, handler))
                    talk.daemon = True
                    talk.start()

    def _talk(self, connection: socket.socket, handler: _Handler) -> None:
        with suppress(OSError, struct.error), connection:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            handler(connection)
        self._connections.discard(connection)
