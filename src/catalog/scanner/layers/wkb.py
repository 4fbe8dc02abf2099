"""Well-known binary as shapes, with the curves and surfaces that Shapely does not take."""

import math
import struct
from contextlib import suppress

import numpy as np
import pyarrow as pa
import shapely

from catalog.model.arrays import Floats, Mask, Shapes

STEP = math.radians(0.25)  # A circle's area then falls short by 0.0003%.
_DEPTH = 32


def unusual(geometries: pa.Array) -> Mask:
    """Which geometries are not plain points, lines or polygons."""
    _, offsets, data = geometries.buffers()
    kind = np.int64 if pa.types.is_large_binary(geometries.type) else np.int32
    found = np.zeros(len(geometries), bool)
    if len(geometries) and data:
        edges = np.frombuffer(offsets, kind)[geometries.offset :][: len(geometries) + 1]
        whole, raw = np.diff(edges) >= 5, np.frombuffer(data, np.uint8)
        at = edges[:-1][whole].astype(np.int64)
        low, high = (raw.take(at + np.where(raw[at], *n)).astype(int) for n in ((1, 4), (2, 3)))
        found[whole] = (low + 256 * high) % 1000 > 6
    return found


def shapes(geometries: pa.Array) -> Shapes:
    """Shapely geometries; None for one that is missing or cannot be read."""
    stored = np.empty(len(geometries), object)
    stored[:] = geometries.to_pylist()
    own = unusual(geometries)
    found = np.full(len(stored), None, object)
    with np.errstate(all="ignore"):
        found[~own] = shapely.from_wkb(stored[~own], on_invalid="fix")
        for at in np.flatnonzero(own):
            with suppress(ValueError, TypeError, struct.error, shapely.errors.GEOSException):
                found[at] = _Reader(stored[at]).geometry(0)
    return found


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, 0

    def _number(self, form: str) -> int:
        (value,) = struct.unpack_from(form, self.data, self.at)
        self.at += struct.calcsize(form)
        return int(value)

    def _points(self, order: str, axes: int, count: int | None = None) -> Floats:
        count = self._number(f"{order}I") if count is None else count
        found = np.frombuffer(self.data, f"{order}f8", count * axes, self.at)
        self.at += found.nbytes
        return found.reshape(-1, axes)[:, :2].astype(float)

    def geometry(self, depth: int) -> shapely.Geometry:
        order = "<" if self._number("B") else ">"
        code = self._number(f"{order}I")
        level, kind = divmod(code & 0xFFFF, 1000)
        axes = 2 + (level + 1) // 2 + (code >> 30).bit_count()
        self.at += 4 * bool(code & 1 << 29)  # PostGIS's SRID
        if depth > _DEPTH or not 0 < kind <= 17 or kind in (13, 14):
            raise ValueError(kind)
        if kind == 1:
            return shapely.Point(self._points(order, axes, 1))
        if kind in (2, 8):
            points = self._points(order, axes)
            return shapely.LineString(points if kind == 2 else _along_arcs(points))
        count = range(self._number(f"{order}I"))
        if kind in (3, 17):
            return _polygon([self._points(order, axes) for _ in count])
        parts = [self.geometry(depth + 1) for _ in count]
        if kind == 9:
            return shapely.LineString(shapely.get_coordinates(parts))
        if kind == 10:
            return _polygon([shapely.get_coordinates(each) for each in parts])
        if kind in (15, 16):  # What a surface covers, seen from above.
            return shapely.MultiPolygon(
                list(
                    shapely.get_parts(shapely.union_all([each for each in parts if each.is_valid]))
                )
            )
        kinds = {4: shapely.MultiPoint, 7: shapely.GeometryCollection}
        kinds |= dict.fromkeys((5, 11), shapely.MultiLineString)
        return kinds.get(kind, shapely.MultiPolygon)([each for each in parts if not each.is_empty])


def _polygon(rings: list[Floats]) -> shapely.Geometry:
    return shapely.Polygon(rings[0], rings[1:]) if rings else shapely.Polygon()


def _along_arcs(points: Floats) -> Floats:
    if not np.isfinite(points).all():
        raise ValueError("not a number")
    arcs = (_arc(points[at : at + 3])[1:] for at in range(0, len(points) - 2, 2))
    return np.vstack([points[:1], *arcs])


def _arc(three: Floats) -> Floats:
    """Points along an arc. Neighbours that share it get the same, whichever way they run."""
    if tuple(three[0]) > tuple(three[2]):
        return _arc(three[::-1])[::-1]
    (bx, by), (cx, cy) = three[1:] - three[0]
    turn, b, c = 2 * (bx * cy - by * cx), bx * bx + by * by, cx * cx + cy * cy
    if c and not abs(turn) > 1e-9 * max(b, c):
        return three
    x, y = ((cy * b - by * c) / turn, (bx * c - cx * b) / turn) if c else (bx / 2, by / 2)
    way = -1 if turn < 0 else 1
    first = way * math.atan2(-y, -x)
    sweep = (way * math.atan2(cy - y, cx - x) - first) % math.tau if c else math.tau
    steps = np.arange(math.floor(first / STEP + 1e-6) + 1, math.ceil((first + sweep) / STEP - 1e-6))
    angles = way * STEP * steps
    between = math.hypot(x, y) * np.column_stack([np.cos(angles), np.sin(angles)]) + (x, y)
    return np.vstack([three[0], three[0] + between, three[2]])
