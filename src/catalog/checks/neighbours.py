"""Compare polygons with their neighbours, holding only one district in memory at a time."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import shapely

from catalog.checks.spool import Spool
from catalog.model.arrays import Floats, Integers, Mask, Shapes

SLIVER = 0.01  # square metres of overlap that rounding of coordinates can explain


@dataclass
class Neighbours:
    """The pairs of polygons that overlap, and the small ones that others enclose."""

    overlaps: list[tuple[int, int]] = field(default_factory=list)
    enclosed: set[int] = field(default_factory=set)  # of the small: those with no free edge


def compare(
    spool: Spool, size: int, ids: Integers, bounds: Floats, small: set[int], sliver: float
) -> Neighbours:
    """Find overlaps above `sliver`, and which of the `small` features have no free edge."""
    placed = np.isfinite(bounds[:, 0])
    ids, bounds = ids[placed], bounds[placed]
    at_id = dict(zip(ids.tolist(), np.flatnonzero(placed).tolist(), strict=True))

    def by_id(wanted: Integers) -> Shapes:
        return spool.read(np.array([at_id[each] for each in wanted.tolist()]))

    found = Neighbours()
    for district in _districts(bounds, size):
        own, shapes = ids[district], by_id(ids[district])
        tree = shapely.STRtree(shapes)
        low, high = bounds[district, :2].min(axis=0), bounds[district, 2:].max(axis=0)
        near = (bounds[:, :2] <= high).all(axis=1) & (bounds[:, 2:] >= low).all(axis=1)
        near[district] = False
        around = ids[near]
        is_small = np.isin(own, list(small))
        shared: dict[int, float] = defaultdict(float)
        for chunk in (own, *(around[at : at + size] for at in range(0, len(around), size))):
            others = shapes if chunk is own else by_id(chunk)
            theirs, ours = tree.query(others)
            once = own[ours] < chunk[theirs]
            hit = _overlapping(shapes[ours[once]], others[theirs[once]], sliver)
            pairs = own[ours[once]][hit].tolist(), chunk[theirs[once]][hit].tolist()
            found.overlaps += zip(*pairs, strict=True)
            beside = is_small[ours] & (own[ours] != chunk[theirs])
            lengths = _shared_edges(shapes[ours[beside]], others[theirs[beside]], sliver)
            for at, length in zip(ours[beside].tolist(), lengths.tolist(), strict=True):
                shared[at] += length
        found.enclosed |= {int(own[at]) for at in shared if shared[at] >= 0.999 * shapes[at].length}
    found.overlaps.sort()
    return found


def _districts(bounds: Floats, size: int) -> Iterator[Integers]:
    """Positions of features that lie together: strips from west to east, cut south to north."""
    if not len(bounds):
        return
    strips = math.ceil(math.sqrt(len(bounds) / size))
    for strip in np.array_split(np.argsort(bounds[:, 0], kind="stable"), strips):
        ordered = strip[np.argsort(bounds[strip, 1], kind="stable")]
        yield from map(np.sort, np.array_split(ordered, math.ceil(len(strip) / size)))


def _overlapping(these: Shapes, those: Shapes, sliver: float) -> Mask:
    hit: Mask = shapely.relate_pattern(these, those, "T********")
    hit[hit] = shapely.area(shapely.intersection(these[hit], those[hit])) > sliver
    return hit


def _shared_edges(these: Shapes, those: Shapes, sliver: float) -> Floats:
    """How much of each outline runs along the other polygon, give or take rounding."""
    margin = math.sqrt(sliver) / 100
    near = shapely.intersection(those, shapely.buffer(shapely.envelope(these), 100 * margin))
    along = shapely.intersection(shapely.boundary(these), shapely.buffer(near, margin))
    return np.asarray(shapely.length(along))
