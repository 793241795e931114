"""Opens a processor as a run does, from the keys of its table."""

from contextlib import closing

from polbench.bench.config.bench_file import load_bench
from polbench.bench.config.document import Document
from polbench.bench.station.connections import Connections
from polbench.bench.station.processor_kinds import open_processor


def bench_file(**table):
    by_hand = {role: {"driver": "manual"} for role in ("burst", "h", "v")}
    data = {"radar": {"wavelength_cm": 5.0}, "processor": table, "instruments": by_hand}
    return load_bench(Document("bench.toml", data))


def opened(ask=lambda prompt: "", **table):
    connections = Connections("@py", lambda name, direction, text: None)
    return closing(open_processor(bench_file(**table), connections, ask))
