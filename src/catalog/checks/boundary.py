"""Compare datasets with the area that they should cover."""

import math
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import rasterio.features
import shapely

from catalog.checks import spots
from catalog.checks.problems import Problem, examples
from catalog.checks.windows import Sheet, sheet_of
from catalog.geo import crs as systems
from catalog.geo.boxes import split
from catalog.geo.measure import single_parts
from catalog.geo.repair import mended
from catalog.io.text import counted
from catalog.model.arrays import Floats, Mask, Shapes
from catalog.model.facts import Box, Crs, Facts, Transform
from catalog.model.findings import DataError
from catalog.products.match import Match
from catalog.scanner.dataset import scan_in
from catalog.scanner.job import Job
from catalog.scanner.layers.any_layer import open_layers
from catalog.scanner.raster_layers import raster_workspace
from catalog.scanner.workspace import Workspace

_SAME, _OTHER = 0.05, 2.0  # metres of slack in the boundary's own CRS, and in another


@dataclass(frozen=True)
class Boundary:
    """Polygons, each with the texts of its attributes, which may name a unit."""

    crs: Crs
    shapes: Shapes
    names: list[frozenset[str]]
    cell: float = 0  # in the units of its CRS, if it is a raster

    def slack(self, crs: Crs) -> float:
        """How far from the line data may end, in the units of a CRS."""
        metres = max(
            _SAME if systems.same(crs, self.crs) else _OTHER,
            self.cell * (self.crs.metres or 111_000),
        )
        return metres / (crs.metres or 111_000)

    def area(self, crs: Crs, box: Box, places: Iterable[str | None] = ()) -> shapely.Geometry:
        """What lies in and around a WGS 84 box, in a CRS. If it names these places, only theirs."""
        wanted = {each.upper() for each in places if each}
        named = np.array([bool(wanted & each) for each in self.names])
        shapes = self.shapes[named] if named.any() else self.shapes
        if not systems.same(crs, self.crs):
            # Far from the data, a projection may fail or fold over.
            near = shapely.union_all(
                shapely.buffer([shapely.box(*e) for e in split(box)], 5, join_style="mitre")
            )
            shapes = _moved(
                shapely.segmentize(shapes, 200 / (self.crs.metres or 111_000)),
                partial(systems.to_lonlat, self.crs),
            )
            shapes = _moved(
                shapely.segmentize(shapely.intersection(shapes, near), 0.01),
                partial(systems.from_lonlat, crs),
            )
        return shapely.union_all(shapes)


def _moved(shapes: Shapes, move: Callable[[Floats, Floats], tuple[Floats, Floats]]) -> Shapes:
    moved = shapely.transform(shapes, lambda xy: np.column_stack(move(xy[:, 0], xy[:, 1])))
    return polygons(shapely.make_valid(moved[np.isfinite(shapely.area(moved))]))


def polygons(shapes: Shapes | shapely.Geometry) -> Shapes:
    """The polygons among the parts of some shapes."""
    parts, _ = single_parts(np.atleast_1d(shapes))
    return np.asarray(parts[shapely.area(parts) > 0])


def read(job: Job) -> Boundary:
    """The polygons of a vector file, or the cells of a raster that are neither nodata nor 0."""
    with Workspace(job) as workspace:
        scan, _ = scan_in(workspace)
        if scan.failed:
            raise DataError(
                next(each.message for each in scan.findings if each.severity == "error")
            )
        found = [
            e.facts for e in scan.layers if not e.facts.vector or e.facts.vector.dimension == 2
        ]
        found = [each for each in found if each.vector] or found  # Polygons come before tiles.
        if len(found) != 1:
            raise DataError(
                f"This file has {len(found)} layers of polygons. Give a file with one such layer."
            )
        (facts,) = found
        with workspace.explained():
            boundary = (
                _of_cells(workspace, facts) if facts.raster else _of_features(workspace, facts)
            )
    if not len(boundary.shapes):
        raise DataError(
            "This file encloses no area. Give polygons, or a raster that is not 0 inside."
        )
    return boundary


def _of_features(workspace: Workspace, facts: Facts) -> Boundary:
    shapes, names = [], []
    for batch in open_layers(workspace)[facts.layer]().batches():
        own, _ = mended(batch.shapes())
        texts = [each.values.to_pylist() for each in batch.columns]
        for at in np.flatnonzero(shapely.area(own) > 0):
            shapes.append(shapely.force_2d(own[at]))
            names.append(frozenset(e[at].strip().upper() for e in texts if isinstance(e[at], str)))
    return Boundary(facts.crs, np.array(shapes, object), names)


def _of_cells(workspace: Workspace, facts: Facts) -> Boundary:
    assert facts.raster
    workspace = raster_workspace(workspace, facts.layer)
    sheet, parts = (
        sheet_of(workspace, facts.raster.transform, facts.raster.bands[0].nodata, None),
        [],
    )
    for rows, columns in sheet.windows():
        inside = ~sheet.having(rows, columns, [0, math.nan, *sheet.nodata])
        start = rasterio.Affine.translation(columns.start, rows.start)
        traced = (
            rasterio.features.shapes(inside.view(np.uint8), inside, transform=start)
            if inside.any()
            else ()
        )
        parts += [shapely.geometry.shape(each) for each, _ in traced]
    a, b, c, d, e, f = sheet.transform
    shapes = polygons(shapely.union_all(parts))
    shapes = shapely.transform(shapes, lambda xy: xy @ np.array([[a, d], [b, e]]) + (c, f))
    return Boundary(facts.crs, shapes, [frozenset()] * len(shapes), max(facts.raster.resolution))


def cell_problems(
    sheet: Sheet, area: shapely.Geometry, slack: float, tests: Container[str]
) -> Iterator[Problem]:
    """Nodata inside the area, and data outside it. Cells on its line may be either."""
    gaps, beyond = spots.FaultyCells(), spots.FaultyCells()
    a, b, _, d, e, _ = sheet.transform
    reach = max(math.hypot(a, d), math.hypot(b, e))
    line = area.boundary if area.area else area
    for rows, columns in sheet.windows():
        grid, size = sheet.grid(rows, columns), (len(rows), len(columns))
        frame = shapely.box(*rasterio.transform.array_bounds(*size, rasterio.Affine(*grid))).buffer(
            2 * (reach + slack)
        )
        zone = shapely.clip_by_rect(line, *frame.bounds).buffer(max(slack, reach / 2) * 0.999, 2)
        inside, unsure = (
            _burnt(each, size, grid) for each in (shapely.clip_by_rect(area, *frame.bounds), zone)
        )
        empty = sheet.having(
            rows, columns, [*sheet.nodata, *([math.nan] if sheet.dtype.kind == "f" else [])]
        )
        if (
            sheet.reader.masked
            and (mask := sheet.reader.read(rows, columns).band(0)[1]) is not None
        ):
            empty |= ~mask
        gaps.add(empty & inside & ~unsure, grid)
        beyond.add(~(empty | inside | unsure), grid)
    for test, found, what, wanted, remedy in (
        ("gaps", gaps, "Nodata inside", "data", "Fill those cells."),
        ("outside", beyond, "Data outside", "nodata", "Set those cells to nodata."),
    ):
        if found.count and test in tests:
            cells = counted(found.count, "cell")
            yield Problem(
                f"spec.boundary-{test}",
                f"{what} the boundary: {cells} ({spots.located(found.spots)}). {remedy}",
                expected=f"{wanted} in every cell {what.split()[1]} the boundary",
                found=f"{what.split()[0].lower()} in {cells}",
                spots=tuple(found.spots),
            )


def _burnt(shape: shapely.Geometry, size: tuple[int, int], grid: Transform) -> Mask:
    if shape.is_empty:
        return np.zeros(size, bool)
    return np.asarray(
        rasterio.features.geometry_mask([shape], size, rasterio.Affine(*grid), invert=True)
    )


def beyond(shape: shapely.Geometry, other: shapely.Geometry, slack: float) -> Shapes:
    """The polygons of a shape that another leaves free, less the slivers that slack explains."""
    parts = polygons(shapely.difference(shape, other))
    return np.asarray(parts[~shapely.is_empty(shapely.buffer(parts, -slack / 2, quad_segs=1))])


def uncovered(
    area: shapely.Geometry, covered: Sequence[shapely.Geometry], slack: float, crs: Crs
) -> Iterator[Problem]:
    """The parts of the area that none of a layer's datasets covers."""
    if len(gaps := beyond(area, shapely.union_all(covered), slack)):
        found = spots.of_areas(list(gaps), crs.metres)
        yield Problem(
            "spec.boundary-gaps",
            f"Gaps inside the boundary: {len(gaps):,} ({spots.located(found)}). Fill the gaps.",
            expected="data everywhere inside the boundary",
            found=counted(len(gaps), "gap"),
            spots=found,
            count=len(gaps),
        )


def lacking_tiles(
    area: shapely.Geometry, matches: Sequence[Match], slack: float
) -> Iterator[Problem]:
    """The tiles that the area reaches into, and that are not among these."""
    size, first = matches[0].product.family.tile_size, matches[0]
    assert size
    held = {(int(each.parts["east"]), int(each.parts["north"])) for each in matches}
    left, bottom, right, top = (
        (math.floor(edge / size) for edge in area.bounds) if area.area else (0, 0, -1, -1)
    )
    shapely.prepare(area)
    tiles = {
        first.tile_name(east, north): shapely.box(
            east * size, north * size, (east + 1) * size, (north + 1) * size
        )
        for east in range(left, right + 1)
        for north in range(bottom, top + 1)
        if (east, north) not in held
    }
    if lacking := {name: box for name, box in tiles.items() if area.intersects(box.buffer(-slack))}:
        yield Problem(
            "spec.boundary-tiles",
            (
                f'The boundary needs {counted(len(lacking), "tile")} that "{first.label}" lacks '
                f"({examples(list(lacking))}). Add the missing tiles."
            ),
            expected=counted(len(held) + len(lacking), "tile"),
            found=counted(len(held), "tile"),
            spots=tuple(spots.of_shape(box, (), name) for name, box in lacking.items()),
        )
