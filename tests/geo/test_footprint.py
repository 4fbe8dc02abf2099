"""Boxes and footprints in WGS 84."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Transformer
from shapely.geometry import shape

import make
from catalog.geo import crs as systems
from catalog.geo import footprint


def covers(box, lon, lat):
    west, south, east, north = box
    span = east - west if east >= west else east - west + 360
    within = (np.asarray(lon) - west + 1e-7) % 360 <= span + 2e-7
    within |= np.abs(lat) == 90  # A pole has every longitude.
    return bool((within & (south - 1e-7 <= lat) & (lat <= north + 1e-7)).all())


def test_edges_are_densified(delivery, measure):
    make.raster_over(delivery, "EPSG:3035", 900_000, 900_000, 7_400_000, 5_500_000)
    assert measure().extent.box[3] == pytest.approx(72.664, abs=1e-3)


def test_tile_e63n15_has_the_published_box(delivery, measure):
    make.raster_over(delivery, "EPSG:3035", 6_300_000, 1_500_000, 6_400_000, 1_600_000)
    assert measure().extent.box == pytest.approx((31.4838, 33.7898, 32.7962, 34.9187), abs=1e-4)


def test_a_footprint_is_split_at_180(delivery, measure):
    make.raster_over(delivery, "EPSG:32601", 150_000, 100_000, 250_000, 200_000)
    extent = measure().extent
    assert extent.box[0::2] == pytest.approx((179.855, -179.246), abs=1e-3)
    parts = shape(extent.geometry).geoms
    assert [part.exterior.is_ccw and part.area < 1 for part in parts] == [True, True]


def test_a_collection_box_crosses_180(delivery, out, build):
    make.raster_over(delivery, "EPSG:4326", 170, 0, 190, 10)
    make.raster_over(delivery, "EPSG:4326", 160, 0, 165, 10, "b.tif")
    assert build().ok
    collection = make.strict_json((out / "delivery/collection.json").read_bytes())
    assert collection["extent"]["spatial"]["bbox"] == [[160, 0, -170, 10]]


@pytest.mark.parametrize(
    ("crs", "bounds", "points"),
    [
        ("EPSG:3413", (-1e6, -2e6, 1.5e6, 1e6), [(0, 89.99), (179, 85), (-100, 85)]),
        ("EPSG:3031", (-1e6, -2e6, 1.5e6, 1e6), [(0, -89.99), (-179, -85)]),
        ("EPSG:4326", (0, -90, 360, 90), [(-170, 0), (170, 80), (1, -80)]),
        ("ESRI:54009", (-18.1e6, -9.1e6, 18.1e6, 9.1e6), [(-179, 0), (179, 0), (0, 89)]),
        ("+proj=ortho +lat_0=50 +datum=WGS84", (-7e6, -7e6, 7e6, 6.5e6), [(0, 50), (60, 30)]),
    ],
)
def test_poles_and_corners_off_the_earth(delivery, out, build, crs, bounds, points):
    make.raster_over(delivery, crs, *bounds)
    assert build().ok
    item = make.item(out)
    geometry = shape(item["geometry"])
    assert geometry.is_valid and shapely.box(-180, -90, 180, 90).covers(geometry)
    assert all(geometry.covers(shapely.Point(p)) and covers(item["bbox"], *p) for p in points)


@settings(max_examples=60)
@given(
    st.sampled_from(
        ["EPSG:3035", "EPSG:32601", "EPSG:32760", "EPSG:3413", "EPSG:3857", "EPSG:2263"]
    ),
    st.tuples(
        st.floats(-5e5, 1.5e6), st.floats(-5e5, 5e6), st.floats(10, 1.5e6), st.floats(10, 2e6)
    ),
    st.floats(0, 90),
)
def test_the_box_covers_every_edge_point(crs, rectangle, angle):
    x, y, width, height = rectangle
    grid = shapely.affinity.rotate(shapely.box(x, y, x + width, y + height), angle)
    edge = shapely.get_coordinates(grid.exterior.segmentize(grid.length / 3000))
    lon, lat = Transformer.from_crs(crs, 4326, always_xy=True).transform(*edge.T)
    assert covers(footprint.of_shape(grid, systems.identify(crs)).box, lon, lat)


def test_a_diagonal_line_has_the_box_of_its_own_points(delivery, measure):
    line = shapely.LineString([(500_000, 6_500_000), (712_000, 6_712_000)])
    make.vector(delivery / "a.shp", [line], crs="EPSG:32633")
    points = shapely.get_coordinates(line.segmentize(100)).T
    lon, lat = Transformer.from_crs(32633, 4326, always_xy=True).transform(*points)
    facts = measure()
    assert facts.extent.box == pytest.approx((lon.min(), lat.min(), lon.max(), lat.max()), abs=1e-5)
    assert facts.vector.length == pytest.approx(line.length)


def test_a_data_footprint_covers_valid_pixels_and_little_else(delivery, out, build):
    values = np.zeros((700, 900), "uint8")
    values[10:200, 20:300] = values[699, 899] = 1
    make.raster(delivery / "a.tif", values, nodata=0, tiled=True)
    make.configure(delivery, 'footprint = "data"')
    assert build().ok
    outline = shape(make.item(out)["geometry"])
    to_lonlat = Transformer.from_crs(3035, 4326, always_xy=True).transform
    rows, columns = np.nonzero(values)
    assert shapely.intersects_xy(
        outline, *to_lonlat(4e6 + 10 * columns + 5, 3e6 - 10 * rows - 5)
    ).all()
    assert not shapely.intersects_xy(outline, *to_lonlat(4e6 + 6000, 3e6 - 3500))
    assert shapely.get_num_coordinates(outline) < 200
