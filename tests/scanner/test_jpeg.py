"""JPEG tiles, whose statistics must be those of GDAL with libjpeg-turbo."""

import json
import os
import subprocess

import numpy as np
import pytest
import rasterio
import tifffile
from PIL import Image

import make

TILED = {"compress": "JPEG", "tiled": True, "blockxsize": 64, "blockysize": 48}


def photo(bands=3):
    return np.random.default_rng(0).integers(0, 256, (bands, 100, 150), "uint8")


@pytest.mark.parametrize(
    ("bands", "options"),
    [
        (3, {"photometric": "YCBCR"}),
        (3, {"photometric": "YCBCR", "nodata": 128}),
        (3, {"photometric": "YCBCR", "jpegtablesmode": 0}),
        (3, {"photometric": "YCBCR", "crs": "EPSG:4326", "grid": (0.1, 0, 5, 0, -0.1, 50)}),
        (3, {"photometric": "RGB"}),
        (1, {}),
    ],
)
def test_the_histograms_are_gdalinfos(delivery, measure, bands, options):
    path = make.raster(delivery / "a.tif", photo(bands), **TILED | options)
    command = [make.program("gdalinfo"), "-json", "-hist", path]
    info = subprocess.check_output(command, env=os.environ | {"GDAL_PAM_ENABLED": "NO"})
    wanted = [band["histogram"]["buckets"] for band in json.loads(info)["bands"]]
    assert [list(band.statistics.histogram.counts) for band in measure().raster.bands] == wanted


def test_the_thumbnail_has_the_photos_colours(delivery, out, build):
    values = np.broadcast_to(np.array([200, 40, 90], "uint8")[:, None, None], (3, 100, 150))
    make.raster(delivery / "a.tif", values, photometric="YCBCR", **TILED)
    build()
    with Image.open(out / "delivery/a/thumbnail.png") as picture:
        assert np.allclose(np.asarray(picture.convert("RGB")), (200, 40, 90), atol=3)


def test_masked_cells_do_not_count(delivery, measure):
    mask = np.ones((100, 150), bool)
    mask[:10, :70] = False
    path = make.raster(delivery / "a.tif", photo(1), mask=mask, **TILED)
    band = measure().raster.bands[0]
    with rasterio.open(path) as file:
        assert band.statistics.mean == pytest.approx(file.read(1)[mask].mean())
    assert band.valid == mask.sum()


def test_a_damaged_tile_is_an_error(delivery, build):
    path = make.raster(delivery / "a.tif", photo(), photometric="YCBCR", **TILED)
    with tifffile.TiffFile(path) as tiff:
        start = tiff.pages[0].dataoffsets[2]
    with path.open("r+b") as file:
        file.seek(start + 2)
        file.write(bytes(60))
    assert "data.unreadable" in make.rules(build(), "error")
