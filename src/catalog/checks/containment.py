"""Test that the polygons of one layer lie within those of another."""

import tempfile
from collections.abc import Iterator

import numpy as np
import shapely

from catalog.checks import spots
from catalog.checks.boundary import beyond
from catalog.checks.problems import MOST_SPOTS, NotRun, Results
from catalog.checks.relations import Subject, disagreement
from catalog.checks.spool import Spool
from catalog.geo.repair import mended
from catalog.io.text import figure
from catalog.model.acceptance import Spot
from catalog.model.arrays import Integers, Shapes
from catalog.products.model import Relation
from catalog.scanner.layers.any_layer import open_layers
from catalog.scanner.workspace import Workspace

_SLACK = 0.1  # metres


def problems(inner: Subject, outer: Subject, relation: Relation) -> Results:
    """The parts of the inner layer's polygons that the outer layer leaves free."""
    if inner.crs != outer.crs:
        yield NotRun("spec.relation", "These layers differ in their CRS.", relation.title)
        return
    found: list[Spot] = []
    total = free = 0.0
    with tempfile.TemporaryFile() as file:
        spool, boxes = Spool(file), [np.zeros(0, object)]
        for _, shapes in _polygons(outer):
            spool.add(shapes)
            boxes.append(shapely.envelope(shapes))
        tree = shapely.STRtree(np.concatenate(boxes))
        for ids, shapes in _polygons(inner):
            total += float(shapely.area(shapes).sum())
            own, near = tree.query(shapes)
            wanted, at = np.unique(near, return_inverse=True)
            shapely.prepare(others := spool.read(wanted))
            for position in np.setdiff1d(
                np.arange(len(shapes)), own[shapely.covers(others[at], shapes[own])]
            ):
                cover = shapely.union_all(others[at[own == position]])
                for part in beyond(shapes[position], cover, _SLACK / (inner.crs.metres or 111_000)):
                    free += part.area
                    found += [spots.of_shape(part, [int(ids[position])])][: MOST_SPOTS - len(found)]
    if free:
        yield disagreement(
            relation, f"{figure(round(100 * free / total, 6))}% of the area", tuple(found)
        )


def _polygons(subject: Subject) -> Iterator[tuple[Integers, Shapes]]:
    with Workspace(subject.job) as workspace, workspace.explained():
        for batch in open_layers(workspace)[subject.layer]().batches():
            shapes, _ = mended(batch.shapes())
            kept = shapely.area(shapes) > 0
            yield batch.ids[kept], shapes[kept]
