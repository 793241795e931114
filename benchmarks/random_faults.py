"""How often a plan catches and names a fault that is drawn at random, or fails a healthy radar.

    python -m benchmarks.random_faults [faults] [healthy] [--scale X] [--jobs N] [--plan NAME]

A fault is a moment, a shape, and one or two factors, at twice the moment's limit. Half of all runs
are on the `worn` bench. Every run has instrument errors drawn from the bench file's defaults.
"""

import argparse
import os
import random
from collections import Counter
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

from benchmarks.verdicts import run
from polbench.instruments.simulated.faults.moment_error import SPANS

FAULTS, HEALTHY = 500, 1000
# Each moment's name in a diagnosis, its limit, and the factors that cannot vary while it is given.
MOMENTS = {
    "z_dbz": ("Z", 0.1, ()),
    "velocity_m_s": ("velocity", 1.0, ()),
    "width_m_s": ("width", 0.5, ()),
    "zdr_db": ("ZDR", 0.1, ("mode",)),
    "phidp_deg": ("ΦDP", 1.0, ("mode",)),
    "rhohv": ("ρhv", 0.01, ("mode",)),
    "ldr_db": ("LDR", 0.5, ("mode", "difference")),  # Its level difference has another span.
}
NAMES = {"difference": "level difference", "phidp": "ΦDP", "prf": "PRF", "filter": "clutter filter"}
CHOICES = ("window", "filter", "mode")  # A ripple over so few values has no meaning.


@dataclass(frozen=True)
class Drawn:
    moment: str
    shape: str
    factors: tuple[str, ...]
    texts: tuple[str, ...]

    def is_named_by(self, pattern: str) -> tuple[bool, bool]:
        """Whether the moment is right with none but true factors, and whether with all of them."""
        label = MOMENTS[self.moment][0]
        if self.shape == "wild":
            return (pattern == f"wild rays of {label}",) * 2
        moment, _, factors = pattern.replace(" of two tones", "").partition(" with ")
        named, true = {*factors.split(" and ")}, {NAMES.get(f, f) for f in self.factors}
        return moment == label and named <= true, moment == label and named == true


def draw(seed: int) -> Drawn:
    """Of two factors, either each adds an error of its own, or the second switches the first on."""
    rng = random.Random(seed)
    moment, shape = rng.choice([*MOMENTS]), rng.choice(["slope", "step", "ripple", "wild"])
    _, limit, fixed = MOMENTS[moment]
    usable = [f for f in SPANS if f not in fixed and not (shape == "ripple" and f in CHOICES)]
    factors = () if shape == "wild" else tuple(rng.sample(usable, rng.choice([1, 2])))

    def text(factor: str = "level", only: str = "") -> str:
        size = 2 * limit * rng.choice([1, -1])
        at = rng.uniform(0.25, 0.75) if shape == "step" else rng.random()
        return f"moment-error={moment}:{shape}:{size:g}:{factor}:{at:.2f}:{only}".rstrip(":")

    if len(factors) == 2 and rng.random() < 0.5:
        return Drawn(
            moment, shape, factors, (text(factors[0], rng.choice(["", "-"]) + factors[1]),)
        )
    return Drawn(moment, shape, factors, tuple(map(text, factors)) or (text(),))


def profile(seed: int) -> str:
    return "worn" if seed % 2 else "sidpol"


def faulty_run(plan: str, seed: int) -> tuple[str, str]:
    """The verdict, and the cause that cross-check gives."""
    record = run(seed, list(draw(seed).texts), plan=plan, profile=profile(seed))
    found = record.current.diagnosis if record.current.name == "cross-check" else None
    return record.verdict, found.pattern if found else ""


def faults(pool: Executor, plan: str, seeds: range) -> None:
    counts = Counter[tuple[str, str]]()
    for seed, (verdict, pattern) in zip(
        seeds, pool.map(partial(faulty_run, plan), seeds), strict=True
    ):
        drawn = draw(seed)
        named, whole = drawn.is_named_by(pattern)
        for group in (drawn.shape, "all"):
            outcomes = {"runs": True, "failed": verdict == "fail", "named": named, "whole": whole}
            counts.update((group, key) for key, holds in outcomes.items() if holds)
        if verdict != "fail" or not named:
            print(
                f"seed {seed}: {verdict}, {pattern or 'no cause'}: {' '.join(drawn.texts)}",
                flush=True,
            )
    print("\n| Shape | Faults | Failed | Named | With every factor |\n|---|---|---|---|---|")
    for group in ("slope", "step", "ripple", "wild", "all"):
        cells = [str(counts[group, key]) for key in ("runs", "failed", "named", "whole")]
        print(f"| {group} | {' | '.join(cells)} |", flush=True)


def healthy_run(plan: str, seed: int) -> tuple[str, str]:
    record = run(seed, [], plan=plan, profile=profile(seed))
    return record.verdict, record.reason


def healthy(pool: Executor, plan: str, seeds: range) -> None:
    counts = Counter[str]()
    for seed, (verdict, reason) in zip(
        seeds, pool.map(partial(healthy_run, plan), seeds), strict=True
    ):
        counts[f"{profile(seed)} {verdict}"] += 1
        if verdict != "pass":
            print(f"seed {seed}: {verdict}: {reason}", flush=True)
    print(f"\nHealthy radars: {dict(counts)}", flush=True)


def main() -> None:
    parts = {"faults": (faults, FAULTS), "healthy": (healthy, HEALTHY)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the number of runs")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--plan", default="acceptance")
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for part, count in (parts[name] for name in arguments.parts or parts):
            first = arguments.first_seed
            part(pool, arguments.plan, range(first, first + round(count * arguments.scale)))


if __name__ == "__main__":
    main()
