"""`polbench check`."""

from typing import Any

import click

from polbench.cli.options import bench_options, request_from, transmitter_option, yes_option


@click.command("check")
@bench_options
@yes_option
@transmitter_option
@click.pass_context
def command(ctx: click.Context, /, **options: Any) -> None:
    """Try out the bench: identities, lock, due dates, wiring and signs. Switches generators on."""
    from polbench.cli.screen import Screen
    from polbench.session.checkup import check_bench
    from polbench.session.terminal_operator import TerminalOperator

    findings = check_bench(request_from(**options), TerminalOperator(), Screen().show_finding)
    if problems := sum(finding.status == "problem" for finding in findings):
        click.echo(f"\nThe bench is not ready: {problems} to put right.")
        ctx.exit(3)
    click.echo("\nThe bench is ready.")
