"""The keys of a product file."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, PositiveFloat, PositiveInt, model_validator

from catalog.config.keys import Address, Color, Date, DescriptiveKeys, Many, Text
from catalog.config.toml_file import Model
from catalog.model.json_types import JsonObject

Codes = dict[str, tuple[int | str, ...]]  # by field
Holds = Literal[
    "value", "count", "area_km2", "area_perc", "name", "red", "green", "blue", "constant"
]


def _pattern(text: str) -> str:
    try:
        re.compile(text)
    except re.error as error:
        raise ValueError(f"it is not a regular expression: {error}.") from None
    return text


Pattern = Annotated[str, AfterValidator(_pattern)]


class ClassRule(Model):
    """One class, or with `to` a ramp of them."""

    value: int | str
    to: int | None = None
    name: Text
    color: Color | None = None
    stops: dict[int, Color] = {}
    guides: dict[int, Color] = {}
    background: bool = False
    outside: bool = False
    tolerated: bool = False

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.to is not None and (
            isinstance(self.value, str) or not 0 <= self.to - self.value < 4096
        ):
            raise ValueError("`to` must be a number from `value` to 4,095 above it.")
        return self

    @property
    def values(self) -> list[int | str]:
        """Every value that the rule covers."""
        return [self.value] if self.to is None else list(range(int(self.value), self.to + 1))

    def fixed_color(self, value: object) -> str | None:
        """The colour that a value must have, if one is binding."""
        return self.stops.get(value, self.color) if isinstance(value, int) else self.color


class Column(Model):
    """A column that the attribute table must have."""

    name: Text
    holds: Holds
    constant: int | str = ""


class FieldRule(Model):
    """A field that a vector layer must have, and the values that it may hold."""

    name: Text
    type: Literal["integer", "real", "string"]
    width: PositiveInt | None = None
    codes: tuple[int | str, ...] = ()
    range: tuple[float, float] | None = None
    nullable: bool = False
    unique: bool = False
    equals: Text | None = None
    parent: Text | None = None
    describes: Text | None = None
    labels: dict[int, str] = {}
    square_metres: PositiveFloat | None = None


class PatchRule(Model):
    """The minimum mapping unit of some raster values."""

    values: tuple[int, ...]
    pixels: PositiveInt


class SizeRule(Model):
    """Bounds on polygons, in metres and square metres."""

    when: Codes = {}
    lenient: Codes = {}
    min_area: PositiveFloat | None = None
    max_area: PositiveFloat | None = None
    min_length: PositiveFloat | None = None
    length_field: Text | None = None
    max_width: PositiveFloat | None = None
    min_circularity: PositiveFloat | None = None
    max_circularity: PositiveFloat | None = None


class Target(Model):
    """An accuracy that the product aims at."""

    kind: Literal["thematic", "positional"] = "thematic"
    name: Text
    description: Text
    value: float
    unit: Literal["%", "m"] = "%"


class Verification(Model):
    """User's and producer's accuracy per class, for datasets whose name parts are `when`."""

    when: dict[str, str] = {}
    scope: Text
    classes: dict[str, tuple[float, float]]


class Vocabulary(Model):
    """Keywords from one thesaurus."""

    words: Many[Text]
    type: Literal["theme", "place"] = "theme"
    title: Text
    date: Date
    url: Address | None = None
    word_urls: dict[str, Address] = {}


class Area(Model):
    """A named area in which the product is delivered."""

    name: Text | None = None
    places: Many[Text] = ()
    epsg: PositiveInt | None = None  # An area with a CRS of its own follows no grid.


class Layer(DescriptiveKeys):
    """The description and requirements of one layer."""

    title: Text
    kind: Literal["raster", "vector"]
    names: Many[Pattern]
    example: Text
    extends: Many[Text] = ()
    values: dict[str, str] = {}
    sources: Many[Text] = ()
    notes: Many[Text] = ()
    links: dict[str, Address] = {}
    vocabularies: Many[Vocabulary] = ()
    targets: Many[Target] = ()
    verified: Many[Verification] = ()
    first_year: int | None = None
    every: PositiveInt = 1
    epsg: PositiveInt | None = None
    sidecars: Many[Literal["record", "table"]] = ()
    classes: tuple[ClassRule, ...] = ()
    resolution: PositiveFloat | None = None
    origin: PositiveFloat | None = None
    data_type: Text | None = None
    compression: Text | None = None
    max_block: PositiveInt | None = None
    cog: bool = False
    palette: bool = False
    patches: tuple[PatchRule, ...] = ()
    table: tuple[Column, ...] = ()
    table_rows: Literal["legal", "present"] = "legal"
    class_field: Text | None = None
    polygons: bool = False
    fields: tuple[FieldRule, ...] = ()
    sizes: tuple[SizeRule, ...] = ()
    clipped: Codes | None = None
    exempt: Codes = {}

    @model_validator(mode="after")
    def _example_fits(self) -> Self:
        if not any(re.fullmatch(name, self.example, re.I) for name in self.names):
            raise ValueError(f'the example "{self.example}" fits none of the names.')
        return self


class Family(Model):
    """A whole file. Its groups and layers are read as `Layer` once they are merged."""

    format: Literal[1] = 1
    title: Text
    resembles: Pattern | None = None
    tile_size: PositiveFloat | None = None
    tile_prefix: Annotated[str, AfterValidator(str.strip)] = "TILE-"
    area_prefix: Text = "AREA-"
    whole_part: Text | None = None
    areas: dict[str, Area] = {}
    shared: JsonObject = {}
    groups: dict[str, JsonObject] = {}
    layers: dict[str, JsonObject]

    @model_validator(mode="after")
    def _prefixes_fit_stac(self) -> Self:
        for prefix in (self.tile_prefix, self.area_prefix):
            if not re.fullmatch(r"[A-Z0-9]+-[-_.A-Za-z0-9]*", prefix):
                raise ValueError(f'the prefix "{prefix}" must begin with capitals and a hyphen.')
        return self
