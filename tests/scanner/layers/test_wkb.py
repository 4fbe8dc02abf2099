"""Curves, surfaces and invalid rings."""

import math
import struct

import numpy as np
import pyarrow as pa
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import catalog
import make
from catalog.scanner.layers import wkb


def line(kind, *points):
    return struct.pack("<BII", 1, kind, len(points)) + np.array(points, "<f8").tobytes()


def group(kind, *parts):
    return struct.pack("<BII", 1, kind, len(parts)) + b"".join(parts)


def triangle(*points):
    return struct.pack("<BIII", 1, 1017, 1, 4) + np.array([*points, points[0]], "<f8").tobytes()


def read(data):
    return wkb.shapes(pa.array([None, data], pa.binary())[1:])[0]


HALF = line(8, (-100, 0), (0, 100), (100, 0))
CIRCLE = group(10, line(8, (-100, 0), (100, 0), (-100, 0)))
WALLED = group(
    1016, triangle((0, 0, 0), (100, 0, 0), (0, 100, 9)), triangle((0, 0, 0), (100, 0, 0), (0, 0, 5))
)
SHAPES = [
    (HALF, 0, 100 * math.pi),
    (line(8, (100, 0), (0, 100), (0, -100)), 0, 150 * math.pi),
    (line(8, (0, 0), (1, 1), (3, 3)), 0, 18**0.5),
    (CIRCLE, 1e4 * math.pi, 200 * math.pi),
    (
        group(12, group(10, group(9, HALF, line(2, (100, 0), (-100, 0))))),
        5e3 * math.pi,
        200 + 100 * math.pi,
    ),
    (WALLED, 5000, 200 + 2e4**0.5),
]


@pytest.mark.parametrize("data, area, length", SHAPES)
def test_measures_are_the_true_ones(data, area, length):
    assert (read(data).area, read(data).length) == pytest.approx((area, length), rel=1e-5)


def test_an_arc_is_the_same_in_both_directions():
    points = (3.3, 1.1), (7.7, 5.2), (9.1, -2.4)
    assert read(line(8, *points)).equals_exact(read(line(8, *points[::-1])).reverse(), 0)
    assert read(CIRCLE).bounds == pytest.approx((-100, -100, 100, 100), abs=1e-9)


@given(st.sampled_from(SHAPES), st.integers(0, 150), st.binary(max_size=6), st.booleans())
def test_damaged_bytes_give_a_shape_or_none(shape, at, patch, cut):
    data = shape[0][:at] + patch + (b"" if cut else shape[0][at + len(patch) :])
    assert isinstance(read(data), shapely.Geometry | None)


@pytest.mark.parametrize(
    "shape, area",
    [
        ("POLYGON ((20 20, 80 20, 80 80, 20 80, 20 20), (0 0, 100 0, 100 100, 0 100, 0 0))", 6400),
        ("POLYGON ((0 0, 100 100, 100 0, 0 100, 0 0))", 5000),
        (
            (
                "MULTIPOLYGON (((0 0, 60 0, 60 100, 0 100, 0 0)), ((40 0, 100 0, 100 100, 40 "
                "100, 40 0)))"
            ),
            10_000,
        ),
    ],
)
def test_invalid_rings_count_with_the_ground_that_they_cover(delivery, shape, area):
    make.vector(
        delivery / "a.gpkg",
        [shapely.transform(shapely.from_wkt(shape), lambda xy: xy + np.array([4e6, 3e6]))],
    )
    report = catalog.scan(delivery, jobs=1)
    assert (report.datasets[0].vector.area, report.datasets[0].bounds) == (
        area,
        (4e6, 3e6, 4e6 + 100, 3e6 + 100),
    )
    assert make.rules(report, "warning") == {"data.invalid-geometry"}
