"""`polbench list`."""

import textwrap
from itertools import pairwise
from typing import Any

import click


@click.command("list")
def command() -> None:
    """List plans, procedures with their settings, drivers, and the simulator's options."""
    from polbench.bench.config.document import Document
    from polbench.instruments import catalog
    from polbench.instruments.simulated.faults.catalog import FAULTS
    from polbench.instruments.simulated.profiles import PROFILES
    from polbench.procedures.catalog import PLANS, PROCEDURES

    click.echo("Plans")
    for name, path in PLANS.items():
        _row(name, ", ".join(Document.read(path).data["procedures"]))
    click.echo("\nProcedures, and their settings for --set PROCEDURE.KEY=VALUE")
    for name, procedure in PROCEDURES.items():
        needs = f"; needs {', '.join(procedure.needs)}" if procedure.needs else ""
        _row(name, procedure.title + needs)
        for key, value in procedure.settings():
            _row("", f"  {key} = {_as_toml(value)}")
    click.echo("\nDrivers")
    for role, drivers in catalog.DRIVERS.items():
        _row(role, ", ".join(driver.name for driver in drivers))
    click.echo("\nSimulator profiles")
    for name, profile in PROFILES.items():
        _row(name, profile.description)
    click.echo("\nSimulator faults")
    for name, fault in FAULTS.items():
        value = "=X" if fault.bounds else f"={'|'.join(fault.places)}" if fault.places else ""
        value = value if len(value) < 12 else "=ROLE" if fault.part == "link" else "=PLACE"
        _row(
            name + value,
            f"{fault.part}: {fault.meaning}"
            + (f" ({', '.join(fault.places)})" if value == "=PLACE" else ""),
        )


def _row(name: str, text: str) -> None:
    lines = textwrap.wrap(text, 70, break_on_hyphens=False)
    click.echo(f"  {name:<27} " + f"\n{'':30}".join(lines))


def _as_toml(value: Any) -> str:
    if not isinstance(value, list):
        return f"{value:g}" if isinstance(value, float) else str(value)
    gaps = {round(b - a, 9) for a, b in pairwise(value) if not isinstance(a, str)}
    if len(value) > 4 and len(gaps) == 1:
        return f"{{start = {value[0]:g}, stop = {value[-1]:g}, step = {abs(gaps.pop()):g}}}"
    return f"[{', '.join(map(_as_toml, value))}]"
