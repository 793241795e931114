"""A served simulator with drivers on it, and the truth behind them."""

import cmath
import math
import os
from contextlib import closing, contextmanager

import numpy as np
import pytest

from polbench.bench.config.bench_file import load_bench
from polbench.bench.config.document import Document
from polbench.bench.station.connections import Connections
from polbench.instruments import catalog
from polbench.session.simulation import SimulatorOptions

IF_HZ = 60e6
LINKS = ["socket", "vxi11", "hislip", "prologix", "serial"]


def names(role):
    return [driver.name for driver in catalog.DRIVERS[role]]


class Rig:
    def __init__(self, simulator, bench_file):
        self.simulator, self.world, self.bench_file = simulator, simulator.world, bench_file
        self.traffic = []
        self.connections = Connections("@py", lambda *entry: self.traffic.append(entry))

    def table(self, role, **changes):
        return self.bench_file.connections[
            role if role == "processor" else f"instruments.{role}"
        ].model_copy(update=changes)

    def link(self, role, **changes):
        return self.connections.link(role, self.table(role, **changes))

    def connect(self, role, **changes):
        return self.connections.connect(role, self.table(role, **changes))

    def driver(self, role, **changes):
        driver = self.connect(role, **changes)[0]
        driver.reset()
        return driver

    def tone(self, role, level_dbm, **changes):
        generator = self.driver(role, **changes)
        generator.set_frequency(IF_HZ)
        generator.set_level(level_dbm)
        generator.set_output(True)
        return generator

    def fault(self, text):
        with self.world.lock:
            self.world.faults.add(text)
            self.world.update_references()

    def output(self, role):
        """What the generator puts out now, which may be before it has settled."""
        return self.world.oscillators[role].at(self.world.now_s)

    def true_dbm(self, destination):
        return 10 * math.log10(self.world.tone_at(destination)[0])

    def true_phase_deg(self, role):
        now = np.array([self.world.now_s])
        ours, burst = (self.world.generator_output(r, now)[0][0] for r in (role, "burst"))
        return math.degrees(cmath.phase(ours / burst))

    def sent(self):
        return [text for _, direction, text in self.traffic if direction == ">"]


@contextmanager
def rig(link="socket", faults=(), overrides=None, **drivers):
    if link == "serial" and os.name == "nt":
        pytest.skip("needs a pseudo-terminal")
    overrides = {
        "simulator.link": link,
        **{f"instruments.{role}.driver": name for role, name in drivers.items()},
        **(overrides or {}),
    }
    with SimulatorOptions(faults=faults).start(overrides) as simulator:
        document = Document("the rig", simulator.bench_document())
        for key, value in overrides.items():
            document.override(key, value)
        bench = Rig(simulator, load_bench(document))
        with closing(bench.connections):
            yield bench
