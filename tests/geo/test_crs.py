"""Coordinates between a CRS and WGS 84."""

import numpy as np
import pytest
from pyproj import CRS, Transformer

from catalog.geo.crs import from_lonlat, identify, to_lonlat

SHIFTED_ETRS89 = (
    CRS("EPSG:25832")
    .to_wkt("WKT1_GDAL")
    .replace(',AUTHORITY["EPSG","6258"]', ',TOWGS84[100,0,0,0,0,0,0],AUTHORITY["EPSG","6258"]')
    .replace(',AUTHORITY["EPSG","25832"]', "")
    .replace('"central_meridian",9', '"central_meridian",7.3')
)


@pytest.mark.parametrize(
    "text", ["EPSG:3035", "EPSG:25832", "EPSG:4258", "EPSG:23032", "EPSG:31467", SHIFTED_ETRS89]
)
def test_coordinates_are_those_of_projs_own_choice_of_datum_shift(text):
    crs, expected = identify(text), Transformer.from_crs(text, "EPSG:4326", always_xy=True)
    lon, lat = np.random.default_rng(0).uniform((-5, 40), (20, 60), (200, 2)).T
    x, y = expected.transform(lon, lat, direction="INVERSE")
    assert np.array_equal(from_lonlat(crs, lon, lat), (x, y))
    np.testing.assert_allclose(to_lonlat(crs, x, y), expected.transform(x, y), rtol=0, atol=1e-12)
