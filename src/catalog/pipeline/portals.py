"""Decide which records go to portals: in DCAT, the harvesters' index and a CSW."""

from collections.abc import Iterator, Sequence

from catalog.model.document import CollectionDocument
from catalog.model.entry import DatasetEntry
from catalog.model.findings import UsageError
from catalog.model.record import Portal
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
