"""The cost of recording checks, journal and derived files included, against OpenHTF with JSON.

    python benchmarks/record_speed.py [--peer PYTHON]

PYTHON is an interpreter that has OpenHTF installed.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

CHECKS = 10_000
PER_STEP = 100
ROUNDS = 5


def polbench_s(count: int) -> float:
    from polbench.bench.measurement.estimate import Estimate, error_term
    from polbench.bench.record.run_folder import write_derived_files
    from polbench.bench.run.offline import OfflineRun

    noise = error_term("scatter between rays", 0.01) + error_term("output resolution", 0.003)
    readings = [Estimate(index + 0.01, "dB") + noise for index in range(PER_STEP)]
    with tempfile.TemporaryDirectory() as folder:
        start_s = time.perf_counter()
        with OfflineRun(Path(folder), "benchmark", {}, settings={}) as offline:
            for step in range(count // PER_STEP):
                with offline.procedure(f"step-{step}", "Step", "") as recorder:
                    for index, reading in enumerate(readings):
                        recorder.check("point", reading, expected=index, tolerance=0.1)
        write_derived_files(offline.record, Path(folder))
        assert offline.record.verdict == "pass"
        return time.perf_counter() - start_s


def openhtf_s(count: int) -> float:
    import openhtf as htf
    from openhtf.output.callbacks.json_factory import OutputToJSON

    def phase(step: int) -> object:
        def body(test):  # type: ignore[no-untyped-def]
            for index in range(PER_STEP):
                test.measurements[f"m{index}"] = index + 0.01

        limits = [htf.Measurement(f"m{i}").in_range(i - 0.1, i + 0.1) for i in range(PER_STEP)]
        return htf.PhaseOptions(name=f"step-{step}")(htf.measures(*limits)(body))

    test = htf.Test(*map(phase, range(count // PER_STEP)))  # Declaring them is not timed.
    with tempfile.TemporaryDirectory() as folder:
        test.add_output_callbacks(OutputToJSON(str(Path(folder) / "record.json")))
        start_s = time.perf_counter()
        assert test.execute(test_start=lambda: "unit")
        return time.perf_counter() - start_s


def in_own_process(python: str, name: str, count: int) -> Callable[[], float]:
    code = f"import record_speed as r; print(r.{name}({count}))"

    def measure() -> float:
        output = subprocess.check_output([python, "-c", code], cwd=Path(__file__).parent)
        return float(output.split()[-1])

    return measure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", metavar="PYTHON")
    peer = parser.parse_args().peer
    cases = {
        "ours": in_own_process(sys.executable, "polbench_s", CHECKS),
        "tenfold": in_own_process(sys.executable, "polbench_s", 10 * CHECKS),
        **({"peer": in_own_process(peer, "openhtf_s", CHECKS)} if peer else {}),
    }
    rounds = [{name: measure() for name, measure in cases.items()} for _ in range(ROUNDS)]
    best_s = {name: min(times[name] for times in rounds) for name in cases}
    print(f"polbench: {1000 * best_s['ours'] / CHECKS:.3f} ms per check")
    print(f"ten times the checks: {best_s['tenfold'] / best_s['ours']:.1f} x (target: 12 or less)")
    if peer:
        print(f"OpenHTF: {1000 * best_s['peer'] / CHECKS:.3f} ms per check")
        print(f"polbench / OpenHTF: {best_s['ours'] / best_s['peer']:.2f} (target: 1 or less)")


if __name__ == "__main__":
    main()
