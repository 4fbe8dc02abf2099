"""Where a dataset lies, when the file, its sidecars and `catalog.toml` may each say so."""

import math

from rasterio.io import DatasetReader

from catalog.delivery.pam_file import Pam
from catalog.geo import crs as systems
from catalog.io.text import plain
from catalog.model.facts import Crs, Transform
from catalog.model.findings import DataError
from catalog.scanner.workspace import Workspace


def choose_crs(workspace: Workspace, given: str | None, stated: dict[str, str | None]) -> Crs:
    """The `crs` key, else the first of the stated ones. Those that differ are reported."""
    found: dict[str, Crs] = {}
    problem = DataError(f"It has no CRS. {systems.REMEDY}", "data.crs")
    for source, text in ({"catalog.toml": given} | stated).items():
        try:
            found |= {source: systems.identify(text)} if text else {}
        except DataError as error:
            problem = error
    if not found:
        raise problem
    (source, chosen), *others = found.items()
    for other_source, other in others:
        if not systems.same(chosen, other):
            workspace.report(
                "data.georeference",
                f'The CRS in {other_source} is "{other.label}", but "{chosen.label}" from {source} '
                "was used. Correct the one that is wrong.",
            )
    if not chosen.code:
        workspace.report(
            "data.crs-unidentified",
            f'Its CRS "{chosen.name}" matches no EPSG code for certain, so its WKT is kept. '
            "If you know the code, set the `crs` key in catalog.toml.",
        )
    return chosen


def raster_crs(workspace: Workspace, source: DatasetReader, pam: Pam) -> Crs:
    """A raster's CRS, from its sidecars or its own tags."""
    stated = {
        "the .aux.xml": pam.crs,
        "the TIFF": source.crs.to_wkt() if source.crs else None,
        "the .prj": workspace.sidecar("prj", lambda _: workspace.text("prj")),
    }
    return choose_crs(workspace, workspace.job.options.crs, stated)


def raster_transform(workspace: Workspace, source: DatasetReader, pam: Pam) -> Transform:
    """A raster's grid, by GDAL's order of precedence, as readers of the output see it."""
    stated: dict[str, Transform | None] = {
        "the .aux.xml": pam.transform,
        "the TIFF": None if source.transform.is_identity else source.transform[:6],
        "the world file": workspace.sidecar("world", lambda _: _world_file(workspace)),
    }
    found: dict[str, Transform] = {k: v for k, v in stated.items() if v and _is_grid(v)}
    if not found:
        raise DataError(
            "It has no grid position (control points and RPCs are not one). "
            "Warp it to a grid, or add a world file.",
            "data.georeference",
        )
    (name, chosen), *others = found.items()
    cell = math.hypot(chosen[0], chosen[3])
    for other_name, other in others:
        pairs = zip(corners(chosen, *source.shape), corners(other, *source.shape), strict=True)
        if (gap := max(math.dist(*pair) for pair in pairs) / cell) > 0.05:
            workspace.report(
                "data.georeference",
                f"The grid in {other_name} lies up to {plain(round(gap, 2))} cells from that in "
                f"{name}, which was used. Correct the one that is wrong.",
            )
    a, b, c, d, e, f = (value + 0.0 for value in chosen)  # No negative zero.
    return a, b, c, d, e, f


def corners(transform: Transform, height: float, width: float) -> list[tuple[float, float]]:
    """The four corners of a grid, in its CRS."""
    a, b, c, d, e, f = transform
    grid = ((0, 0), (width, 0), (width, height), (0, height))
    return [(a * column + b * row + c, d * column + e * row + f) for column, row in grid]


def _is_grid(t: Transform) -> bool:
    return all(map(math.isfinite, t)) and bool(t[0] * t[4] != t[1] * t[3])


def _world_file(workspace: Workspace) -> Transform:
    lines = workspace.text("world").replace(",", ".").split()
    try:
        a, d, b, e, x, y = map(float, lines[:6])
    except ValueError:
        raise DataError("It does not hold six numbers. Repair it.") from None
    return a, b, x - (a + b) / 2, d, e, y - (d + e) / 2  # It gives the first cell's centre.
