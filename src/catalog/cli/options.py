"""Arguments and options that several commands share."""

from pathlib import Path

import click

from catalog.model.findings import UsageError

PATH = click.Path(path_type=Path)


def _limits(context: click.Context, _: click.Parameter, given: tuple[str, ...]) -> dict[str, float]:
    try:
        return {name: float(value) for name, _, value in (e.partition("=") for e in given)}
    except ValueError:
        raise UsageError("Write --limit as NAME=NUMBER, such as --limit zip_gb=500.") from None


delivery = click.argument("delivery", help="A folder, a zip, one file, or s3://bucket/prefix.")
out = click.argument("out", type=PATH, help="The folder that `catalog build` wrote.")
config = click.option(
    "--config", type=PATH, metavar="FILE", help="Use this instead of the delivery's catalog.toml."
)
jobs = click.option("--jobs", type=int, metavar="N", help="Cores to use. By default, all.")
limit = click.option(
    "--limit",
    "limits",
    multiple=True,
    callback=_limits,
    metavar="NAME=NUMBER",
    help="Raise a limit on the size of input.",
)
profile = click.option("--profile", metavar="NAME", help="An AWS profile.")
strict = click.option("--strict", is_flag=True, help="Exit with 1 on warnings too.")
as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print the report as JSON, and nothing else."
)
