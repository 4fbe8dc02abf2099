"""Prepare a collection's maps for its page: legends, labels and the data of its script."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from markupsafe import Markup

from catalog.config.wording import Wording
from catalog.describe import class_groups
from catalog.model.classes import Class, Legend
from catalog.model.json_types import JsonObject
from catalog.model.series import Map, MapLayer, MapTile, Series, Stretch
from catalog.writers import ramp
from catalog.writers.map_ground import HEIGHT, WIDTH

_MOST_LABELS = 14
_LONGEST_SCALE = 160  # pixels


class MapLegend(NamedTuple):
    """The classes of some of a map's datasets. A group of several classes is a ramp."""

    title: str  # of the first of those datasets
    groups: list[class_groups.Group]


def _drawn(series: Series) -> Iterator[MapTile]:
    layers = (layer for each in series.maps for layer in each.layers)
    return (tile for layer in layers for tile in layer.tiles if tile.is_drawn)


def legends(series: Series) -> list[MapLegend]:
    """List every class that the maps draw: in one legend, unless the datasets' classes differ."""
    titles: dict[str, str] = {}
    for tile in _drawn(series):
        titles.setdefault(tile.member.common, tile.member.title)
    found: dict[Legend | None, dict[tuple[object, ...], Class]] = defaultdict(dict)
    first_titles: dict[Legend | None, str] = {}
    for key, title in titles.items():
        legend = series.common[key].legend
        if not legend or legend.band != 1:
            continue
        is_named = any(each.name for each in legend.classes if not each.outside)
        subject = legend if is_named and not series.legend else None
        first_titles.setdefault(subject, title)
        found[subject] |= {(e.value, e.label, e.color): e for e in legend.classes if e.alpha}
    listed = []
    for subject, classes in found.items():
        ordered = sorted(classes.values(), key=lambda e: (isinstance(e.value, str), e.value))
        listed.append(MapLegend(first_titles[subject], list(class_groups.with_ramps(ordered))))
    return [each for each in listed if each.groups]


def stretches(series: Series, say: Wording) -> list[tuple[Stretch, list[str]]]:
    """List the stretches that the maps use, each with the labels of its ends and its middle."""
    found = []
    for stretch in dict.fromkeys(tile.stretch for tile in _drawn(series) if tile.stretch):
        low, high = stretch.low, stretch.high
        unit = f" {stretch.unit}" if stretch.unit else ""
        if low == high:
            found.append((stretch, ["", say.figure(low) + unit, ""]))
            continue
        decimals = 2 - int(f"{high - low:e}".partition("e")[2])  # three digits of the range
        values = (round(each, max(decimals, 0)) + 0.0 for each in (low, (low + high) / 2, high))
        first, middle, last = (say.figure(each) + unit for each in values)
        found.append((stretch, [f"≤ {first}", middle, f"≥ {last}"]))
    return found


def labels(drawn: Map) -> list[tuple[str, float, float]]:
    """Choose large towns whose names keep clear of each other."""
    chosen: list[tuple[str, float, float]] = []
    for name, x, y in drawn.towns:
        is_inside = 10 < x < WIDTH - 20 - 9 * len(name) and 20 < y < HEIGHT - 50
        if is_inside and all(abs(x - a) > 150 or abs(y - b) > 40 for _, a, b in chosen):
            chosen.append((name, x, y))
        if len(chosen) == _MOST_LABELS:
            break
    return chosen


def scale(drawn: Map, say: Wording) -> tuple[float, str] | None:
    """Return the length and the label of a scale bar, which holds in the middle of the map."""
    per_pixel = drawn.metres[len(drawn.metres) // 2]
    if not per_pixel:
        return None
    metres = class_groups.round_step(per_pixel * _LONGEST_SCALE / 2.5)
    label = f"{say.figure(metres / 1000)} km" if metres >= 1000 else f"{say.figure(metres)} m"
    return round(metres / per_pixel, 1), label


def script_data(drawn: Map) -> JsonObject:
    """Return what collection.js needs for all periods of a map."""
    colors = {"colors": ramp.COLORS.tolist(), "stops": ramp.STOPS}
    return {"towns": drawn.towns, "metres": drawn.metres, "ramp": colors}


def tiles_json(drawn: Map, layer: MapLayer, rows: Mapping[str, int]) -> Markup:
    """Encode a period's tiles, as numbers alone.

    Each has its row in the table of datasets and its box. If it is drawn, the transform of its
    thumbnail follows, counted from the box's corner, and then any stops of its stretch.
    """
    encode = json.JSONEncoder(separators=(",", ":")).encode
    tiles = []
    for member, stretch, is_drawn in layer.tiles:
        assert member.bounds
        x, y, width, height = drawn.frame.box(member.bounds)
        numbers = [rows[member.id], round(x, 6), round(y, 6), _short(width), _short(height)]
        if is_drawn and member.picture:
            a, b, c, d, e, f = drawn.frame.place(member.picture)
            numbers += map(_short, (a, b, round(c - x, 6), d, e, round(f - y, 6)))
            if stretch and member.levels:
                numbers += stretch.stops(member.levels)
        tiles.append(encode(numbers))
    return Markup(f"[{','.join(tiles)}]")


def _short(number: float) -> float:
    return float(f"{number:.6g}") or 0
