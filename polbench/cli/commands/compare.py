"""`polbench compare`."""

import json
from pathlib import Path

import click


@click.command("compare")
@click.argument("folders", metavar="DIR DIR", nargs=2, type=Path)
@click.option(
    "--plot",
    type=Path,
    metavar="FILE.html",
    help="The page with the overlays.  [default: comparison.html; none with --json]",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(folders: tuple[Path, Path], plot: Path | None, as_json: bool) -> None:
    """Set two runs side by side, and overlay their sweeps."""
    from polbench.bench.record.opening import open_run
    from polbench.reports.formats.page import as_text, write_page
    from polbench.reports.history.comparison import Comparison

    a, b = (open_run(folder) for folder in folders)
    comparison = Comparison(a, b, list(map(str, folders)))
    notices, tables = comparison.notices(), comparison.tables()
    if plot or not as_json:
        plot = plot or Path("comparison.html")
        write_page(plot, "Comparison of two runs", notices, [*tables, comparison.charts()])
    if as_json:
        click.echo(json.dumps(comparison.as_data(), indent=2))
    else:
        click.echo(as_text([*notices, f"Plots: {plot}"], tables))
