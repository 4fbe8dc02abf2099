"""What the writers of a dataset's files are given: its document, set in its catalogue."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from catalog.model import dates
from catalog.model.about import About
from catalog.model.classes import Classification, Legend
from catalog.model.document import DATA_KEYS, DatasetDocument, Identity, StoredFile
from catalog.model.facts import Crs, Facts
from catalog.model.site import Site


@dataclass(frozen=True, kw_only=True)
class Asset:
    """A file of an item or collection."""

    key: str
    href: str  # percent-encoded; relative to the item's folder unless it lies elsewhere
    title: str
    media_type: str
    roles: tuple[str, ...]
    size: int | None = None
    sha256: str | None = None
    url: str | None = None  # the web address of an object whose href is s3:// or the like


class Version(NamedTuple):
    """Another version of a dataset."""

    identity: Identity
    label: str


class Succession(NamedTuple):
    """The versions next to a dataset. One that has a successor is deprecated."""

    predecessors: tuple[Version, ...] = ()
    successors: tuple[Version, ...] = ()
    latest: tuple[Version, ...] = ()


# How portals get a collection: as a series and each of its datasets, as one dataset, or as
# unrelated datasets without a series.
Portal = Literal["each", "one", "unrelated"]


class OtherFormat(NamedTuple):
    """A dataset's data in a further format, which has a folder and a document of its own."""

    id: str
    label: str  # the name of the format
    crs: Crs
    files: tuple[StoredFile, ...]  # what to fetch for all of the data

    @classmethod
    def of(cls, document: DatasetDocument) -> "OtherFormat":
        """Describe the data of a document."""
        files = [file for file in document.files if file.key == "archive"]
        files = files or [file for file in document.files if file.key in DATA_KEYS]
        return cls(document.identity.id, document.data_format, document.facts.crs, tuple(files))


class CatalogContext(NamedTuple):
    """What the other documents of a catalogue decide about one dataset."""

    collection_title: str = ""
    base_url: str | None = None
    stac_hrefs: str = "relative"
    succession: Succession = Succession()
    title_is_shared: bool = False  # whether another dataset was delivered with the same one
    shared_codes: tuple[str, ...] = ()  # its resource identifiers that another has too
    set_is_continuous: bool = False  # A flat tile of a terrain model has no classes either.
    set_is_numbered: bool = False  # Where others have no date, a name like a date is a number.
    portal: Portal = "each"
    atom: bool = False  # whether its collection is to have a download service
    format_of: str | None = None  # the id of the dataset of which it is only another format
    main_about: str = ""  # that dataset's description, as JSON
    other_formats: tuple[OtherFormat, ...] = ()
    site: Site = Site()


@dataclass(frozen=True, kw_only=True)
class Record:
    """All that is known of one dataset. Its `about` and classes outrank the document's."""

    document: DatasetDocument
    context: CatalogContext
    about: About
    classifications: tuple[Classification, ...]
    moment: str  # the date-time that STAC demands
    by_file_time: bool  # whether that is only the file's modification time
    stored_thumbnail: bytes | None = None
    assets: tuple[Asset, ...] = ()  # the stored files, and those rendered so far
    other_formats: tuple[tuple[OtherFormat, tuple[Asset, ...]], ...] = ()  # with their files

    @property
    def identity(self) -> Identity:
        """Return the dataset's ids."""
        return self.document.identity

    @property
    def facts(self) -> Facts:
        """Return the measurements that may be published."""
        return self.document.facts

    @property
    def format(self) -> str:
        """Return the name of the data's format."""
        return self.document.data_format

    @property
    def withheld(self) -> bool:
        """Tell whether the dataset's content is kept out of the output."""
        return self.document.withheld

    @property
    def base_url(self) -> str | None:
        """Return the catalogue's address, if it has one."""
        return self.context.base_url

    @property
    def title(self) -> str:
        """Return the title, or else the id."""
        return self.about.title or self.identity.id

    @property
    def period(self) -> tuple[str, str] | None:
        """Return its first and last moment. One that runs until now ends at the record's date."""
        start, end = self.about.start, self.about.end
        if start and not end and self.about.ongoing:
            end = max(self.document.record.date, dates.last_moment(start))
        return (dates.first_moment(start), dates.last_moment(end)) if start and end else None

    @property
    def named_years(self) -> tuple[str, str] | None:
        """Return the first and last year in a product's name, if its record gives other ones."""
        named, start, end = self.document.product_period, self.about.start, self.about.end
        if not (named and start and end) or self.document.sources.get("start") != "record":
            return None
        if end[:4] < named[:4] or start[:4] > named[-4:]:
            return named[:4], named[-4:]
        return None

    @property
    def legend(self) -> Legend | None:
        """Return the classes of the first classified band, or of the class field."""
        return self.classifications[0].legend if self.classifications else None
