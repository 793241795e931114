"""`polbench verify`."""

from pathlib import Path

import click

from polbench.bench.measurement.verdicts import Verdict
from polbench.instruments.errors import InputError


@click.command("verify")
@click.argument("folder", metavar="DIR", type=Path)
@click.option("--digest", metavar="HEX", help="The digest printed on the certificate.")
@click.option("--key", type=Path, metavar="FILE", help="The station's public key.")
@click.pass_context
def command(ctx: click.Context, /, folder: Path, digest: str | None, key: Path | None) -> None:
    """Show whether the run in DIR still matches the digest on its certificate.

    Exit status: 0 if it does, 4 if it does not. It is 0 for a failed run, too.
    """
    from polbench.results.verification import verify

    try:
        result = verify(folder, digest, key)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}") from None
    for name, state in result.files.items():
        click.echo(f"{name:<22}{state}")
    if result.digest:
        click.echo(f"{'digest':<22}{result.digest}\n")
    if result.problems:
        click.echo("\n".join(["NOT VERIFIED", *result.problems]))
        ctx.exit(Verdict.INCONCLUSIVE.exit_status)
    click.echo(result.run)
    if key:
        click.echo("VERIFIED: the holder of this key signed the record, and it is unchanged since.")
    elif digest:
        click.echo("VERIFIED: the folder holds the record that this digest was made from.")
    else:
        click.echo(
            "VERIFIED against the folder's own seal, which is not a signature. To rule out "
            "forgery,\ngive the digest from your own copy of the certificate with --digest,\n"
            "or the station's public key with --key."
        )
