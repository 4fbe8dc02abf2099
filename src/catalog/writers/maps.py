"""A collection's maps: for each CRS and period, the thumbnails put in place on one picture."""

import io
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import partial

import numpy as np
from PIL import Image

from catalog.config.wording import wording
from catalog.describe.totals import period
from catalog.geo.boxes import enclose
from catalog.model.facts import Crs
from catalog.model.series import ItemSummary, Map, MapFrame, MapLayer, MapTile, Series, Stretch
from catalog.output import layout
from catalog.writers import map_ground, mosaic, png, ramp
from catalog.writers.map_ground import HEIGHT, WIDTH

MARGIN, MOST = 28, 12
CARD = "map-0.png"
_Read = Callable[[str], bytes | None]


def draw(series: Series, read: _Read) -> tuple[Map, ...]:
    """Draw a map for each CRS that the collection's items have, the commonest first.

    `read` gives a thumbnail by its path in the collection's folder. Given a map's name, it may give
    an earlier picture of it, which only saves time.
    """
    groups, systems = defaultdict(list), dict[str, Crs]()
    for member in series.members:
        if member.bounds and not series.common[member.common].withheld:
            crs = series.common[member.common].crs
            groups[systems.setdefault(crs.code or crs.wkt, crs)].append(member)
    largest = sorted(groups.items(), key=lambda group: -len(group[1]))[:MOST]
    stretches = _stretches(series)
    tag = wording(series.about.language, series.site.words).tag
    return tuple(
        _map(f"map-{n}", *group, stretches, read, tag) for n, group in enumerate(largest, 1)
    )


def first_map(series: Series) -> bytes | None:
    """Return the first picture of the map with the most items."""
    return series.maps[0].layers[0].picture if series.maps else None


def other_maps(series: Series) -> dict[str, bytes]:
    """Return the other pictures, and a light one for the home page, by their names."""
    if not series.maps:
        return {}
    first, *others = (layer for each in series.maps for layer in each.layers)
    small = Image.open(io.BytesIO(first.picture)).reduce(3)
    card = png.encode(small.quantize(64, Image.Quantize.FASTOCTREE))
    return {CARD: card} | {each.name: each.picture for each in others}


def _stretches(series: Series) -> dict[str, Stretch]:
    """Give one stretch to the tiles of all periods that measure one thing. The keys are ids."""
    groups = defaultdict(list)
    for member in series.members:
        if member.levels and not member.deprecated:
            common = series.common[member.common]
            subject = common.about.abstract if series.portal == "unrelated" else None
            groups[common.bands[0].unit or None, subject].append(member)
    found: dict[str, Stretch] = {}
    for (unit, _), members in groups.items():
        low, high = ramp.shared_range(each.levels for each in members if each.levels)
        stretch = Stretch(low, high, unit, members[0].title)
        found |= {each.id: stretch for each in members}
    return found


def _map(
    stem: str,
    crs: Crs,
    members: list[ItemSummary],
    stretches: Mapping[str, Stretch],
    read: _Read,
    tag: str,
) -> Map:
    current = [member for member in members if not member.deprecated]
    frame, periods = _frame(current or members), defaultdict(list)
    for member in current:
        periods[period(*member.span)].append(member)
    first = _first_period(periods)
    names = {first: stem} | {e: f"{stem}-{e.replace('–', '-')}" for e in periods if e != first}
    layers = []
    for label, name in names.items():
        tiles = _tiles(periods[label], frame, stretches)
        picture = mosaic.of_pieces(
            _pieces(tiles, frame, read), (WIDTH, HEIGHT), read(f"{name}.png")
        )
        layers.append(MapLayer(f"{name}.png", label, picture, tiles))
    box = enclose(member.box for member in current or members if member.box)
    ground, ground_top = map_ground.paths(crs, frame)
    return Map(
        crs=crs,
        frame=frame,
        layers=tuple(layers),
        graticule=list(map_ground.graticule(crs, frame, box)),
        ground=ground,
        ground_top=ground_top,
        towns=map_ground.towns(crs, frame, tag),
        metres=map_ground.metres(crs, frame),
    )


def _frame(members: list[ItemSummary]) -> MapFrame:
    bounds = np.array([member.bounds for member in members])
    (left, bottom), (right, top) = bounds[:, :2].min(0).tolist(), bounds[:, 2:].max(0).tolist()
    cell = max((right - left) / (WIDTH - 2 * MARGIN), (top - bottom) / (HEIGHT - 2 * MARGIN))
    cell = cell or 1e-6
    return MapFrame((left + right - WIDTH * cell) / 2, (bottom + top + HEIGHT * cell) / 2, cell)


def _first_period(periods: Mapping[str, list[ItemSummary]]) -> str:
    """Choose the latest period that covers at least half as much as the largest."""
    areas = {}
    for label, members in periods.items():
        boxes = {member.bounds for member in members if member.bounds}
        areas[label] = sum((right - left) * (top - bottom) for left, bottom, right, top in boxes)
    large = [label for label, area in areas.items() if 2 * area >= max(areas.values())]
    return max(large, key=lambda label: (label != "undated", label), default="undated")


def _tiles(
    members: list[ItemSummary], frame: MapFrame, stretches: Mapping[str, Stretch]
) -> list[MapTile]:
    """Put large below small, and old below new."""

    def depth(member: ItemSummary) -> tuple[int, object]:
        assert member.bounds
        _, _, width, height = frame.box(member.bounds)
        return -round(width * height), member.recency

    ordered = sorted(members, key=depth)
    # Of several dates of one tile only the newest is drawn, so no other shows through its gaps.
    uppermost = {member.bounds: member for member in ordered if member.picture}
    return [MapTile(e, stretches.get(e.id), uppermost.get(e.bounds) is e) for e in ordered]


def _pieces(tiles: list[MapTile], frame: MapFrame, read: _Read) -> Iterable[mosaic.Piece]:
    for member, stretch, is_drawn in tiles:
        if is_drawn and member.picture:
            stops = stretch.stops(member.levels) if stretch and member.levels else ()
            thumbnail = partial(read, f"{member.id}/{layout.THUMBNAIL}")
            yield mosaic.Piece(thumbnail, frame.place(member.picture), stops)
