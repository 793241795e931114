"""Runs polbench on the rig, a second bench and radar that share no code with the simulator.

    python -m benchmarks.rig [GROUP or CASE]... [--seeds 1 2 3] [--plan quick] [--jobs N]

The rig lies beside the checkout, in `../shared/rig`. This runs its cases side by side, and exits
with 1 if any ends otherwise than the rig wants.
"""

import argparse
import os
import runpy
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

RIG = Path(__file__).resolve().parents[2] / "shared" / "rig"
GROUPS = ("healthy", "imperfect", "habits", "faults")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=GROUPS, metavar="NAME")
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3])
    parser.add_argument("--plan", default="acceptance")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    if not RIG.is_dir():
        print(f"Skipped: there is no rig in {RIG}.")
        return 1 if os.environ.get("CI") else 0
    sys.path.insert(0, str(RIG))
    sys.dont_write_bytecode = True
    groups = runpy.run_path(str(RIG / "cases.py"))["GROUPS"]
    names = [name for asked in arguments.cases for name in groups.get(asked, [asked])]
    program = shutil.which("polbench", path=Path(sys.executable).parent) or "polbench"

    def run(seed: int, name: str) -> bool:
        command = [sys.executable, "-B", str(RIG / "run.py"), "--polbench", program, "--case", name]
        command += ["--plan", arguments.plan, "--seed", str(seed)]
        done = subprocess.run(command, capture_output=True, encoding="utf-8")
        print(
            f"seed {seed}  {done.stdout.splitlines()[0] if done.stdout else done.stderr}",
            flush=True,
        )
        return done.returncode == 0

    with ThreadPoolExecutor(arguments.jobs) as pool:
        runs = [pool.submit(run, seed, name) for seed in arguments.seeds for name in names]
    wrong = sum(not each.result() for each in runs)
    print(f"rig: {len(runs) - wrong} passed, {wrong} failed")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
