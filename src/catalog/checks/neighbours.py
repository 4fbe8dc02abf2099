"""Compare polygons with their neighbours, holding only a few districts in memory at a time."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import shapely

from catalog.checks.labelling import components
from catalog.checks.spool import Spool
from catalog.model.arrays import Floats, Integers, Mask, Shapes
from catalog.model.facts import Box
from catalog.parallel.threads import in_order

Pair = tuple[int, int]  # positions in the layer


@dataclass
class Neighbours:
    """How the polygons of a layer lie to each other."""

    overlaps: list[Pair] = field(default_factory=list)
    alike: list[Pair] = field(default_factory=list)  # those of one kind that share an edge
    beside: list[Pair] = field(
        default_factory=list
    )  # a small one, and one that it shares an edge with
    enclosed: set[int] = field(default_factory=set)  # of the small: those with no free edge
    outline: shapely.Geometry | None = None  # of all but the lone
    lone: list[int] = field(default_factory=list)  # those with no hole and nothing near them


@dataclass(frozen=True)
class Mosaic:
    """A layer's polygons, with what is asked about them."""

    spool: Spool
    bounds: Floats  # NaN for what cannot be overlaid
    kinds: Integers  # equal where neighbours should have been merged, unless it is 0
    small: Mask
    sliver: float  # the area that rounding of coordinates can explain
    size: int  # of a district
    outlined: bool

    def compare(self, threads: int) -> Neighbours:
        """Compare each polygon with those around it."""
        placed = np.flatnonzero(np.isfinite(self.bounds[:, 0]))
        found, outlines = Neighbours(), []
        for part in in_order(
            self._compare, (placed[e] for e in _districts(self.bounds[placed], self.size)), threads
        ):
            found.overlaps += part.overlaps
            found.alike += part.alike
            found.beside += part.beside
            found.enclosed |= part.enclosed
            found.lone += part.lone
            outlines.append(part.outline)
        found.overlaps.sort()
        found.alike.sort()
        found.outline = _joined(outlines) if self.outlined else None
        return found

    def _compare(self, own: Integers) -> Neighbours:
        found, bounds, shapes = Neighbours(), self.bounds, self.spool.read(own)
        tree = shapely.STRtree(shapes)
        low, high = bounds[own, :2].min(axis=0), bounds[own, 2:].max(axis=0)
        near = (bounds[:, :2] <= high).all(axis=1) & (bounds[:, 2:] >= low).all(axis=1)
        near[own] = False
        around, shared = np.flatnonzero(near), np.zeros(len(own))
        lone = (shapely.get_type_id(shapes) == 3) & (shapely.get_num_interior_rings(shapes) == 0)
        for chunk in (
            own,
            *(around[at : at + self.size] for at in range(0, len(around), self.size)),
        ):
            others = shapes if chunk is own else self.spool.read(chunk)
            theirs, ours = tree.query(others)
            pairs, these, those = (
                np.column_stack([own[ours], chunk[theirs]]),
                shapes[ours],
                others[theirs],
            )
            lone[ours[pairs[:, 0] != pairs[:, 1]]] = False
            once = pairs[:, 0] < pairs[:, 1]
            hit = once.copy()
            hit[hit] = shapely.relate_pattern(these[hit], those[hit], "T********")
            hit[hit] = shapely.area(shapely.intersection(these[hit], those[hit])) > self.sliver
            found.overlaps += map(tuple, pairs[hit].tolist())
            one, other = self.kinds[pairs.T]
            alike = once & (one == other) & (one > 0)
            alike[alike] = shapely.relate_pattern(these[alike], those[alike], "****1****")
            found.alike += map(tuple, pairs[alike & ~hit].tolist())
            beside = self.small[pairs[:, 0]] & (pairs[:, 0] != pairs[:, 1])
            lengths = _shared_edges(these[beside], those[beside], self.sliver)
            np.add.at(shared, ours[beside], lengths)
            found.beside += map(tuple, pairs[beside][lengths > math.sqrt(self.sliver)].tolist())
        found.enclosed = set(own[shared >= 0.999 * shapely.length(shapes)].tolist())
        if self.outlined:
            found.outline, found.lone = (
                _outline(shapes[~lone], not found.overlaps),
                own[lone].tolist(),
            )
        return found


def _outline(shapes: Shapes, apart: bool) -> shapely.Geometry:
    with suppress(shapely.errors.GEOSException):  # Far quicker, if neighbours share their vertices.
        if apart and len(shapes) and (outline := shapely.coverage_union_all(shapes)).is_valid:
            return outline
    return _joined(shapes)


def _joined(shapes: Iterable[shapely.Geometry]) -> shapely.Geometry:
    """Their union, overlaying only the parts that meet."""
    parts = shapely.get_parts(np.array(list(shapes), object))
    parts = parts[~shapely.is_empty(parts)]
    roots = components(len(parts), *shapely.STRtree(parts).query(parts, "intersects"))
    order = np.argsort(roots, kind="stable")
    groups = np.split(parts[order], np.flatnonzero(np.diff(roots[order])) + 1)
    joined = [each[0] if len(each) == 1 else shapely.union_all(each) for each in groups]
    found = shapely.get_parts(np.array(joined, object))
    return shapely.multipolygons(found) if len(found) else shapely.MultiPolygon()


def gaps(
    outline: shapely.Geometry, sliver: float, lone: Callable[[Box], Shapes]
) -> list[shapely.Geometry]:
    """The holes in an outline, less those that rounding of coordinates can explain.

    `lone` gives the polygons within a box that the outline leaves out.
    """
    parts = shapely.get_parts(outline)
    rings, owners = shapely.get_rings(parts, return_index=True)
    holes = shapely.polygons(rings[np.diff(owners, prepend=-1) == 0])
    areas = shapely.area(holes)
    holes = holes[(areas > sliver) & (20 * areas / shapely.length(holes) > math.sqrt(sliver))]
    tree = shapely.STRtree(parts)
    found = []
    for hole in holes:
        islands = lone(hole.bounds)
        inside = [*parts[tree.query(hole, "covers")], *islands[shapely.covers(hole, islands)]]
        found.append(hole.difference(_joined(inside)) if inside else hole)
    return found


def _districts(bounds: Floats, size: int) -> Iterator[Integers]:
    """Positions of features that lie together: strips from west to east, cut south to north."""
    if not len(bounds):
        return
    strips = math.ceil(math.sqrt(len(bounds) / size))
    for strip in np.array_split(np.argsort(bounds[:, 0], kind="stable"), strips):
        ordered = strip[np.argsort(bounds[strip, 1], kind="stable")]
        yield from map(np.sort, np.array_split(ordered, math.ceil(len(strip) / size)))


def _shared_edges(these: Shapes, those: Shapes, sliver: float) -> Floats:
    """How much of each outline runs along the other polygon, give or take rounding."""
    margin = math.sqrt(sliver) / 100
    near = shapely.intersection(those, shapely.buffer(shapely.envelope(these), 100 * margin))
    along = shapely.intersection(shapely.boundary(these), shapely.buffer(near, margin))
    return np.asarray(shapely.length(along))
