"""Find the datasets that an id on the command line names."""

from typing import NamedTuple

from catalog.io.text import suggest
from catalog.model.entry import DatasetEntry
from catalog.model.findings import UsageError
from catalog.pipeline.store import Store


class Selection(NamedTuple):
    """The datasets that one id names."""

    entries: list[DatasetEntry]
    collection: str | None  # its id, if a whole collection was named


def select(store: Store, name: str) -> Selection:
    """Find an item or a collection. `collection/item` and `collection/` are never ambiguous."""
    entries = store.entries()
    items = [
        e for e in entries if name in (e.identity.id, f"{e.identity.collection}/{e.identity.id}")
    ]
    members = [entry for entry in entries if name.removesuffix("/") == entry.identity.collection]
    if items and members and items != members:
        raise UsageError(
            f'"{name}" is both an item and a collection. '
            f'Write "{items[0].identity.collection}/{name}" or "{name}/".'
        )
    if items:
        return Selection(items, None)
    if members:
        return Selection(members, name.removesuffix("/"))
    raise UsageError(f'{store.root} holds no item or collection "{name}". {hint(store, name)}')


def is_known(store: Store, name: str) -> bool:
    """Tell whether a name can be that of an item or collection."""
    last = name.removesuffix("/").rpartition("/")[2]
    return any(last in (e.identity.id, e.identity.collection) for e in store.entries())


def hint(store: Store, name: str) -> str:
    """Suggest the id that was probably meant."""
    known = [*store.collections, *store.datasets]
    for entry in store.entries():
        if name in (entry.source, entry.source.rpartition("/")[2]):
            return f'Did you mean "{entry.identity.id}", the id of that file?'
    nearest = suggest(name, known)
    return (
        nearest
        if nearest.startswith("Did")
        else "The ids are the names of the folders in the output folder."
    )
