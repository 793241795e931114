"""`polbench sim`."""

import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from polbench.cli.options import set_option, simulator_options
from polbench.instruments.errors import InputError

_HEADING = "# Written by `polbench sim`. The addresses hold for as long as it runs.\n"


@click.command("sim")
@click.option(
    "--write-bench", "path", type=Path, required=True, metavar="FILE", help="Its bench file."
)
@set_option
@simulator_options
def command(path: Path, changes: tuple[str, ...], **options: Any) -> None:
    """Serve a simulated bench on loopback to any client, until stopped."""
    import tomli_w

    from polbench.bench.config.bench_file import load_bench
    from polbench.bench.config.document import Document, parse_override
    from polbench.bench.record.files import write_whole
    from polbench.bench.run.interrupts import Interrupts
    from polbench.session.simulation import SimulatorOptions

    overrides = dict(map(parse_override, changes))
    starting = SimulatorOptions(**options).start
    with suppress(KeyboardInterrupt), Interrupts().installed(), starting(overrides) as simulator:
        document = Document("the simulated bench", simulator.bench_document())
        for key, value in overrides.items():
            document.override(key, value)
        simulator.follow(load_bench(document).radar.model_dump(exclude_none=True))
        try:
            if path.exists() and not _is_ours(path):
                raise InputError(f"{path}: exists and is not a simulator's bench file")
            write_whole(path, _HEADING + "\n" + tomli_w.dumps(document.data).strip())
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from None
        for name, resource in simulator.resources.items():
            click.echo(f"{name:<10} {resource}")
        click.echo(f"\nServing until Ctrl-C. Try: polbench run --bench {path} --yes")
        while True:
            time.sleep(1)


def _is_ours(path: Path) -> bool:
    """A real bench's file must never be written over."""
    with path.open("rb") as file:
        return file.read(len(_HEADING)) in (b"", _HEADING.encode())
