"""The `catalog csw` commands."""

import os
import sys
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from catalog.cli import terminal
from catalog.cli.options import Json, Out, Strict
from catalog.model.findings import UsageError

if TYPE_CHECKING:
    from catalog.publishing.csw_client import Client

app = typer.Typer(
    help="Get the ISO records into a CSW.", no_args_is_help=True, rich_markup_mode=None
)
Url = Annotated[str, Argument(metavar="URL", help="The CSW's address for transactions.")]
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
    delete: Annotated[
        bool, Option("--delete", help="Withdraw records that we sent earlier and no longer have.")
    ] = False,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Insert or update the records, and read each back."""
    from catalog.publishing.csw import push

    client = _client(url, user)
    with terminal.progress() as progress:
        report = push(out.resolve(), client, delete=delete, strict=strict, progress=progress)
    summary = ", ".join(f"{count:,} {what}" for what, count in report.counts.items())
    terminal.finish(report, f"Records: {summary}.", as_json=as_json, strict=strict)


@app.command()
def harvest(out: Out, url: Url, user: User = None, as_json: Json = False) -> None:
    """Ask the CSW to harvest the published iso/ folder."""
    from catalog.publishing.csw import harvest

    client = _client(url, user)
    with terminal.progress() as progress:
        report = harvest(out.resolve(), client, progress=progress)
    summary = "The CSW inserted {inserted:,} records and updated {updated:,}.".format(
        **report.counts
    )
    terminal.finish(report, summary, as_json=as_json)
