"""Runs on a healthy radar with failing links, restarts and kills, each resumed to its end.

    python -m benchmarks.chaos [--trials 200] [--jobs 2]

It needs POSIX signals. The sweeps are short, so that more of the time goes to the hard parts.
"""

import argparse
import multiprocessing
import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from unittest import mock

import tomli_w

from polbench.bench.record.journal import JOURNAL, read_journal
from polbench.session.request import Request
from polbench.session.resumption import Resumption
from polbench.session.session import Session
from polbench.session.simulation import SimulatorOptions
from polbench.session.terminal_operator import TerminalOperator

LINKS = ("socket", "socket", "vxi11", "hislip", "prologix")
ROLES = ("burst", "h", "v", "analyzer", "scope", "meter", "processor")
SIGNALS = (signal.SIGKILL, signal.SIGKILL, signal.SIGINT, signal.SIGTERM)
SWEEPS = {
    "z-linearity.levels_dbm": [0, -13, -27, -40],
    "zdr-ramp.levels_dbm": [-18, -13, -2],
    "ldr-steps.levels_dbm": [-40, -13, 0],
    "velocity.velocities_m_s": [-10, -3, 4, 10],
    "phidp-sweep.fine_deg": [-2, 2],
    "phidp-sweep.coarse_deg": [-120, 60],
    "rhohv-offset.offsets_hz": [-5, 10],
    "phase-zeroing.acquire_s": 2,
}
# A healthy run stays well within these, and a stale or cut reply does not.
RIGHT_WITHIN = {
    "z-linearity": 0.05,
    "velocity": 0.03,
    "zdr-ramp": 0.05,
    "phidp-sweep": 0.3,
    "rhohv-offset": 0.005,
    "ldr-steps": 0.1,
}
WRONGS = (
    "wrong values",
    "radars failed",
    "results lost",
    "outputs left on",
    "not restored",
    "crashes",
)
MOST_STARTS = 12
OPENING_BYTES = 1000  # more than a resumed run writes before its equipment
JOURNAL_BYTES = 60_000  # about those of a whole run

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["polbench.session.session"])


def go_on(bench: Path, folder: Path) -> None:
    """In a process of its own: begin the run, or resume it. The report is left out."""
    request: Request | Resumption = Request(bench=bench, overrides=SWEEPS, out=folder, yes=True)
    if (folder / JOURNAL).exists():
        request = Resumption(folder, yes=True)
    with mock.patch("polbench.session.session.finish_run"), suppress(KeyboardInterrupt):
        Session(request, TerminalOperator()).run_all()


def trial(seed: int) -> Counter[str]:
    rng, tally = random.Random(seed), Counter[str](trials=1)
    faults = [f"flaky-links={rng.choice((0.001, 0.003, 0.006))}"]
    options = SimulatorOptions(faults=faults, seed=seed)
    with (
        tempfile.TemporaryDirectory() as scratch,
        options.start({"simulator.link": rng.choice(LINKS)}) as simulator,
    ):
        bench, folder = Path(scratch, "bench.toml"), Path(scratch, "run")
        journal, document = folder / JOURNAL, simulator.bench_document()
        for table in (*document["instruments"].values(), document["processor"]):
            table["timeout_s"] = 0.25
        bench.write_text(tomli_w.dumps(document), encoding="utf-8")
        found = simulator.devices["processor"].settings
        blows = [rng.choice((*SIGNALS, None)) for _ in range(rng.randint(1, 3))]
        marks = sorted(rng.randrange(4000, JOURNAL_BYTES) for _ in blows)
        kept = b""
        for _ in range(MOST_STARTS):
            process = _CONTEXT.Process(target=go_on, args=(bench, folder))
            process.start()
            sent = None
            # Not before it has reached the bench: until then there is nothing to catch a signal.
            marks = [max(mark, len(kept) + OPENING_BYTES) for mark in marks]
            while process.is_alive():
                if blows and not sent and journal.exists() and journal.stat().st_size > marks[0]:
                    time.sleep(rng.random() / 20)
                    sent, _ = blows.pop(0), marks.pop(0)
                    tally[sent.name if sent else "power cycles"] += 1
                    if sent is None:
                        simulator.devices["panel"].execute(
                            f'FAUL "power-cycle={rng.choice(ROLES)}"'
                        )
                    elif process.is_alive() and process.pid:
                        with suppress(ProcessLookupError):
                            os.kill(process.pid, sent)
                process.join(0.005)
            tally["crashes"] += (process.exitcode or 0) > 0
            written = journal.read_bytes()
            tally["results lost"] += not written.startswith(kept)
            kept = written[: written.rfind(b"\n") + 1]
            if sent != signal.SIGKILL:
                sources = simulator.world.oscillators.values()
                tally["outputs left on"] += any(source.latest.on for source in sources)
            elif rng.random() < 0.5:
                journal.write_bytes(kept + b'{"event": "check", "utc": "20')  # as a power cut tears
            record = read_journal(folder)
            tally["bench errors on the way"] += record.verdict == "error"
            if record.verdict not in ("error", "aborted"):
                break
        tally["not restored"] += simulator.devices["processor"].settings != found
        tally["link faults"] += (folder / "traffic.log").read_bytes().count(b" ! ")
    tally[f"ended as {record.verdict}"] += 1
    for procedure in (*record.procedures, *record.earlier):
        tally["radars failed"] += procedure.verdict == "fail"
        for check in procedure.checks:
            if (
                check.name == "point"
                and check.verdict != "error"
                and procedure.name in RIGHT_WITHIN
            ):
                tally["values"] += 1
                wrong = check.error is None or abs(check.error) > RIGHT_WITHIN[procedure.name]
                tally["wrong values"] += wrong
    if bad := [key for key in WRONGS if tally[key]] + [record.reason] * (record.verdict != "pass"):
        print(f"seed {seed}: {', '.join(bad)}", file=sys.stderr)
    return tally


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    total = Counter[str]()
    with ThreadPoolExecutor(arguments.jobs) as pool:
        for tally in pool.map(trial, range(arguments.trials)):
            total.update(tally)
    for key, count in sorted(total.items()):
        print(f"{key:<26}{count:>7,}")
    sys.exit(any(total[key] for key in WRONGS))


if __name__ == "__main__":
    main()
