"""What lies around the data on a collection's map: coasts, a graticule, towns and the scale."""

import math
from collections.abc import Iterator

import numpy as np
from pyproj import Geod

from catalog.describe.class_groups import round_step
from catalog.geo.crs import from_lonlat, to_lonlat, wrap
from catalog.model.facts import Box, Crs
from catalog.model.series import GridLine, MapFrame
from catalog.writers import basemap

WIDTH, HEIGHT = 960, 600
BEYOND = (WIDTH - HEIGHT) // 2  # above and below the picture, since a phone's map is square
_MOST_TOWNS = 4000


def _matrix(frame: MapFrame, down: float = 0) -> np.ndarray:
    left, top, cell = frame
    return np.array([[1 / cell, 0, -left / cell], [0, -1 / cell, top / cell + down], [0, 0, 1]])


def _lonlat(crs: Crs, frame: MapFrame, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, ...]:
    return to_lonlat(crs, frame.left + x * frame.cell, frame.top - y * frame.cell)


def paths(crs: Crs, frame: MapFrame) -> tuple[dict[str, str], int]:
    """Return an SVG path for each layer of the base map, and the y from which they count."""
    square = basemap.paths(crs, _matrix(frame, BEYOND), WIDTH, WIDTH)
    if square:
        return square, -BEYOND
    return basemap.paths(crs, _matrix(frame), WIDTH, HEIGHT), 0


def towns(crs: Crs, frame: MapFrame, tag: str) -> list[tuple[str, float, float]]:
    """List the largest towns on a map, with their places, for a page in a language."""
    x, y = np.meshgrid(np.linspace(0, WIDTH, 17), np.linspace(-BEYOND, HEIGHT + BEYOND, 17))
    lon, lat = _lonlat(crs, frame, x.ravel(), y.ravel())
    lon, lat = wrap(lon[np.isfinite(lon)]), lat[np.isfinite(lon)]
    if not lon.size:
        return []
    west, east = (-180, 180) if np.ptp(lon) > 180 else (lon.min(), lon.max())
    found = [each.in_language(tag) for each in basemap.towns((west, lat.min(), east, lat.max()))]
    if not found:
        return []
    x, y = from_lonlat(crs, *np.array([(town.lon, town.lat) for town in found]).T)
    if crs.unit == "degree":  # The map may run past 180°.
        x = frame.left + (x - frame.left) % 360
    x, y = (x - frame.left) / frame.cell, (frame.top - y) / frame.cell
    inside = np.flatnonzero((abs(x - WIDTH / 2) < WIDTH / 2) & (abs(y - HEIGHT / 2) < WIDTH / 2))
    x, y = x.round(2), y.round(2)
    return [(found[at].name, float(x[at]), float(y[at])) for at in inside[:_MOST_TOWNS]]


def metres(crs: Crs, frame: MapFrame) -> list[float]:
    """Measure a pixel's width on the ground, down the middle of a map. It is 0 off the Earth."""
    y = np.linspace(0, HEIGHT, 41)
    west, east = (_lonlat(crs, frame, np.full(len(y), WIDTH / 2 + e), y) for e in (-0.5, 0.5))
    lengths = np.nan_to_num(Geod(ellps="WGS84").inv(west[0], west[1], east[0], east[1])[2])
    return [float(f"{each:.5g}") for each in lengths]


def graticule(crs: Crs, frame: MapFrame, box: Box) -> Iterator[GridLine]:
    """Draw a few meridians and parallels around a box of longitudes and latitudes."""
    to_map = _matrix(frame)
    west, south, east, north = box
    east += 360 if west > east else 0
    reach = max(east - west, north - south, 1e-3)
    lons = (west - reach, east + reach) if reach < 120 else (-180, 180)
    lats = max(south - reach, -89), min(north + reach, 89)
    for (low, high), across, letters, span in (
        (lons, lats, "EW", east - west),
        (lats, lons, "NS", north - south),
    ):
        step = round_step(max(span, reach / 3) / 3)
        along = np.linspace(across[0], across[1], 97)
        for value in step * np.arange(math.ceil(low / step), math.floor(high / step) + 1):
            fixed = np.full(len(along), value)
            xy = from_lonlat(crs, *((fixed, along) if letters == "EW" else (along, fixed)))
            x, y = to_map[:2] @ np.nan_to_num([*xy, np.ones(len(along))], nan=1e30, posinf=1e30)
            near = (abs(x - WIDTH / 2) < WIDTH) & (abs(y - HEIGHT / 2) < HEIGHT)
            labelled = np.flatnonzero((x > 2) & (x < WIDTH - 60) & (y > 14) & (y < HEIGHT - 2))
            if labelled.size and np.hypot(np.diff(x[near]), np.diff(y[near])).max(initial=0) < 300:
                points = " ".join(f"{a:.0f},{b:.0f}" for a, b in zip(x[near], y[near], strict=True))
                degrees = round((value + 180) % 360 - 180, 6)
                label = f"{abs(degrees):g}°{letters[int(degrees < 0)]}"
                yield GridLine(points, label, round(x[labelled[0]]), round(y[labelled[0]]))
