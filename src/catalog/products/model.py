"""The keys of a product file."""

import re
from functools import cache
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PositiveFloat, PositiveInt, model_validator

from catalog.config.fields import FieldKeys
from catalog.config.keys import Address, Color, Date, DescriptiveKeys, Many, Text, Words
from catalog.config.toml_file import Model
from catalog.model.json_types import JsonObject

Codes = dict[str, tuple[int | str, ...]]  # by field; * stands for any text
Values = dict[str, tuple[int | tuple[int, int], ...]]  # by layer: values, or ranges of them
Holds = Literal[
    "value", "count", "area_km2", "area_perc", "name", "red", "green", "blue", "constant"
]


@cache
def compiled(name: str) -> re.Pattern[str]:
    """A pattern of names, which match in any letter case."""
    return re.compile(name, re.I)


def _pattern(text: str) -> str:
    try:
        compiled(text)
    except re.error as error:
        raise ValueError(f"the pattern is not a regular expression: {error}.") from None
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
    unknown: bool = False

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

    @property
    def is_listed(self) -> bool:
        """Whether it has a row in the attribute table even when it is empty."""
        return not (self.tolerated or self.unknown)

    def fixed_color(self, value: object) -> str | None:
        """The colour that a value must have, if one is binding."""
        return self.stops.get(value, self.color) if isinstance(value, int) else self.color


class Column(Model):
    """A column that the attribute table must have."""

    name: Text
    holds: Holds
    constant: int | str = ""


class FieldRule(FieldKeys):
    """A field that a vector layer must have, the values that it may hold, and what they mean."""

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
    tolerance: PositiveFloat = 0.001
    unless: Codes = {}
    zero_when: Codes = {}


class PatchRule(Model):
    """The minimum mapping unit of some raster values together, or else of every value alone."""

    values: tuple[int, ...] | None = None
    pixels: PositiveInt


class Excuse(Model):
    """When a polygon may be under the minimum area. All that is given must hold."""

    when: Codes = {}
    edge: bool = False
    beside: Codes = {}
    joined: Many[Text] = ()
    min_area: float = 0
    warns: bool = False


class SizeRule(Model):
    """Bounds on polygons, in metres and square metres."""

    when: Codes = {}
    unless: Codes = {}
    lenient: Codes = {}
    min_area: PositiveFloat | None = None
    excuses: tuple[Excuse, ...] | None = None
    min_width: PositiveFloat | None = None
    max_area: PositiveFloat | None = None
    min_length: PositiveFloat | None = None
    length_field: Text | None = None
    max_width: PositiveFloat | None = None
    min_circularity: PositiveFloat | None = None
    max_circularity: PositiveFloat | None = None


class Dissolved(Model):
    """The fields in which polygons that share an edge must differ."""

    fields: Many[Text]
    unless: Codes = {}
    warns: bool = False


class ChangeRule(Model):
    """The two status codes of a change, and the field that joins them."""

    before: Text
    after: Text
    field: Text | None = None
    separator: str = "-"
    differ: bool = True
    unless: Codes = {}


class Relation(Model):
    """How a layer agrees with others of the same place and period."""

    kind: Literal["share", "mean", "implies", "within"]
    title: Text
    section: Text
    layer: Text | None = None
    values: tuple[int | tuple[int, int], ...] = ()
    where: Values = {}
    then: Values = {}
    pixels: PositiveInt = 1

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.kind == "implies" and not (self.where and self.then):
            raise ValueError('a relation of the kind "implies" needs `where` and `then`.')
        if self.kind != "implies" and not (self.layer and (self.values or self.kind != "share")):
            raise ValueError("this relation needs a `layer`, and a share also its `values`.")
        return self

    @property
    def layers(self) -> list[str]:
        """The ids of the layers that it names."""
        return list(dict.fromkeys(filter(None, [self.layer, *self.where, *self.then])))


class Target(Model):
    """An accuracy that the product aims at."""

    kind: Literal["thematic", "positional"] = "thematic"
    name: Text
    description: Text
    value: float
    unit: Literal["%", "m"] = "%"
    # What `--reference` tests: the overall accuracy, or the user's and producer's of each class.
    of: Literal["overall", "classes"] | None = None

    @model_validator(mode="after")
    def _can_be_tested(self) -> Self:
        if self.of and not (self.kind == "thematic" and self.unit == "%" and 0 < self.value <= 100):
            raise ValueError("a target with `of` must be thematic, and a percentage up to 100.")
        return self


class AssessedClass(Model):
    """Values that count as one class when accuracy is assessed. It takes the first as its own."""

    values: Annotated[tuple[int | str, ...], Field(min_length=1)]
    name: Text


class AccuracyRule(Model):
    """How a layer is compared with reference samples."""

    window: Annotated[int, Field(ge=1, le=25)] = 1  # cells along the side of what is read
    absent: tuple[int, ...] = ()  # classes that stand for a window only if they fill over half
    splits: tuple[PositiveInt, ...] = ()  # where the classes of a continuous layer begin
    unit: str = ""  # of a continuous layer
    classes: tuple[AssessedClass, ...] = ()
    fields: Many[Text] = ()  # in place of `class_field`; the first that holds a class counts
    nodata: tuple[int | str, ...] = ()
    min_samples: PositiveInt = 20

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.window % 2 == 0:
            raise ValueError("`window` must be odd, so that the sample is at its centre.")
        if list(self.splits) != sorted(set(self.splits)) or (self.splits and self.classes):
            raise ValueError("`splits` must rise, and cannot be given together with `classes`.")
        return self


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

    title: Words
    kind: Literal["raster", "vector"]
    names: Many[Pattern]
    example: Text
    extends: Many[Text] = ()
    values: dict[str, str | tuple[int | str, ...]] = {}
    sources: Many[Text] = ()
    notes: Many[Text] = ()
    links: dict[str, Address] = {}
    vocabularies: Many[Vocabulary] = ()
    targets: Many[Target] = ()
    verified: Many[Verification] = ()
    accuracy: AccuracyRule = AccuracyRule()
    first_year: int | None = None
    every: PositiveInt = 1
    years: tuple[int, ...] = ()
    epsg: PositiveInt | None = None
    sidecars: Many[Literal["record", "table"]] = ()
    legends: Many[Literal["qml", "sld", "lyr", "clr"]] = ()
    classes: tuple[ClassRule, ...] = ()
    resolution: PositiveFloat | None = None
    origin: PositiveFloat | None = None
    data_type: Text | None = None
    unit: Text | None = None
    compression: Text | None = None
    max_block: PositiveInt | None = None
    cog: bool = False
    palette: bool = False
    range: tuple[float, float] | None = None
    patches: tuple[PatchRule, ...] = ()
    table: tuple[Column, ...] = ()
    table_rows: Literal["legal", "present"] = "legal"
    file_format: Literal["geopackage", "shapefile"] | None = None
    class_field: Text | None = None
    polygons: bool = False
    fields: tuple[FieldRule, ...] = ()
    sizes: tuple[SizeRule, ...] = ()
    clipped: Codes | None = None
    exempt: Codes = {}
    ignored_fields: Many[Text] = ()
    single_parts: bool = False
    gapless: bool = False
    sliver: PositiveFloat = 0.01
    dissolved: Dissolved | None = None
    change: ChangeRule | None = None

    boundary: tuple[Literal["gaps", "outside", "tiles"], ...] = ("gaps", "outside", "tiles")
    relations: tuple[Relation, ...] = ()
    variants: tuple[JsonObject, ...] = ()

    @model_validator(mode="after")
    def _example_fits(self) -> Self:
        if not any(compiled(name).fullmatch(self.example) for name in self.names):
            raise ValueError(f'the example "{self.example}" fits none of the names.')
        return self


class Family(Model):
    """A whole file. Its groups and layers are read as `Layer` once they are merged."""

    format: Literal[1] = 1
    title: Text
    includes: Many[Text] = ()
    resembles: Pattern | None = None
    others: Pattern | None = None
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
