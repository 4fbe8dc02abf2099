"""Show progress and reports. Whatever came from a file is printed as plain text."""

import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import click

from catalog.io import system
from catalog.io.text import counted, printable
from catalog.model.findings import Finding, Report

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_COLORS = {"error": "red", "warning": "yellow", "info": "blue"}
_SHOWN = 10


@contextmanager
def progress() -> Iterator[Callable[[str, int, int], None]]:
    """A bar for each stage, on a terminal only."""
    bars: dict[str, TaskID] = {}
    display: Progress | None = None

    def advance(stage: str, done: int, total: int) -> None:
        nonlocal display
        if not sys.stderr.isatty():
            return
        if display is None:
            from rich.console import Console
            from rich.progress import MofNCompleteColumn, Progress

            columns = (*Progress.get_default_columns(), MofNCompleteColumn())
            display = Progress(*columns, console=Console(stderr=True), transient=True)
            stack.enter_context(display)
        if stage not in bars:
            bars[stage] = display.add_task(stage, total=total)
        display.update(bars[stage], completed=done)

    with ExitStack() as stack:
        yield advance


def argument(path: Path | str) -> str:
    """A path as it would be typed here."""
    near = os.path.relpath(path) if Path(path).is_relative_to(Path.cwd()) else str(path)
    return system.shell_quoted(near)


def finish(
    report: Report, summary: str, *advice: str, as_json: bool, strict: bool = False
) -> NoReturn:
    """Print a report, and exit with its status."""
    errors, warnings = (report.summary[key] for key in ("errors", "warnings"))
    if as_json:
        print(json.dumps(report.to_dict(), indent=2))
    else:
        for (severity, rule), group in groupby(report.findings, lambda f: (f.severity, f.rule)):
            _show(severity, rule, list(group))
        tally = f"{counted(errors, 'error')}, {counted(warnings, 'warning')}."
        click.secho(f"{printable(summary)} {tally}", bold=True)
        for line in advice:
            click.echo(printable(line))
    sys.exit(1 if errors or (strict and warnings) else 0)


def _show(severity: str, rule: str, findings: list[Finding]) -> None:
    files = {each.path for finding in findings for each in (finding, *finding.others)}
    heading = click.style(severity, fg=_COLORS[severity], bold=True)
    click.echo(f"{heading} {rule} ({counted(len(files), 'file')})")
    for each in findings[:_SHOWN]:
        place = each.path + (f", line {each.line}" if each.line else "")
        click.echo(f"  {click.style(printable(place), dim=True)}\n    {printable(each.message)}")
    if len(findings) > _SHOWN:
        click.echo(f"  And {len(findings) - _SHOWN:,} more. --json lists them all.")
    click.echo()
