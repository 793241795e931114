"""`polbench run`."""

from pathlib import Path
from typing import Any

import click

from polbench.cli.options import (
    bench_options,
    require_one_bench,
    set_option,
    simulator_options,
    transmitter_option,
    yes_option,
)


@click.command("run")
@click.argument("plan", default="acceptance")
@bench_options
@click.option("--only", multiple=True, metavar="PROCEDURE", help="Just this, and what it needs.")
@set_option
@click.option("--serial", default="", help="The serial number of the unit under test.")
@click.option("--operator", default="", help="Who runs the test.")
@click.option("--out", type=Path, metavar="DIR", help="The run folder.  [default: new, in runs/]")
@yes_option
@transmitter_option
@click.option("--keep-calibration", is_flag=True, help="Leave the new offsets in the processor.")
@simulator_options
@click.pass_context
def command(
    ctx: click.Context,
    /,
    plan: str,
    sim: bool,
    bench: Path | None,
    only: tuple[str, ...],
    changes: tuple[str, ...],
    serial: str,
    operator: str,
    out: Path | None,
    yes: bool,
    transmitter_off: bool,
    keep_calibration: bool,
    **simulator: Any,
) -> None:
    """Run PLAN, a TOML file or a built-in name (default: acceptance), and write its report."""
    require_one_bench(sim, bench)

    from polbench.bench.config.document import parse_override
    from polbench.cli.screen import run_on_screen
    from polbench.session.request import Request
    from polbench.session.simulation import SimulatorOptions

    request = Request(
        plan=plan,
        bench=bench,
        only=only or None,
        overrides=dict(map(parse_override, changes)),
        serial=serial,
        operator=operator,
        out=out,
        yes=yes,
        transmitter_off=transmitter_off,
        keep_calibration=keep_calibration,
        simulator=SimulatorOptions(**simulator),
    )
    ctx.exit(run_on_screen(request))
