"""Where a raster lies: by its grid, a sidecar's, control points or RPCs."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import shapely
from rasterio.control import GroundControlPoint
from rasterio.io import DatasetReader
from rasterio.transform import GCPTransformer, RPCTransformer

from catalog.delivery.pam_file import ControlPoint, Pam
from catalog.io import xmlio
from catalog.io.text import plain
from catalog.model.arrays import Floats
from catalog.model.facts import Crs, Transform
from catalog.model.findings import DataError
from catalog.scanner.gdal import reference
from catalog.scanner.georeference import choose_crs, read_prj
from catalog.scanner.mapinfo import Registration, read_tab
from catalog.scanner.tiff import Structure
from catalog.scanner.workspace import Workspace


@dataclass(frozen=True)
class Placement:
    """A raster's CRS and grid, and its edge in that CRS."""

    crs: Crs
    transform: Transform
    edge: shapely.Geometry
    by: str = "grid"  # as `Raster.placed_by`
    crs_from_record: bool = False


def place(workspace: Workspace, source: DatasetReader, structure: Structure, pam: Pam) -> Placement:
    """Place a raster by GDAL's order of precedence, as readers of the output see it."""
    if workspace.layer and workspace.layer.grid:
        crs, transform, is_even = workspace.layer.grid
        edge = shapely.polygons(_corners(transform, *source.shape))
        shown = shapely.polygons(_corners(source.transform[:6], *source.shape))
        if is_even and not shown.equals_exact(edge, abs(transform[0]) / 2):
            workspace.report(
                "data.georeference",
                "This raster is placed by its coordinates, but GDAL and QGIS will not draw it "
                "there. Give the coordinates the attributes `axis`, `standard_name` and `units`, "
                "in the unit of the CRS.",
            )
        return Placement(crs, transform, edge, "grid" if is_even else "bent")
    tab = workspace.sidecar("tab", lambda _: read_tab(workspace)) or Registration(None, [], None)
    grid = _grid(workspace, source, pam, tab.transform)
    points, points_crs = _points(source, structure, pam, grid)
    if not (grid or points):
        points = tab.points
    stated = {
        "the .aux.xml": pam.crs,
        "the control points": points_crs,
        "the file": None if points_crs else reference(source, structure).wkt,
        "the .prj": read_prj(workspace),
    }
    if not any(stated.values()):  # MapInfo has few datums, so its CRS often differs by name.
        stated["the .tab"] = tab.crs
    if not any(stated.values()):
        stated["the record"] = _esri_code(workspace)
    if not (grid or points):
        raise DataError(
            (
                "This raster has no grid position, control points or RPCs. Georeference the "
                "raster, or add a world file."
            ),
            "data.georeference"
            if any(stated.values()) or workspace.job.options.crs
            else "data.crs",
        )
    crs = choose_crs(workspace, workspace.job.options.crs, stated)
    if grid and not points:
        placed = Placement(crs, grid, shapely.polygons(_corners(grid, *source.shape)))
    else:
        placed = _by_points(crs, points, *source.shape)
    if grid and points:
        _compare(workspace, source, ("the control points", placed.transform), ("the file", grid))
    return replace(placed, crs_from_record=bool(stated.get("the record")))


def _esri_code(workspace: Workspace) -> str | None:
    """Find the code of the CRS in a record that ArcGIS wrote beside the raster."""
    for role in workspace.dataset.records:
        with suppress(DataError), workspace.explained():  # Reading it as a record reports that.
            path = "/metadata/refSysInfo/RefSystem/refSysID"
            for node in xmlio.find(workspace.xml(role), path):
                code = xmlio.text(node, "identCode/@code") or ""
                authority = (xmlio.text(node, "idCodeSpace") or "EPSG").upper()
                if re.fullmatch(r"[1-9]\d{3,5}", code) and authority in ("EPSG", "ESRI"):
                    return f"{'ESRI' if int(code) > 32767 else authority}:{code}"
    return None


def _grid(
    workspace: Workspace, source: DatasetReader, pam: Pam, tab: Transform | None
) -> Transform | None:
    own = None if source.transform.is_identity else source.transform[:6]
    world = workspace.sidecar("world", lambda _: _world_file(workspace))
    esri = None
    if pam.polynomial:  # It starts from the centre of the first cell, with y upwards.
        before = _matrix(own or world or (1, 0, -0.5, 0, -1, 0.5))
        a, b, c, d, e, f = (_matrix(pam.polynomial) @ before)[:2].ravel().tolist()
        esri = a, b, c, d, e, f
    stated = {"the .aux.xml": pam.transform or esri, "the file": own, "the world file": world}
    stated["the .tab"] = tab
    found: dict[str, Transform] = {k: v for k, v in stated.items() if v and _is_grid(v)}
    if not found:
        return None
    chosen, *others = found.items()
    for other in others:
        _compare(workspace, source, chosen, other)
    a, b, c, d, e, f = (value + 0.0 for value in chosen[1])  # No negative zero.
    return a, b, c, d, e, f


def _matrix(transform: Transform) -> Floats:
    return np.reshape([*transform, 0.0, 0.0, 1.0], (3, 3))


def _compare(
    workspace: Workspace,
    source: DatasetReader,
    used: tuple[str, Transform],
    other: tuple[str, Transform],
) -> None:
    pairs = zip(_corners(used[1], *source.shape), _corners(other[1], *source.shape), strict=True)
    if (gap := max(math.dist(*pair) for pair in pairs) / math.hypot(used[1][0], used[1][3])) > 0.05:
        workspace.report(
            "data.georeference",
            f"The grid in {other[0]} lies up to {plain(round(gap, 2))} cells from that in "
            f"{used[0]}, which was used. Correct the one that is wrong.",
        )


def _points(
    source: DatasetReader, structure: Structure, pam: Pam, grid: Transform | None
) -> tuple[list[ControlPoint], str | None]:
    """The control points that place it, and their CRS if they have their own."""
    if pam.links and grid:  # ArcGIS links places on the map as it was to where they belong.
        origin, back = np.array(grid[2::3]), np.linalg.inv(_matrix(grid)[:2, :2])
        cells = ((back @ (np.array([u, v]) - origin), x, y) for u, v, x, y in pam.links)
        return [(column, row, x, y) for (column, row), x, y in cells], None
    if pam.links:
        across, down = structure.dots
        if all(v <= 0.5 for _, v, _, _ in pam.links):  # in cells, from the first one's centre
            return [(u + 0.5, 0.5 - v, x, y) for u, v, x, y in pam.links], None
        return [(u * across, source.height - v * down, x, y) for u, v, x, y in pam.links], None
    if grid:
        return [], None
    if pam.points:
        return pam.points, pam.points_crs
    if (own := source.gcps)[0]:
        return [(p.col, p.row, p.x, p.y) for p in own[0]], own[1].to_wkt() if own[1] else None
    if not source.rpcs:
        return [], None
    rows, columns = (e.ravel() for e in np.meshgrid(*(np.linspace(0, n, 5) for n in source.shape)))
    with RPCTransformer(source.rpcs) as model:
        xs, ys = model.xy(rows, columns, zs=source.rpcs.height_off, offset="ul")
    return list(zip(columns, rows, xs, ys, strict=True)), "EPSG:4326"


def _by_points(crs: Crs, points: list[ControlPoint], height: int, width: int) -> Placement:
    found = np.array(points, float)
    if crs.metres is None and np.ptp(found[:, 2]) > 180:  # They lie on both sides of 180°.
        found[:, 2] %= 360
    cells = np.column_stack([found[:, :2], np.ones(len(found))])
    if len(found) == 2:  # Two points fix a grid that is not rotated.
        found = np.vstack([found, [found[0, 0], found[1, 1], found[0, 2], found[1, 3]]])
        cells = np.column_stack([found[:, :2], np.ones(3)])
    if not np.isfinite(found).all() or np.linalg.matrix_rank(cells) < 3:
        raise DataError(
            "The control points of this raster do not fix a position. Add more control points.",
            "data.georeference",
        )
    origin = found[0, 2:]
    fit = np.linalg.lstsq(cells, found[:, 2:] - origin, rcond=None)[0]
    size = math.hypot(*fit[0])
    miss = np.abs(cells @ fit + origin - found[:, 2:]).max()
    fit[2] += origin
    fit[np.abs(fit) < 1e-10 * size] = 0
    a, b, c, d, e, f = (float(f"{value:.13g}") for value in fit.T.ravel())
    if not _is_grid(transform := (a, b, c, d, e, f)):
        raise DataError(
            "The control points of this raster lie on one line. Add more control points.",
            "data.georeference",
        )
    if miss < size / 4:
        edge = shapely.polygons(_corners(transform, height, width))
        return Placement(crs, transform, edge, "control points")
    frame = shapely.segmentize(shapely.box(0, 0, width, height), max(width, height) / 20)
    columns, rows = shapely.get_coordinates(frame).T
    known = [GroundControlPoint(row, column, x, y) for column, row, x, y in found.tolist()]
    with GCPTransformer(known) as model:
        ring = np.column_stack(model.xy(rows, columns, offset="ul"))
    inside = found[(found[:, :2] >= 0).all(1) & (found[:, :2] <= (width, height)).all(1), 2:]
    edge = shapely.convex_hull(shapely.multipoints(np.vstack([ring, inside])))
    return Placement(crs, transform, edge, "bent")


def _corners(transform: Transform, height: float, width: float) -> list[tuple[float, float]]:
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
        raise DataError("The world file does not hold six numbers. Repair the file.") from None
    return a, b, x - (a + b) / 2, d, e, y - (d + e) / 2  # It gives the first cell's centre.
