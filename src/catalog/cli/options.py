"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from catalog.model.findings import UsageError

Delivery = Annotated[
    str, Argument(metavar="DELIVERY", help="A folder, a zip, one file, or s3://bucket/prefix.")
]
Out = Annotated[Path, Argument(metavar="OUT", help="The folder that `catalog build` wrote.")]
Config = Annotated[
    Path | None, Option(metavar="FILE", help="Use this instead of the delivery's catalog.toml.")
]
Jobs = Annotated[int | None, Option(metavar="N", help="Cores to use. By default, all.")]
Json = Annotated[bool, Option("--json", help="Print the report as JSON, and nothing else.")]
Strict = Annotated[bool, Option("--strict", help="Exit with 1 on warnings too.")]
Limit = Annotated[
    list[str] | None, Option(metavar="NAME=NUMBER", help="Raise a limit on the size of input.")
]


Profile = Annotated[str | None, Option(metavar="NAME", help="An AWS profile.")]


def limits(given: list[str] | None) -> dict[str, float]:
    """Parse the values of `--limit`."""
    try:
        return {name: float(value) for name, _, value in (e.partition("=") for e in given or ())}
    except ValueError:
        raise UsageError("Write --limit as NAME=NUMBER, such as --limit zip_gb=500.") from None
