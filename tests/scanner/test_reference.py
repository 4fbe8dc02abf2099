"""Tiles share the lookup of their CRS, and only where it gives the same answer."""

import numpy as np
import pytest
import rasterio
from rasterio.control import GroundControlPoint

import make
from catalog.scanner.gdal import gdal, open_tiff, reference
from catalog.scanner.tiff import read_structure

LAEA = "+proj=laea +lat_0={} +lon_0=10 +ellps=GRS80"
POINTS = [GroundControlPoint(r, c, 4e6 + c, 3e6 - r) for r, c in ((0, 0), (0, 3), (2, 0))]


@pytest.mark.parametrize("order", [1, -1])
def test_each_file_gets_what_rasterio_reads_from_it_alone(tmp_path, order):
    kinds = [
        {},
        {"crs": None},
        {"crs": "EPSG:25832"},
        {"crs": "EPSG:25832", "endianness": "big"},
        {"crs": "EPSG:25832+5783"},
        {"crs": "EPSG:25832+6360"},
        {"crs": "EPSG:25832+6360", "values": np.ones((3, 2, 2), "uint8")},
        {"crs": LAEA.format(52)},
        {"crs": LAEA.format(52.5)},
        {"grid": None, "gcps": POINTS},
        {"grid": (10, 1, 4e6, 1, -10, 3e6)},
    ]
    paths = []
    for number, kind in enumerate(kinds):
        for unit in (None, "", "dm", "cm"):
            paths.append(make.raster(tmp_path / f"{number}-{unit}.tif", **kind))
            if unit:
                with rasterio.open(paths[-1], "r+") as file:
                    file.set_band_unit(1, unit)
    seen = set()
    for path in paths[::order]:
        with gdal(), rasterio.open(path) as plain, open_tiff(path) as ours:
            due = plain.crs.to_wkt() if plain.crs else None, plain.units
            assert reference(ours, read_structure(path)) == due
            seen.add(due)
    assert len(seen) > 20
