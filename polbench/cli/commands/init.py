"""`polbench init`."""

from importlib import resources
from pathlib import Path

import click

from polbench.instruments.errors import InputError


@click.command("init")
@click.argument("file", type=Path, required=False)
@click.option("--bench", type=Path, metavar="FILE", help="The same as FILE, as in other commands.")
def command(file: Path | None, bench: Path | None) -> None:
    """Write a commented bench file to fill in (default: bench.toml)."""
    path = file or bench or Path("bench.toml")
    template = resources.files(__package__).joinpath("bench_template.toml").read_text("utf-8")
    try:
        with path.open("x", encoding="utf-8") as written:
            written.write(template)
    except FileExistsError:
        raise InputError(f"{path}: exists already, and is not written over") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    click.echo(f"Wrote {path}. Fill it in, then try: polbench check --bench {path}")
