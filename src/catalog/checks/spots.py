"""Say where faults lie: among shapes, and among cells."""

from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np
import rasterio.features
import shapely

from catalog.checks.problems import MOST_SPOTS, examples
from catalog.io.text import counted, figure
from catalog.model.acceptance import Spot
from catalog.model.arrays import Mask
from catalog.model.facts import Transform

_TRACED_CELLS = 50_000  # More than these in one window are outlined by blocks.


def of_shape(shape: shapely.Geometry | None, features: Iterable[int] = (), found: str = "") -> Spot:
    """The spot of a shape, with a point that lies on it."""
    x = y = None
    if shape is not None and np.isfinite(shape.bounds).all():
        x, y = shapely.get_coordinates(shape.point_on_surface() if shape.is_valid else shape)[
            0
        ].tolist()
    return Spot(
        x,
        y,
        None if x is None else shapely.to_wkb(shape, output_dimension=2),
        tuple(features),
        found,
    )


def of_areas(shapes: Sequence[shapely.Geometry], metres: float | None) -> tuple[Spot, ...]:
    """The spots of some polygons, the largest first."""
    largest = sorted(shapes, key=lambda each: -each.area)[:MOST_SPOTS]
    return tuple(
        of_shape(e, (), f"{figure(e.area * metres**2)} m²" if metres else "") for e in largest
    )


def located(spots: Sequence[Spot]) -> str:
    """The first few coordinates, as text."""
    return examples([f"x {e.x:.9g} y {e.y:.9g}" for e in spots[:6] if e.x is not None])


class FaultyCells:
    """Counts the faulty cells of a raster window by window, and outlines them."""

    def __init__(self) -> None:
        self.count = 0
        self.spots: list[Spot] = []

    def add(self, faulty: Mask, transform: Transform) -> None:
        """Add a window, given its own grid."""
        count = int(np.count_nonzero(faulty))
        self.count += count
        if not count or len(self.spots) >= MOST_SPOTS:
            return
        # Tracing takes time for every cell, so columns without a fault are left out.
        columns = np.flatnonzero(faulty.any(0))
        for run in np.split(columns, np.flatnonzero(np.diff(columns) > 32) + 1):
            top, bottom = np.flatnonzero(faulty[:, run[0] : run[-1] + 1].any(1))[[0, -1]]
            part = faulty[top : bottom + 1, run[0] : run[-1] + 1]
            self._trace(part, top, run[0], 1 if count <= _TRACED_CELLS else 16, transform)

    def _trace(self, faulty: Mask, top: int, left: int, step: int, transform: Transform) -> None:
        blocks = faulty
        for axis in (0, 1) if step > 1 else ():
            blocks = np.logical_or.reduceat(blocks, np.arange(0, blocks.shape[axis], step), axis)
        a, b, c, d, e, f = transform
        traced = rasterio.features.shapes(blocks.astype(np.uint8), blocks)
        for outline, _ in islice(traced, MOST_SPOTS - len(self.spots)):
            shape = shapely.transform(
                shapely.geometry.shape(outline),
                lambda xy: np.minimum(xy * step, faulty.shape[::-1]) + np.array([left, top]),
            )
            found = counted(round(shape.area), "cell") if step == 1 else "some of these cells"
            placed = shapely.transform(shape, lambda xy: xy @ np.array([[a, d], [b, e]]) + (c, f))
            self.spots.append(of_shape(placed, (), found))
