"""HiSLIP 1.0 in synchronized mode. A client makes two connections to the one port."""

import socket
import struct
from functools import partial

from polbench.instruments.simulated.links.port import Answer, Port
from polbench.instruments.simulated.links.stream import LONGEST_MESSAGE, read_exactly, waiting

_HEADER = struct.Struct("!2sBBIQ")
_INITIALIZE, _INITIALIZED, _ERROR, _DATA, _DATA_END, _CLEAR_DONE, _CLEARED = 0, 1, 3, 6, 7, 8, 9
_MESSAGE_SIZE = 15
# The reply to each request on the asynchronous connection: size, initialize, clear and status.
_ASYNC_REPLIES = {_MESSAGE_SIZE: 16, 17: 18, 19: 23, 21: 22}
_VERSION_AND_SESSION = 0x0100_0001
_UNRECOGNIZED = 1


def serve_hislip(port: Port, connection: socket.socket) -> None:
    kind, _, _ = _read(connection)
    if kind == _INITIALIZE:
        _serve_data(port, connection)
        return
    while True:
        payload = struct.pack("!Q", LONGEST_MESSAGE) if kind == _MESSAGE_SIZE else b""
        if kind in _ASYNC_REPLIES:
            connection.sendall(_message(_ASYNC_REPLIES[kind], 0, payload))
        else:
            connection.sendall(_message(_ERROR, 0, control=_UNRECOGNIZED))
        kind, _, _ = _read(connection)


def _serve_data(port: Port, connection: socket.socket) -> None:
    with port.caller() as check:
        connection.sendall(_message(_INITIALIZED, _VERSION_AND_SESSION))
        message = b""
        while len(message) <= LONGEST_MESSAGE:
            kind, message_id, payload = _read(connection)
            check()
            message += payload
            if kind == _DATA_END:
                for line in message.splitlines():
                    if (answer := port.hear(line)) != Answer():
                        frame = partial(_data, message_id)
                        answer.deliver(frame, connection.sendall, partial(waiting, connection))
            elif kind == _CLEAR_DONE:
                port.clear()
                connection.sendall(_message(_CLEARED, 0))
            if kind != _DATA:
                message = b""


def _read(connection: socket.socket) -> tuple[int, int, bytes]:
    prologue, kind, _, parameter, size = _HEADER.unpack(read_exactly(connection, _HEADER.size))
    if prologue != b"HS":
        raise ConnectionAbortedError
    return kind, parameter, read_exactly(connection, size)


def _data(message_id: int, data: bytes, ends: bool) -> bytes:
    return _message(_DATA_END if ends else _DATA, message_id, data)


def _message(kind: int, parameter: int, payload: bytes = b"", control: int = 0) -> bytes:
    return _HEADER.pack(b"HS", kind, control, parameter, len(payload)) + payload
