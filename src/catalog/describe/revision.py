"""Date the revision of a dataset whose data has changed."""

from dataclasses import replace

from catalog.io.text import digest
from catalog.model import dates
from catalog.model.document import DatasetDocument
from catalog.model.entry import content_key
from catalog.model.findings import Finding
from catalog.model.series import Collection


def with_revision(
    document: DatasetDocument, earlier: DatasetDocument, content: str | None, is_our_record: bool
) -> DatasetDocument:
    """Give a document the day on which its data last changed, unless a revision date is stated.

    Args:
        document: The new document.
        earlier: The document that it replaces.
        content: The `content_key` of the new data.
        is_our_record: Whether a build wrote the delivered record, whose date is then no statement.
    """
    source = document.sources.get("revised")
    is_stated = source in ("config", "edit", "product") or (
        source == "record" and not is_our_record
    )
    if is_stated and "revision" in document.about.dates:
        return document
    if _has_changed(earlier, content):
        day = dates.now()[:10]
    elif earlier.sources.get("revised") == "data" and "revision" in earlier.about.dates:
        day = earlier.about.dates["revision"]
    else:
        return document
    about = replace(document.about, dates=document.about.dates | {"revision": day})
    return replace(document, about=about, sources=document.sources | {"revised": "data"})


def with_tiles_revision(collection: Collection) -> Collection:
    """Note the day on which a collection that portals get as one dataset gained or lost a tile."""
    record = collection.document.record
    if collection.portal != "one":
        record = replace(record, tiles="", revised="")
    else:
        tiles = digest(*(member.id for member in collection.members if not member.deprecated))
        if record.tiles not in ("", tiles):
            record = replace(record, revised=dates.now()[:10])
        record = replace(record, tiles=tiles)
    return replace(collection, document=replace(collection.document, record=record))


def outdated_revision(
    document: DatasetDocument, earlier: DatasetDocument, content: str | None
) -> list[Finding]:
    """Warn if the data has changed while the key `revised` gives the same date as before."""
    date = document.about.dates.get("revision")
    is_same = date and date == earlier.about.dates.get("revision")
    is_keyed = document.sources.get("revised") in ("config", "edit")
    if not (is_same and is_keyed and _has_changed(earlier, content)):
        return []
    message = (
        f'The data of "{document.identity.id}" has changed, but `revised` is still {date}. '
        "Give the new date; or clear the key, so that builds set it."
    )
    return [Finding("metadata.date", "warning", document.facts.path, message)]


def _has_changed(earlier: DatasetDocument, content: str | None) -> bool:
    before = content_key({file.key: file.sha256 for file in earlier.files})
    return bool(before and content and before != content)
