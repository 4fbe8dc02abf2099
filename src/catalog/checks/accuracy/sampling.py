"""Read what one dataset maps at the samples."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import shapely

from catalog.checks.accuracy.layers import Part
from catalog.checks.windows import sheet_of
from catalog.delivery import dbf
from catalog.geo.repair import mended
from catalog.model.arrays import Floats, Integers, Mask
from catalog.model.facts import Value
from catalog.scanner.layers.any_layer import open_layers
from catalog.scanner.raster_layers import raster_workspace
from catalog.scanner.workspace import Workspace

_PIECE = 512  # cells along the side of what is read at once


@dataclass(frozen=True)
class Task:
    """A dataset, with the samples on or near it, in its CRS."""

    part: Part
    positions: Integers  # of these among the layer's samples
    x: Floats
    y: Floats
    window: int
    fields: tuple[str, ...]  # The first that holds a class counts.
    nodata: frozenset[Value]


@dataclass(frozen=True)
class Reading:
    """The values at some samples."""

    covered: Mask  # whether a sample lies on a cell or polygon
    values: list[list[Value | None]]  # for each its window, row by row; None for no data


def read(task: Task) -> Reading:
    """Read a dataset at the samples."""
    with Workspace(task.part.job) as workspace, workspace.explained():
        if task.part.facts.raster:
            return _cells(raster_workspace(workspace, task.part.facts.layer), task)
        return _polygons(workspace, task)


def _cells(workspace: Workspace, task: Task) -> Reading:
    raster = task.part.facts.raster
    assert raster
    sheet = sheet_of(workspace, raster.transform, raster.bands[0].nodata, None)
    a, b, c, d, e, f = raster.transform
    east, north, determinant = task.x - c, task.y - f, a * e - b * d
    # Rounded first, so that a point on the line between cells is always in the later one.
    columns = np.floor(np.round((e * east - b * north) / determinant, 6)).astype(int)
    rows = np.floor(np.round((a * north - d * east) / determinant, 6)).astype(int)
    covered = (rows >= 0) & (rows < raster.height) & (columns >= 0) & (columns < raster.width)
    pieces = defaultdict(list)
    for at, piece in enumerate(zip(rows // _PIECE, columns // _PIECE, strict=True)):
        pieces[piece].append(at)

    side, reach, nodata = task.window, task.window // 2, {*task.nodata, *sheet.nodata}
    values: list[list[Value | None]] = [[None] * side**2 for _ in rows]
    for _, members in sorted(pieces.items()):
        top, left = int(rows[members].min()) - reach, int(columns[members].min()) - reach
        height = int(rows[members].max()) + reach + 1 - top
        width = int(columns[members].max()) + reach + 1 - left
        down, across = sheet.overlap(range(top, top + height), range(left, left + width))
        if not (down and across):
            continue
        within = np.s_[down.start - top : down.stop - top, across.start - left : across.stop - left]
        cells, valid = np.zeros((height, width), sheet.dtype), np.zeros((height, width), bool)
        window = (down.start, down.stop), (across.start, across.stop)
        cells[within] = sheet.reader.source.read(1, window=window).real
        valid[within] = np.isfinite(cells[within])
        if sheet.reader.masked:
            valid[within] &= sheet.reader.read(down, across).band(0)[1]
        for at in members:
            row, column = rows[at] - reach - top, columns[at] - reach - left
            around = np.s_[row : row + side, column : column + side]
            for slot in np.flatnonzero(valid[around]):
                value = cells[around].flat[slot].item()
                if value not in nodata:
                    values[at][slot] = int(value)
    return Reading(covered, values)


def _polygons(workspace: Workspace, task: Task) -> Reading:
    facts = task.part.facts
    assert facts.vector
    source = open_layers(workspace)[facts.layer]()
    by_name = {each.name.casefold(): at for at, each in enumerate(facts.vector.fields)}
    fields = [by_name[name.casefold()] for name in task.fields if name.casefold() in by_name]
    points = shapely.STRtree(shapely.points(task.x, task.y))
    covered = np.zeros(len(task.x), bool)
    values: list[list[Value | None]] = [[None] for _ in covered]
    for batch in source.batches():
        shapes = batch.shapes()
        near = np.unique(points.query(shapes)[0])
        if not len(near):
            continue
        polygons, _ = mended(shapes[near])
        for polygon, at in points.query(polygons, "intersects").T:
            covered[at] = True
            for field in fields:
                value = batch.columns[field].values[int(near[polygon])].as_py()
                if isinstance(value, str) and source.raw_text:
                    value = dbf.recode(value, facts.vector.encoding)
                if values[at][0] is None and value not in task.nodata and value == value:
                    values[at][0] = value
    return Reading(covered, values)
