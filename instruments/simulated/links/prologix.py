"""A Prologix GPIB-Ethernet controller with the simulated instruments on its bus."""

import re
import socket
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial

from polbench.instruments.simulated.links.port import Port
from polbench.instruments.simulated.links.stream import lines, send_plain

_FIRST_ADDRESS = 10
_LONGEST_LISTEN_MS = 3000


class _Station:
    """An instrument on the bus. It works on a command while the controller goes on."""

    def __init__(self, port: Port) -> None:
        self.port = port
        self.worker = ThreadPoolExecutor(1, "polbench-gpib")
        self.work: Future[None] = self.worker.submit(port.welcome)


class Bus:
    def __init__(self) -> None:
        self._stations: dict[str, _Station] = {}

    def attach(self, port: Port) -> str:
        address = str(_FIRST_ADDRESS + len(self._stations))
        self._stations[address] = _Station(port)
        return f"GPIB0::{address}::INSTR"

    def serve(self, connection: socket.socket) -> None:
        station, listen_s = None, 0.5
        for line in lines(connection):
            command, _, value = line.strip().decode("latin-1").partition(" ")
            if command == "++addr":
                station = self._stations.get(value)
            elif command == "++read_tmo_ms" and value.isascii() and value.isdigit():
                listen_s = min(int(value[:9]), _LONGEST_LISTEN_MS) / 1000
            elif command == "++ver":
                connection.sendall(b"Prologix GPIB-ETHERNET Controller version 01.06.06.00\r\n")
            elif station is None:
                continue
            elif command == "++read":
                if wait([station.work], listen_s).done:
                    send_plain(station.port.read(), connection)
            elif command == "++clr":
                self._queue(station, station.port.clear)
            elif not command.startswith("++"):
                # An unescaped plus sign or carriage return is dropped.
                data = re.sub(rb"(?s)\x1b(.)|[+\r]", rb"\1", line)
                self._queue(station, partial(station.port.write, data))

    def stop(self) -> None:
        for station in self._stations.values():
            station.worker.shutdown(wait=False, cancel_futures=True)

    def _queue(self, station: _Station, task: Callable[[], None]) -> None:
        with suppress(RuntimeError):  # The simulator has stopped.
            station.work = station.worker.submit(task)
