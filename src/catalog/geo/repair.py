"""Make invalid polygons measurable."""

import re
from contextlib import suppress

import numpy as np
import shapely

from catalog.geo.measure import single_parts
from catalog.model.arrays import Mask, Shapes


def mended(shapes: Shapes) -> tuple[Shapes, Mask]:
    """The shapes with each invalid polygon as the ground that it covers, and whose area changed."""
    invalid = shapely.get_dimensions(shapes) == 2
    invalid[invalid] = ~shapely.is_valid(shapes[invalid])
    stated, shapes = shapely.area(shapes[invalid]), shapes.copy()
    for at in np.flatnonzero(invalid):
        # Where rings are wound the wrong way, shells and holes are told apart by their nesting.
        is_misnested = re.match("Hole|Nested", shapely.is_valid_reason(shapes[at]))
        with suppress(shapely.errors.GEOSException):
            method = "linework" if is_misnested else "structure"
            parts, _ = single_parts(shapely.make_valid(shapes[at : at + 1], method=method))
            if polygons := [each for each in parts if each.area]:
                shapes[at] = shapely.MultiPolygon(polygons) if len(polygons) > 1 else polygons[0]
    invalid[invalid] = ~np.isclose(stated, shapely.area(shapes[invalid]), rtol=1e-6, atol=0)
    return shapes, invalid
