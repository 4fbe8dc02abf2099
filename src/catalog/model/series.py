"""What the writers of a collection's files, and of the root's, are given."""

import posixpath
from dataclasses import dataclass, field
from typing import NamedTuple

from catalog.model import spectrum
from catalog.model.about import About
from catalog.model.accuracy import Accuracy
from catalog.model.classes import Legend
from catalog.model.document import CatalogDocument, CollectionDocument, Levels, Place
from catalog.model.facts import Box, Crs, NoData, Raster, Transform, Value
from catalog.model.feeds import DownloadService, ServedItem
from catalog.model.record import Asset, Portal
from catalog.model.site import Site


class BandFormat(NamedTuple):
    """What a program must know of a band to load it."""

    name: str
    common_name: str | None
    data_type: str
    nodata: NoData | None
    unit: str | None
    scale: float
    offset: float
    interpretation: str | None = None


def band_formats(raster: Raster) -> tuple[BandFormat, ...]:
    """Describe a raster's bands. They are named by their descriptions, or else `b1`, `b2`, …."""
    names = [band.description or f"b{number}" for number, band in enumerate(raster.bands, 1)]
    if len(set(names)) < len(names):
        names = [f"b{number}" for number in range(1, len(names) + 1)]
    return tuple(
        BandFormat(
            name=name,
            common_name=spectrum.common_name(band),
            data_type=band.data_type,
            nodata=band.nodata,
            unit=band.unit,
            scale=band.scale,
            offset=band.offset,
            interpretation=band.interpretation,
        )
        for name, band in zip(names, raster.bands, strict=True)
    )


@dataclass(frozen=True, kw_only=True)
class CommonProperties:
    """What many items of a collection have in common, kept once."""

    about: About
    crs: Crs
    kind: str
    format: str
    resolution: tuple[float, ...]
    gsd: float | None
    bands: tuple[BandFormat, ...]
    legend: Legend | None
    assets: tuple[Asset, ...]
    withheld: bool = False
    field_words: tuple[str, ...] = ()  # the names, meanings and labels of a vector's fields


class Download(NamedTuple):
    """One of an item's data files."""

    key: str  # the asset's
    href: str
    size: int

    def path(self, item_id: str) -> str:
        """Return where the file lies from its collection's folder, for all items that share it."""
        if "://" in self.href:
            return self.href
        return posixpath.normpath(posixpath.join(item_id, self.href))


class Format(NamedTuple):
    """An item's data in one format. Its files' hrefs are relative to the item's folder."""

    id: str  # of the document that describes these files
    label: str
    crs: Crs
    media_type: str  # of the first file
    files: tuple[Download, ...]


class ItemSummary(NamedTuple):
    """The little that a collection and the root need to know of an item."""

    id: str
    identifier: str
    title: str
    titles: dict[str, str]  # by language
    common: str  # a key to the `CommonProperties`
    box: Box | None
    bounds: Box | None
    outline: str | None  # its STAC geometry, as WKB in Base64
    outline_box: Box | None
    shape: tuple[int, int] | None  # of a raster, with its transform
    transform: Transform | None
    picture: Transform | None  # from the thumbnail's pixels to the CRS
    start: str | None
    end: str | None
    moment: str
    period: tuple[str, str] | None  # its first and last moment, as in STAC
    dates: dict[str, str]
    version: str | None
    deprecated: bool
    place: Place
    size: int
    measures: tuple[float, ...]
    downloads: tuple[Download, ...]
    data_href: str | None
    other_formats: tuple[Format, ...]
    attachments: tuple[Download, ...]
    record_href: str
    product: str | None = None
    named_years: tuple[str, str] | None = None  # as in `Record`
    served: ServedItem | None = None  # if its collection's download service offers it
    codes: tuple[str, ...] = ()  # its own resource identifiers, but for the one that we made
    predecessors: tuple[str, ...] = ()  # the folders of the versions next to it
    successors: tuple[str, ...] = ()
    record_date: str = ""
    levels: Levels | None = None  # of its thumbnail, if that is drawn with the ramp

    @property
    def span(self) -> tuple[str | None, str | None]:
        """Return the start and end by which visitors look for it. A product's name wins."""
        return self.named_years or (self.start, self.end)

    @property
    def recency(self) -> tuple[tuple[int, ...], str, str, str]:
        """Return a key that puts the newest of several datasets of one place last."""
        return self.place.rank, self.moment, max(self.dates.values(), default=""), self.id

    @property
    def files(self) -> list[Download]:
        """List what to fetch for all of the data: a shapefile's zip, or else each file."""
        return [each for each in self.downloads if each.key == "archive"] or list(self.downloads)

    def formats(self, common: CommonProperties) -> list[Format]:
        """List each format in which the data can be fetched, the item's own first."""
        files = tuple(self.files)
        if not files:
            return list(self.other_formats)
        media_type = next(each.media_type for each in common.assets if each.key == files[0].key)
        return [Format(self.id, common.format, common.crs, media_type, files), *self.other_formats]


@dataclass(frozen=True)
class Change:
    """Square metres per class in two periods, over the ground that both cover."""

    earlier: str
    later: str
    before: dict[Value, float]
    after: dict[Value, float]
    count: int  # of datasets in either period


@dataclass(frozen=True)
class Totals:
    """Square metres per class in one period, over members that do not overlap."""

    period: str
    measures: dict[Value, float]
    counted: int
    left_out: int
    ground: int  # the same for periods that cover the same ground
    change: Change | None  # since the latest period with which it shares any ground


@dataclass(frozen=True, kw_only=True)
class Mosaic:
    """The current tiles of one period that make one raster."""

    name: str  # of its file
    period: str
    tiles: tuple[ItemSummary, ...]
    common: CommonProperties  # of the first tile, whose CRS, cell size and bands all have
    legend: Legend | None
    has_overlaps: bool
    web_name: str  # of a second file for HTTP, if tiles' names must be encoded there; else `name`


@dataclass(frozen=True)
class GridLine:
    """A line of a map's graticule, with the place of its label."""

    points: str
    label: str
    x: float
    y: float


class Stretch(NamedTuple):
    """The values at the ends of the colour ramp, for all tiles that measure one thing."""

    low: float
    high: float
    unit: str | None
    title: str  # of its first tile

    def stops(self, levels: Levels) -> tuple[float, ...]:
        """Place a tile's levels on the ramp, which runs from 0 to 1."""
        if self.low == self.high:
            return (0.5,) * len(levels)
        return tuple(round((each - self.low) / (self.high - self.low), 4) for each in levels)


class MapTile(NamedTuple):
    """An item on a map."""

    member: ItemSummary
    stretch: Stretch | None
    is_drawn: bool  # False if it has no picture, or another item has exactly its place


@dataclass(frozen=True)
class MapLayer:
    """What a map shows of one period."""

    name: str  # of its picture
    period: str
    picture: bytes
    tiles: list[MapTile]  # the lowest first


class MapFrame(NamedTuple):
    """The place of a map's picture in its CRS."""

    left: float
    top: float
    cell: float

    def box(self, bounds: Box) -> Box:
        """Return x, y, width and height in the picture."""
        left, bottom, right, top = bounds
        x, y = (left - self.left) / self.cell, (self.top - top) / self.cell
        return x, y, (right - left) / self.cell, (top - bottom) / self.cell

    def place(self, transform: Transform) -> Transform:
        """Turn a transform that leads to the CRS into one that leads to the picture."""
        (a, b, c, d, e, f), cell = transform, self.cell
        return (
            a / cell,
            b / cell,
            (c - self.left) / cell,
            -d / cell,
            -e / cell,
            (self.top - f) / cell,
        )


@dataclass(frozen=True, kw_only=True)
class Map:
    """The map of a collection's items that share one CRS. Places are in its pictures' pixels."""

    crs: Crs
    frame: MapFrame
    layers: tuple[MapLayer, ...]  # first the one that is shown at first
    graticule: list[GridLine]
    ground: dict[str, str]  # an SVG path for each layer of the base map
    ground_top: int  # the y from which those paths count
    towns: list[tuple[str, float, float]]  # the largest first
    metres: list[float]  # across a pixel, at even steps from top to bottom; 0 off the Earth


@dataclass(frozen=True, kw_only=True)
class Collection:
    """A collection's document, with the summaries of its members."""

    document: CollectionDocument
    identifier: str
    members: tuple[ItemSummary, ...]
    common: dict[str, CommonProperties]
    portal: Portal = "each"
    format_ids: tuple[str, ...] = ()  # of the documents that are only further formats of members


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
    stac_hrefs: str
    portal: Portal = "each"
    atom: bool = False
    format_ids: tuple[str, ...] = ()
    accuracy: tuple[Accuracy, ...] = ()
    site: Site = field(default_factory=Site)
    mosaics: tuple[Mosaic, ...] = ()
    maps: tuple[Map, ...] = ()
    download_service: DownloadService | None = None  # known once its record has a date
    assets: tuple[Asset, ...] = ()  # the files rendered so far

    @property
    def title(self) -> str:
        """Return the title, or else the id."""
        return self.about.title or self.id

    @property
    def span(self) -> tuple[str | None, str | None]:
        """Return the start and end by which visitors look for its members."""
        if not any(member.named_years for member in self.members):
            return self.about.start, self.about.end
        starts, ends = zip(*(member.span for member in self.members), strict=True)
        return min(filter(None, starts)), max(filter(None, ends))

    @property
    def size(self) -> int:
        """Return the bytes to download for all members, of which several may share a file."""
        files = {file.path(each.id): file.size for each in self.members for file in each.files}
        return sum(files.values())

    @property
    def restricted(self) -> list[ItemSummary]:
        """List the members to which access is restricted."""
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


@dataclass(frozen=True, kw_only=True)
class Overview:
    """All that is known of a whole catalogue."""

    document: CatalogDocument
    collections: dict[str, Collection]
    summaries: tuple[CollectionSummary, ...]
    index_pages: tuple[tuple[str, ...], ...]  # the records' file names, page by page
    assets: tuple[Asset, ...] = ()  # the files rendered so far

    @property
    def has_table(self) -> bool:
        """Tell whether any item has a geometry, and so a row in `items.parquet`."""
        return any(item.outline for each in self.collections.values() for item in each.members)
