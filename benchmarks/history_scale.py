"""How much longer a history query takes with 10,000 stored runs than with 1,000.

From the checkout: python -m benchmarks.history_scale

It times the query and its statistics, without Python's start-up. PostgreSQL is measured too if
its server programs are installed.
"""

import json
import random
import tempfile
import time
from contextlib import ExitStack
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path

from polbench.reports.history.address import parse_address
from polbench.reports.history.entry import Entry, entry_of
from polbench.reports.history.overview import Overview
from polbench.reports.history.store import Selection, Store
from tests.reports import postgres
from tests.support import simulate

SIZES = (1_000, 10_000)
REPEATS = 7
END = datetime(2025, 12, 31, 20)
QUERIES = {
    "no filter": Selection(last=100),
    "--serial": Selection(serial="SN-40", last=100),
    "--station": Selection(station="Station 2", last=100),
    "--verdict fail": Selection(verdict="fail", last=100),
    "--since (a month)": Selection(since=date(2025, 12, 1)),
    "--until": Selection(until=date(2025, 10, 31), last=100),
    "--all": Selection(),
}


def factory_runs(model: Entry, count: int) -> list[Entry]:
    """Eight runs a day on four stations, two for each unit; one in eight fails."""
    chance = random.Random(0)
    entries = []
    for n in range(count):
        failed = chance.random() < 1 / 8
        figures = {
            key: figure | {"value": figure["value"] + chance.gauss(0, 0.01)}
            for key, figure in model.figures.items()
        }
        entries.append(
            replace(
                model,
                id=f"{chance.getrandbits(128):032x}",
                started_utc=f"{END - timedelta(hours=3 * n):%Y-%m-%dT%H:%M:%S}.000Z",
                serial=f"SN-{n // 2}",
                station=f"Station {n % 4}",
                simulated=False,
                verdict="fail" if failed else "pass",
                clean_pass=not failed,
                failures={"z-linearity": "gain slope"} if failed else {},
                figures=figures,
            )
        )
    return entries


def seconds(store: Store, selection: Selection) -> float:
    start = time.perf_counter()
    json.dumps(Overview(selection, store.find(selection), {}).as_data())
    return time.perf_counter() - start


def measure(name: str, addresses: list[str], model: Entry) -> None:
    stores = [Store(parse_address(address)) for address in addresses]
    for store, size in zip(stores, SIZES, strict=True):
        store.put(factory_runs(model, size))
    print(f"{name:<20}{SIZES[0]:>10,}{SIZES[1]:>10,}   ratio")
    for label, selection in QUERIES.items():
        rounds = [[seconds(store, selection) for store in stores] for _ in range(REPEATS)]
        small, large = map(min, zip(*rounds, strict=True))
        print(f"{label:<20}{small * 1e3:7.1f} ms{large * 1e3:7.1f} ms{large / small:8.1f}")


def main() -> None:
    model = entry_of(simulate(), "", 1, "runs/example", "0" * 64)
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        measure("SQLite", [str(home / f"{size}.sqlite") for size in SIZES], model)
        if postgres.find_binaries():
            server = stack.enter_context(postgres.running())
            measure("PostgreSQL", [server.new_database() for _ in SIZES], model)


if __name__ == "__main__":
    main()
