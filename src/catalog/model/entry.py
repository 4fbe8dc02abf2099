"""The few values of a document that are held in memory for every dataset of a catalogue."""

from collections.abc import Mapping
from typing import NamedTuple

from catalog.model.document import DatasetDocument, DatasetKey, Identity, Place
from catalog.model.facts import Box
from catalog.model.record import OtherFormat


def content_key(checksums: Mapping[str, str]) -> str | None:
    """Join the checksums of what holds a dataset's content, given those of its files by role.

    Two shapefiles of the same shapes have the same data file, so their attributes count too.
    """
    if "data" not in checksums:
        return None
    return checksums["data"] + checksums.get("dbf", "")


def _size(document: DatasetDocument) -> tuple[int, ...]:
    raster, vector = document.facts.raster, document.facts.vector
    if raster:
        return raster.width, raster.height
    return (vector.count,) if vector else ()


class DatasetEntry(NamedTuple):
    """What it takes to pair a dataset with a new delivery, and to relate it to the others.

    A dataset whose `share` is "nothing" has no document, and only this is remembered of it.
    """

    identity: Identity
    source: str  # the path in the delivery
    layer: str | None
    share: str = "data"
    share_inherited: bool = False
    grouped_by: str = "delivery"
    edited_share: bool = False  # whether `catalog edit` set its share
    edited_access: str | None = None
    checksum: str | None = None  # of the data file, unless that is withheld
    content: str | None = None  # see `content_key`
    data_path: str | None = None  # of the data file of a layer, which other layers may share
    data_size: int = 0
    box: Box | None = None
    start: str | None = None
    language: str | None = None
    is_product: bool = False
    version: str | None = None
    place: Place | None = None  # only if it has a version
    continuous: bool = False
    title_hash: str | None = None
    delivered_codes: tuple[str, ...] = ()  # resource identifiers, which it may have to share
    other_codes: tuple[str, ...] = ()  # those whose place was settled by an earlier release
    index_page: int = 0
    subjects: tuple[str, ...] = ()  # its themes, or else its topics
    size: tuple[int, ...] = ()  # its features, or its columns and rows
    same_as: str | None = None
    as_format: OtherFormat | None = None  # only if it has `same_as`

    @classmethod
    def of(cls, document: DatasetDocument) -> "DatasetEntry":
        """Make the entry of a document."""
        about, facts, edited = document.about, document.facts, document.edited_keys
        codes = tuple(each.code for each in (*about.identifiers, *about.shared_identifiers))
        is_delivered = document.sources.get("identifier", "published") != "published"
        copies = (e for e in document.files if e.key == "data" and facts.layer and not e.href)
        copy = next(copies, None)
        return cls(
            identity=document.identity,
            source=facts.path,
            layer=facts.layer,
            share=document.share,
            share_inherited=document.share_inherited,
            grouped_by=document.grouped_by,
            edited_share="share" in edited,
            edited_access=about.access if "access" in edited else None,
            checksum=document.data_checksum,
            content=content_key({file.key: file.sha256 for file in document.files}),
            data_path=document.path_of(copy) if copy else None,
            data_size=copy.size if copy else 0,
            box=facts.extent.box if facts.extent else None,
            start=about.start,
            language=about.language,
            is_product=bool(document.product),
            version=about.edition,
            place=document.place if document.place.version_of else None,
            continuous=document.continuous,
            title_hash=document.title_hash,
            delivered_codes=codes if is_delivered else (),
            other_codes=() if is_delivered else codes,
            index_page=document.record.index_page,
            subjects=about.themes or about.topics,
            size=_size(document),
            same_as=document.same_as,
            as_format=OtherFormat.of(document) if document.same_as else None,
        )

    @property
    def key(self) -> DatasetKey:
        """Return the path and layer."""
        return self.source, self.layer

    @property
    def borrows_data(self) -> bool:
        """Tell whether its data file lies in the folder of another layer."""
        return bool(self.data_path and self.data_path.split("/")[1] != self.identity.id)

    def hidden(self) -> "DatasetEntry":
        """Return what is remembered of the dataset once its share is "nothing"."""
        return DatasetEntry(
            self.identity,
            self.source,
            self.layer,
            share="nothing",
            grouped_by=self.grouped_by,
            edited_share=self.edited_share,
            edited_access=self.edited_access,
            same_as=self.same_as,
        )
