"""Read the MapInfo `.tab` file that registers a raster."""

import re
import warnings
from typing import NamedTuple

import numpy as np
import rasterio
import tifffile

from catalog.delivery.grouping import RASTER_TAB
from catalog.delivery.pam_file import ControlPoint
from catalog.model.facts import Transform
from catalog.model.findings import DataError
from catalog.scanner.workspace import Workspace


class Registration(NamedTuple):
    """A raster's grid or else its control points, and their CRS."""

    transform: Transform | None
    points: list[ControlPoint]
    crs: str | None


def read_tab(workspace: Workspace) -> Registration:
    """Have GDAL read the file beside a stand-in image, since it knows MapInfo's systems."""
    data = workspace.small("tab").read_bytes()
    if not RASTER_TAB.search(data):
        raise DataError("This file registers no raster. Convert its table to GeoPackage.")
    folder = workspace.scratch / "tab"
    folder.mkdir(exist_ok=True)
    (folder / "image.tab").write_bytes(data)
    tifffile.imwrite(folder / "image.tif", np.zeros((1, 1), np.uint8))
    with (
        rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="FALSE"),
        warnings.catch_warnings(action="ignore"),
        rasterio.open(folder / "image.tif", driver="GTiff", GEOREF_SOURCES="TABFILE") as image,
    ):
        transform = None if image.transform.is_identity else image.transform[:6]
        points, crs = image.gcps[0], image.crs or image.gcps[1]
    if not (transform or points):
        raise DataError("This file has no control points. Register the raster again.")
    is_earth = crs and not re.search(rb"(?i)CoordSys\s+NonEarth", data)
    found = [(each.col, each.row, each.x, each.y) for each in points]
    return Registration(transform, found, crs.to_wkt() if is_earth else None)
