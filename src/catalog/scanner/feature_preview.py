"""Draw features into a preview, each pixel holding the number of the feature that is there."""

import numpy as np
import shapely
from PIL import Image, ImageDraw

from catalog.geo.measure import single_parts
from catalog.model.arrays import Floats, Integers, Mask, Shapes
from catalog.model.facts import Box
from catalog.scanner import preview
from catalog.scanner.job import Picture

_MARGIN = 3


def frame(bounds: Box) -> Picture:
    """The size and place of a preview that shows these bounds."""
    left, bottom, right, top = bounds
    cell = max(right - left, top - bottom) / (preview.SIZE - 2 * _MARGIN) or 1e-6
    width, height = (
        max(round(span / cell) + 2 * _MARGIN, 24) for span in (right - left, top - bottom)
    )
    x, y = (left + right - width * cell) / 2, (bottom + top + height * cell) / 2
    return Picture(width, height, (cell, 0, x, 0, -cell, y))


def draw(picture: Picture, shapes: Shapes, bounds: Floats) -> tuple[Integers, Mask]:
    """Each pixel's feature, counted from 1, and whether the pixel is on a polygon's edge."""
    cell, _, left, _, _, top = picture.transform
    size = picture.width, picture.height

    def pixels(xy: Floats) -> Floats:
        return np.clip((xy - (left, top)) / (cell, -cell), -1e5, 1e5)

    spans = np.maximum(bounds[:, 2] - bounds[:, 0], bounds[:, 3] - bounds[:, 1]) / cell
    # Largest first, so that what lies in a hole is drawn after the hole.
    large = np.flatnonzero(spans > 2)
    large = large[np.argsort(-spans[large], kind="stable")]
    numbers, edges = Image.new("I", size), Image.new("1", size)
    pen, edge_pen = ImageDraw.Draw(numbers), ImageDraw.Draw(edges)
    parts, owners = single_parts(shapely.simplify(shapes[large], cell / 4, preserve_topology=False))
    for part, owner in zip(parts, large[owners].tolist(), strict=True):
        rings = shapely.get_rings(part)
        for position, line in enumerate(rings if len(rings) else [part]):
            points = pixels(shapely.get_coordinates(line)).ravel().tolist()
            if len(rings):
                pen.polygon(points, 0 if position else owner + 1, owner + 1)
                if spans[owner] > 8:
                    edge_pen.line(points, 1)
            elif len(points) > 2:
                pen.line(points, owner + 1, 2)
            elif points:
                pen.circle(points, 2, owner + 1)
    drawn = np.array(numbers)
    small = np.flatnonzero(spans <= 2)
    reach = 2 if len(shapes) < 2000 and not spans[small].any() else 0  # A few points become dots.
    low, high = pixels(bounds[small][:, [0, 3]]) - reach, pixels(bounds[small][:, [2, 1]]) + reach
    for step in np.ndindex(3 + reach, 3 + reach):
        x, y = np.minimum(low + step, high).astype(int).T
        drawn[y.clip(0, size[1] - 1), x.clip(0, size[0] - 1)] = small + 1
    return drawn, np.asarray(edges)
