"""Write a mosaic as a GDAL virtual raster (VRT), which opens many tiles as one file."""

import posixpath
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote

from markupsafe import Markup

from catalog.model.classes import DEFAULT_COLUMNS, Classification
from catalog.model.series import ItemSummary, Mosaic, Series
from catalog.writers import pam
from catalog.writers.templates import render

UNDATED = "mosaic.vrt"
_MOST_COLORS = 16_384
_TYPES = {
    "uint8": "Byte",
    "complex_int16": "CInt16",
    "complex64": "CFloat32",
    "complex128": "CFloat64",
}
_BUCKETS = {"s3": "/vsis3/", "gs": "/vsigs/", "az": "/vsiaz/"}


class Source(NamedTuple):
    """A tile's file, its size in cells, and the mosaic's column and row at which it begins."""

    path: str
    is_relative: bool
    width: int
    height: int
    left: float
    top: float


def undated(series: Series) -> bytes | None:
    """Render the mosaic of the tiles that have no date."""
    return next((_render(e, series) for e in series.mosaics if e.name == UNDATED), None)


def others(series: Series) -> dict[str, bytes]:
    """Render the other mosaics, by their names."""
    files = {}
    for mosaic in series.mosaics:
        if mosaic.name != UNDATED:
            files[mosaic.name] = _render(mosaic, series)
        if mosaic.web_name != mosaic.name:
            files[mosaic.web_name] = _render(mosaic, series, for_web=True)
    return files


def _render(mosaic: Mosaic, series: Series, for_web: bool = False) -> bytes:
    grids = [tile.transform for tile in mosaic.tiles if tile.transform]
    left, top = min(grid[2] for grid in grids), max(grid[5] for grid in grids)
    across, down = grids[0][0], grids[0][4]
    sources = []
    for tile, grid in zip(mosaic.tiles, grids, strict=True):
        assert tile.shape
        column, row = round((grid[2] - left) / across, 4), round((grid[5] - top) / down, 4)
        sources.append(
            Source(*_path(tile, for_web), tile.shape[1], tile.shape[0], abs(column), abs(row))
        )
    bands = mosaic.common.bands
    return render(
        "mosaic.vrt",
        width=round(max(each.left + each.width for each in sources)),
        height=round(max(each.top + each.height for each in sources)),
        crs=mosaic.common.crs,
        transform=(left, across, 0, top, 0, down),
        bands=bands,
        types=[_gdal_type(band.data_type) for band in bands],
        sources=sources,
        colors=list(_colors(mosaic)),
        legend=mosaic.legend,
        table=Markup(_table(mosaic, series)),
    )


def _path(tile: ItemSummary, for_web: bool) -> tuple[str, bool]:
    """Return the name by which GDAL opens a tile, and whether it is relative to the mosaic."""
    href = next(each.href for each in tile.downloads if each.key == "data")
    scheme, _, key = href.partition("://")
    if scheme in _BUCKETS:
        return _BUCKETS[scheme] + key, False
    if key:
        return f"/vsicurl/{href}", False
    return posixpath.normpath(f"{tile.id}/{href if for_web else unquote(href)}"), True


def _gdal_type(data_type: str) -> str:
    return _TYPES.get(data_type) or data_type.capitalize().replace("Uint", "UInt")


def _colors(mosaic: Mosaic) -> Iterator[tuple[int, ...]]:
    """Yield red, green, blue and alpha for each value from 0, if GDAL's colour table can."""
    if not mosaic.legend or mosaic.common.bands[0].data_type not in ("uint8", "uint16"):
        return
    classes = {int(each.value): each for each in mosaic.legend.classes}
    last = max((value for value, each in classes.items() if not each.outside), default=0)
    for value in range(max(last + 1, 256) if last < _MOST_COLORS else 0):
        each = classes.get(value)
        yield (*each.rgb, each.alpha) if each else (0, 0, 0, 0)


def _table(mosaic: Mosaic, series: Series) -> str:
    """Write the attribute table, with the figures that the tiles add up to."""
    if not mosaic.legend:
        return ""
    areas: Counter[object] = Counter()
    for tile in mosaic.tiles:
        legend = series.common[tile.common].legend
        assert legend
        areas.update({e.value: area for e, area in zip(legend.classes, tile.measures, strict=True)})
    measures = tuple(float(areas[each.value]) for each in mosaic.legend.classes)
    unknown = {"count", "area_km2", "area_perc"} if mosaic.has_overlaps else set()
    counts = (0,) * len(measures)
    common = mosaic.common
    if common.gsd and common.crs.metres:  # All cells have one area.
        cell = common.resolution[0] * common.resolution[1] * common.crs.metres**2
        counts = tuple(round(area / cell) for area in measures)
    else:
        unknown.add("count")
    columns = [column for column in DEFAULT_COLUMNS if column.holds not in unknown]
    return "".join(pam.attribute_table(Classification(mosaic.legend, counts, measures), columns))
