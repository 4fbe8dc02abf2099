"""Measure a raster."""

import math
import re
from contextlib import closing
from dataclasses import dataclass

import numpy as np
import shapely

from catalog.delivery.formats import FORMATS
from catalog.delivery.pam_file import Pam
from catalog.geo import footprint, measure
from catalog.model.facts import COG_ADVICE, Band, Crs, Facts, Footprint, Raster, Transform
from catalog.model.findings import DataError
from catalog.scanner import bands, embedded, preview
from catalog.scanner.blocks import Reader
from catalog.scanner.gdal import gdal, image_opener
from catalog.scanner.job import Layer, Picture
from catalog.scanner.pixels import PixelPass
from catalog.scanner.placement import place
from catalog.scanner.tiff import Structure, read_structure
from catalog.scanner.workspace import Workspace

_TAGS = (
    "AREA_OR_POINT", "TITLE", "TIFFTAG_DOCUMENTNAME", "TIFFTAG_IMAGEDESCRIPTION",
    "TIFFTAG_COPYRIGHT", "TIFFTAG_DATETIME",
)  # fmt: skip


@dataclass(frozen=True)
class ScannedRaster:
    """A raster's facts and preview, with the tables, statistics and tags that it holds itself."""

    layer: Layer
    preview: preview.Preview
    within: Pam
    tags: dict[str, str]


def open_raster(workspace: Workspace, pam: Pam) -> Reader:
    """Open a dataset's raster, within the limits."""
    is_tiff = FORMATS[workspace.dataset.format].driver == "GTiff"
    structure = read_structure(workspace.path("data")) if is_tiff else None
    workspace.enter_context(gdal())
    open_image = image_opener(workspace)
    source = workspace.enter_context(closing(open_image()))
    limits = workspace.job.limits
    limits.enforce("bands", source.count, "The number of bands")
    limits.enforce(
        "gigapixels", source.width * source.height * source.count / 1e9, "The size of this raster"
    )
    if len(set(source.dtypes)) != 1:
        raise DataError(
            "This raster has no bands, or bands of several types. Save each band as its own file."
        )
    if not structure:
        widths = tuple(math.ceil(source.width / factor) for factor in source.overviews(1))
        rows, columns = source.block_shapes[0]
        structure = Structure.of_other((columns, rows), widths)
    return Reader(workspace, source, structure, pam, open_image)


def scan_raster(workspace: Workspace, pam: Pam) -> ScannedRaster:
    """Measure a raster's position, storage and bands."""
    reader = open_raster(workspace, pam)
    source, structure = reader.source, reader.structure
    placed = place(workspace, source, structure, pam)
    crs, transform = placed.crs, placed.transform
    a, b, _, d, e, _ = transform
    extent = footprint.of_shape(placed.edge, crs)
    basis = measure.basis(crs, placed.edge.bounds)
    resolution = math.hypot(a, d), math.hypot(b, e)
    size = preview.fit(
        source.width * resolution[0],
        source.height * resolution[1],
        min(preview.SIZE, max(source.shape)),
    )
    within = embedded.read(workspace, reader)
    stated = bands.stated(reader, pam, within)
    workspace.start_checksum()
    pixels = None  # the pass over the first bands, which has the preview
    measured: list[Band] = []
    cell_area = abs(a * e - b * d) * (crs.metres or 0) ** 2
    for part in reader.by_bands():
        own = [stated[band] for band in part.bands]
        latest = PixelPass(
            part,
            [bands.nodata_pixel(band, reader) for band in own],
            shown=[] if pixels else bands.shown(own),
            size=size,
            uneven=(crs, transform) if basis == "ellipsoid" else None,
            outline=workspace.job.options.footprint == "data" and placed.by != "bent",
        )
        results = latest.run(workspace.job.threads)
        measured += (bands.measured(*each, cell_area) for each in zip(own, results, strict=True))
        pixels = pixels or latest
        if pixels.occupied is not None and latest.occupied is not None:
            pixels.occupied |= latest.occupied
    assert pixels
    tags = within.tags[0] | pam.tags.get(0, {})
    outer = ("overviews: they lie in an .ovr file",) if "ovr" in workspace else ()
    raster = Raster(
        width=source.width,
        height=source.height,
        transform=transform,
        resolution=resolution,
        bands=tuple(measured),
        masked=reader.masked,
        compression=source.tags(ns="IMAGE_STRUCTURE").get("COMPRESSION"),
        block=structure.block,
        overviews=tuple(round(source.width / w) for w in _overview_widths(workspace, structure)),
        cog_faults=structure.cog_faults + (() if structure.overview_widths else outer),
        tags={key: tags[key] for key in _TAGS if key in tags},
        placed_by=placed.by,
        band_count=workspace.layer.band_count if workspace.layer else None,
        open_options=workspace.layer.open_options if workspace.layer else (),
        crs_from_record=placed.crs_from_record,
    )
    _remark(workspace, reader, raster)
    facts = Facts(
        path=workspace.dataset.path,
        layer=workspace.layer.name if workspace.layer else None,
        crs=crs,
        bounds=placed.edge.bounds,
        extent=extent,
        outline=extent if pixels.occupied is None else _outline(pixels, transform, crs),
        basis=basis,
        raster=raster,
    )
    picture, samples = _upright(pixels, raster)
    return ScannedRaster(Layer(facts, picture), samples, within, tags)


def _overview_widths(workspace: Workspace, structure: Structure) -> tuple[int, ...]:
    outer = workspace.sidecar(
        "ovr", lambda _: read_structure(workspace.path("ovr")).overview_widths
    )
    return structure.overview_widths or outer or ()


def _remark(workspace: Workspace, reader: Reader, raster: Raster) -> None:
    if not any(band.valid for band in raster.bands):
        workspace.report(
            "data.empty",
            "Every pixel of this raster is nodata, so there are no statistics.",
            "info",
        )
    if reader.structure.further_images:
        workspace.report(
            "data.skipped",
            "This file holds several images, and only the first is described. Save each image as "
            "its own file.",
        )
    # The alpha band of a table of tiles is never mislabelled data.
    for message in bands.doubts(raster, reader.alpha, trust_alpha=bool(workspace.layer)):
        workspace.report("data.nodata", message)
    if raster.cog_faults and re.search(
        r"(?i)(?<![a-z])cog(eo)?(?![a-z])", workspace.dataset.main.name
    ):
        message = f"This raster is not a COG ({'; '.join(raster.cog_faults)}). {COG_ADVICE}"
        workspace.report("data.not-cog", message, "info")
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
    samples = {"values": pixels.samples, "visible": pixels.visible()}
    if e > 0:
        samples = {name: array[..., ::-1, :] for name, array in samples.items()}
        b, c, e, f = -b, c + b * raster.height, -e, f + e * raster.height
    height, width = pixels.samples.shape[1:]
    across, down = raster.width / width, raster.height / height
    return Picture(width, height, (a * across, b * down, c, d * across, e * down, f)), samples
