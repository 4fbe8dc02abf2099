"""True areas and lengths: from the map where it is faithful, else on the WGS 84 ellipsoid."""

from functools import lru_cache

import numpy as np
import shapely
from pyproj import Geod

from catalog.geo.crs import degrees_per_unit, to_lonlat, wrap
from catalog.model.arrays import Floats, Integers, Shapes
from catalog.model.facts import Basis, Box, Crs, Transform

FAITHFUL = 0.01  # Within this, map figures are the ones that a producer and any GIS would state.
_GEOD = Geod(ellps="WGS84")


@lru_cache(1024)
def basis(crs: Crs, bounds: Box, *, lengths: bool = False) -> Basis:
    """Whether areas, or lengths, within these bounds can be taken from the map."""
    if crs.metres is None:
        return "ellipsoid"
    shares = np.array([0.01, 0.5, 0.99])
    x = np.repeat(bounds[0] + shares * (bounds[2] - bounds[0]), 3)
    y = np.tile(bounds[1] + shares * (bounds[3] - bounds[1]), 3)
    step = 10 / crs.metres
    across, down = _ground_steps(crs, x, y, (step, 0), (0, step))
    if lengths:
        scale = np.linalg.norm([across, down], axis=-1) / 10
    else:
        scale = np.linalg.norm(np.cross(across, down), axis=-1) / 100
    return "ellipsoid" if (np.abs(scale - 1) > FAITHFUL).any() else "map"


def _ground_steps(crs: Crs, x: Floats, y: Floats, *steps: tuple[float, float]) -> Floats:
    """What steps on the map, centred on each point, are in Earth-centred metres."""
    offsets = np.array([(side * dx, side * dy) for dx, dy in steps for side in (0.5, -0.5)])
    lon, lat = np.radians(
        to_lonlat(crs, np.add.outer(offsets[:, 0], x), np.add.outer(offsets[:, 1], y))
    )
    radius = _GEOD.a / np.sqrt(1 - _GEOD.es * np.sin(lat) ** 2)
    flat = radius * np.cos(lat)
    height = radius * (1 - _GEOD.es) * np.sin(lat)
    points = np.stack([flat * np.cos(lon), flat * np.sin(lon), height], axis=-1)
    return np.asarray(points[0::2] - points[1::2])


def _from_equator(lat: Floats) -> Floats:
    """Square metres between the equator and a latitude, per degree of longitude."""
    sine, e = np.sin(np.radians(lat)), np.sqrt(_GEOD.es)
    zone = sine / (1 - _GEOD.es * sine**2) + np.arctanh(e * sine) / e
    return np.asarray(np.radians(_GEOD.b**2 / 2 * zone))


def cell_areas(crs: Crs, transform: Transform, rows: range, columns: range) -> Floats:
    """Square metres on the ellipsoid of each cell in a window."""
    a, b, c, d, e, f = transform
    if crs.metres is None and b == d == 0:
        degrees = degrees_per_unit(crs.wkt)
        edges = np.clip((f + e * np.arange(rows.start, rows.stop + 1)) * degrees, -90, 90)
        per_row = np.abs(np.diff(_from_equator(edges)) * a * degrees)
        return np.broadcast_to(per_row[:, None], (len(rows), len(columns)))
    # The scale changes slowly, so it is measured on a lattice and interpolated.
    row, column = np.meshgrid(
        *(np.linspace(r[0], r[-1], min(len(r), 129)) + 0.5 for r in (rows, columns)), indexing="ij"
    )
    x, y = a * column + b * row + c, d * column + e * row + f
    across, down = _ground_steps(crs, x, y, (a / 4, d / 4), (b / 4, e / 4))
    lattice = np.nan_to_num(16 * np.linalg.norm(np.cross(across, down), axis=-1))
    return _stretch(_stretch(lattice.T, len(columns)).T, len(rows))


def _stretch(lattice: Floats, size: int) -> Floats:
    at = np.linspace(0, len(lattice) - 1, size)
    below = at.astype(int)
    rise = np.diff(lattice, axis=0, append=lattice[-1:])
    return np.asarray(lattice[below] + rise[below] * (at - below)[:, None])


def areas(shapes: Shapes, crs: Crs, on: Basis) -> Floats:
    """Square metres of each geometry; 0 for one that is missing."""
    if on == "map" and crs.metres:
        return np.asarray(np.nan_to_num(shapely.area(shapes)) * crs.metres**2)
    parts, owners = single_parts(shapes)
    rings, polygon = shapely.get_rings(parts, return_index=True)
    lon, lat, ring = vertices(rings, crs, 5000)
    turn = np.where(np.diff(ring) == 0, wrap(np.diff(lon)), 0)
    height = _from_equator(lat)
    swept = np.bincount(ring[1:], turn * (height[1:] + height[:-1]) / 2, len(rings))
    round_a_pole = np.abs(np.bincount(ring[1:], turn, len(rings))) > 180
    area = np.abs(np.abs(swept) - round_a_pole * 360 * _from_equator(np.array(90.0)))
    outer = np.diff(polygon, prepend=-1) != 0
    return np.bincount(owners[polygon], np.where(outer, area, -area), len(shapes)).astype(float)


def lengths(shapes: Shapes, crs: Crs, on: Basis) -> Floats:
    """Metres of the lines in each geometry."""
    parts, owners = single_parts(shapes)
    is_line = shapely.get_dimensions(parts) == 1
    parts, owners = parts[is_line], owners[is_line]
    if on == "map" and crs.metres:
        metres = shapely.length(parts) * crs.metres
    else:
        lon, lat, line = vertices(parts, crs, 5000)
        steps = np.asarray(_GEOD.line_lengths(lon, lat)) if len(line) else np.zeros(0)
        metres = np.bincount(line[1:], np.where(np.diff(line) == 0, steps, 0), len(parts))
    return np.bincount(owners, metres, len(shapes)).astype(float)


def single_parts(shapes: Shapes) -> tuple[Shapes, Integers]:
    """Points, lines and polygons, with the position of the geometry that each came from."""
    owners = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) > 3).any():
        shapes, index = shapely.get_parts(shapes, return_index=True)
        owners = owners[index]
    return shapes, owners


def vertices(shapes: Shapes, crs: Crs, metres: float) -> tuple[Floats, Floats, Integers]:
    """Longitude, latitude and owner of the vertices, with more added on long edges."""
    step = metres / (crs.metres or 111_000 * degrees_per_unit(crs.wkt))
    # A wrong CRS can make edges of absurd length; that must not exhaust memory.
    step = max(step, float(np.nansum(shapely.length(shapes))) / 1e6)
    long = shapely.length(shapes) > step
    shapes = shapes.copy()
    shapes[long] = shapely.segmentize(shapes[long], step)
    xy, owners = shapely.get_coordinates(shapes, return_index=True)
    return (*to_lonlat(crs, xy[:, 0], xy[:, 1]), owners)
