"""GDAL's settings last only as long as a scan."""

from contextlib import nullcontext

import numpy as np
import pytest
import rasterio
from rasterio.env import get_gdal_config

import catalog
import make


@pytest.mark.parametrize("around", [nullcontext, rasterio.Env])
def test_a_scan_leaves_the_callers_block_cache_as_it_was(tmp_path, around):
    path = make.raster(tmp_path / "a.tif", np.ones((600, 600), "uint8"), tiled=True)
    before = get_gdal_config("GDAL_CACHEMAX")
    assert before > 16 << 20
    with around():
        assert catalog.scan(path, jobs=1).datasets[0].raster.bands[0].valid == 360_000
        assert get_gdal_config("GDAL_CACHEMAX") == before
