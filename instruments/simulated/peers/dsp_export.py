"""The DspExport server in front of the simulated RVP."""

import re
import socket
import struct

from polbench.instruments.identity import SIMULATED_SERIAL
from polbench.instruments.simulated.peers.rvp import SimulatedRvp

_GREETING = f"Ack|CanCompress=0,Model=RVP900,Version=7.32,Serial={SIMULATED_SERIAL}".encode()
_MOST_BYTES = 1 << 20


class DspExportServer:
    def __init__(self, rvp: SimulatedRvp) -> None:
        self.rvp = rvp

    def talk(self, connection: socket.socket) -> None:
        reply, order, opened = _GREETING, "<", False
        with connection.makefile("rb") as incoming:
            while True:
                connection.sendall(b"%08d" % len(reply) + reply)
                length = incoming.read(8)
                if not (length.isdigit() and int(length) <= _MOST_BYTES):
                    return
                if len(message := incoming.read(int(length))) < int(length):
                    return
                if message.startswith(b"INFO|"):
                    reply, order = b"Ack|", ">" if b"ByteOrder=BigEndian" in message else "<"
                elif message in (b"OPEN", b"OPEN|"):
                    reply, opened = b"Ack|", True
                else:
                    reply = self._answer(message, order) if opened else b"Nak|Not open"

    def _answer(self, message: bytes, order: str) -> bytes:
        rvp = self.rvp
        with rvp.lock:
            if message.startswith(b"WRIT|") and len(message) % 2:
                rvp.write(struct.unpack(f"{order}{len(message) // 2 - 2}H", message[5:]))
                return b"Ack|"
            if message == b"STAT|":
                return b"Ack|%d" % bool(rvp.output)
            match = re.fullmatch(rb"READ\|(\d{1,7})\||RDAV\|(\d{1,7})\|2\|", message)
            if not match or (size := int(match[1] or match[2])) % 2:
                return b"Nak|Bad request"
            if match[1] and len(rvp.output) < size // 2:
                return b"Nak|Timeout reading from the processor"
            words, rvp.output = rvp.output[: size // 2], rvp.output[size // 2 :]
            return b"Ack|" + struct.pack(f"{order}{len(words)}H", *words)
