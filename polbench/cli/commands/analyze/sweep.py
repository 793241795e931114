"""`polbench analyze sweep`."""

import json
from pathlib import Path

import click


@click.command("sweep")
@click.argument("path", type=Path, metavar="FILE")
@click.option(
    "--fit",
    type=(float, float),
    metavar="LOW HIGH",
    help="Fit the line between these levels of the file's input column.  [default: found]",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
@click.option("--serial", default="", help="The serial number of the unit that was swept.")
@click.option("--operator", default="", help="Who runs the analysis.")
@click.option("--out", type=Path, metavar="DIR", help="The run folder.  [default: new, in runs/]")
@click.pass_context
def command(
    ctx: click.Context,
    /,
    path: Path,
    fit: tuple[float, float] | None,
    as_json: bool,
    serial: str,
    operator: str,
    out: Path | None,
) -> None:
    """Gain, noise, slope, compression and dynamic range from a recorded level sweep.

    FILE is a TsCalAuto table, or CSV or xlsx with columns such as input_dbm, h_dbm, v_dbm.
    """
    from polbench.cli.screen import Screen
    from polbench.offline.recorded_sweep import analyse_sweep

    run = analyse_sweep(path, fit, out, serial, operator)
    if as_json:
        click.echo(json.dumps(run.summary, indent=2))
    else:
        screen = Screen()
        screen.on_event({"event": "procedure_end"}, run.record)
        screen.show_outcome(run.record, run.folder, run.remarks)
    ctx.exit(run.record.verdict.exit_status)
