"""The command `catalog diff`."""

from collections.abc import Iterator
from textwrap import shorten
from typing import Any

import click

from catalog import api
from catalog.cli import options, terminal
from catalog.io.text import figure, printable
from catalog.model.comparison import DatasetComparison

_SHOWN = 20  # lines of each kind, for one dataset


@click.command()
@click.argument("old", help="The earlier delivery, output folder or published catalogue.")
@click.argument("new", help="The later delivery, output folder or published catalogue.")
@options.profile
@options.jobs
@options.limit
@options.quiet
@options.as_json
def diff(old: str, new: str, as_json: bool, **given: Any) -> None:
    """List the datasets that were added, removed or changed.

    OLD and NEW can each be a delivery (a folder or zip of geodata), an output folder or a published
    catalogue.

    \b
    Example:
      catalog diff s3://my-bucket/survey new-data
    """
    with terminal.progress() as progress:
        report = api.diff(old, new, progress=progress, **given)
    for dataset in () if as_json else report.datasets:
        if dataset.status != "unchanged":
            click.echo("\n".join(map(printable, _lines(dataset))))
    summary = ", ".join(f"{count:,} {status}" for status, count in report.counts.items())
    terminal.finish(report, f"Datasets: {summary}.", as_json=as_json)


def _lines(dataset: DatasetComparison) -> Iterator[str]:
    names = dict.fromkeys(filter(None, (dataset.old, dataset.new)))
    yield f"{dataset.status} {' -> '.join(names)}"
    if dataset.same_cells is False:
        yield "  Cells have other values than before."
    elif dataset.only_packaging and dataset.same_cells:
        yield (
            "  The data seems only to be packaged anew: every measured figure is the same, and "
            "so is a sample of the cells."
        )
    elif dataset.only_packaging:
        yield (
            "  The files' bytes differ, but no measured figure does. Either only the packaging "
            "changed, or values moved: cells and features were not compared one by one."
        )
    elif dataset.status == "changed" and dataset.same_data is None:
        yield "  The dataset's data is withheld, and was not compared."
    for row in sorted(dataset.classes, key=lambda e: e.before == e.after)[:_SHOWN]:
        name = f"{row.value} ({row.name})" if row.name else row.value
        difference = f"{row.after - row.before:+,.6g}" if row.after != row.before else "the same"
        amounts = f"{figure(row.before)} -> {figure(row.after)} {row.unit}"
        yield f"  class {name}: {amounts} ({difference})"
    for change in dataset.changes[:_SHOWN]:
        before, after = (shorten(text or "(none)", 100) for text in (change.before, change.after))
        yield f"  {change.name}: {before} -> {after}"
    if max(len(dataset.classes), len(dataset.changes)) > _SHOWN:
        yield "  And more. --json lists it all."
