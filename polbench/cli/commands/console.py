"""`polbench console`."""

from pathlib import Path
from typing import Any

import click

from polbench.cli.options import bench_options, require_one_bench, set_option, simulator_options


@click.command("console")
@click.argument("plans", metavar="[PLAN]...", nargs=-1)
@bench_options
@set_option
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="[default: a free one]"
)
@click.option("--open", "open_browser", is_flag=True, help="Open the page in your browser.")
@simulator_options
def command(
    plans: tuple[str, ...],
    sim: bool,
    bench: Path | None,
    changes: tuple[str, ...],
    port: int,
    open_browser: bool,
    **simulator: Any,
) -> None:
    """Serve the operator page on this computer. It offers each PLAN and the built-in ones."""
    require_one_bench(sim, bench)

    from polbench.bench.config.document import parse_override
    from polbench.cli.screen import Screen
    from polbench.console.choices import Choices
    from polbench.console.launch import serve
    from polbench.session.request import Request
    from polbench.session.simulation import SimulatorOptions

    overrides = dict(map(parse_override, changes))
    request = Request(bench=bench, overrides=overrides, simulator=SimulatorOptions(**simulator))
    serve(Choices(request, plans), port, open_browser, Screen()._say)
