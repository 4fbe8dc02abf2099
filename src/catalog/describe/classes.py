"""Decide whether a band or layer is classified, and give its classes names and colours."""

import colorsys
import dataclasses
import re
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from catalog.config.settings import Settings
from catalog.delivery.sidecars import Sidecars
from catalog.describe.disclosure import holds_categories, is_personal, public_labels
from catalog.io.text import suggest
from catalog.model.about import Style
from catalog.model.classes import Class, Classification, Legend
from catalog.model.facts import Band, Field, Raster, Value, Vector
from catalog.model.findings import DataError
from catalog.model.spectrum import common_name
from catalog.model.tables import Table
from catalog.model.vocabulary import FEW_CLASSES
from catalog.products.model import ClassRule, Layer

_CLASS_FIELD = re.compile(
    r"(?i)(?P<prefix>.*_)?"
    r"(?P<word>class|classe|klasse|category|type|code|cover|land_?cover|land_?use|lulc|lc)"
    r"(_?(\d+|id|code|name)){0,2}"
)
_BAND = r"(b|band[ _]?)(0?\d|1[0-6]|8a)"
_SENSOR = r"l[cetom]0?[1-9]\w*|s2[a-d]?|sentinel\w*|landsat\w*|m[oyc]d09\w*|modis|aster|hls|spot\d?"
_SATELLITE_BAND = re.compile(
    r"(^|[_.-])B(0[1-9]|8A|1[0-2])([_.-]\d+m)?$"
    rf"|(?i:(^|[_. -])({_SENSOR})[_. -](.*[_. -])?({_BAND}|red|green|blue|nir|swir\d*|pan)"
    r"(_vcid_\d|_\d+m)?$)"
)
_NO_STYLE = Style()


@dataclass(frozen=True)
class _Styles:
    given: Mapping[Value, Style]
    delivered: Mapping[Value, Style]
    rules: Mapping[Value, ClassRule]
    embedded: Mapping[Value, str]
    opacities: Mapping[int, int] = dataclasses.field(default_factory=dict)
    tabled: frozenset[int] = frozenset()  # the values of which a delivered table says something

    def classify(self, value: Value, is_nodata: bool = False) -> Class:
        given, delivered = (s.get(value, _NO_STYLE) for s in (self.given, self.delivered))
        rule = self.rules.get(value)
        outside = is_nodata or bool(rule and rule.outside)
        name = given.name or delivered.name or (rule and rule.name.replace("$value", str(value)))
        color = (
            given.color
            or delivered.color
            or (rule and rule.fixed_color(value))
            or self.embedded.get(value)
            or (rule and isinstance(value, int) and _between(rule, value))
            or ("000000" if outside else _distinct(value))
        )
        name = name or ("no data" if outside else None)
        opacity = min(
            delivered.opacity, self.opacities.get(value, 255) if isinstance(value, int) else 255
        )
        opacity = 255 if given.color or rule or outside else opacity
        return Class(value, name, color, bool(rule and rule.background), outside, opacity)

    def listed(self) -> set[Value]:
        """The classes that get a row even when they are empty."""
        if self.rules:
            return {value for value, rule in self.rules.items() if rule.is_listed}
        named = (value for value, style in self.delivered.items() if style.name)
        return {*self.given, *named, *self.tabled}


def _has_attributes(table: Table) -> bool:
    return not table.ranged and any(each.holds is None for each in table.headings)


def _rules(layer: Layer | None) -> dict[Value, ClassRule]:
    return {value: rule for rule in (layer.classes if layer else ()) for value in rule.values}


def _given(settings: Settings, kind: type) -> dict[Value, Style]:
    return _typed(
        {
            str(each.value): Style(each.name and str(each.name), each.color)
            for each in settings.classes
        },
        kind,
    )


def _typed(styles: Mapping[str, Style], kind: type) -> dict[Value, Style]:
    """TOML and legends cannot say whether the value 1 is a number or text; the data can."""
    return {kind(v): s for v, s in styles.items() if kind is str or re.fullmatch(r"-?\d+", v)}


def _between(rule: ClassRule, value: int) -> str | None:
    known = rule.guides | rule.stops
    if not known:
        return None
    low = max((v for v in known if v <= value), default=min(known))
    high = min((v for v in known if v >= value), default=max(known))
    share = (value - low) / (high - low) if high > low else 0
    pairs = zip(bytes.fromhex(known[low]), bytes.fromhex(known[high]), strict=True)
    return bytes(round(a + (b - a) * share) for a, b in pairs).hex()


def _distinct(value: Value) -> str:
    """A colour that depends on the value alone, so that tiles agree."""
    n = value if isinstance(value, int) else zlib.crc32(str(value).encode())
    rgb = colorsys.hls_to_rgb((0.55 + n % 9973 * 0.381966) % 1, (0.62, 0.42, 0.52)[n % 3], 0.55)
    return bytes(round(255 * channel) for channel in rgb).hex()


def plain_class(value: Value) -> Class:
    """Return a class of which nothing but the value is known."""
    return Class(value, None, _distinct(value))


def specified(layer: Layer) -> list[Class]:
    """A product's legal classes, as they are when no file has a say."""
    styles = _Styles({}, {}, _rules(layer), {})
    return [styles.classify(value) for value in sorted(styles.listed())]


def of_raster(
    raster: Raster, settings: Settings, sidecars: Sidecars, layer: Layer | None, may_guess: bool
) -> Iterable[Classification]:
    """The classes of each band that is classified."""
    for index, band in enumerate(raster.bands, 1):
        tables = [each for each in sidecars.tables if each.band == index]
        styles = _Styles(
            _given(settings, int) if index == 1 else {},
            dict(sidecars.styles.get(index, {}).items()),
            _rules(layer) if index == 1 else {},
            dict(band.colors.items()),
            band.opacities,
            frozenset(
                row.value for table in tables if _has_attributes(table) for row in table.rows
            ),
        )
        demanded = bool(styles.given) or (index == 1 and settings.classified is True)
        if band.counts is None or band.areas is None:
            if demanded:
                raise DataError(
                    "This raster has fractions or too many values to be classified. Remove "
                    "`classes` and `classified` for the raster in catalog.toml."
                )
        elif (
            demanded
            or styles.rules
            or _looks_classified(band, styles, may_guess and len(raster.bands) == 1)
        ):
            listed = (v for v in styles.listed() if isinstance(v, int))
            ranged = any(each.ranged for each in tables) and not styles.rules
            values = sorted({*band.counts, *(() if ranged else listed)})
            classes = tuple(styles.classify(value, value == band.nodata) for value in values)
            yield Classification(
                Legend(classes=classes, band=index),
                tuple(band.counts.get(value, 0) for value in values),
                tuple(band.areas.get(value, 0.0) for value in values),
            )


def _looks_classified(band: Band, styles: _Styles, may_guess: bool) -> bool:
    present = set(band.counts or ()) - {band.nodata}
    named = any(styles.delivered.get(value, _NO_STYLE).name for value in present)
    colored = {value for value, style in styles.delivered.items() if style.color}
    if band.colors or named or (present and present <= colored | styles.tabled):
        return True
    quantity = "int" not in band.data_type or band.unit or (band.scale, band.offset) != (1, 0)
    if not may_guess or quantity or not 0 < len(present) <= FEW_CLASSES:
        return False
    return not _is_spectral(band) and not _is_run_of_readings(present)


def names_satellite_band(stem: str) -> bool:
    """Tell whether a file is named as one spectral band of a satellite scene."""
    return bool(_SATELLITE_BAND.search(stem))


def _is_spectral(band: Band) -> bool:
    name = (band.description or "").strip()
    is_numbered = re.fullmatch(r"(?i)(s[rt]_)?b(0?\d|1[0-6]|8a)", name)
    # "Green" names a band, but "green urban areas" does not.
    is_named = " " not in re.sub(r"(?i) ?(band|edge|infrared) ?\d*", "", name) and common_name(band)
    return bool(band.wavelength or is_numbered or is_named)


def _is_run_of_readings(values: set[int]) -> bool:
    """Tell whether values lie close together far from zero. Codes begin at a round number."""
    low, high = min(values), max(values)
    return (
        len(values) >= 10 and low > FEW_CLASSES and low % 10 > 1 and high - low < 1.2 * len(values)
    )


def of_vector(
    vector: Vector, settings: Settings, sidecars: Sidecars, layer: Layer | None
) -> Iterable[Classification]:
    """The classes of a layer's class field, if it has one."""
    field = class_field(vector, settings, sidecars, layer)
    if not field or not field.values:
        return
    own = layer and (layer.class_field or "").casefold() == field.name.casefold()
    kind = str if isinstance(field.values[0].value, str) else int
    rules: dict[Value, ClassRule] = {
        v: rule for v, rule in _rules(layer if own else None).items() if isinstance(v, kind)
    }
    drawn = (sidecars.class_field or "").casefold() == field.name.casefold()
    delivered = _typed(sidecars.field_styles if drawn else {}, kind)
    for value, label in public_labels(field):
        style = delivered.get(value, _NO_STYLE)
        delivered[value] = dataclasses.replace(style, name=style.name or label)
    styles = _Styles(_given(settings, kind), delivered, rules, {})
    shares = {share.value: share for share in field.values}
    values = sorted({*shares, *styles.listed()})
    classes = tuple(map(styles.classify, values))
    yield Classification(
        Legend(classes=classes, field=field.name, dimension=vector.dimension),
        tuple(shares[value].count if value in shares else 0 for value in values),
        tuple(shares[value].measure if value in shares else 0.0 for value in values),
    )


def class_field(
    vector: Vector, settings: Settings, sidecars: Sidecars, layer: Layer | None
) -> Field | None:
    """Choose the field that holds a layer's classes. Raise `DataError` if a stated one cannot."""
    by_name = {field.name.casefold(): field for field in vector.fields}
    if wanted := settings.class_field:
        if not (field := by_name.get(wanted.casefold())):
            hint = suggest(wanted, (field.name for field in vector.fields))
            raise DataError(f'This layer has no field "{wanted}" for `class_field`. {hint}')
        if field.values is None:
            raise DataError(
                f'"{wanted}" has too many values for `class_field`. Choose another field.'
            )
        return field
    if layer and layer.class_field:
        return by_name.get(layer.class_field.casefold())
    given = {str(each.value) for each in settings.classes}
    drawn = by_name.get((sidecars.class_field or "").casefold())
    if drawn and not given and not is_personal(drawn):
        return drawn

    def fitness(field: Field) -> tuple[int, float]:
        values = {str(share.value) for share in field.values or ()}
        return len(values & given), _likelihood(field)

    best = max(by_name.values(), key=lambda f: (all(fitness(f)), fitness(f)), default=None)
    return best if best and any(fitness(best)) else None


def _likelihood(field: Field) -> float:
    """Above 0 if a field looks like one of classes, which no constant or identifier does."""
    values, named = field.values or (), _CLASS_FIELD.fullmatch(field.name)
    if len(public_labels(field)) > 1 and not any(isinstance(e.value, float) for e in values):
        # Any field can have a domain, if only of yes and no, so a telling name still comes first.
        return 4 if named else 1.5
    if not named or not 1 < len(values) <= 64 or is_personal(field):
        return 0
    if holds_categories(field):
        return 2 if named["prefix"] else 3
    # In a handful of features, even classes need not recur.
    short = all(len(str(each.value)) <= 5 for each in values) or named["word"].lower() != "code"
    return int(len(values) <= 8 and short and not named["prefix"])
