"""The `polbench` command. Each subcommand imports what it needs when it runs."""

import os
import sys
from typing import Any

import click

from polbench.cli.options import add_commands
from polbench.cli.spelling import spell_what_cannot_be_printed
from polbench.instruments.errors import BenchError, InputError
from polbench.version import VERSION


class _Commands(click.Group):
    """Gives each kind of failure its exit status. Status 1 is kept for a radar that failed."""

    def invoke(self, ctx: click.Context) -> Any:
        spell_what_cannot_be_printed()
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except InputError as error:
            message, status = f"Error: {error}", 2
        except BenchError as error:
            message, status = f"Bench error: {error}", 3
        except BrokenPipeError:  # Whoever was reading has seen enough.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise click.exceptions.Exit(141) from None
        except KeyboardInterrupt:
            message, status = "Aborted.", 130
        except Exception as error:
            message, status = f"polbench failed: {error!r}", 3
        click.echo(message, err=True)
        raise click.exceptions.Exit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="polbench")
def main() -> None:
    """Test a polarimetric weather radar's receiver and signal processor on the bench.

    Try it with no hardware: polbench run --sim

    Exit status: 0 pass, 1 the radar failed, 2 bad usage or input, 3 the bench failed,
    4 inconclusive, 130 aborted.
    """


add_commands(main, "polbench.cli.commands")
