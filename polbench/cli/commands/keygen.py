"""`polbench keygen`."""

from pathlib import Path

import click


@click.command("keygen")
@click.argument("path", metavar="FILE", type=Path)
def command(path: Path) -> None:
    """Make a station's signing key in FILE, and its public key in FILE.pub."""
    from polbench.bench.record.signature import make_keys

    public_path = make_keys(path)
    click.echo(f"Keep {path} secret, and name it as station.signing_key in the bench file.")
    click.echo(f"Give {public_path} to your customers, for `polbench verify DIR --key`.")
