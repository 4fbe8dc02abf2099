"""Decide which records go to portals: in DCAT, the harvesters' index and a CSW."""

from collections.abc import Iterator, Sequence

from catalog.io.text import some
from catalog.model.document import CollectionDocument
from catalog.model.entry import DatasetEntry
from catalog.model.findings import Finding, UsageError
from catalog.model.record import Portal
from catalog.model.series import Collection
from catalog.output import layout


def portal_of(collection: CollectionDocument, members: Sequence[DatasetEntry]) -> Portal:
    """Tell how portals get a collection.

    Datasets that only share a folder are a series if they have a theme in common.
    """
    if collection.portal:
        return collection.portal
    subjects = [set(each) for each in {member.subjects for member in members} if each]
    if collection.deliberate or not subjects or set.intersection(*subjects):
        return "each"
    return "unrelated"


def unlisted_records(
    name: str, portal: Portal, members: Sequence[str], format_ids: Sequence[str]
) -> Iterator[str]:
    """List the records of a collection that keep their addresses, but go to no portal."""
    yield from map(layout.item_record, format_ids)
    if portal == "one":
        yield from map(layout.item_record, members)
    elif portal == "unrelated":
        yield layout.series_record(name)


def disputed_licence(collection: Collection) -> Iterator[Finding]:
    """Warn if a collection is one dataset, and its downloads have another licence than its own."""
    name, own = collection.document.id, collection.document.about.license
    abouts = (each.about for each in collection.common.values())
    others = sorted({each.license or "" for each in abouts if each.stated_terms} - {own})
    if own and others and collection.portal == "one":
        message = (
            f'The collection "{name}" has the licence {own}, but portals offer its files under '
            f"their own ({some(others)}). Set `license` for its datasets too."
        )
        yield Finding("metadata.relicensed", "warning", f"{name}/", message)


def refuse_empty_restriction(
    collection: CollectionDocument, members: Sequence[DatasetEntry]
) -> None:
    """Raise `UsageError` if a collection's `access` seems to withhold data that goes out."""
    for member in members if collection.about.restricted else ():
        if member.share == "data":
            raise UsageError(
                f'The collection "{collection.id}" has a restricting `access`, but the data of '
                f'"{member.identity.id}" would go out: [[collection]] only describes a '
                "collection. Set `access` for its datasets, or remove the key from the collection."
            )
