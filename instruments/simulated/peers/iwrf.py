"""The simulated radar's I/Q samples, as an IWRF time series server.

Real time runs by itself, and so does the stream. Virtual time has nothing to pace it, so there
the server sends one block of pulses and hangs up, and time passes only while a client calls.
"""

import math
import socket
import struct
import time
from collections.abc import Sequence

import numpy as np

from polbench.instruments.identity import SIMULATED_SERIAL
from polbench.instruments.simulated.physics.signal_processor import SignalProcessor
from polbench.instruments.simulated.physics.world import CHANNELS, World
from polbench.instruments.units import unambiguous_range_km

_GATES = 6
_GATES_TO_BENCH_RANGE = 4
_VIRTUAL_BLOCK_PULSES = 512
_REAL_BLOCK_S = 0.05
_BACKLOG_PULSES = 32
_SIMULTANEOUS = 5
_PULSE_FIELDS = {
    "id": ("<u4", 0),
    "length": ("<i4", 4),
    "seconds": ("<i8", 24),
    "nanoseconds": ("<i4", 32),
    "number": ("<i8", 56),
    "angles": ("<2f4", 88),  # elevation, azimuth
    "prts": ("<2f4", 96),
    "shape": ("<4i4", 108),  # gates, channels, encoding, hv_flag
    "cohered": ("<i4", 128),
    "values": ("<i4", 136),
    "burst": ("<f4", 156),
    "ranges": ("<2f4", 216),
}


class IwrfServer:
    def __init__(
        self, world: World, processor: SignalProcessor, prf_hz: float, range_km: float
    ) -> None:
        self._world, self._processor, self._prf_hz = world, processor, prf_hz
        # A few gates, for each costs as much as a whole ray of moments.
        gates_km = range_km / _GATES_TO_BENCH_RANGE * np.arange(1, _GATES + 1)
        self._gates_km = [km for km in gates_km if km < unambiguous_range_km(prf_hz)]
        self._pulse = np.dtype(
            {
                "names": [*_PULSE_FIELDS, "iq"],
                "formats": [
                    *(f for f, _ in _PULSE_FIELDS.values()),
                    ("<c8", (2, len(self._gates_km))),
                ],
                "offsets": [*(offset for _, offset in _PULSE_FIELDS.values()), 256],
            }
        )
        self._backlog = b""
        before_s = world.now_s
        time.sleep(0.001)
        self._real_time = world.now_s > before_s

    def talk(self, connection: socket.socket) -> None:
        """Like a server with a queue, it begins with pulses from before the client came."""
        with self._world.lock:
            first = math.floor(self._world.now_s * self._prf_hz + 1e-3) + 1
            data = self._description() + self._backlog
        count = (
            math.ceil(_REAL_BLOCK_S * self._prf_hz) if self._real_time else _VIRTUAL_BLOCK_PULSES
        )
        while True:
            with self._world.lock:
                block = self._pulses(first, count)
                self._backlog = block[-_BACKLOG_PULSES * self._pulse.itemsize :]
            connection.sendall(data + block)
            if not self._real_time:
                return
            first, data = first + count, b""

    def _pulses(self, first: int, count: int) -> bytes:
        world, numbers = self._world, np.arange(first, first + count)
        times_s = numbers / self._prf_hz
        world.wait_until(float(times_s[-1]))
        stamps_s = time.time() - (world.now_s - times_s) * self._real_time
        gates = len(self._gates_km)
        pulses = np.zeros(count, self._pulse)
        for gate, range_km in enumerate(self._gates_km):
            burst, iq = self._processor.digitize(times_s, range_km)
            pulses["iq"][:, :, gate] = np.stack([iq[channel] for channel in CHANNELS], axis=1)
        values = {
            "id": 0x7777000C,
            "length": self._pulse.itemsize,
            "seconds": stamps_s // 1,
            "nanoseconds": stamps_s % 1 * 1e9,
            "number": numbers,
            "angles": np.stack(world.rf.antenna.angles_deg(times_s)[::-1], axis=1),
            "prts": 1 / self._prf_hz,
            "shape": (gates, 2, 1, 3),
            "cohered": 1,
            "values": 4 * gates,
            "burst": np.abs(burst),
            "ranges": 1000 * self._gates_km[0],
        }
        for name, value in values.items():
            pulses[name] = value
        return pulses.tobytes()

    def _description(self) -> bytes:
        radar, world = self._processor.radar, self._world
        wavelength_cm = radar.wavelength_cm * (1 + world.faults.size("wavelength-error", 0))
        hardware = [world.profile.channels[channel] for channel in "hhvv"]
        noise_dbm = [channel.noise_dbm + channel.digitizer_gain_db for channel in hardware]
        dbz0_dbz = [self._processor.site_dbz0_dbz + noise - noise_dbm[0] for noise in noise_dbm]
        return (
            _packet(
                0x77770002,
                256,
                (80, "f", [wavelength_cm]),
                (192, "32s", [SIMULATED_SERIAL.encode()]),
            )
            + _packet(0x77770005, 256, (56, "i", [_SIMULTANEOUS]), (72, "f", [1e6 / self._prf_hz]))
            + _packet(0x77770008, 512, (116, "4f", noise_dbm), (148, "4f", dbz0_dbz))
        )


def _packet(kind: int, size: int, *fields: tuple[int, str, Sequence[object]]) -> bytes:
    packet = bytearray(size)
    struct.pack_into("<Ii", packet, 0, kind, size)
    for offset, layout, values in fields:
        struct.pack_into("<" + layout, packet, offset, *values)
    return bytes(packet)
