"""Where a dataset's CRS and grid come from."""

import struct

import numpy as np
import pytest
from pyproj import CRS

import catalog
import make

ONES = np.ones((20, 30), "uint8")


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
