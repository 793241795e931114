"""Puts a whole simulated bench together and serves it on loopback."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import asdict
from typing import Any, Self

from polbench.instruments.simulated.clock import Clock
from polbench.instruments.simulated.dialects.panel import Panel
from polbench.instruments.simulated.dialects.scpi_processor import SimulatedScpiProcessor
from polbench.instruments.simulated.faults.catalog import Faults
from polbench.instruments.simulated.floor import Floor
from polbench.instruments.simulated.links.server import Server
from polbench.instruments.simulated.peers.catalog import serve_processor
from polbench.instruments.simulated.physics.signal_processor import RadarConstants, SignalProcessor
from polbench.instruments.simulated.physics.world import World
from polbench.instruments.simulated.profiles import Profile
from polbench.instruments.simulated.rack import Rack
from polbench.instruments.simulated.technician import Technician


class Simulator:
    """Serves from the moment it is built until `stop`.

    `wanted` is as much of a bench file as `--set` gave; models and links follow it.
    """

    def __init__(
        self,
        profile: Profile,
        faults: Faults,
        clock: Clock,
        seed: int,
        wanted: Mapping[str, Any] | None = None,
    ) -> None:
        wanted = wanted or {}
        self.world = world = World(profile, faults, clock, seed)
        self.processor = SignalProcessor(world)
        with ExitStack() as stack:
            server = Server()
            stack.callback(server.stop)
            self._rack = Rack(world, server, wanted)
            own = {
                "processor": SimulatedScpiProcessor(world, self.processor),
                "panel": Panel(world, self.processor),
            }
            self.devices = {**self._rack.devices, **own}
            self.floor = Floor()
            for device in self.devices.values():
                device.floor = self.floor
                self.floor.watch(device)
            self.resources = {role: table["resource"] for role, table in self._rack.tables.items()}
            self.resources |= {name: server.add(device) for name, device in own.items()}
            self._processor_table = serve_processor(
                world, self.processor, wanted, self.resources["processor"], stack
            )
            self.technician = Technician(world, self.processor)
            server.start()
            self._stack = stack.pop_all()

    def follow(self, radar: Mapping[str, Any]) -> None:
        """Build the radar with these constants, for good."""
        built = {key: radar.get(key, value) for key, value in asdict(self.processor.built).items()}
        self.processor.radar = self.processor.built = RadarConstants(**built)

    def bench_document(self) -> dict[str, Any]:
        """The content of a bench file for this simulator."""
        return {
            "station": {"name": "Simulated bench"},
            "radar": {"model": self.world.profile.description, **asdict(self.processor.built)},
            "receiver": _receiver_table(self.world.profile),
            "transmitter": dict(self.world.profile.rf.transmitter),
            "processor": dict(self._processor_table),
            "instruments": {role: dict(table) for role, table in self._rack.tables.items()},
            "simulator": {"resource": self.resources["panel"]},
        }

    def stop(self) -> None:
        self._stack.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()


def _receiver_table(profile: Profile) -> dict[str, float]:
    """What the site's papers would say: no gain, noise or phase."""
    table = {
        "frequency_mhz": profile.rf.frequency_mhz,
        "bandwidth_mhz": profile.bandwidth_hz / 1e6,
        "cable_loss_db": profile.rf.cable_loss_db,
    }
    for name, channel in profile.rf.channels.items():
        table[f"coupler_{name}_db"] = channel.coupler_db
        table[f"antenna_loss_{name}_db"] = channel.antenna_loss_db
    if sampling := profile.channels["v"].undersampling:
        table |= {"if_v_mhz": sampling.if_hz / 1e6, "sampling_mhz": sampling.sampling_hz / 1e6}
    return table
