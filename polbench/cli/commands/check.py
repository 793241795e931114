"""`polbench check`."""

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


@click.command("check")
@bench_options
@set_option
@yes_option
@transmitter_option
@simulator_options
@click.pass_context
def command(
    ctx: click.Context,
    /,
    sim: bool,
    bench: Path | None,
    changes: tuple[str, ...],
    yes: bool,
    transmitter_off: bool,
    **simulator: Any,
) -> None:
    """Try out the bench: identities, lock, due dates, wiring and signs. Switches generators on."""
    require_one_bench(sim, bench)

    from polbench.bench.config.document import parse_override
    from polbench.cli.screen import Screen
    from polbench.session.checkup import check_bench
    from polbench.session.request import Request
    from polbench.session.simulation import SimulatorOptions
    from polbench.session.terminal_operator import TerminalOperator

    request = Request(
        bench=bench,
        overrides=dict(map(parse_override, changes)),
        yes=yes,
        transmitter_off=transmitter_off,
        simulator=SimulatorOptions(**simulator),
    )
    findings = check_bench(request, TerminalOperator(), Screen().show_finding)
    if problems := sum(finding.status == "problem" for finding in findings):
        click.echo(f"\nThe bench is not ready: {problems} to put right.")
        ctx.exit(3)
    click.echo("\nThe bench is ready.")
