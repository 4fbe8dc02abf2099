"""The `catalog csw` commands."""

import os
import sys
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from catalog.cli import terminal
from catalog.cli.options import Json, Out, Strict
from catalog.model.findings import Report, UsageError

if TYPE_CHECKING:
    from catalog.publishing.csw_client import Client

app = typer.Typer(
    help="Get the ISO records into a CSW.", no_args_is_help=True, rich_markup_mode=None
)
Url = Annotated[str, Argument(metavar="URL", help="The CSW's address for transactions.")]
Delete = Annotated[
    bool, Option("--delete", help="Withdraw records that we sent or pulled and no longer have.")
]
User = Annotated[
    str | None,
    Option(
        metavar="NAME", envvar="CSW_USER", help="Log in. The password is asked, or CSW_PASSWORD."
    ),
]


def _client(url: str, user: str | None) -> "Client":
    from catalog.publishing.csw_client import Client

    password = os.environ.get("CSW_PASSWORD")
    if user and password is None:
        if not sys.stdin.isatty():
            raise UsageError("--user needs a password. Set CSW_PASSWORD.")
        password = typer.prompt("Password", hide_input=True, err=True)
    return Client(url, user, password if user else None)


@app.command()
def push(
    out: Out,
    url: Url,
    user: User = None,
    delete: Delete = False,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Insert or update the records, and read each back."""
    from catalog.publishing.csw import push

    client = _client(url, user)
    with terminal.progress() as progress:
        report = push(out.resolve(), client, delete=delete, strict=strict, progress=progress)
    terminal.finish(report, _summary(report), as_json=as_json, strict=strict)


@app.command()
def harvest(
    out: Out, url: Url, user: User = None, delete: Delete = False, as_json: Json = False
) -> None:
    """Ask the CSW to harvest the published records."""
    from catalog.publishing.csw import harvest

    client = _client(url, user)
    with terminal.progress() as progress:
        report = harvest(out.resolve(), client, delete=delete, progress=progress)
    terminal.finish(report, _summary(report), as_json=as_json)


def _summary(report: Report) -> str:
    return f"Records: {', '.join(f'{count:,} {what}' for what, count in report.counts.items())}."
