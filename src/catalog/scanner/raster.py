"""Measure a GeoTIFF."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import shapely
from rasterio.enums import ColorInterp
from rasterio.io import DatasetReader

from catalog.delivery.pam_file import Pam, stored_statistics
from catalog.delivery.sidecars import StoredStatistics
from catalog.geo import footprint, measure
from catalog.model.facts import Band, Crs, Facts, Footprint, NoData, Number, Raster, Transform
from catalog.scanner import georeference, preview
from catalog.scanner.band_statistics import Result, matchable
from catalog.scanner.blocks import Reader
from catalog.scanner.gdal import gdal, open_tiff
from catalog.scanner.job import Layer, Picture
from catalog.scanner.pixels import PixelPass
from catalog.scanner.tiff import Structure, read_structure
from catalog.scanner.workspace import Workspace

_TAGS = (
    "AREA_OR_POINT", "TITLE", "TIFFTAG_DOCUMENTNAME", "TIFFTAG_IMAGEDESCRIPTION",
    "TIFFTAG_COPYRIGHT", "TIFFTAG_DATETIME",
)  # fmt: skip
_NOT_FINITE: dict[str, NoData] = {"nan": "nan", "inf": "inf", "-inf": "-inf"}
_TYPES = {"complex_int16": "cint16", "complex64": "cfloat32", "complex128": "cfloat64"}


@dataclass(frozen=True)
class ScannedRaster:
    """A raster's facts and preview, with the statistics that it states itself."""

    layer: Layer
    preview: preview.Preview
    stored: list[StoredStatistics]
    tags: dict[str, str]


def open_raster(workspace: Workspace) -> Reader:
    """Open a dataset's GeoTIFF, within the limits."""
    structure = read_structure(workspace.path("data"))
    workspace.enter_context(gdal())
    source = open_tiff(workspace.path("data"))
    workspace.callback(source.close)
    limits = workspace.job.limits
    limits.enforce("bands", source.count, "The number of bands")
    limits.enforce("gigapixels", source.width * source.height * source.count / 1e9, "Its size")
    return Reader(workspace, source, structure)


def scan_raster(workspace: Workspace, pam: Pam) -> ScannedRaster:
    """Measure a raster's position, storage and bands."""
    reader = open_raster(workspace)
    source, structure = reader.source, reader.structure
    crs = georeference.raster_crs(workspace, source, pam)
    transform = a, b, _, d, e, _ = georeference.raster_transform(workspace, source, pam)
    grid = shapely.polygons(georeference.corners(transform, *source.shape))
    extent = footprint.of_shape(grid, crs)
    basis = measure.basis(crs, grid.bounds)
    resolution = math.hypot(a, d), math.hypot(b, e)
    size = preview.fit(
        source.width * resolution[0],
        source.height * resolution[1],
        min(preview.SIZE, max(source.shape)),
    )
    nodata = [_nodata(source, structure, pam, band) for band in source.indexes]
    dtype = np.zeros(0, reader.dtype).real.dtype
    pixels = PixelPass(
        reader,
        [matchable(value, dtype) for value in nodata],
        shown=_shown_bands(source),
        size=size,
        uneven=(crs, transform) if basis == "ellipsoid" else None,
        outline=workspace.job.options.footprint == "data",
    )
    results = pixels.run(workspace.job.threads)
    cell_area = abs(a * e - b * d) * (crs.metres or 0) ** 2
    tags = _tags(source, 0)
    raster = Raster(
        width=source.width,
        height=source.height,
        transform=transform,
        resolution=resolution,
        bands=tuple(
            _band(source, pam, index, value, result, cell_area)
            for index, value, result in zip(source.indexes, nodata, results, strict=True)
        ),
        masked=reader.masked,
        compression=source.tags(ns="IMAGE_STRUCTURE").get("COMPRESSION"),
        block=structure.block,
        overviews=tuple(round(source.width / w) for w in _overview_widths(workspace, structure)),
        cog_faults=structure.cog_faults,
        tags={key: tags[key] for key in _TAGS if key in tags},
    )
    _remark(workspace, reader, raster)
    facts = Facts(
        path=workspace.dataset.path,
        crs=crs,
        bounds=grid.bounds,
        extent=extent,
        outline=extent if pixels.occupied is None else _outline(pixels, transform, crs),
        basis=basis,
        raster=raster,
    )
    stored = [
        found
        for band in source.indexes
        for found in stored_statistics(_tags(source, band), workspace.dataset.path, band)
    ]
    picture, samples = _upright(pixels, raster)
    return ScannedRaster(Layer(facts, picture), samples, stored, tags)


def _tags(source: DatasetReader, band: int) -> dict[str, str]:
    with suppress(UnicodeDecodeError):
        return dict(source.tags(band))
    return {}


def _nodata(source: DatasetReader, structure: Structure, pam: Pam, band: int) -> Number | None:
    text = pam.bands.get(band, {}).get("NoDataValue") or structure.nodata or ""
    if re.fullmatch(r"-?\d{1,20}", text):
        return int(text)
    try:
        value = float(text)
    except ValueError:
        stated: float | None = source.nodatavals[band - 1]
        return stated
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _shown_bands(source: DatasetReader) -> list[int]:
    colors = [ColorInterp.red, ColorInterp.green, ColorInterp.blue]
    found = source.colorinterp
    if all(color in found for color in colors):
        return [found.index(color) for color in colors]
    return [0, 1, 2] if source.count >= 3 and ColorInterp.palette not in found else [0]


def _band(
    source: DatasetReader,
    pam: Pam,
    index: int,
    nodata: Number | None,
    result: Result,
    cell_area: float,
) -> Band:
    stated, at = pam.bands.get(index, {}), index - 1
    colors = pam.colors.get(index) or {}
    if not colors and source.colorinterp[at] == ColorInterp.palette:
        colors = {value: bytes(rgba[:3]).hex() for value, rgba in source.colormap(index).items()}
    counts = result.counts or {}
    areas = result.areas
    if areas is None and result.counts is not None:
        areas = {value: count * cell_area for value, count in counts.items()}
    scale = float(stated.get("Scale", source.scales[at]))
    offset = float(stated.get("Offset", source.offsets[at]))
    if source.dtypes[at] == "float32" and (held := matchable(nodata, np.dtype("f4"))) is not None:
        nodata = nodata if float(held) == nodata else float(held)  # What the pixels hold.
    spelled = nodata if nodata is None or math.isfinite(nodata) else _NOT_FINITE[str(nodata)]
    description = unit = None
    with suppress(UnicodeDecodeError):
        description, unit = source.descriptions[at], source.units[at]
    return Band(
        data_type=_TYPES.get(source.dtypes[at], source.dtypes[at]),
        nodata=spelled,
        scale=scale if math.isfinite(scale) else 1.0,
        offset=offset if math.isfinite(offset) else 0.0,
        unit=stated.get("UnitType") or unit or None,
        description=stated.get("Description") or description or None,
        interpretation=source.colorinterp[at].name,
        colors={value: color for value, color in colors.items() if value < 256 or value in counts},
        valid=result.valid,
        statistics=result.statistics,
        counts=result.counts,
        areas=areas,
    )


def _overview_widths(workspace: Workspace, structure: Structure) -> tuple[int, ...]:
    outer = workspace.sidecar(
        "ovr", lambda _: read_structure(workspace.path("ovr")).overview_widths
    )
    return structure.overview_widths or outer or ()


def _remark(workspace: Workspace, reader: Reader, raster: Raster) -> None:
    if not any(band.valid for band in raster.bands):
        workspace.report("data.empty", "Every pixel is nodata, so it has no statistics.", "info")
    if reader.structure.further_images:
        workspace.report(
            "data.skipped",
            "It holds several images, and only the first is described. Save each as its own file.",
        )
    if reader.dtype.kind == "c":
        workspace.report("data.complex", "As in GDAL, statistics are of the real part.", "info")


def _outline(pixels: PixelPass, transform: Transform, crs: Crs) -> Footprint | None:
    if pixels.occupied is None or not pixels.occupied.any():
        return None
    a, b, c, d, e, f = transform
    cells = footprint.of_cells(pixels.occupied, pixels.edges[1], pixels.edges[0])
    placed = shapely.transform(cells, lambda xy: xy @ np.array([[a, d], [b, e]]) + (c, f))
    return footprint.of_shape(placed, crs)


def _upright(pixels: PixelPass, raster: Raster) -> tuple[Picture, preview.Preview]:
    """The samples with north at the top, where the grid allows it."""
    a, b, c, d, e, f = raster.transform
    samples = {"values": pixels.samples, "visible": pixels.visible}
    if e > 0:
        samples = {name: array[..., ::-1, :] for name, array in samples.items()}
        b, c, e, f = -b, c + b * raster.height, -e, f + e * raster.height
    height, width = pixels.visible.shape
    across, down = raster.width / width, raster.height / height
    return Picture(width, height, (a * across, b * down, c, d * across, e * down, f)), samples
