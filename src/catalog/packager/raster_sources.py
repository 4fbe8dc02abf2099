"""Open a source raster, and read its header."""

from dataclasses import dataclass, replace

from catalog.model.facts import Band, Box, Crs, Transform
from catalog.model.findings import DataError, Finding
from catalog.packager.inputs import Input
from catalog.scanner import bands, embedded
from catalog.scanner.blocks import Reader
from catalog.scanner.placement import place
from catalog.scanner.raster import open_raster
from catalog.scanner.raster_layers import list_rasters, raster_workspace
from catalog.scanner.sidecars import delivered_pam
from catalog.scanner.workspace import Workspace

_SUBDATASET_PREFIXES = {"geopackage": "GPKG", "netcdf": "NETCDF"}


@dataclass(frozen=True)
class SourceRaster:
    """A source raster's grid and bands."""

    input: Input
    crs: Crs
    transform: Transform
    width: int
    height: int
    bounds: Box
    is_grid: bool  # False if control points place it
    bands: tuple[Band, ...]  # without an alpha band
    is_masked: bool
    findings: tuple[Finding, ...]

    @property
    def is_north_up(self) -> bool:
        """Tell whether its rows run from west to east, and follow each other southwards."""
        a, b, _, d, e, _ = self.transform
        return self.is_grid and not (b or d) and a > 0 > e

    @property
    def gdal_name(self) -> str:
        """Return the name under which GDAL's programs open it."""
        prefix = _SUBDATASET_PREFIXES.get(self.input.job.dataset.format)
        if prefix and self.input.layer:
            return f'{prefix}:"{self.input.gdal_path}":{self.input.layer}'
        return self.input.gdal_path


def survey(given: Input) -> SourceRaster:
    """Read a raster's header. Raise `DataError` if it is unreadable or has no position."""
    with Workspace(given.job) as outer, outer.explained():
        layers = list_rasters(outer)
        if not layers and given.job.dataset.format in _SUBDATASET_PREFIXES:
            raise DataError(
                "This file holds no raster, but the product is a raster product. Take the file "
                "out of the source."
            )
        given = replace(given, layer=given.choose_layer(layers))
        workspace = raster_workspace(outer, given.layer)
        pam = delivered_pam(workspace)
        reader = open_raster(workspace, pam)
        placed = place(workspace, reader.source, reader.structure, pam)
        stated = bands.stated(reader, pam, embedded.read(workspace, reader))
        if reader.dtype.kind == "c":
            raise DataError(
                "This raster holds complex numbers, which cannot be packaged. Convert the values "
                "to real numbers."
            )
        return SourceRaster(
            given,
            placed.crs,
            placed.transform,
            reader.source.width,
            reader.source.height,
            placed.edge.bounds,
            placed.by == "grid",
            tuple(stated[: reader.alpha]),
            reader.masked,
            tuple(dict.fromkeys([*outer.findings, *workspace.findings])),
        )


def open_reader(source: SourceRaster, workspace: Workspace) -> Reader:
    """Open a surveyed raster in a workspace of its job."""
    with workspace.explained():
        own = raster_workspace(workspace, source.input.layer)
        return open_raster(own, delivered_pam(own))
