"""A conforming synthetic polygon layer of any product."""

from functools import partial
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry as Geometry

from catalog.demo import landscape, packing
from catalog.demo.rasters import VALLEY
from catalog.describe.classes import specified
from catalog.io.vector_files import Schema, write_layer
from catalog.model.facts import Value
from catalog.model.json_types import JsonObject
from catalog.products.match import Match
from catalog.products.model import FieldRule, Layer

_TYPES = {"integer": "int", "real": "float", "string": "str"}


def write(target: Path, match: Match, name: str | None = None) -> None:
    """Write a shapefile or GeoPackage that meets the matched product's specification."""
    packing.package(partial(_write_plain, match), target, match, name)


def _write_plain(match: Match, path: Path) -> None:
    """Write the polygons with their codes. Packaging adds the fields that follow from those."""
    layer = match.layer
    shaped = (
        _elements(layer)
        if any(rule.max_area or rule.min_length for rule in layer.sizes)
        else _parcels(layer)
    )
    joined = layer.change and layer.change.field
    rules = [
        rule
        for rule in layer.fields
        if not (rule.unique or rule.equals or rule.square_metres or rule.describes)
        and rule.name != joined
    ]
    schema = Schema("Polygon", {rule.name: _TYPES[rule.type] for rule in rules})
    features = ((shape, _row(layer, rules, given)) for shape, given in shaped)
    write_layer(path, "GPKG", schema, features, f"EPSG:{match.epsg or 3035}")


def _parcels(layer: Layer) -> list[tuple[Geometry, JsonObject]]:
    """Rows of fields along a river, which has the class whose colour is bluest."""
    left, bottom, right, top = VALLEY
    least = max((rule.min_area or 0 for rule in layer.sizes), default=0)
    side = max(260, 1.8 * least**0.5)
    half, count = int(1500 // side), int((right - left) // side)
    corners = np.stack(
        np.meshgrid(left + side * np.arange(count + 1.0), side * np.arange(-half, half + 2.0)), -1
    )
    corners += np.random.default_rng(3).uniform(-0.16, 0.16, corners.shape) * side
    corners[..., 1] += (bottom + top) / 2 + landscape.river(corners[..., 0]) * 200 / side
    classes = sorted(specified(layer), key=lambda each: each.rgb[2] - each.rgb[0])
    kinds = [each.value for each in classes]
    if len(kinds) < 4 or not layer.class_field:  # Too few for neighbours to differ.
        return [(shapely.box(*VALLEY), {layer.class_field: kinds[0]} if layer.class_field else {})]
    level = landscape.noise(corners[0, :-1, 0], corners[:-1, 0, 1], 700, 4)
    picks = (level * 14).astype(int) % (len(kinds) - 1)
    found = [(shapely.Polygon([*corners[half], *corners[half + 1][::-1]]), kinds[-1])]
    for row, column in np.ndindex(picks.shape):
        while (
            picks[row, column]
            in (picks[row - 1, column], picks[row, column - 1])[row == 0 : 1 + bool(column)]
        ):
            picks[row, column] = (picks[row, column] + 1) % (len(kinds) - 1)
        if row != half:
            ring = corners[[row, row, row + 1, row + 1], [column, column + 1, column + 1, column]]
            found.append((shapely.Polygon(ring), kinds[picks[row, column]]))
    return [(shape, {layer.class_field: kind}) for shape, kind in found]


def _elements(layer: Layer) -> list[tuple[Geometry, JsonObject]]:
    """A few rectangles of a legal size for each kind of element."""
    found = []
    for row, rule in enumerate(layer.sizes):
        side = (1.5 * (rule.min_area or 100)) ** 0.5
        length, width = 1.5 * (rule.min_length or side), 0.6 * (rule.max_width or side)
        for column in range(6):
            x, y = VALLEY[0] + 1.2 * length * column, VALLEY[1] + 200 * row
            given: JsonObject = {
                name: codes[column % len(codes)] for name, codes in rule.when.items()
            }
            given |= {rule.length_field: length} if rule.length_field else {}
            found.append((shapely.box(x, y, x + length, y + width), given))
    return found


def _row(layer: Layer, rules: list[FieldRule], given: JsonObject) -> JsonObject:
    row = dict(given)
    for rule in rules:
        row.setdefault(rule.name, _value(rule, row))
    change = layer.change
    if change and change.differ and row[change.before] == row[change.after]:
        row[change.before] = next(each.codes for each in rules if each.name == change.before)[-1]
    return row


def _value(rule: FieldRule, row: JsonObject) -> Value | None:
    if rule.parent:
        return next(code for code in rule.codes if int(code) // 10 == row[rule.parent])
    if rule.type == "string":
        return None if rule.nullable else next(iter(rule.codes), "Synthetic")
    return next(iter(rule.codes or rule.range or ()), 0)
