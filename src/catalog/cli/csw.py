"""The `catalog csw` commands."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from catalog.cli import options, terminal
from catalog.cli.group import Group
from catalog.model.findings import Report, UsageError

if TYPE_CHECKING:
    from catalog.publishing.csw_client import Client

_HELP = """Put a catalogue's records into a CSW server.

A record is the ISO 19139 metadata of a dataset. A CSW (Catalogue Service for the Web) is a
server such as GeoNetwork or pycsw, in which people and portals search for records.

\b
Example:
  catalog csw push site https://csw.example.org/csw --user editor
"""

app = Group("csw", help=_HELP)
_url = click.argument("url", help="The address at which the CSW accepts changes (transactions).")
_user = click.option(
    "--user",
    metavar="NAME",
    envvar="CSW_USER",
    show_envvar=True,
    help="Log in as this user. The password is read from CSW_PASSWORD, or else asked for.",
)
_delete = click.option(
    "--delete",
    is_flag=True,
    help="Delete from the CSW the records that OUT once sent or pulled, and no longer holds.",
)


def _client(url: str, user: str | None) -> "Client":
    from catalog.publishing.csw_client import Client

    password = os.environ.get("CSW_PASSWORD")
    if user and password is None:
        if not sys.stdin.isatty():
            raise UsageError("--user needs a password. Set CSW_PASSWORD.")
        password = click.prompt("Password", hide_input=True, err=True)
    return Client(url, user, password if user else None)


@app.command()
@options.out
@_url
@_user
@_delete
@options.strict
@options.allow
@options.quiet
@options.as_json
def push(out: Path, url: str, user: str | None, delete: bool, strict: bool, as_json: bool) -> None:
    """Send the catalogue's records to a CSW.

    A record is the ISO 19139 metadata of a dataset, and a CSW is a catalogue server such as
    GeoNetwork or pycsw. push inserts or updates the records, and reads each one back to confirm
    that the CSW stored it.

    \b
    Example:
      catalog csw push site https://csw.example.org/csw --user editor
    """
    from catalog.publishing.csw import push

    client = _client(url, user)
    with terminal.progress() as progress:
        report = push(
            out.resolve(),
            client,
            delete=delete,
            strict=strict,
            allow=options.allowed(),
            progress=progress,
        )
    terminal.finish(report, _summary(report), as_json=as_json, strict=strict)


@app.command()
@options.out
@_url
@_user
@_delete
@options.quiet
@options.as_json
def harvest(out: Path, url: str, user: str | None, delete: bool, as_json: bool) -> None:
    """Ask a CSW to fetch the published records.

    A record is the ISO 19139 metadata of a dataset, and a CSW is a catalogue server such as
    GeoNetwork or pycsw. The CSW fetches the records from the catalogue's base URL, so build with
    --base-url and publish first.

    \b
    Example:
      catalog csw harvest site https://csw.example.org/csw
    """
    from catalog.publishing.csw import harvest

    client = _client(url, user)
    with terminal.progress() as progress:
        report = harvest(out.resolve(), client, delete=delete, progress=progress)
    terminal.finish(report, _summary(report), as_json=as_json)


def _summary(report: Report) -> str:
    return f"Records: {', '.join(f'{count:,} {what}' for what, count in report.counts.items())}."
