"""The WGS 84 extent of features, transforming only those that can decide it."""

import numpy as np
import shapely

from catalog.geo.crs import degrees_per_unit, misfit, to_lonlat, wrap
from catalog.geo.measure import single_parts, vertices
from catalog.model.arrays import Floats, Mask, Shapes
from catalog.model.facts import Box, Crs

_GROUP = 32


def lonlat_boxes(shapes: Shapes, bounds: Floats, crs: Crs) -> list[Box]:
    """A few boxes that together cover the geometries, none of which may be empty."""
    if crs.metres is None:
        reach = np.abs(bounds).max(axis=0) * degrees_per_unit(crs.wkt)
        if max(reach[0::2]) > 720 or max(reach[1::2]) > 90.5:
            raise misfit(crs)
    starts = np.arange(0, len(shapes), _GROUP)
    groups = np.hstack(
        [np.minimum.reduceat(bounds[:, :2], starts), np.maximum.reduceat(bounds[:, 2:], starts)]
    )
    outer = _outermost(groups, crs)
    if outer is None:
        return _by_meridian(_part_boxes(shapes, crs))
    chosen = np.flatnonzero(np.repeat(outer, _GROUP)[: len(shapes)])
    if (outer := _outermost(bounds[chosen], crs)) is not None:
        chosen = chosen[outer]
    return [_around(_part_boxes(shapes[chosen], crs))]


def _outermost(bounds: Floats, crs: Crs) -> Mask | None:
    """Which rectangles may hold an extreme. None near a pole or 180°, where corners mislead."""
    lon, lat = to_lonlat(crs, bounds[:, [0, 0, 2, 2]].T.copy(), bounds[:, [1, 3, 1, 3]].T.copy())
    if np.isnan(lon).any() or np.ptp(lon) > 90 or np.abs(lat).max() > 85:
        return None
    outer: Mask = np.zeros(len(bounds), bool)
    margin = np.maximum(np.ptp(lon, axis=0), np.ptp(lat, axis=0)) / 2
    for values in (lon, -lon, lat, -lat):
        outer |= values.max(axis=0) + margin >= (values.min(axis=0) - margin).max()
    return outer


def _part_boxes(shapes: Shapes, crs: Crs) -> Floats:
    parts, _ = single_parts(shapes)
    is_polygon = shapely.get_dimensions(parts) == 2
    parts = np.where(is_polygon, shapely.get_exterior_ring(parts), parts)
    lon, lat, part = vertices(parts, crs, 500 if crs.metres else 1e6)
    if np.isnan(lon).any():
        raise misfit(crs)
    starts = np.flatnonzero(np.diff(part, prepend=-1))
    ends = np.r_[starts[1:], len(part)] - 1
    if crs.metres is not None:  # Follow each part across 180° instead of jumping back.
        jumps = np.diff(lon, prepend=lon[0])
        turns = np.cumsum(np.round((wrap(jumps) - jumps) / 360))
        lon = lon + 360 * (turns - np.repeat(turns[starts], ends - starts + 1))
    found = np.column_stack(
        [edge.reduceat(axis, starts) for edge in (np.minimum, np.maximum) for axis in (lon, lat)]
    )
    round_a_pole = is_polygon[part[starts]] & (np.abs(lon[ends] - lon[starts]) > 180)
    northern = found[:, 1] + found[:, 3] > 0
    found[round_a_pole & northern, 3] = 90
    found[round_a_pole & ~northern, 1] = -90
    return found


def _around(found: Floats) -> Box:
    (west, south), (east, north) = found[:, :2].min(0).tolist(), found[:, 2:].max(0).tolist()
    return west, south, east, north


def _by_meridian(found: Floats) -> list[Box]:
    """One box per five degrees: few enough to keep, and fine enough to find the widest gap."""
    sector = np.floor(found[:, 0] / 5)
    return [_around(found[sector == each]) for each in np.unique(sector)]
