"""Extent, CRS, resolution and area."""

import struct

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS, Geod, Transformer
from shapely.geometry import shape

import catalog
import make
from catalog.geo import crs as systems
from catalog.geo import footprint

ONES = np.ones((20, 30), "uint8")


def over(delivery, crs, left, bottom, right, top, name="a.tif"):
    grid = ((right - left) / 30, 0, left, 0, (bottom - top) / 20, top)
    make.raster(delivery / name, ONES, crs=crs, grid=grid)


def covers(box, lon, lat):
    west, south, east, north = box
    span = east - west if east >= west else east - west + 360
    within = (np.asarray(lon) - west + 1e-7) % 360 <= span + 2e-7
    within |= np.abs(lat) == 90  # A pole has every longitude.
    return bool((within & (south - 1e-7 <= lat) & (lat <= north + 1e-7)).all())


def test_edges_are_densified(delivery, measure):
    over(delivery, "EPSG:3035", 900_000, 900_000, 7_400_000, 5_500_000)
    assert measure().extent.box[3] == pytest.approx(72.664, abs=1e-3)


def test_tile_e63n15_has_the_published_box(delivery, measure):
    over(delivery, "EPSG:3035", 6_300_000, 1_500_000, 6_400_000, 1_600_000)
    assert measure().extent.box == pytest.approx((31.4838, 33.7898, 32.7962, 34.9187), abs=1e-4)


def test_a_footprint_is_split_at_180(delivery, measure):
    over(delivery, "EPSG:32601", 150_000, 100_000, 250_000, 200_000)
    extent = measure().extent
    assert extent.box[0::2] == pytest.approx((179.855, -179.246), abs=1e-3)
    parts = shape(extent.geometry).geoms
    assert [part.exterior.is_ccw and part.area < 1 for part in parts] == [True, True]


def test_a_collection_box_crosses_180(delivery, out, build):
    over(delivery, "EPSG:4326", 170, 0, 190, 10)
    over(delivery, "EPSG:4326", 160, 0, 165, 10, "b.tif")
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
    over(delivery, crs, *bounds)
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


@pytest.mark.parametrize(
    ("grid", "bounds"),
    [
        ((8, 6, 4e6, 6, -8, 3e6), (4e6, 3e6 - 160, 4e6 + 360, 3e6 + 180)),
        ((10, 0, 4e6, 0, 10, 3e6), (4e6, 3e6, 4e6 + 300, 3e6 + 200)),
    ],
)
def test_rotated_and_flipped_grids(delivery, measure, grid, bounds):
    make.raster(delivery / "a.tif", ONES, grid=grid)
    assert (measure().bounds, measure().raster.resolution) == (bounds, (10, 10))


def test_deleted_rows_and_a_stale_header_do_not_count(delivery, measure):
    shp = make.vector(delivery / "a.shp")
    table = bytearray(shp.with_suffix(".dbf").read_bytes())
    start, width = struct.unpack("<HH", table[8:12])
    table[start + 2 * width] = ord("*")
    shp.with_suffix(".dbf").write_bytes(table)
    shp.write_bytes(
        shp.read_bytes()[:36] + struct.pack("<4d", 0, 0, 9e6, 9e6) + shp.read_bytes()[68:]
    )
    facts = measure()
    assert (facts.vector.count, facts.vector.area) == (2, 20_000)
    assert facts.bounds == (4e6, 3e6, 4e6 + 200, 3e6 + 100)


@pytest.mark.parametrize("name", ["a.tif", "a.shp", "a.gpkg"])
def test_no_crs_is_an_error_until_the_key_gives_one(delivery, out, build, name):
    (make.raster if name == "a.tif" else make.vector)(delivery / name, crs=None)
    make.raster(delivery / "good.tif")
    error = make.finding(build(), "data.crs")
    assert (error.severity, error.path) == ("error", name) and "`crs`" in error.message
    assert list(make.items(out)) == ["good"]
    make.configure(delivery, f'[[dataset]]\nmatch = "{name}"\ncrs = "EPSG:3035"')
    assert build().ok and make.items(out)["a"]["properties"]["proj:code"] == "EPSG:3035"
    if name == "a.tif":
        assert make.gdalinfo(out / "delivery/a/a.tif")["stac"]["proj:epsg"] == 3035
    if name == "a.shp":
        assert catalog.scan(out / "delivery/a/a.shp", jobs=1).datasets[0].crs.code == "EPSG:3035"


def test_esri_wkt_is_identified_only_when_sure(delivery, out, build):
    wkt = CRS(3035).to_wkt("WKT1_ESRI").replace("ETRS_1989_LAEA", "Whatever")
    make.vector(delivery / "a.shp").with_suffix(".prj").write_text(wkt)
    make.vector(delivery / "b.shp").with_suffix(".prj").write_text(
        wkt.replace("4321000", "4321500")
    )
    assert make.finding(build(), "data.crs-unidentified").path == "b.shp"
    sure, unsure = (make.items(out)[name]["properties"] for name in "ab")
    assert sure["proj:code"] == "EPSG:3035"
    assert unsure["proj:code"] is None and "4321500" in unsure["proj:wkt2"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.tfw", "10\n0\n0\n-10\n4000005\n2999995\n"),
        (
            "a.tif.aux.xml",
            "<PAMDataset><GeoTransform>4e6,10,0,3e6,0,-10</GeoTransform></PAMDataset>",
        ),
    ],
)
def test_georeferencing_in_a_sidecar(delivery, out, build, name, text):
    make.raster(delivery / "a.tif", grid=None)
    (delivery / name).write_text(text)
    assert "data.georeference" not in make.rules(build())
    assert make.item(out)["properties"]["proj:transform"] == list(make.GRID)
    assert make.gdalinfo(out / "delivery/a/a.tif")["geoTransform"] == [4e6, 10, 0, 3e6, 0, -10]
    make.raster(delivery / "a.tif", grid=(10, 0, 4_000_500, 0, -10, 3e6))
    (delivery / name).write_text(text)
    assert "50 cells" in make.finding(build(), "data.georeference").message


def test_shape_and_transform_are_in_stac_order(delivery, out, build):
    make.raster(delivery / "a.tif", crs="EPSG:32633", grid=(20, 0, 499980, 0, -20, 7700040))
    build()
    found = make.item(out)["properties"]
    assert (found["proj:shape"], found["proj:transform"]) == (
        [2, 3],
        [20, 0, 499980, 0, -20, 7700040],
    )


def test_cells_in_degrees(delivery, out, build):
    make.raster(
        delivery / "a.tif",
        np.ones((300, 700), "uint8"),
        crs="EPSG:4326",
        grid=(0.01, 0, 12, 0, -0.01, 51.5),
    )
    build()
    assert make.iso(out, "a", "//gco:Distance | //gco:Distance/@uom") == ["0.01", "deg"]
    assert make.iso(out, "a", "//gmd:EX_GeographicBoundingBox/*") == [
        "12.000000",
        "19.000000",
        "48.500000",
        "51.500000",
    ]
    assert "gsd" not in make.item(out)["properties"]
    area = Geod(ellps="WGS84").geometry_area_perimeter(
        shapely.box(12, 48.5, 19, 51.5).segmentize(0.01)
    )[0]
    assert float(make.table(out / "delivery/a/a.tif.aux.xml")[0]["area_km2"]) == pytest.approx(
        area / 1e6
    )


def test_cells_in_feet(delivery, out, build):
    make.raster(delivery / "a.tif", ONES, crs="EPSG:2263", grid=(10, 0, 1e6, 0, -10, 2e5))
    build()
    assert make.iso(out, "a", "//gco:Distance | //gco:Distance/@uom") == ["10", "ftUS"]
    assert make.item(out)["properties"]["gsd"] == pytest.approx(3.048006)
    area = float(make.table(out / "delivery/a/a.tif.aux.xml")[0]["area_km2"])
    assert area == pytest.approx(600 * 3.048006096**2 / 1e6)


def test_mercator_areas_are_true_areas(delivery, measure):
    square = shapely.box(1e6, 8e6, 1.03e6, 8.02e6)
    lonlat = shapely.transform(
        square.segmentize(100),
        Transformer.from_crs(3857, 4326, always_xy=True).transform,
        interleaved=False,
    )
    area = Geod(ellps="WGS84").geometry_area_perimeter(lonlat)[0]
    over(delivery, "EPSG:3857", *square.bounds)
    assert measure().raster.bands[0].areas[1] == pytest.approx(area, rel=1e-6)
    (delivery / "a.tif").unlink()
    make.vector(delivery / "a.shp", [square], crs="EPSG:3857")
    assert measure().vector.area == pytest.approx(area, rel=1e-6)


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
