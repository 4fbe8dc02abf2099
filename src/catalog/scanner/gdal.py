"""How rasters are opened: as GeoTIFF only, and without their neighbours."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import rasterio
from rasterio.errors import NotGeoreferencedWarning
from rasterio.io import DatasetReader

_SETTINGS = {
    # GDAL would open a neighbouring .ovr, .msk or .aux.xml with any driver; we read those.
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_CACHEMAX": 16 << 20,  # Each block is read once.
    "GDAL_NUM_THREADS": "1",
    "GTIFF_IGNORE_READ_ERRORS": "NO",
}
_OPENING = threading.Lock()


@contextmanager
def gdal() -> Iterator[None]:
    """GDAL's settings for reading delivered files."""
    with rasterio.Env(**_SETTINGS):
        yield


def open_tiff(path: Path | str) -> DatasetReader:
    """Open a file as a GeoTIFF, with only the georeferencing that is inside it."""
    with _OPENING, warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
        return rasterio.open(path, driver="GTiff", GEOREF_SOURCES="INTERNAL")
