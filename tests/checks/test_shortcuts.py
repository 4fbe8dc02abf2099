"""The quick ways give what the plain ways do."""

import numpy as np
import shapely

from catalog.checks import neighbours, sizes
from catalog.checks.windows import among


def test_narrow_agrees_with_shrinking_every_polygon():
    random, angles = np.random.default_rng(0), np.linspace(0, 2 * np.pi, 12)[:-1]
    radii = random.uniform(random.uniform(1, 25, (600, 1)), 30, (600, 11))
    stars = shapely.polygons(np.stack([radii * np.cos(angles), radii * np.sin(angles)], axis=-1))
    holed = shapely.difference(stars[:100], shapely.Point(0, 0).buffer(15))
    shapes = np.concatenate([stars, shapely.reverse(stars[:100]), holed[~shapely.is_empty(holed)]])
    rest = shapely.buffer(shapes, -5 * (1 - 1e-4), quad_segs=4)
    parts = shapely.get_num_geometries
    due = shapely.is_empty(rest) | (parts(rest) > parts(shapes))
    assert 20 < due.sum() < len(due) - 20
    assert (sizes.narrow(shapes, 10) == due).all()
    assert not len(sizes.narrow(shapes[:0], 10))


def test_an_island_that_the_outline_leaves_out_is_no_part_of_a_gap():
    frame = shapely.box(0, 0, 30, 30) - shapely.box(10, 10, 20, 20)
    lone = np.array([shapely.box(12, 12, 14, 14), shapely.box(40, 0, 50, 10)])
    assert [each.area for each in neighbours.gaps(frame, 0.01, lambda box: lone)] == [96]


def test_ranges_of_bytes_do_not_wrap_round():
    values = np.arange(256, dtype="uint8")
    for low, high in ((0, 0), (10, 100), (200, 255), (-5, 3), (250, 300)):
        assert values[among(values, [(low, high)])].tolist() == [
            each for each in range(256) if low <= each <= high
        ]
