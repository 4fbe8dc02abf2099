"""The documents: the stored, public values from which every other file is rendered.

`output/documents.py` lists the fields that are written. docs/documents.md describes the format.
"""

from dataclasses import dataclass, field, replace
from typing import Literal

from catalog.model.about import About, Party, Translations
from catalog.model.accuracy import StoredAccuracy
from catalog.model.classes import DEFAULT_COLUMNS, Classification, Column
from catalog.model.facts import Facts, Transform, Value
from catalog.model.site import Basemap, Logo, Site, Word
from catalog.model.tables import Table

DatasetKey = tuple[str, str | None]  # the path in the delivery, and the layer
# Where the value of a key came from. "published" is for a document that was migrated,
# "defaults" for the table of that name, "default" for a value that follows from the others, and
# "data" for the day on which a build found the data changed.
KeySource = Literal[
    "edit", "config", "record", "product", "tags", "name", "defaults", "default", "published",
    "data",
]  # fmt: skip
# The values that a thumbnail shows at the start, the two bends and the end of its colour ramp.
Levels = tuple[float, float, float, float]
ATTACHMENT = "attachment-"  # begins the keys of attached files, which are numbered
DATA_KEYS = ("data", "shx", "dbf", "prj", "cpg", "ige")
STYLE_KEYS = ("qml", "sld", "clr")  # of the legends, which may be delivered or rendered


@dataclass(frozen=True, kw_only=True, slots=True)
class Identity:
    """The names and identifiers that a dataset keeps from build to build."""

    id: str
    collection: str
    identifier: str  # the ISO fileIdentifier
    uuid: str  # our own, which stays when a delivered identifier comes or goes
    parent: str  # the collection's identifier


@dataclass(frozen=True, kw_only=True, slots=True)
class Place:
    """The tile or area of a product's dataset, and the rank of its version."""

    grid_code: str | None = None
    code: str | None = None  # places with different codes do not overlap
    part: str | None = None
    label: str | None = None
    rank: tuple[int, ...] = ()  # greater for a newer version
    version_of: str | None = None  # the same for all versions of one layer, place and period


@dataclass(frozen=True, kw_only=True)
class StoredFile:
    """A file that cannot be rendered, such as the data."""

    key: str  # of its STAC asset
    name: str
    size: int
    sha256: str
    item: str | None = None  # the id of another layer of the file, in whose folder it lies
    href: str | None = None  # where it lies, if not in the dataset's folder
    url: str | None = None  # the web address of an object whose href is s3:// or the like

    @property
    def is_attachment(self) -> bool:
        """Tell whether it is a document that the key `attach` gave."""
        return self.key.startswith(ATTACHMENT)


@dataclass(frozen=True, kw_only=True)
class Thumbnail:
    """How to place and colour the picture that is stored beside a document."""

    transform: Transform | None  # from its pixels to the dataset's CRS
    values: tuple[Value, ...] | None = None  # what its palette stands for; None if that is fixed
    levels: Levels | None = None  # of a fixed palette that is the ramp; earlier releases kept none


@dataclass(frozen=True, kw_only=True)
class RecordState:
    """What must stay the same about an ISO record from one rendering to the next."""

    date: str = ""  # its dateStamp
    checksum: str = ""  # of the record without that date
    index_page: int = 0  # of the harvesters' index, from 1
    # Only for a collection that portals get as one dataset:
    tiles: str = ""  # a digest of the ids of its current tiles
    revised: str = ""  # the day on which those last changed


@dataclass(frozen=True, kw_only=True)
class DatasetDocument:
    """All that a dataset's files are rendered from, apart from the catalogue around it."""

    identity: Identity
    grouped_by: str = "delivery"  # what chose its collection: "key", "product" or "delivery"
    share: Literal["data", "metadata"] = "data"
    share_inherited: bool = False  # whether the data is here only because 1.0.0 put it here
    data_format: str
    stem: str  # of its files' names
    file_name: str  # of its data file
    product: str | None = None
    has_product_period: bool = False  # whether the product's name gives its years
    product_period: str | None = None  # those years, such as 2018 or 2018-2021
    place: Place = field(default_factory=Place)
    about: About
    sources: dict[str, KeySource] = field(default_factory=dict)  # by key of catalog.toml
    title_hash: str | None = None  # of the delivered title, which other datasets may have too
    qualifier: str | None = None  # added to the delivered title if they do
    file_time: str | None = None  # the data file's, if that may be its only date
    facts: Facts
    scan_keys: dict[str, str] = field(default_factory=dict)  # as stated; they need the data
    continuous: bool = False  # whether its first band has too many values for classes
    placed_outside: bool = False  # whether the CRS or grid may come from outside the data file
    world_file: str | None = None  # the suffix of the one to write
    prj_file: bool = False  # whether to write one
    classified: bool | None = None  # the key
    classes_guessed: bool = False  # from its few values alone
    classifications: tuple[Classification, ...] = ()
    columns: tuple[Column, ...] = DEFAULT_COLUMNS
    all_rows: bool = True  # whether the attribute table lists empty classes too
    tables: tuple[Table, ...] = ()  # the delivered ones
    delivered_pam: str | None = None
    delivered_record: str | None = None
    files: tuple[StoredFile, ...] = ()
    same_as: str | None = None  # the path or id of the dataset of which it is another format
    thumbnail: Thumbnail | None = None
    kept_files: tuple[StoredFile, ...] = ()  # of an earlier release, in place of rendered ones
    unrecovered: tuple[str, ...] = ()  # the names of the values that only those files hold
    record: RecordState = field(default_factory=RecordState)

    @property
    def withheld(self) -> bool:
        """Tell whether the dataset's content is kept out of the output."""
        return self.share != "data"

    @property
    def data_checksum(self) -> str | None:
        """Return the SHA-256 of the data file, unless that is withheld."""
        return next((file.sha256 for file in self.files if file.key == "data"), None)

    def path_of(self, file: StoredFile) -> str:
        """Return the path in the catalogue of one of its files that has no `href`."""
        return f"{self.identity.collection}/{file.item or self.identity.id}/{file.name}"

    @property
    def edited_keys(self) -> list[str]:
        """List the keys that `catalog edit` has set."""
        return [key for key, source in self.sources.items() if source == "edit"]


@dataclass(frozen=True, kw_only=True)
class CollectionDocument:
    """A collection's own texts and assessments. All else about it follows from its members."""

    id: str
    about: About  # the title, and the other keys that are stated for the collection itself
    portal: Literal["each", "one"] | None = None  # None unless somebody has described it
    atom: bool = False
    deliberate: bool = False  # whether somebody chose its members, so that their classes compare
    edited: tuple[str, ...] = ()  # the keys that `catalog edit` has set
    accuracy: tuple[StoredAccuracy, ...] = ()
    record: RecordState = field(default_factory=RecordState)

    @property
    def title(self) -> str:
        """Return the title, or else the id."""
        return self.about.title or self.id


@dataclass(frozen=True, kw_only=True)
class CatalogDocument:
    """The texts and settings of a whole catalogue."""

    name: str
    title: str | None = None
    abstract: str | None = None
    base_url: str | None = None
    stac_hrefs: str = "relative"
    language: str | None = None
    translations: Translations = field(default_factory=dict)
    publisher: Party | None = None
    site_logo: Logo | None = None
    site_color: str | None = None  # rrggbb
    site_links: tuple[tuple[str, str], ...] = ()
    site_basemap: Basemap | None = None
    site_words: tuple[Word, ...] = ()
    edited: tuple[str, ...] = ()  # the fields that `catalog edit` has set
    index_pages: int = 1  # of the harvesters' index, which never loses one

    @property
    def site(self) -> Site:
        """Return what every page must know."""
        logo = self.site_logo.name if self.site_logo else None
        return Site(logo, self.site_links, self.site_basemap, self.site_words)

    def without_unused_translations(self) -> "CatalogDocument":
        """Drop the translations of texts that the catalogue no longer has."""
        texts = {self.title, self.abstract}
        if self.publisher:
            texts.update(vars(self.publisher).values())
        kept = {text: each for text, each in self.translations.items() if text in texts}
        return replace(self, translations=kept)
