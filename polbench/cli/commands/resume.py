"""`polbench resume`."""

from pathlib import Path
from typing import Any

import click

from polbench.cli.options import transmitter_option, yes_option


@click.command("resume")
@click.argument("folder", metavar="DIR", type=Path)
@click.option("--repeat", multiple=True, metavar="PROCEDURE", help="Run this one again.")
@click.option("--bench", type=Path, metavar="FILE", help="The bench file, if it has moved.")
@click.option("--serial", help="Refuse unless the run is of this unit.")
@click.option("--operator", default="", help="Who goes on with the run.")
@yes_option
@transmitter_option
@click.pass_context
def command(ctx: click.Context, /, **options: Any) -> None:
    """Go on with the run in DIR. Finished results are kept, and so is every earlier attempt."""
    from polbench.cli.screen import run_on_screen
    from polbench.session.resumption import Resumption

    ctx.exit(run_on_screen(Resumption(**options)))
