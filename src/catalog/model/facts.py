"""What the scanner measured. Frozen and serialisable; unknown is `None`."""

from dataclasses import dataclass, field
from typing import Literal

from catalog.model.findings import Report
from catalog.model.json_types import JsonObject
from catalog.model.vocabulary import FEW_CLASSES

Box = tuple[float, float, float, float]  # west, south, east, north; west > east across 180°
Transform = tuple[float, float, float, float, float, float]  # in the order of `proj:transform`
Number = int | float
Value = int | float | str
NoData = Number | Literal["nan", "inf", "-inf"]
Kind = Literal["raster", "vector"]
# GDAL's default resampling mixes values, and so invents classes in the overviews.
COG_ADVICE = "Use gdal_translate -of COG -co OVERVIEWS=IGNORE_EXISTING -co RESAMPLING=NEAREST."
Basis = Literal["map", "ellipsoid"]


@dataclass(frozen=True, kw_only=True)
class Crs:
    """A coordinate reference system."""

    code: str | None  # such as "EPSG:3035"; None without a sure match
    name: str
    wkt: str
    unit: str
    metres: float | None  # per unit; None for angles
    vertical: str | None = None  # the code or name of a compound system's heights

    @property
    def label(self) -> str:
        """Return its code, or else its name."""
        return self.code or self.name


@dataclass(frozen=True, kw_only=True)
class Footprint:
    """An extent in WGS 84, as a box and as GeoJSON."""

    box: Box
    geometry: JsonObject


@dataclass(frozen=True, kw_only=True)
class Histogram:
    """Counts in equal buckets from `minimum` to `maximum`."""

    minimum: float
    maximum: float
    counts: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Statistics:
    """A band's statistics over its valid, finite values, without scale and offset."""

    minimum: Number
    maximum: Number
    mean: float
    stddev: float  # of the population
    histogram: Histogram


@dataclass(frozen=True, kw_only=True)
class Band:
    """One band of a raster."""

    data_type: str
    nodata: NoData | None
    scale: float
    offset: float
    unit: str | None
    description: str | None
    interpretation: str
    colors: dict[int, str]  # the colour table, as rrggbb
    valid: int
    statistics: Statistics | None
    # Pixels and square metres per value, nodata included. None unless few whole numbers occur.
    counts: dict[int, int] | None
    areas: dict[int, float] | None
    opacities: dict[int, int] = field(default_factory=dict)  # those below 255 in the colour table
    wavelength: float | None = None  # these two in micrometres
    bandwidth: float | None = None
    variable: str | None = None  # these three of a netCDF variable
    standard_name: str | None = None
    time: str | None = None  # a date-time in UTC


@dataclass(frozen=True, kw_only=True)
class Raster:
    """A raster's grid, storage and bands."""

    width: int
    height: int
    transform: Transform
    resolution: tuple[float, float]  # positive, in the unit of the CRS
    bands: tuple[Band, ...]
    masked: bool  # by a mask or alpha band
    compression: str | None
    block: tuple[int, int]  # width, height
    overviews: tuple[int, ...]
    cog_faults: tuple[str, ...]
    tags: dict[str, str]
    # Or "control points", or "bent" if `transform` only comes near them.
    placed_by: str = "grid"
    band_count: int | None = None  # if it has more than the first ones, which `bands` lists
    open_options: tuple[str, ...] = ()  # as KEY=VALUE, if GDAL needs them to show this grid
    crs_from_record: bool = False  # whether only a metadata record states its CRS

    @property
    def cog(self) -> bool:
        """Tell whether it is a Cloud Optimized GeoTIFF."""
        return not self.cog_faults

    def valid_percent(self, band: Band) -> float:
        """Return the share of a band's cells that hold data."""
        return 100 * band.valid / (self.width * self.height)


@dataclass(frozen=True, kw_only=True)
class ValueCount:
    """The features that have one value in a field, and their square metres or metres."""

    value: Value
    count: int
    measure: float


@dataclass(frozen=True, kw_only=True)
class FieldTranslation:
    """A field's title or description, or the label of a value, in a further language."""

    part: str  # "title", "description" or "values"
    value: str = ""
    language: str
    text: str


@dataclass(frozen=True, kw_only=True)
class Field:
    """One attribute of a vector layer."""

    name: str
    type: str  # integer, real, string, date, ...
    width: int | None
    nulls: int
    minimum: Value | None
    maximum: Value | None
    values: tuple[ValueCount, ...] | None  # None where there are too many to list
    title: str | None = None  # such as its alias in the file
    description: str | None = None
    labels: tuple[tuple[Value, str], ...] = ()  # A class field's are those of its legend instead.
    unit: str | None = None
    translations: tuple[FieldTranslation, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Vector:
    """A vector layer's geometry and fields."""

    geometry_type: str
    dimension: int | None  # 0 points, 1 lines, 2 polygons: the highest that occurs
    count: int
    fields: tuple[Field, ...]
    area: float | None  # square metres
    length: float | None  # metres
    encoding: str


@dataclass(frozen=True, kw_only=True)
class Facts:
    """One dataset: a raster, or one layer of features."""

    path: str  # within the delivery
    layer: str | None = None
    crs: Crs
    bounds: Box | None  # in the CRS
    extent: Footprint | None  # of the grid, or of the features
    outline: Footprint | None  # of the valid data under `footprint = "data"`; else the extent
    basis: Basis  # where areas and lengths were measured
    raster: Raster | None = None
    vector: Vector | None = None
    checksums: dict[str, str] = field(default_factory=dict)  # SHA-256 by path
    sizes: dict[str, int] = field(default_factory=dict)

    @property
    def kind(self) -> Kind:
        """Tell whether it holds cells or features."""
        return "raster" if self.raster else "vector"

    @property
    def gsd(self) -> float | None:
        """Return a cell's mean side in metres, if the map's metres are those on the ground."""
        if not (self.raster and self.crs.metres and self.basis == "map"):
            return None
        return float(f"{sum(self.raster.resolution) / 2 * self.crs.metres:.12g}")


def has_many_values(facts: Facts) -> bool:
    """Tell whether a raster's first band has too many values to be taken for classes."""
    if not facts.raster:
        return False
    counts = facts.raster.bands[0].counts
    return counts is None or len(counts) > FEW_CLASSES + 1


@dataclass(frozen=True, kw_only=True)
class ScanReport(Report):
    """A report with the facts of each dataset."""

    datasets: tuple[Facts, ...]
