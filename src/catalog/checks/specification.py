"""The rules of a product that the facts alone can decide."""

import math
import re
from collections.abc import Iterator

from catalog.checks.problems import Problem, examples
from catalog.io.text import counted, figure, plain
from catalog.model.facts import COG_ADVICE, Facts, Field, Raster, Value, Vector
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
        due, found = f"EPSG:{match.epsg}", facts.crs.label
        yield Problem(
            "spec.crs",
            f'The CRS of this dataset is "{found}". Deliver the data in {due}.',
            expected=due,
            found=found,
        )
    named = match.parts.get("epsg")
    if named and match.epsg and int(named) != match.epsg:
        yield Problem(
            "spec.name",
            f"The name of this file says EPSG {named}. Write {match.epsg:05} in the name.",
            expected=f"{match.epsg:05}",
            found=named,
        )


def _period(match: Match) -> Iterator[Problem]:
    layer = match.layer
    if not (layer.first_year and "year" in match.parts):
        return
    year, until = int(match.parts["year"]), match.parts.get("until")
    if ((year - layer.first_year) % layer.every and year not in layer.years) or (
        until and int(until) - year != layer.every
    ):
        message = (
            f"{match.period} is not in the product's cycle of {layer.every} years from "
            f"{layer.first_year}. Check the name of this file."
        )
        yield Problem(
            "spec.period",
            message,
            "warning",
            expected=f"every {layer.every} years from {layer.first_year}",
            found=match.period or "",
        )


def _grid(facts: Facts, raster: Raster, match: Match) -> Iterator[Problem]:
    layer = match.layer
    a, b, x, d, e, y = raster.transform
    if size := layer.resolution:
        if not all(math.isclose(step, size, rel_tol=1e-9) for step in raster.resolution):
            found = " × ".join(map(plain, raster.resolution))
            yield Problem(
                "spec.resolution",
                f"The cells of this raster are {found}. Resample the raster to {plain(size)}.",
                expected=plain(size),
                found=found,
            )
        elif b or d or a < 0 or e > 0:
            yield Problem(
                "spec.resolution",
                "The grid of this raster is rotated or flipped. Warp the raster so that north is "
                "up.",
            )
    step = None if match.area and match.area.epsg else layer.origin
    if step and any(abs(math.remainder(edge, step)) > 1e-6 for edge in (x, y)):
        message = (
            f"The origin of this raster is ({plain(x)}, {plain(y)}). Align the origin to a "
            f"multiple of {plain(step)}."
        )
        yield Problem(
            "spec.origin",
            message,
            expected=f"a multiple of {plain(step)}",
            found=f"{plain(x)}, {plain(y)}",
        )
    tile, bounds = match.tile_box, facts.bounds
    if tile and bounds and math.dist(tile, bounds) > 1e-3:
        stated, found = (", ".join(map(plain, box)) for box in (tile, bounds))
        message = (
            f"This raster covers ({found}), but {match.place} is ({stated}). Rename the file, or "
            "cut the tile again."
        )
        yield Problem("spec.extent", message, expected=stated, found=found)


def _storage(raster: Raster, layer: Layer) -> Iterator[Problem]:
    band = raster.bands[0]
    if layer.data_type and (band.data_type != layer.data_type or len(raster.bands) > 1):
        found = f"{counted(len(raster.bands), 'band')} of {band.data_type}"
        yield Problem(
            "spec.data-type",
            f"This raster has {found}. Write one band of {layer.data_type}.",
            expected=f"1 band of {layer.data_type}",
            found=found,
        )
    if layer.compression and (raster.compression or "").lower() != layer.compression.lower():
        message = (
            f'The compression of this raster is "{raster.compression or "none"}". Use '
            f"{layer.compression}."
        )
        yield Problem(
            "spec.compression",
            message,
            expected=layer.compression,
            found=raster.compression or "none",
        )
    if layer.max_block and max(raster.block) > layer.max_block:
        message = "The blocks of this raster are {} × {}. Use at most {}.".format(
            *raster.block, layer.max_block
        )
        yield Problem(
            "spec.blocks",
            message,
            expected=f"at most {layer.max_block}",
            found=str(max(raster.block)),
        )
    if layer.cog and not raster.cog:
        message = f"This raster is not a COG ({'; '.join(raster.cog_faults)}). {COG_ADVICE}"
        yield Problem("spec.cog", message)
    outside = [rule.value for rule in layer.classes if rule.outside]
    if outside and band.nodata not in outside:
        message = (
            "The nodata value of this raster is "
            f"{'not set' if band.nodata is None else band.nodata}, so statistics count the "
            f"outside area. Set nodata to {outside[0]}."
        )
        yield Problem(
            "spec.nodata",
            message,
            "warning",
            expected=str(outside[0]),
            found=str(band.nodata).lower(),
        )


def _values(raster: Raster, layer: Layer) -> Iterator[Problem]:
    band = raster.bands[0]
    rules = {value: rule for rule in layer.classes for value in rule.values}
    outside = {rule.value for rule in layer.classes if rule.outside}
    if not band.valid or (band.counts and band.counts.keys() <= outside):
        yield Problem(
            "spec.empty",
            "Every cell of this raster is nodata. Fill the raster with data, or leave it out of "
            "the delivery.",
            "warning",
        )
    if layer.range and (measured := band.statistics):
        held = [
            value
            for value in band.counts or (measured.minimum, measured.maximum)
            if value != band.nodata and value not in outside
        ]
        if held and not layer.range[0] <= min(held) <= max(held) <= layer.range[1]:
            due, span = (
                " to ".join(map(figure, each)) for each in (layer.range, (min(held), max(held)))
            )
            yield Problem(
                "spec.range",
                f"The values of this raster run from {span}. Keep the values within {due}.",
                expected=due,
                found=span,
            )
    if rules and band.counts is None:
        yield Problem(
            "spec.values",
            "This raster holds fractions or thousands of values. Reclassify the raster to the "
            "product's classes.",
        )
    if not (rules and band.counts):
        return
    # Where the product names no outside value, the file's own nodata is free.
    free = None if any(rule.outside for rule in layer.classes) else band.nodata
    found = {v: f"{v} in {counted(n, 'cell')}" for v, n in band.counts.items() if v != free}
    specified = sorted((e for e in layer.classes if not e.tolerated), key=lambda each: each.value)
    legal = ", ".join(str(e.value) if e.to is None else f"{e.value} to {e.to}" for e in specified)
    if illegal := [text for value, text in found.items() if value not in rules]:
        message = (
            f"This raster holds values that the product lacks ({examples(illegal)}). Reclassify "
            "those cells."
        )
        yield Problem("spec.values", message, expected=legal, found=examples(illegal))
    if rare := [text for value, text in found.items() if value in rules and rules[value].tolerated]:
        message = (
            f"This raster holds values that are accepted but not specified ({examples(rare)}). "
            "Check those cells."
        )
        yield Problem("spec.values", message, "warning", expected=legal, found=examples(rare))


def _colors(raster: Raster, layer: Layer) -> Iterator[Problem]:
    if not layer.palette:
        return
    colors = raster.bands[0].colors if raster.bands[0].interpretation == "palette" else {}
    if not colors:
        yield Problem(
            "spec.colors",
            "This raster has no embedded colour table. Add the product's colour table.",
        )
    elif wrong := [
        f"{value} is #{colors.get(int(value))}, not #{color}"
        for rule in layer.classes
        for value in rule.values
        if (color := rule.fixed_color(value)) and colors.get(int(value)) != color
    ]:
        yield Problem(
            "spec.colors",
            f"The colour table of this raster differs from the product's ({examples(wrong)}). "
            "Replace the colour table.",
        )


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
        yield Problem(
            "spec.geometry", f"This layer holds {vector.geometry_type}. Deliver polygons."
        )
    by_name = {field.name.casefold(): field for field in vector.fields}
    for rule in layer.fields:
        if problem := _definition(rule, by_name.pop(rule.name.casefold(), None)):
            yield problem
    ignored = {name.casefold() for name in layer.ignored_fields}
    if layer.fields and (further := [e.name for key, e in by_name.items() if key not in ignored]):
        names = examples(further)
        message = f"This layer has fields that are not specified ({names}). Remove those fields."
        yield Problem("spec.fields", message, "warning")


def _definition(rule: FieldRule, field: Field | None) -> Problem | None:
    if not field:
        return Problem(
            "spec.fields",
            f"The field {rule.name} is missing from this layer. Add the field as {rule.type}.",
            expected=rule.name,
            found="no such field",
        )
    if field.type != rule.type:
        return Problem(
            "spec.fields",
            f"The field {rule.name} is {field.type}. Change its type to {rule.type}.",
            expected=rule.type,
            found=field.type,
        )
    if rule.width and field.width and field.width != rule.width:
        message = f"The field {rule.name} is {field.width} wide. Change its width to {rule.width}."
        return Problem(
            "spec.fields", message, "warning", expected=str(rule.width), found=str(field.width)
        )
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


def allowed_values(rule: FieldRule, match: Match) -> str:
    """What a field may hold, as text; empty if that is anything."""
    if rule.equals:
        return match.fill(rule.equals)
    return " to ".join(map(figure, rule.range)) if rule.range else examples(rule.codes)


def _misfit(rule: FieldRule, match: Match, values: list[Value | None]) -> Problem:
    found = examples(["null" if value is None else repr(value) for value in values])
    allowed = allowed_values(rule, match)
    if rule.equals:
        message = f"{rule.name} differs from the name in some features ({found}). "
        return Problem("spec.unit", f"{message}Set the field to {allowed}, or rename the file.")
    remedy = f"Use {allowed}." if allowed else "Fill in the field."
    return Problem(
        "spec.codes", f"{rule.name} has illegal values in some features ({found}). {remedy}"
    )


def codes(vector: Vector, match: Match) -> Iterator[Problem]:
    """Code lists and ranges as far as the facts show them. `check` reads every feature instead."""
    fields = fitting(vector, match.layer)
    for rule in (e for e in match.layer.fields if e.name in fields and not e.unless):
        field = fields[rule.name]
        values: list[Value | None] = [share.value for share in field.values or ()]
        if field.values is None:
            values = [edge for edge in (field.minimum, field.maximum) if edge is not None]
        values += [None] if field.nulls else []
        if wrong := [value for value in values if not is_allowed(value, rule, match)]:
            yield _misfit(rule, match, wrong)
