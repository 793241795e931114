"""`polbench history`."""

import json
import math
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from polbench.bench.measurement.verdicts import Verdict
from polbench.instruments.errors import InputError

if TYPE_CHECKING:
    from polbench.reports.history.store import Store

_LAST = 100
_BATCH = 200
_DATE = click.DateTime(["%Y-%m-%d"])
_VERDICTS = [verdict.value for verdict in Verdict if verdict is not Verdict.SKIPPED]
_store_option = click.option(
    "--store",
    metavar="FILE|URL",
    help="A SQLite file or a postgresql:// URL.  [default: $POLBENCH_HISTORY, or the user's own]",
)


@click.group("history", invoke_without_command=True, subcommand_metavar="[add DIR...]")
@_store_option
@click.option("--serial", help="Only this unit.")
@click.option("--station", help="Only this station.")
@click.option("--plan", help="Only this plan.")
@click.option("--verdict", type=click.Choice(_VERDICTS, case_sensitive=False))
@click.option("--since", type=_DATE, metavar="YYYY-MM-DD", help="From this day (UTC).")
@click.option("--until", type=_DATE, metavar="YYYY-MM-DD", help="Up to and with this day (UTC).")
@click.option("--simulated", is_flag=True, help="Simulated runs, in place of real ones.")
@click.option(
    "--last",
    type=click.IntRange(1, 10**9),
    metavar="N",
    help=f"The latest N runs.  [default: {_LAST}, or all with --since]",
)
@click.option("--all", "everything", is_flag=True, help="Every run that matches.")
@click.option(
    "--limit",
    "limits",
    multiple=True,
    metavar="FIGURE=LOW:HIGH",
    help="Limits for a figure's Cpk. One side may be empty.",
)
@click.option("--plot", type=Path, metavar="FILE.html", help="Write a page with trend plots.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.pass_context
def command(
    ctx: click.Context,
    /,
    store: str | None,
    since: datetime | None,
    until: datetime | None,
    last: int | None,
    everything: bool,
    limits: tuple[str, ...],
    plot: Path | None,
    as_json: bool,
    **filters: Any,
) -> None:
    """List past runs, with first-pass yield, the commonest failures, and trends with Cpk."""
    if ctx.invoked_subcommand:
        given = {n for n in ctx.params if ctx.get_parameter_source(n) != ParameterSource.DEFAULT}
        if given - {"store"}:
            raise click.UsageError("`history add` takes no option but --store.")
        return
    if last and everything:
        raise click.UsageError("Give either --last or --all.")
    if since and until and since > until:
        raise click.UsageError("--since is after --until.")

    from polbench.reports.formats.page import as_text, write_page
    from polbench.reports.history.overview import Overview
    from polbench.reports.history.store import Selection
    from polbench.results.history import catch_up, waiting

    bounds = dict(map(_parse_limit, limits))
    opened = _open(store)
    if store and (file := opened.address.file) and not (file.exists() or waiting(opened.address)):
        raise InputError(f"{file}: there is no such history")
    for remark in catch_up(opened):
        click.echo(remark, err=True)
    selection = Selection(
        since=since.date() if since else None,
        until=until.date() if until else None,
        last=last or (None if everything or since else _LAST),
        **filters,
    )
    overview = Overview(selection, opened.find(selection), bounds)
    if plot:
        tables, charts = overview.summaries(), overview.charts()
        write_page(plot, "Test history", overview.notices(), [*tables, charts, overview.runs()])
    if as_json:
        click.echo(json.dumps(overview.as_data(), indent=2))
    else:
        notices = overview.notices() + ([f"Plots: {plot}"] if plot else [])
        click.echo(as_text(notices, [overview.runs(), *overview.summaries()]))


@command.command("add")
@click.argument("tops", metavar="DIR...", nargs=-1, required=True, type=Path)
@_store_option
@click.pass_context
def add(ctx: click.Context, /, tops: tuple[Path, ...], store: str | None) -> None:
    """Add the run folders in and under each DIR. No run is ever stored twice."""
    from polbench.results.history import read_entry, run_folders

    opened = _open(store or (ctx.parent.params["store"] if ctx.parent else None))
    folders = []
    for top in tops:
        if not (found := list(run_folders(top))):
            raise InputError(f"{top}: holds no run folder")
        folders += found
    new = known = 0
    for start in range(0, len(folders), _BATCH):
        entries = []
        for folder in folders[start : start + _BATCH]:
            try:
                entries.append(read_entry(folder))
            except (InputError, OSError) as error:
                click.echo(f"Left out: {error}", err=True)
        added = opened.put(entries)
        new, known = new + added, known + len(entries) - added
    left_out = len(folders) - new - known
    click.echo(f"{opened.address.name}: {new} added, {known} there already, {left_out} left out.")
    ctx.exit(2 if left_out else 0)


def _open(option: str | None) -> "Store":
    from polbench.reports.history.store import Store
    from polbench.results.history import VARIABLE, chosen_address

    if (address := chosen_address(option)) is None:
        raise InputError(f"the history is off; name a store with --store or {VARIABLE}")
    return Store(address)


def _parse_limit(text: str) -> tuple[str, tuple[float | None, float | None]]:
    key, _, span = text.rpartition("=")
    try:
        low, high = (float(side) if side.strip() else None for side in span.split(":"))
        given = [side for side in (low, high) if side is not None]
        if key and given and all(map(math.isfinite, given)) and given == sorted(set(given)):
            return key.strip(), (low, high)
    except ValueError:
        pass
    raise InputError(f"--limit {text}: expected FIGURE=LOW:HIGH, such as zdr_offset_db=-0.2:0.2")
