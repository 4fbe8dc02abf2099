"""The towns and countries near a catalogue's data, for the maps' labels and for the search."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from pydantic_core import to_json

from catalog.geo.boxes import split
from catalog.io.resources import WEB
from catalog.model.arrays import Shapes
from catalog.model.facts import Box
from catalog.writers import basemap
from catalog.writers.basemap import TILE, Town

MOST_TOWNS = 20_000
FIRST_TOWNS = 300  # Every map loads these. The others wait until it is zoomed in.
_CITY = 100_000  # people
_FARTHEST = 0.5  # degrees from a footprint to the town that tells its country


def near(boxes: Iterable[Box]) -> list[Town]:
    """List the towns in and around some boxes, and the cities farther out, the largest first."""
    rough = {
        (math.floor(west), math.floor(south), math.floor(east), math.floor(north))
        for box in set(boxes)
        for west, south, east, north in split(box)
    }
    close, wide = _cells(rough, 1), _cells(rough, 5)
    found = []
    for column, row in {(lon // TILE, lat // TILE) for lon, lat in wide}:
        for town in basemap.towns_of_tile(f"{column + 180 // TILE}-{row + 90 // TILE}"):
            cell = math.floor(town.lon), math.floor(town.lat)
            if cell in close or (cell in wide and town.people >= _CITY):
                found.append(town)
    return sorted(found, key=lambda town: (-town.people, town.name, town.lon))[:MOST_TOWNS]


def _cells(boxes: Iterable[tuple[int, int, int, int]], margin: int) -> set[tuple[int, int]]:
    """Return the south-west corner of each square degree in and around some boxes."""
    covered = np.zeros((360, 181), bool)
    for west, south, east, north in boxes:
        columns = (np.arange(west - margin, east + margin + 1) + 180) % 360
        covered[columns, max(south - margin + 90, 0) : north + margin + 91] = True
    return {(column - 180, row - 90) for column, row in np.argwhere(covered).tolist()}


def countries_of(shapes: Shapes, towns: Sequence[Town]) -> dict[str, list[int]]:
    """Number the shapes in each country: those with one of its towns inside, or else nearest."""
    if not towns or not len(shapes):
        return {}
    tree = shapely.STRtree(shapely.points([(town.lon, town.lat) for town in towns]))
    found = defaultdict(set)
    pairs = (tree.query(shapes, "intersects"), tree.query_nearest(shapes, _FARTHEST))
    for numbers, town_numbers in pairs:
        for number, town in zip(numbers.tolist(), town_numbers.tolist(), strict=True):
            found[towns[town].country].add(number)
    return {code: sorted(found[code]) for code in sorted(found)}


def scripts(towns: Sequence[Town]) -> dict[str, bytes]:
    """Return the scripts with the largest towns and with all places, by their names."""
    boxes = json.loads((WEB / "countries.json").read_bytes())
    countries = {code: boxes[code] for code in sorted({town.country for town in towns})}
    largest = [town[:4] for town in towns[:FIRST_TOWNS]]
    everything = {"towns": [tuple(town) for town in towns], "countries": countries}
    return {
        "site-towns.js": b"catalogMap.data.towns = %b;\n" % to_json(largest),
        "site-places.js": b"catalogMap.data.places = %b;\n" % to_json(everything),
    }
