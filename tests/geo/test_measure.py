"""True areas, whatever the CRS."""

import numpy as np
import pytest
import shapely
from pyproj import Geod, Transformer

import make

ONES = np.ones((20, 30), "uint8")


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
    make.raster_over(delivery, "EPSG:3857", *square.bounds)
    assert measure().raster.bands[0].areas[1] == pytest.approx(area, rel=1e-6)
    (delivery / "a.tif").unlink()
    make.vector(delivery / "a.shp", [square], crs="EPSG:3857")
    assert measure().vector.area == pytest.approx(area, rel=1e-6)
