"""World and `.prj` files, for programs that look nowhere else for a dataset's position."""

from pyproj import CRS

from catalog.io.text import plain
from catalog.model.facts import Crs, Raster


def world_file(raster: Raster) -> bytes:
    """A raster's grid as a world file."""
    a, b, c, d, e, f = raster.transform
    lines = (a, d, b, e, c + (a + b) / 2, f + (d + e) / 2)
    return "".join(f"{plain(value)}\n" for value in lines).encode()


def prj_file(crs: Crs) -> bytes:
    """A CRS as an Esri `.prj` file."""
    return CRS(crs.wkt).to_wkt("WKT1_ESRI").encode()
