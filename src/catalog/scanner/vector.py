"""Measure a vector layer."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import shapely

from catalog.delivery import dbf
from catalog.geo import boxes, footprint, measure, repair
from catalog.geo.feature_extent import lonlat_boxes
from catalog.io.text import counted
from catalog.model.arrays import Floats, Integers, Mask
from catalog.model.facts import Box, Crs, Facts, Field, Vector
from catalog.parallel.threads import in_order
from catalog.scanner import feature_preview, georeference, preview
from catalog.scanner.field_statistics import FieldStatistics, Part
from catalog.scanner.job import Layer, Options
from catalog.scanner.layers.source import Batch, Source
from catalog.scanner.workspace import Workspace

_TYPE_NAMES = (
    "Point LineString LinearRing Polygon MultiPoint MultiLineString MultiPolygon GeometryCollection"
).split()


def layer_crs(workspace: Workspace, source: Source) -> tuple[Crs, Options]:
    """A layer's CRS, and the options that apply to it."""
    options = workspace.job.layer_options.get(source.layer or "", workspace.job.options)
    return georeference.choose_crs(workspace, options.crs, {"the file": source.crs}), options


def scan_vector(workspace: Workspace, source: Source) -> tuple[Layer, preview.Preview]:
    """Measure a layer's extent, geometries and fields, and draw its preview."""
    crs, options = layer_crs(workspace, source)
    totals = _Totals(source, crs, options)
    totals.run(workspace.job.threads)
    if totals.bounds and not _agree(totals.bounds, source.bounds):
        # The picture and the choice of where to measure went by the header, so start again.
        if source.bounds and not source.bounds_are_rounded:
            message = (
                "The extent in the header of this file is not that of its features, which was "
                "used. Recompute the extent, or export the data again."
            )
            workspace.report("data.stale-header", message, "info")
        totals = _Totals(replace(source, bounds=totals.bounds), crs, options)
        totals.run(workspace.job.threads)
    if not totals.count:
        workspace.report("data.empty", "This layer has no features, so it has no extent.")
    elif totals.shapeless:
        missing = counted(totals.shapeless, "feature")
        workspace.report(
            "data.no-geometry", f"No geometry can be read for {missing}. Repair the layer."
        )
    encoding, doubt = totals.text.verdict()
    if doubt:
        workspace.report("data.encoding", doubt)
    if totals.invalid:
        workspace.report(
            "data.invalid-geometry",
            f"{counted(totals.invalid, 'polygon')} with crossing or wrongly wound rings (first "
            f"FID {totals.first_invalid}) counted with the ground that they cover. Repair those "
            "polygons.",
        )
    for accumulator in totals.statistics:
        if oddity := accumulator.oddity():
            workspace.report(*oddity)
    return totals.result(workspace.dataset.path, encoding)


def _agree(measured: Box, stated: Box | None) -> bool:
    slack = 1e-3 * max(measured[2] - measured[0], measured[3] - measured[1], 1e-6)
    return stated is not None and bool(np.allclose(measured, stated, rtol=0, atol=slack))


@dataclass(frozen=True)
class _Measured:
    parts: list[Part]
    bounds: Floats  # of the features that have a geometry
    boxes: list[Box]
    types: set[int]
    dimension: int
    measures: Floats  # each feature's length and area
    drawn: Integers
    edges: Mask
    invalid: Integers  # ids


class _Totals:
    def __init__(self, source: Source, crs: Crs, options: Options) -> None:
        self.source, self.crs = source, crs
        self.stated = source.bounds or (0, 0, 1, 1)
        self.bases = [measure.basis(crs, self.stated, lengths=each) for each in (True, False)]
        self.picture = feature_preview.frame(self.stated)
        self.statistics = [FieldStatistics(*field, source.raw_text) for field in source.fields]
        self.text = dbf.Detector(None, None)
        if source.raw_text:
            self.text = dbf.Detector(options.encoding, source.declared_encoding)
            self.text.see(accumulator.name for accumulator in self.statistics)
        self.count = self.shapeless = self.invalid = self.first_invalid = 0
        self.dimension = -1
        self.types: set[int] = set()
        self.bounds: Box | None = None
        self.boxes: list[Box] = []
        self.sums: list[Floats] = []
        shape = self.picture.height, self.picture.width
        self.visible, self.edges = np.zeros(shape, bool), np.zeros(shape, bool)
        self.codes = {index: np.zeros(shape, np.uint16) for index in range(len(self.statistics))}
        cells = preview.OUTLINE_CELLS
        self.occupied = np.zeros((cells, cells), bool) if options.footprint == "data" else None

    def run(self, threads: int) -> None:
        for measured in in_order(self._measure, self.source.batches(), threads):
            self._add(measured)

    def _measure(self, batch: Batch) -> _Measured:
        shapes = batch.shapes()
        placed = np.isfinite(shapely.bounds(shapes)).all(axis=1)
        shapes[~placed] = None
        types = shapely.get_type_id(shapes)
        shapes, invalid = repair.mended(shapes)
        bounds, dimensions = shapely.bounds(shapes), shapely.get_dimensions(shapes)
        measures = np.zeros((2, len(shapes)))
        if ((dimensions == 1) | (types == 7)).any():
            measures[0] = measure.lengths(shapes, self.crs, self.bases[0])
        found = lonlat_boxes(shapes[placed], bounds[placed], self.crs) if placed.any() else []
        if (dimensions == 2).any():
            measures[1] = measure.areas(shapes, self.crs, self.bases[1])
        pairs = zip(self.statistics, batch.columns, strict=True)
        return _Measured(
            [accumulator.measure(column) for accumulator, column in pairs],
            bounds[placed],
            found,
            set(np.unique(types[placed]).tolist()),
            int(dimensions.max(initial=-1)),
            measures,
            *feature_preview.draw(self.picture, shapes, bounds),
            batch.ids[invalid],
        )

    def _add(self, batch: _Measured) -> None:
        count = batch.measures.shape[1]
        self.count += count
        self.shapeless += count - len(batch.bounds)
        if len(batch.invalid) and not self.invalid:
            self.first_invalid = int(batch.invalid[0])
        self.invalid += len(batch.invalid)
        self.types |= batch.types
        self.dimension = max(self.dimension, batch.dimension)
        self.boxes += batch.boxes
        self.sums.append(batch.measures.sum(axis=1))
        if len(batch.bounds):
            both = np.vstack([batch.bounds, *filter(None, [self.bounds])])
            (left, bottom), (right, top) = both[:, :2].min(0).tolist(), both[:, 2:].max(0).tolist()
            self.bounds = left, bottom, right, top
        if self.occupied is not None:
            self._occupy(batch.bounds, self.occupied)
        painted = batch.drawn > 0
        features = batch.drawn[painted] - 1
        self.visible |= painted
        self.edges |= batch.edges
        for index, (accumulator, part) in enumerate(zip(self.statistics, batch.parts, strict=True)):
            self.text.see(part.foreign)
            codes = accumulator.add(part, batch.measures)
            if codes is None:
                self.codes.pop(index, None)
            else:
                self.codes[index][painted] = codes[features]

    def _cell_edges(self) -> list[Floats]:
        cells = preview.OUTLINE_CELLS
        return [np.linspace(self.stated[i], self.stated[i + 2], cells + 1) for i in (0, 1)]

    def _occupy(self, bounds: Floats, occupied: Mask) -> None:
        edges = self._cell_edges()
        cells = [np.searchsorted(edges[i % 2][1:-1], bounds[:, i]) for i in range(4)]
        for left, bottom, right, top in np.unique(np.column_stack(cells), axis=0):
            occupied[bottom : top + 1, left : right + 1] = True

    def result(self, path: str, encoding: str) -> tuple[Layer, preview.Preview]:
        dimension = self.dimension if self.dimension >= 0 else None
        recode = partial(dbf.recode, encoding=encoding) if self.source.raw_text else str
        results = [accumulator.result(recode, dimension) for accumulator in self.statistics]
        length, area = (math.fsum(each[i] for each in self.sums) for i in (0, 1))
        extent = outline = footprint.of_box(boxes.enclose(self.boxes)) if self.boxes else None
        if self.occupied is not None and self.bounds:
            x, y = self._cell_edges()
            x[[0, -1]], y[[0, -1]] = self.bounds[0::2], self.bounds[1::2]
            if (np.diff(x) > 0).all() and (np.diff(y) > 0).all():
                outline = footprint.of_shape(footprint.of_cells(self.occupied, x, y), self.crs)
        facts = Facts(
            path=path,
            layer=self.source.layer,
            crs=self.crs,
            bounds=self.bounds,
            extent=extent,
            outline=outline,
            basis=self.bases[dimension != 1],
            vector=Vector(
                geometry_type=self._geometry_type(),
                dimension=dimension,
                count=self.count,
                fields=tuple(self._labelled(field) for field, _ in results),
                area=area if dimension == 2 else None,
                length=length if dimension == 1 or length else None,
                encoding=encoding,
            ),
        )
        samples = {"visible": self.visible, "edges": self.edges}
        for index, codes in self.codes.items():
            field, places = results[index]
            samples[f"field {field.name}"] = places[codes]
        return Layer(facts, self.picture if self.bounds else None), samples

    def _labelled(self, field: Field) -> Field:
        labels = self.source.labels.get(field.name.casefold())
        return labels.apply(field) if labels else field

    def _geometry_type(self) -> str:
        names = {_TYPE_NAMES[each] for each in self.types}
        if len({name.removeprefix("Multi") for name in names}) == 1:
            return max(names, key=len)
        return "Geometry" if names else self.source.geometry_type
