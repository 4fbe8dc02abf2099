"""Coasts, rivers, borders and towns: as scripts for the pages, and for a collection's map."""

import json
import math
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np
import shapely

from catalog.geo.boxes import split
from catalog.geo.crs import from_lonlat, is_cylindrical, to_lonlat
from catalog.io import disk
from catalog.io.resources import WEB
from catalog.model.arrays import Floats, Shapes
from catalog.model.facts import Box, Crs
from catalog.writers.town_names import LOCAL_NAMES

TILE, MOST_TILES = 15, 40  # degrees; and tiles in one catalogue
_LAYERS = ("land", "lakes", "rivers", "borders")


def _tiles(box: Box) -> set[str]:
    return {
        f"{column % (360 // TILE)}-{row}"
        for west, south, east, north in split(box)
        for column in range(int((west + 180) // TILE), int((east + 180) // TILE) + 1)
        for row in range(int((south + 90) // TILE), int((north + 90) // TILE) + 1)
    }


def scripts(boxes: Iterable[Box]) -> dict[str, bytes]:
    """The world, and finer tiles around these boxes, by the names of their files."""
    rough = {
        (math.floor(w) - 2, math.floor(s) - 2, math.ceil(e) + 2, math.ceil(n) + 2)
        for w, s, e, n in boxes
    }
    wanted = Counter(tile for box in rough if len(own := _tiles(box)) <= MOST_TILES for tile in own)
    names = sorted(wanted, key=lambda name: (-wanted[name], name))
    tiles = dict(
        islice(
            ((e, data) for e in names if (data := disk.read(WEB / f"coast-{e}.json"))), MOST_TILES
        )
    )
    world = b"catalogMap.world(%b,%b);\n" % (
        (WEB / "world.json").read_bytes(),
        json.dumps(sorted(tiles)).encode(),
    )
    files = {
        f"site-coast-{e}.js": b'catalogMap.coast("%b",%b);\n' % (e.encode(), data)
        for e, data in tiles.items()
    }
    return files | {"site-world.js": world}


class Town(NamedTuple):
    """A town of GeoNames."""

    name: str
    lon: float
    lat: float
    people: int
    country: str  # ISO 3166 code
    other_names: list[str]

    def in_language(self, tag: str) -> "Town":
        """Return the town under its local name, unless the page's language is English."""
        local = LOCAL_NAMES.get(self.country, {}).get(self.name)
        if tag == "en" or not local:
            return self
        return self._replace(name=local, other_names=[self.name, *self.other_names])


def towns(box: Box) -> list[Town]:
    """List the towns of 5,000 people or more in a box, the largest first."""
    found: list[Town] = []
    for part in split(box):
        west, south, east, north = part
        for tile in _tiles(part):
            near = towns_of_tile(tile)
            found += (e for e in near if west <= e.lon <= east and south <= e.lat <= north)
    return sorted(found, key=lambda town: (-town.people, town.name, town.lon))


@lru_cache(16)
def towns_of_tile(tile: str) -> list[Town]:
    """List the towns of a tile, which is named by its column and row."""
    return [Town(*row) for row in json.loads(disk.read(WEB / f"towns-{tile}.json") or b"[]")]


@lru_cache(16)
def _shapes(name: str) -> dict[str, Shapes]:
    found = json.loads(disk.read(WEB / f"{name}.json") or b"{}")
    shapes = {}
    for layer in _LAYERS:
        is_area = layer in ("land", "lakes")
        if lines := [each for each in found.get(layer, ()) if len(each) >= (8 if is_area else 4)]:
            xy = (
                np.concatenate([np.cumsum(np.reshape(each, (-1, 2)), axis=0) for each in lines])
                / found["steps"]
            )
            owners = np.repeat(np.arange(len(lines)), [len(each) // 2 for each in lines])
            if is_area:  # Rounding has made some islands invalid, and clipping fails on those.
                polygons = np.asarray(shapely.polygons(shapely.linearrings(xy, indices=owners)))
                invalid = ~shapely.is_valid(polygons)
                polygons[invalid] = shapely.buffer(polygons[invalid], 0)
                shapes[layer] = polygons
            else:
                shapes[layer] = np.asarray(shapely.linestrings(xy, indices=owners))
    return shapes


def paths(crs: Crs, to_map: Floats, width: int, height: int) -> dict[str, str]:
    """Each layer as an SVG path. Nothing where the map leaves the Earth or crosses 180°."""
    edge = shapely.get_coordinates(shapely.box(-9, -9, width + 9, height + 9).segmentize(60))
    x, y, _ = np.linalg.inv(to_map) @ np.vstack([edge.T, np.ones(len(edge))])
    lon, lat = to_lonlat(crs, x, y)
    if not np.isfinite(lon).all() or (np.ptp(lon) > 180 and not is_cylindrical(crs)):
        return {}
    box = max(lon.min(), -180), lat.min(), min(lon.max(), 180), lat.max()
    if box[0] >= box[2] or box[1] >= box[3]:
        return {}
    names = ["world"] if box[2] - box[0] > 25 else [f"coast-{each}" for each in sorted(_tiles(box))]

    def placed(xy: Floats) -> Floats:
        return np.asarray((to_map[:2] @ np.vstack([*from_lonlat(crs, *xy.T), np.ones(len(xy))])).T)

    found = dict.fromkeys(_LAYERS, "")
    for layer, shapes in (each for name in names for each in _shapes(name).items()):
        with suppress(shapely.errors.GEOSException):
            parts = shapely.get_parts(shapely.clip_by_rect(shapes, *box))
            if layer in ("land", "lakes"):  # Unlike a polygon, a ring is simplified in one piece.
                parts = shapely.get_rings(parts)
            drawn = shapely.simplify(
                shapely.transform(shapely.segmentize(parts, (box[2] - box[0]) / 16), placed),
                0.5,
                preserve_topology=False,
            )
            for each in drawn[np.isfinite(shapely.length(drawn)) & (shapely.length(drawn) > 4)]:
                points = shapely.get_coordinates(each).round(1).tolist()
                found[layer] += "M" + " ".join(f"{a:g},{b:g}" for a, b in points)
    return {layer: path for layer, path in found.items() if path}
