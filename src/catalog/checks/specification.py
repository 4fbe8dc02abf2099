"""The rules of a product that the facts alone can decide."""

import math
import re
from collections.abc import Iterator

from catalog.checks.problems import Problem, examples
from catalog.io.text import counted, figure, plain
from catalog.model.facts import Facts, Field, Raster, Value, Vector
from catalog.products.match import Match
from catalog.products.model import FieldRule, Layer


def problems(facts: Facts, match: Match) -> Iterator[Problem]:
    """Where a dataset's CRS, grid, storage, values or fields depart from its product."""
    yield from _crs(facts, match)
    yield from _period(match)
    if facts.raster:
        yield from _grid(facts, facts.raster, match)
        yield from _storage(facts.raster, match.layer)
        yield from _values(facts.raster, match.layer)
        yield from _colors(facts.raster, match.layer)
    if facts.vector:
        yield from _fields(facts.vector, match.layer)


def _crs(facts: Facts, match: Match) -> Iterator[Problem]:
    if match.epsg and facts.crs.code != f"EPSG:{match.epsg}":
        yield Problem(
            "spec.crs", f'Its CRS is "{facts.crs.label}". Deliver it in EPSG:{match.epsg}.'
        )
    named = match.parts.get("epsg")
    if named and match.epsg and int(named) != match.epsg:
        yield Problem("spec.name", f"Its name says EPSG {named}. Write {match.epsg:05}.")


def _period(match: Match) -> Iterator[Problem]:
    layer = match.layer
    if not (layer.first_year and "year" in match.parts):
        return
    year, until = int(match.parts["year"]), match.parts.get("until")
    if (year - layer.first_year) % layer.every or (until and int(until) - year != layer.every):
        message = (
            f"{match.period} is off this layer's cycle of {layer.every} years from "
            f"{layer.first_year}. Check the name."
        )
        yield Problem("spec.period", message, "warning")


def _grid(facts: Facts, raster: Raster, match: Match) -> Iterator[Problem]:
    layer = match.layer
    a, b, x, d, e, y = raster.transform
    if size := layer.resolution:
        if not all(math.isclose(step, size, rel_tol=1e-9) for step in raster.resolution):
            found = " × ".join(map(plain, raster.resolution))
            yield Problem("spec.resolution", f"Its cells are {found}. Resample to {plain(size)}.")
        elif b or d or a < 0 or e > 0:
            yield Problem("spec.resolution", "Its grid is rotated or flipped. Warp it north-up.")
    step = None if match.area and match.area.epsg else layer.origin
    if step and any(abs(math.remainder(edge, step)) > 1e-6 for edge in (x, y)):
        message = (
            f"Its origin is ({plain(x)}, {plain(y)}). Align it to a multiple of {plain(step)}."
        )
        yield Problem("spec.origin", message)
    tile, bounds = match.tile_box, facts.bounds
    if tile and bounds and math.dist(tile, bounds) > 1e-3:
        stated, found = (", ".join(map(plain, box)) for box in (tile, bounds))
        message = f"It covers ({found}), but {match.place} is ({stated}). Rename it or cut it anew."
        yield Problem("spec.extent", message)


def _storage(raster: Raster, layer: Layer) -> Iterator[Problem]:
    band = raster.bands[0]
    if layer.data_type and (band.data_type != layer.data_type or len(raster.bands) > 1):
        found = f"{counted(len(raster.bands), 'band')} of {band.data_type}"
        yield Problem("spec.data-type", f"It has {found}. Write one band of {layer.data_type}.")
    if layer.compression and (raster.compression or "").lower() != layer.compression.lower():
        message = f'Its compression is "{raster.compression or "none"}". Use {layer.compression}.'
        yield Problem("spec.compression", message)
    if layer.max_block and max(raster.block) > layer.max_block:
        message = "Its blocks are {} × {}. Use at most {}.".format(*raster.block, layer.max_block)
        yield Problem("spec.blocks", message)
    if layer.cog and not raster.cog:
        message = f"It is no COG ({'; '.join(raster.cog_faults)}). Use gdal_translate -of COG."
        yield Problem("spec.cog", message)
    outside = [rule.value for rule in layer.classes if rule.outside]
    if outside and band.nodata not in outside:
        message = (
            f"Its nodata value is {'not set' if band.nodata is None else band.nodata}, so "
            f"statistics count the outside area. Set it to {outside[0]}."
        )
        yield Problem("spec.nodata", message, "warning")


def _values(raster: Raster, layer: Layer) -> Iterator[Problem]:
    band = raster.bands[0]
    rules = {value: rule for rule in layer.classes for value in rule.values}
    if rules and band.counts is None:
        yield Problem("spec.values", "It holds fractions or thousands of values. Reclassify it.")
    if not (rules and band.counts):
        return
    # Where the product names no outside value, the file's own nodata is free.
    free = None if any(rule.outside for rule in layer.classes) else band.nodata
    found = {v: f"{v} in {counted(n, 'cell')}" for v, n in band.counts.items() if v != free}
    if illegal := [text for value, text in found.items() if value not in rules]:
        message = f"It holds values that the product lacks ({examples(illegal)}). Reclassify them."
        yield Problem("spec.values", message)
    if rare := [text for value, text in found.items() if value in rules and rules[value].tolerated]:
        message = (
            f"It holds values that are accepted but not specified ({examples(rare)}). Check them."
        )
        yield Problem("spec.values", message, "warning")


def _colors(raster: Raster, layer: Layer) -> Iterator[Problem]:
    if not layer.palette:
        return
    colors = raster.bands[0].colors if raster.bands[0].interpretation == "palette" else {}
    if not colors:
        yield Problem("spec.colors", "It has no embedded colour table. Add the product's.")
    elif wrong := [
        f"{value} is #{colors.get(int(value))}, not #{color}"
        for rule in layer.classes
        for value in rule.values
        if (color := rule.fixed_color(value)) and colors.get(int(value)) != color
    ]:
        yield Problem("spec.colors", f"Its colour table differs ({examples(wrong)}). Replace it.")


def comparable(value: Value) -> Value:
    """Text as producers spell it: `≥` or `>=`, any dash, any spacing."""
    if not isinstance(value, str):
        return value
    return re.sub(r"\s", "", re.sub("[–—]", "-", value.replace("≥", ">=").replace("≤", "<=")))


def fitting(vector: Vector, layer: Layer) -> dict[str, Field]:
    """The specified fields that are there with a usable type, by their specified names."""
    by_name = {field.name.casefold(): field for field in vector.fields}
    found = ((rule, by_name.get(rule.name.casefold())) for rule in layer.fields)
    return {rule.name: field for rule, field in found if field and field.type == rule.type}


def _fields(vector: Vector, layer: Layer) -> Iterator[Problem]:
    if layer.polygons and vector.count and "Polygon" not in vector.geometry_type:
        yield Problem("spec.geometry", f"It holds {vector.geometry_type}. Deliver polygons.")
    by_name = {field.name.casefold(): field for field in vector.fields}
    for rule in layer.fields:
        if problem := _definition(rule, by_name.pop(rule.name.casefold(), None)):
            yield problem
    if layer.fields and by_name:
        names = examples([field.name for field in by_name.values()])
        message = f"It has fields that are not specified ({names}). Remove them."
        yield Problem("spec.fields", message, "warning")


def _definition(rule: FieldRule, field: Field | None) -> Problem | None:
    if not field:
        return Problem("spec.fields", f"The field {rule.name} is missing. Add it as {rule.type}.")
    if field.type != rule.type:
        return Problem(
            "spec.fields", f"The field {rule.name} is {field.type}. Make it {rule.type}."
        )
    if rule.width and field.width and field.width != rule.width:
        message = f"The field {rule.name} is {field.width} wide. Make it {rule.width}."
        return Problem("spec.fields", message, "warning")
    return None


def is_allowed(value: Value | None, rule: FieldRule, match: Match) -> bool:
    """Whether a field may hold this value."""
    if value in (None, ""):
        return rule.nullable
    assert value is not None
    if rule.equals:
        return str(value).casefold() == match.fill(rule.equals).casefold()
    if rule.range and not (
        isinstance(value, int | float) and rule.range[0] <= value <= rule.range[1]
    ):
        return False
    return not rule.codes or comparable(value) in map(comparable, rule.codes)


def misfit(rule: FieldRule, match: Match, values: list[Value | None], where: str) -> Problem:
    """The problem of a field that holds these illegal values."""
    found = examples(["null" if value is None else repr(value) for value in values])
    if rule.equals:
        message = f"{rule.name} differs from the name in {where} ({found}). "
        return Problem(
            "spec.unit", f"{message}Set it to {match.fill(rule.equals)}, or rename the file."
        )
    allowed = " to ".join(map(figure, rule.range)) if rule.range else examples(rule.codes)
    remedy = f"Use {allowed}." if allowed else "Fill it in."
    return Problem("spec.codes", f"{rule.name} has illegal values in {where} ({found}). {remedy}")


def codes(vector: Vector, match: Match) -> Iterator[Problem]:
    """Code lists and ranges as far as the facts show them. `check` reads every feature instead."""
    fields = fitting(vector, match.layer)
    for rule in (rule for rule in match.layer.fields if rule.name in fields):
        field = fields[rule.name]
        values: list[Value | None] = [share.value for share in field.values or ()]
        if field.values is None:
            values = [edge for edge in (field.minimum, field.maximum) if edge is not None]
        values += [None] if field.nulls else []
        if wrong := [value for value in values if not is_allowed(value, rule, match)]:
            yield misfit(rule, match, wrong, "some features")
