"""A conforming synthetic polygon layer of any product."""

from pathlib import Path

import fiona
import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry as Geometry

from catalog.demo import landscape
from catalog.demo.rasters import VALLEY
from catalog.describe.classes import specified
from catalog.model.facts import Value
from catalog.model.json_types import JsonObject
from catalog.products.match import Match
from catalog.products.model import FieldRule, Layer

_TYPES = {"integer": "int32:9", "real": "float", "string": "str"}


def write(target: Path, match: Match) -> None:
    """Write a shapefile that meets the matched product's specification."""
    layer = match.layer
    shaped = _elements(layer) if any(rule.when for rule in layer.sizes) else _parcels(layer)
    fields = {r.name: _TYPES[r.type] + (f":{r.width}" if r.width else "") for r in layer.fields}
    schema = {"geometry": "Polygon", "properties": fields}
    with fiona.open(target, "w", "ESRI Shapefile", schema, f"EPSG:{match.epsg}", "utf-8") as file:
        file.writerecords(
            {"geometry": shape.__geo_interface__, "properties": _row(match, n, shape, given)}
            for n, (shape, given) in enumerate(shaped, 1)
        )


def _parcels(layer: Layer) -> list[tuple[Geometry, JsonObject]]:
    """Fields along a river, which has the class whose colour is bluest."""
    left, bottom, right, top = VALLEY
    x = np.linspace(left, right, 300)
    river = shapely.linestrings(x, (bottom + top) / 2 + landscape.river(x))
    least = max((rule.min_area or 0 for rule in layer.sizes), default=0)
    random = np.random.default_rng(3)
    seeds = random.uniform((left, bottom), (right, top), (int(min(900, 3e7 / (least or 1))), 2))
    water, valley = (river.buffer(width, cap_style="flat") for width in (90, 1500))
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seeds)))
    shapes = shapely.get_parts(shapely.intersection(cells, valley.difference(water)))
    shapes = shapes[shapely.area(shapes) > max(least * 1.01, 1)]
    classes = specified(layer)
    if not (classes and layer.class_field):
        return [(shape, {}) for shape in shapes]
    bluest = max(classes, key=lambda each: each.rgb[2] - each.rgb[0])
    centres = shapely.get_coordinates(shapely.centroid(shapes)).T
    picks = (
        (landscape.noise(centres[0], centres[1], 700, 4).diagonal() * 7 - 1.2)
        .clip(0, len(classes) - 1)
        .astype(int)
    )
    land = [
        (s, {layer.class_field: classes[pick].value}) for s, pick in zip(shapes, picks, strict=True)
    ]
    return [(water, {layer.class_field: bluest.value}), *land]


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


def _row(match: Match, number: int, shape: Geometry, given: JsonObject) -> JsonObject:
    row = dict(given)
    for rule in match.layer.fields:
        row.setdefault(rule.name, _value(rule, match, number, shape, row))
    return row


def _value(
    rule: FieldRule, match: Match, number: int, shape: Geometry, row: JsonObject
) -> Value | None:
    if rule.unique:
        return number
    if rule.equals:
        return match.fill(rule.equals)
    if rule.square_metres:
        return float(shape.area) / rule.square_metres
    if rule.describes:
        return rule.labels[row[rule.describes]] or None
    if rule.parent:
        return next(code for code in rule.codes if int(code) // 10 == row[rule.parent])
    if rule.type == "string":
        return None if rule.nullable else next(iter(rule.codes), "Synthetic")
    return next(iter(rule.codes or rule.range or ()), 0)
