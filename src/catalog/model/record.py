"""Everything that the writers know: a record per dataset, and a series per collection."""

from dataclasses import dataclass, field

from catalog.model.about import About, Party, Translations
from catalog.model.facts import Box, Crs, Facts, Transform, Value
from catalog.model.tables import Table


@dataclass(frozen=True, slots=True)
class Class:
    """One value of a classified band or field, with its name and colour."""

    value: Value
    name: str | None
    color: str  # rrggbb
    background: bool = False  # drawn see-through where the format is meant for overlays
    outside: bool = False  # nodata: no part of any percentage
    opacity: int = 255

    @property
    def label(self) -> str:
        """Its name, or else its value."""
        return self.name or str(self.value)

    @property
    def caption(self) -> str:
        """Its value with its name."""
        return f"{self.value}: {self.name}" if self.name else str(self.value)

    @property
    def alpha(self) -> int:
        """How opaque it is drawn, from 0 to 255."""
        return 0 if self.outside else self.opacity

    @property
    def rgb(self) -> tuple[int, ...]:
        """Its colour as red, green and blue, from 0 to 255."""
        return tuple(bytes.fromhex(self.color))


@dataclass(frozen=True, kw_only=True)
class Legend:
    """The one class list behind the table, the legend files, the STAC classes and the pictures."""

    classes: tuple[Class, ...]
    band: int = 1
    field: str | None = None  # for a vector layer, with the dimension of its features
    dimension: int | None = None


@dataclass(frozen=True)
class Classification:
    """A legend, with how much of each class was measured."""

    legend: Legend
    counts: tuple[int, ...]  # pixels or features, class by class
    measures: tuple[float, ...]  # square metres; metres for lines

    @property
    def percents(self) -> list[float]:
        """Each class's share of all that is not outside."""
        weights = self.measures if any(self.measures) else self.counts
        inside = [0 if c.outside else w for c, w in zip(self.legend.classes, weights, strict=True)]
        total = sum(inside)
        return [100 * weight / total if total else 0.0 for weight in inside]


@dataclass(frozen=True)
class Column:
    """A column of the attribute table that we write."""

    name: str
    holds: str
    constant: int | str = ""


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


@dataclass(frozen=True, kw_only=True, slots=True)
class Identity:
    """The names and identifiers that a dataset keeps from build to build."""

    id: str
    collection: str
    identifier: str  # the ISO fileIdentifier
    uuid: str  # our own, which stays when a delivered identifier comes or goes
    parent: str


@dataclass(frozen=True, kw_only=True, slots=True)
class Place:
    """Where a dataset stands among the others of its product."""

    grid_code: str | None = None
    code: str | None = None  # places with different codes do not overlap
    part: str | None = None
    label: str | None = None
    rank: tuple[int, ...] = ()  # greater for a newer version
    version_of: str | None = None  # the same for all versions of one layer, place and period


@dataclass(frozen=True)
class Version:
    """Another version of a dataset."""

    identity: Identity
    label: str


@dataclass(frozen=True, slots=True)
class Succession:
    """The versions next to a dataset. One that has a successor is deprecated."""

    predecessors: tuple[Version, ...] = ()
    successors: tuple[Version, ...] = ()
    latest: tuple[Version, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Catalogue:
    """What holds for a whole output folder."""

    name: str
    title: str | None = None
    abstract: str | None = None
    base_url: str | None = None
    stac_hrefs: str = "relative"
    language: str | None = None
    translations: Translations = field(default_factory=dict)
    publisher: Party | None = None


@dataclass(frozen=True)
class Grouping:
    """A collection's own description, and whether somebody chose its members."""

    about: About  # the title, and an abstract and lineage if they are the collection's own
    deliberate: bool


@dataclass(frozen=True, kw_only=True, slots=True)
class Surroundings:
    """What an item's files say of the catalogue around it. It can change without the data."""

    collection_title: str
    succession: Succession
    base_url: str | None
    stac_hrefs: str


@dataclass(frozen=True, kw_only=True)
class Record:
    """All that is known of one dataset."""

    identity: Identity
    about: About
    facts: Facts
    format: str
    moment: str  # the date-time that STAC demands
    place: Place
    classifications: tuple[Classification, ...]
    columns: tuple[Column, ...]
    all_rows: bool  # whether the attribute table lists empty classes too
    delivered_pam: str | None
    placed_outside: bool  # whether the CRS or grid may come from outside the data file
    base_url: str | None
    collection_title: str
    withheld: bool = False  # whether its content is kept out of the output
    tables: tuple[Table, ...] = ()  # the delivered ones
    by_file_time: bool = False  # whether its moment is only the file's modification time
    assets: tuple[Asset, ...] = ()

    @property
    def title(self) -> str:
        """Its title, or else its id."""
        return self.about.title or self.identity.id

    @property
    def legend(self) -> Legend | None:
        """The classes of its first classified band, or of its class field."""
        return self.classifications[0].legend if self.classifications else None


@dataclass(frozen=True, kw_only=True)
class CommonProperties:
    """What many items of a collection have in common, kept once."""

    about: About
    crs: Crs
    kind: str
    format: str
    resolution: tuple[float, ...]
    gsd: float | None
    legend: Legend | None
    assets: tuple[Asset, ...]
    withheld: bool = False


@dataclass(frozen=True, slots=True)
class Download:
    """One of an item's data files."""

    key: str  # the asset's
    href: str
    size: int


@dataclass(frozen=True, kw_only=True, slots=True)
class ItemSummary:
    """The little that a collection needs to know of each of its items."""

    id: str
    title: str
    common: str  # a key to the `CommonProperties`
    box: Box | None
    bounds: Box | None
    picture: Transform | None
    start: str | None
    end: str | None
    moment: str
    dates: dict[str, str]
    version: str | None
    place: Place
    size: int
    measures: tuple[float, ...]
    checksum: str | None = None  # of the data file, unless that is withheld
    downloads: tuple[Download, ...] = ()
    codes: tuple[str, ...] = ()  # its resource identifiers
    titles: dict[str, str] = field(default_factory=dict)  # by language
    succession: Succession = field(default_factory=Succession)

    @property
    def files(self) -> list[Download]:
        """What to fetch for all of its data: a shapefile's zip, or else each file."""
        return [each for each in self.downloads if each.key == "archive"] or list(self.downloads)


@dataclass(frozen=True)
class Totals:
    """Square metres per class in one period, over members that do not overlap."""

    period: str
    measures: dict[Value, float]
    counted: int
    left_out: int

    @property
    def largest(self) -> float:
        """The area of the largest class."""
        return max(self.measures.values(), default=0)


@dataclass(frozen=True, kw_only=True)
class Series:
    """All that is known of one collection."""

    id: str
    identifier: str
    about: About
    members: tuple[ItemSummary, ...]
    common: dict[str, CommonProperties]
    box: Box | None
    interval: tuple[str, str]
    legend: Legend | None
    totals: tuple[Totals, ...]
    base_url: str | None
    assets: tuple[Asset, ...] = ()

    @property
    def title(self) -> str:
        """Its title, or else its id."""
        return self.about.title or self.id

    @property
    def restricted(self) -> list[ItemSummary]:
        """The members to which access is restricted."""
        return [each for each in self.members if self.common[each.common].about.restricted]


@dataclass(frozen=True, kw_only=True)
class CollectionSummary:
    """A collection as the home page and the root catalogue show it."""

    id: str
    title: str
    abstract: str | None
    count: int
    size: int
    period: str
    picture: str | None
