"""How long the generators stay on after Stop, on a simulator that takes its real time.

The page's Stop is set against a stop that waits for the run's next reading. Both come at the same
seeded moments of a long dwell, which is read in pieces of 2 s. From the checkout:

    python -m benchmarks.console_stop
"""

import os
import random
import statistics
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

from polbench.bench.run.interrupts import Aborted
from polbench.session.request import Request
from polbench.session.session import Session
from tests.polbench.console.consoles import launched, plan_file
from tests.support import Nobody, outputs_on, served

STOPS = 8
PLAN = "[coherency]\nrays = 10000\n"


def time_stop(simulator, dwelling, delay_s, stop):
    dwelling.wait()
    time.sleep(delay_s)
    assert outputs_on(simulator)
    stopped_s = time.perf_counter()
    threading.Thread(target=stop).start()
    while outputs_on(simulator):
        time.sleep(0.001)
    return time.perf_counter() - stopped_s


def watch_for_dwell(simulator):
    dwelling, processor = threading.Event(), simulator.devices["processor"]
    execute = processor.execute

    def watching(line):
        if line.startswith("FETC") and "z_uncorrected_dbz" in line:
            dwelling.set()
        return execute(line)

    processor.execute = watching
    return dwelling


def by_page(client, simulator, dwelling, delay_s):
    client.post("start", plan=0, serial="A1", operator="Op")
    took_s = time_stop(simulator, dwelling, delay_s, lambda: client.post("stop"))
    client.finish()
    return took_s


def at_next_reading(request, simulator, dwelling, delay_s):
    session = Session(request, Nobody())

    def run():
        with suppress(Aborted):
            session.run_all()

    (thread := threading.Thread(target=run)).start()
    took_s = time_stop(
        simulator, dwelling, delay_s, lambda: setattr(session.interrupts, "reason", "stop")
    )
    thread.join()
    return took_s


def main(folder):
    plan, moments = plan_file(folder, "coherency", more=PLAN), random.Random(0)
    page_s, waiting_s = [], []
    with (
        served(folder, realtime=True) as (simulator, bench),
        launched(folder, plan, "--bench", bench) as client,
    ):
        dwelling = watch_for_dwell(simulator)
        for number in range(STOPS):
            delay_s = moments.uniform(0, 2)
            dwelling.clear()
            page_s.append(by_page(client, simulator, dwelling, delay_s))
            dwelling.clear()
            request = Request(plan, bench, out=folder / str(number))
            waiting_s.append(at_next_reading(request, simulator, dwelling, delay_s))
    for name, times_s in (("The page's Stop", page_s), ("At the next reading", waiting_s)):
        print(f"{name:<20} median {statistics.median(times_s):.2f} s, worst {max(times_s):.2f} s")
    print(f"Worst against worst: {max(waiting_s) / max(page_s):.0f} times sooner")


if __name__ == "__main__":
    os.environ["POLBENCH_HISTORY"] = "off"
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
