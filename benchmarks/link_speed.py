"""What a link costs, beside PyMeasure and bare PyVISA-py, and how well it keeps a deadline.

    python benchmarks/link_speed.py

All talk to one simulated 33250A in another process. Rounds are interleaved; the best counts.
"""

import itertools
import multiprocessing
import sys
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path

import pyvisa
from pymeasure.adapters import VISAAdapter
from pymeasure.instruments.keysight import Keysight33250A

from polbench.bench.config.tables.instruments import GeneratorTable
from polbench.bench.record.journal import TrafficLog
from polbench.bench.station.connections import Connections
from polbench.instruments.errors import LinkError
from polbench.instruments.links.link import Link, LinkOptions
from polbench.instruments.simulated.links.server import LINKS
from polbench.session.simulation import SimulatorOptions

ROUNDS = 15
ENDINGS = {"read_termination": "\n", "write_termination": "\n"}
DEADLINE_S = 0.5
ENDLESS = ("no-reply", "truncated-reply", "trickled-reply", "flooded-reply")


def serve(pipe):
    with SimulatorOptions().start({}) as simulator:
        pipe.send(simulator.resources["h"])
        pipe.recv()


def best_ms(contenders):
    best = dict.fromkeys(contenders, float("inf"))
    for _ in range(ROUNDS):
        for name, (action, repeats) in contenders.items():
            start_s = time.perf_counter()
            for _ in range(repeats):
                action()
            best[name] = min(best[name], (time.perf_counter() - start_s) / repeats * 1000)
    return best


def compare(resource, folder):
    table = GeneratorTable(resource=resource)
    with closing(TrafficLog(folder)) as log, closing(Connections("@py", log)) as connections:
        ours = connections.connect("h", table)[0]
        ours.reset()
        link = connections.link("h", table)
        bare = pyvisa.ResourceManager("@py").open_resource(resource, **ENDINGS)
        theirs = Keysight33250A(VISAAdapter(resource, "@py", **ENDINGS))

        hz = itertools.cycle([60e6, 60e6 + 1])  # A setting that holds would not be sent.

        def their_setting():
            theirs.frequency = next(hz)
            theirs.check_errors()

        for _ in range(30):  # Linux acknowledges at once on a new connection, which hides Nagle.
            their_setting()
        return best_ms(
            {
                "polbench setting": (lambda: ours.set_frequency(next(hz)), 100),
                "PyMeasure setting": (their_setting, 5),
                "polbench query": (lambda: link.query("FREQ?"), 200),
                "PyVISA-py query": (lambda: bare.query("FREQ?"), 200),
            }
        )


def worst_overrun_ms(kind):
    overruns_s = []
    with SimulatorOptions().start({"simulator.link": kind}) as simulator:
        table = simulator.bench_document()["instruments"]["v"]
        with closing(Link("v", LinkOptions(**table, timeout_s=DEADLINE_S))) as link:
            for fault in ENDLESS:
                link.query("FREQ?")
                simulator.world.faults.add(fault)
                start_s = time.perf_counter()
                with suppress(LinkError):
                    link.query("FREQ?")
                overruns_s.append(time.perf_counter() - start_s - DEADLINE_S)
    return max(overruns_s) * 1000


def main():
    near, far = multiprocessing.Pipe()
    server = multiprocessing.Process(target=serve, args=(far,), daemon=True)
    server.start()
    with tempfile.TemporaryDirectory() as folder:
        times_ms = compare(near.recv(), Path(folder))
    near.send("stop")
    server.join()
    for name, time_ms in times_ms.items():
        print(f"{name:<18} {time_ms:8.3f} ms")
    faster = times_ms["PyMeasure setting"] / times_ms["polbench setting"]
    slower = times_ms["polbench query"] / times_ms["PyVISA-py query"]
    print(f"A confirmed setting is {faster:.0f} times faster than PyMeasure's (target: 50 or more)")
    print(f"A query takes {slower:.2f} times bare PyVISA-py's (target: 1.5 or less)")
    print(f"\nWorst overrun of a {DEADLINE_S} s deadline, for {', '.join(ENDLESS)}:")
    for kind in LINKS:
        print(f"{kind:<18} {worst_overrun_ms(kind):8.0f} ms")
    return 0 if faster >= 50 and slower <= 1.5 else 1


if __name__ == "__main__":
    sys.exit(main())
