"""Write one tile as a Cloud Optimized GeoTIFF, through a draft on disk that bounds memory."""

from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from rasterio._err import CPLE_BaseError
from rasterio.enums import ColorInterp
from rasterio.errors import RasterioError
from rasterio.io import DatasetWriter
from rasterio.windows import Window

from catalog.checks.windows import spans
from catalog.model.findings import CatalogError, Finding
from catalog.packager.cells import Mosaic, RefusedError
from catalog.packager.raster_fixes import number
from catalog.packager.raster_plan import Grid, Tile
from catalog.packager.storage import Storage
from catalog.scanner.gdal import gdal

_BLOCK = 512  # of the draft, and the height of each window
_WINDOW_BLOCKS = 20
_PLAIN_DRAFT_BYTES = 1 << 30  # A larger draft is compressed.
_CACHE_BYTES = 32 << 20


def write_tile(
    folder: Path, grid: Grid, storage: Storage, threads: int, tile: Tile
) -> Path | Finding | None:
    """Write a tile into a folder. Return its file, a refusal, or None if it holds no data."""
    draft = folder / f".draft-{tile.rows.start}-{tile.columns.start}.tif"
    try:
        with gdal():
            if not _write_draft(draft, grid, storage, tile):
                return None
            if not tile.stem:
                return _beyond_tiles(grid, tile)
            target = folder / f"{tile.stem}.tif"
            _copy_as_cog(draft, target, storage, threads)
            return target
    except RefusedError as refused:
        return refused.finding
    except (RasterioError, CPLE_BaseError) as error:  # Errors in reading are refusals.
        raise CatalogError(
            f"{tile.stem}.tif cannot be written ({error.__cause__ or error}). Check that the "
            "delivery's disk has space, and run again."
        ) from None
    finally:
        draft.unlink(missing_ok=True)


def _beyond_tiles(grid: Grid, tile: Tile) -> Finding:
    x, y = map(number, grid.point(tile.rows.stop, tile.columns.start))
    message = (
        f"This raster has data in the tile whose lower left corner is ({x}, {y}), for which the "
        "product has no name. Check its position, or give --area if the raster shows an area with "
        "a name of its own."
    )
    return Finding("spec.extent", "error", tile.sources[0].source.input.path, message)


def _write_draft(path: Path, grid: Grid, storage: Storage, tile: Tile) -> bool:
    """Write the cells into a plain tiled GeoTIFF. Return whether any of them holds data."""
    x, y = grid.point(tile.rows.start, tile.columns.start)
    height, width, count = len(tile.rows), len(tile.columns), len(storage.bands)
    options = {"tiled": True, "blockxsize": _BLOCK, "blockysize": _BLOCK, "sparse_ok": True}
    options |= {"bigtiff": True}
    compression = {}
    if height * width * count * np.dtype(storage.data_type).itemsize > _PLAIN_DRAFT_BYTES:
        compression = {"compress": "ZSTD", "zstd_level": 1}
    has_data = False
    with (
        rasterio.open(
            path,
            "w",
            "GTiff",
            width,
            height,
            count,
            grid.crs.code or grid.crs.wkt,
            rasterio.Affine(grid.cell_width, 0, x, 0, -grid.cell_height, y),
            storage.data_type,
            storage.nodata,
            **options,
            **compression,
        ) as draft,
        Mosaic(tile.sources, grid, storage) as mosaic,
    ):
        _describe_bands(draft, storage)
        for rows in spans(height, _BLOCK):
            for columns in spans(width, _BLOCK * max(1, _WINDOW_BLOCKS // count)):
                values = mosaic.read(
                    tile.rows[rows.start : rows.stop], tile.columns[columns.start : columns.stop]
                )
                if values is not None:  # A block that is never written reads as nodata.
                    window = Window(columns.start, rows.start, len(columns), len(rows))
                    draft.write(values, window=window)
                    has_data = True
    return has_data


def _describe_bands(draft: DatasetWriter, storage: Storage) -> None:
    if storage.colors:
        draft.write_colormap(1, storage.colors)
    if storage.is_classified:
        return
    bands = storage.bands
    if len(bands) > 1:
        known = ColorInterp.__members__
        draft.colorinterp = [known.get(e.interpretation or "", known["undefined"]) for e in bands]
        draft.descriptions = [band.description or "" for band in bands]
    if any((band.scale, band.offset) != (1, 0) for band in bands):
        draft.scales = [band.scale for band in bands]
        draft.offsets = [band.offset for band in bands]
    if any(band.unit for band in bands):
        draft.units = [band.unit or "" for band in bands]


def _copy_as_cog(draft: Path, target: Path, storage: Storage, threads: int) -> None:
    """Copy the draft. Its overviews take the nearest cell, so they invent no value."""
    with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, COG_TMP_COMPRESSION="PACKBITS"):
        rasterio.shutil.copy(
            draft,
            target,
            driver="COG",
            compress=storage.compression,
            blocksize=storage.block,
            resampling="NEAREST",
            bigtiff="IF_SAFER",
            num_threads=threads,
        )
