"""A real-time acceptance run against its floor, and against a plain script that waits 1.5 s a step.

    python benchmarks/bench_time.py [--no-script] [--set KEY=VALUE ...]

Each case has a simulator of its own, and all run side by side, since they mostly sleep. That takes
a quarter of an hour, or seven minutes without the script.
"""

import argparse
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import tomli_w
from plain_script import PlainScript

from polbench.session.simulation import SimulatorOptions

TARGET = 1.15
CASES = {
    "as in the paper": [],
    "phase zeroing ended early": ["phase-zeroing.acquire_within_deg=0.05"],
}


def polbench_run(settings):
    """Seconds for the whole process, its floor, and each time left: shown, and as it turned out."""
    with SimulatorOptions(realtime=True).start({}) as sim, tempfile.TemporaryDirectory() as folder:
        bench = Path(folder, "bench.toml")
        bench.write_text(tomli_w.dumps(sim.bench_document()), encoding="utf-8")
        command = [sys.executable, "-u", "-m", "polbench", "run", "--bench", bench, "--yes"]
        command += ["--out", Path(folder, "run"), *(f"--set={setting}" for setting in settings)]
        shown, lines, start_s = [], [], time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
            for line in process.stdout:
                lines.append(line)
                if left := re.search(r"(\S+) +started, (\d+):(\d\d) left", line):
                    shown.append((left[1], 60 * int(left[2]) + int(left[3]), time.perf_counter()))
        end_s = time.perf_counter()
        assert process.returncode == 0, "".join(lines)
        return end_s - start_s, sim.floor, [(n, s, end_s - at_s) for n, s, at_s in shown]


def describe_run(settings):
    run_s, floor, lefts = polbench_run(settings)
    return run_s, (
        f"{run_s:.1f} s; floor {floor.total_s:.1f} s, of which {floor.settling_s:.1f} s settling; "
        f"{run_s / floor.total_s:.3f} x its floor (target: {TARGET} or less)\n"
        "  seconds left, shown/real: "
        + ", ".join(f"{name} {shown_s}/{real_s:.0f}" for name, shown_s, real_s in lefts)
    )


def script_run():
    with SimulatorOptions(realtime=True).start({}) as sim:
        start_s = time.perf_counter()
        steps = PlainScript(sim.resources).run()
        return time.perf_counter() - start_s, steps


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-script", action="store_true")
    parser.add_argument("--set", action="append", default=[], help="for polbench's runs only")
    options = parser.parse_args()
    with ProcessPoolExecutor(len(CASES) + 1) as pool:
        script = None if options.no_script else pool.submit(script_run)
        runs = {name: pool.submit(describe_run, own + options.set) for name, own in CASES.items()}
        for name, run in runs.items():
            print(f"polbench, {name}: {run.result()[1]}", flush=True)
        if script:
            script_s, steps = script.result()
            ratio = script_s / runs["as in the paper"].result()[0]
            print(
                f"plain script: {script_s:.1f} s for {steps} steps; {ratio:.2f} x polbench's time"
            )


if __name__ == "__main__":
    main()
