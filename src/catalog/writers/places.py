"""The towns and countries near a catalogue's data, for the maps' labels and for the search."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import shapely
from pydantic_core import to_json

from catalog.geo.boxes import split
from catalog.io.resources import WEB
from catalog.model.arrays import Shapes
from catalog.model.facts import Box
from catalog.writers import basemap
from catalog.writers.basemap import Town

MOST_TOWNS = 20_000
FIRST_TOWNS = 300  # Every map loads these. The others wait until it is zoomed in.
_FARTHEST = 0.5  # degrees from a footprint to the town that tells its country


def near(boxes: Iterable[Box]) -> list[Town]:
    """List the towns within one or two degrees of some boxes, the largest first."""
    rough = {
        (math.floor(west) - 1, math.floor(south) - 1, math.floor(east) + 2, math.floor(north) + 2)
        for box in set(boxes)
        for west, south, east, north in split(box)
    }
    tiles: dict[tuple[int, int], set[tuple[int, int]]] = defaultdict(set)
    for west, south, east, north in rough:
        for x in range(west, east):
            for y in range(max(south, -90), min(north, 90)):
                lon = (x + 180) % 360 - 180
                tiles[lon // basemap.TILE, y // basemap.TILE].add((lon, y))
    found: list[Town] = []
    for cells in tiles.values():
        lons, lats = zip(*cells, strict=True)
        # Towns have three decimals, so this box ends just before the next tile.
        around = basemap.towns((min(lons), min(lats), max(lons) + 0.9995, max(lats) + 0.9995))
        found += (e for e in around if (math.floor(e.lon), math.floor(e.lat)) in cells)
    return sorted(found, key=lambda town: (-town.people, town.name, town.lon))[:MOST_TOWNS]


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
