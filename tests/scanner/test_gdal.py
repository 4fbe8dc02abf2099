"""GDAL's settings last only as long as a scan."""

import numpy as np
from rasterio.env import get_gdal_config

import catalog
import make


def test_a_scan_leaves_the_callers_block_cache_as_it_was(tmp_path):
    path = make.raster(tmp_path / "a.tif", np.ones((600, 600), "uint8"), tiled=True)
    before = get_gdal_config("GDAL_CACHEMAX")
    assert before > 16 << 20
    assert catalog.scan(path, jobs=1).datasets[0].raster.bands[0].valid == 360_000
    assert get_gdal_config("GDAL_CACHEMAX") == before
