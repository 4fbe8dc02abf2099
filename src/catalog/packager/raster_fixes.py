"""Word the refusals of a source raster, each with the GDAL command that writes a usable copy."""

import math
from collections.abc import Sequence

import numpy as np
from rasterio.dtypes import dtype_rev, typename_fwd

from catalog.io.text import plain
from catalog.model.findings import DataError
from catalog.packager.inputs import refusal, typed
from catalog.packager.raster_sources import SourceRaster
from catalog.packager.storage import Storage
from catalog.scanner.band_statistics import matchable

_COMPACT = ("-co", "TILED=YES", "-co", "COMPRESS=DEFLATE", "-co", "BIGTIFF=IF_SAFER")


def number(value: float) -> str:
    """Write a number for a message or a command, with all its digits."""
    if math.isfinite(value) and abs(value) < 1e16:
        return plain(value)
    return str(value)


def _gdal_type(data_type: str) -> str:
    return str(typename_fwd[dtype_rev[data_type]])


def _warp(source: SourceRaster, storage: Storage) -> list[str]:
    """Begin a gdalwarp command that invents no value, and marks the cells that it adds."""
    words = ["gdalwarp", "-r", "near", "-ovr", "NONE"]
    if source.input.job.options.crs:
        words += ["-s_srs", source.crs.code or source.crs.wkt]
    band, nodata = source.bands[0], storage.nodata
    if band.nodata is not None and not source.is_masked:
        return words
    if nodata is None or math.isnan(nodata):
        if band.data_type in ("uint8", "uint16"):
            return [*words, "-dstalpha"]
        return [*words, "-ot", "Float64", "-dstnodata", "nan"]
    if matchable(nodata, np.dtype(band.data_type)) is None:
        words += ["-ot", _gdal_type(np.result_type(band.data_type, storage.data_type).name)]
    if not source.is_masked:  # Or GDAL would move the cells that hold this value to the next one.
        words += ["-srcnodata", number(nodata)]
    return [*words, "-dstnodata", number(nodata)]


def off_grid(
    source: SourceRaster, storage: Storage, rule: str, reason: str, grid: Sequence[str]
) -> DataError:
    """Refuse another CRS, cell size or alignment. `grid` holds gdalwarp's options for ours."""
    nodata = source.bands[0].nodata
    if nodata is not None and storage.nodata is not None and storage.is_class(float(nodata)):
        # This comes first, since the warp would fill its margins with that class.
        return nodata_is_class(source, storage, float(nodata))
    files = source.gdal_name, source.input.fixed_path(".tif")
    return refusal(
        rule,
        f"{reason} Packaging never resamples. To take the nearest cell (for a quantity in larger "
        "cells, change near to average), run",
        [*_warp(source, storage), *grid, *_COMPACT, *files],
    )


def other_bands(source: SourceRaster, wanted: int) -> DataError:
    """Refuse a raster with too many bands."""
    chosen = [word for band in range(1, wanted + 1) for word in ("-b", band)]
    return refusal(
        "spec.data-type",
        f"This raster has {len(source.bands)} bands, and {wanted} can be packaged. To keep the "
        "first band, run",
        ["gdal_translate", *chosen, *_COMPACT, source.gdal_name, source.input.fixed_path(".tif")],
    )


def scaled(source: SourceRaster) -> DataError:
    """Refuse a raster whose stored numbers are not its values."""
    band, files = source.bands[0], (source.gdal_name, source.input.fixed_path(".tif"))
    return refusal(
        "spec.values",
        f"The cells of this raster have a scale of {number(band.scale)} and an offset of "
        f"{number(band.offset)}, which the packaged files cannot have. To apply them, run",
        ["gdal_translate", "-unscale", "-ot", "Float64", *_COMPACT, *files],
    )


def nodata_is_class(source: SourceRaster, storage: Storage, value: float) -> DataError:
    """Refuse a raster whose nodata value is a class of the product: either may be meant."""
    assert storage.nodata is not None
    files = source.gdal_name, source.input.fixed_path(".tif")
    as_class = ["gdal_translate", "-a_nodata", "none", *_COMPACT, *files]
    as_nodata = ["gdalwarp", "-dstnodata", number(storage.nodata), *_COMPACT, *files]
    if matchable(storage.nodata, np.dtype(source.bands[0].data_type)) is None:
        as_nodata[1:1] = ["-ot", _gdal_type(storage.data_type)]
    return refusal(
        "spec.nodata",
        f"The nodata value {number(value)} of this raster is also a class of the product. If "
        f"those cells are of that class, run {typed(as_class)}. If they have no data, run",
        as_nodata,
    )


def illegal_values(source: SourceRaster, storage: Storage, found: str) -> DataError:
    """Refuse values that the product lacks, or that its data type cannot hold."""
    dtype, nodata = np.dtype(storage.data_type), storage.nodata
    legal, value = storage.legal, "A"
    if dtype.kind != "f":
        legal = legal or ((np.iinfo(dtype).min, np.iinfo(dtype).max),)
    if dtype.kind != "f" or storage.is_classified:
        value = "rint(1.0*A)"
    if nodata is None:
        nodata = math.nan if dtype.kind == "f" else np.iinfo(dtype).max
    tests = [f"({value}>={number(low)})*({value}<={number(high)})" for low, high in legal]
    formula = value
    if tests:
        formula = f"where({'+'.join(tests)},{value},{number(nodata)})"
    name, commands = source.gdal_name, []
    if source.is_masked:  # gdal_calc.py does not look at masks.
        name = source.input.fixed_path(".vrt")
        warp = ["gdalwarp", "-of", "VRT", "-ot", "Float64", "-dstnodata", number(nodata)]
        commands.append([*warp, source.gdal_name, name])
    calculate = ["gdal_calc.py", "-A", name, f"--calc={formula}", "--co=COMPRESS=DEFLATE"]
    calculate += [f"--type={_gdal_type(storage.data_type)}", f"--NoDataValue={number(nodata)}"]
    if len(source.bands) > 1:
        calculate.append("--allBands=A")
    commands.append([*calculate, f"--outfile={source.input.fixed_path('.tif')}"])
    ranges = (" to ".join(map(number, dict.fromkeys(each))) for each in storage.legal)
    allowed = f"{storage.data_type}: {', '.join(ranges) or 'any value'}"
    if storage.nodata is not None:
        allowed += f"; nodata is {number(nodata)}"
    return refusal(
        "spec.values",
        f"This raster holds {found}, which the product cannot hold ({allowed}). Reclassify or "
        "rescale the values, as from shares to percent. Or, to round what can be rounded and make "
        "all else nodata, run",
        *commands,
    )


def disagreement(sources: Sequence[SourceRaster], found: str) -> DataError:
    """Refuse two overlapping rasters that have different values in one cell."""
    first, second = (each.input.path for each in sources)
    names = [each.gdal_name for each in sources]
    command = ["gdalwarp", "-r", "near", *_COMPACT, *names, sources[1].input.fixed_path(".tif")]
    return DataError(
        f'"{first}" and "{second}" overlap, and hold {found}. To merge them so that "{second}" '
        f"wins, run {typed(command)}. Then package the copy in place of both.",
        "package.overlap",
    )
