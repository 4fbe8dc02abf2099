"""What an edit asks of a worker, and what comes back."""

from typing import NamedTuple

from catalog.model.entry import DatasetEntry
from catalog.model.findings import Finding
from catalog.model.record import CatalogContext
from catalog.pipeline.editing.request import Request
from catalog.pipeline.store import Files

_WHY = {
    "share": "a looser `share` needs the data",
    "collection": "another `collection` would move its data to a new address",
}


class EditTask(NamedTuple):
    """One dataset to edit."""

    path: str  # of its document
    context: CatalogContext
    request: Request


class Edited(NamedTuple):
    """The outcome for one dataset. It has an entry only if its document changed."""

    entry: DatasetEntry | None
    files: Files
    keys: list[str]
    findings: list[Finding]


def needs_the_data(origin: str, key: str) -> str:
    """Explain that a key cannot be edited, and what to do instead."""
    why = _WHY.get(key, f"another `{key}` needs the data")
    return (
        f"{origin}: {why}, so the key cannot be edited. State the key in the delivery's "
        "catalog.toml, and run `catalog build DELIVERY -o OUT --add`. Nothing was changed."
    )
