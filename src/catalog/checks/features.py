"""Read every feature of a layer once, and test it against its product and the boundary."""

import tempfile
from collections.abc import Iterator

import numpy as np
import shapely

from catalog.checks import neighbours, spots
from catalog.checks.attributes import AttributeRules
from catalog.checks.boundary import beyond
from catalog.checks.feature_faults import Attributes, Breach, FeatureFaults
from catalog.checks.problems import MOST_SPOTS, Problem, examples
from catalog.checks.sizes import SizeRules, narrow
from catalog.checks.spool import Spool
from catalog.geo.repair import mended
from catalog.io.text import counted
from catalog.model.acceptance import Spot
from catalog.model.arrays import Floats, Integers, Mask, Shapes
from catalog.model.facts import Box, Facts
from catalog.parallel.threads import in_order
from catalog.products.match import Match
from catalog.scanner.layers.source import Batch, Source


class Audit:
    """One pass over a layer. Afterwards it holds the layer's outline, if that was asked for."""

    def __init__(
        self,
        source: Source,
        facts: Facts,
        match: Match | None,
        area: shapely.Geometry | None,
        slack: float,
    ) -> None:
        """`area` is the boundary in the layer's CRS, and `slack` how far data may miss its line."""
        assert facts.vector
        self.source, self.vector, self.metres = source, facts.vector, facts.crs.metres
        self.layer, self.area, self.slack = match and match.layer, area, slack
        self.faults = FeatureFaults()
        self.attributes = match and AttributeRules(facts.vector, match, self.faults)
        self.sizes = (
            [SizeRules(each, match.layer, self.faults) for each in match.layer.sizes]
            if match
            else []
        )
        self.tests = (
            (match.layer.boundary if match else ("gaps", "outside")) if area is not None else ()
        )
        self.outline: shapely.Geometry | None = None
        self._ids: list[Integers] = []
        self._bounds: list[Floats] = []
        self._kinds: list[Integers] = []
        self._codes: dict[object, int] = {}
        self._outside: list[Spot] = []

    def problems(self, threads: int) -> Iterator[Problem]:
        """The rules that any feature breaks."""
        shapely.prepare(self.area)
        with tempfile.TemporaryFile() as file:
            spool, start = Spool(file), 0
            for batch, shapes, valid, thin in in_order(
                self._shapes, self.source.batches(), threads
            ):
                spool.add(shapes)
                self._see(
                    batch,
                    Attributes(batch, start, self.vector, self.source.raw_text),
                    shapes,
                    valid,
                    thin,
                )
                start += len(shapes)
            if start:
                yield from self._together(spool, threads)
                yield from self.faults.problems(np.concatenate(self._ids), spool)
        if self._outside:
            ids = list(dict.fromkeys(each.features[0] for each in self._outside))
            yield Problem(
                "spec.boundary-outside",
                f"Features outside the boundary: {len(ids):,} (FID {examples(ids)}). Clip those "
                "features.",
                expected="no data outside the boundary",
                found=counted(len(ids), "feature"),
                spots=tuple(self._outside[:MOST_SPOTS]),
                count=len(self._outside),
            )

    def _shapes(self, batch: Batch) -> tuple[Batch, Shapes, Mask, list[Mask]]:
        shapes = batch.shapes()
        valid = shapely.is_valid(shapes) & ~shapely.is_empty(shapes)
        polygon = valid & (shapely.get_dimensions(shapes) == 2)
        thin = [np.zeros(len(shapes), bool) for _ in self.sizes]
        for each, found in zip(self.sizes, thin, strict=True):
            if each.rule.min_width and self.metres:
                found[polygon] = narrow(shapes[polygon], each.rule.min_width / self.metres)
        return batch, shapes, valid, thin

    def _see(
        self, batch: Batch, rows: Attributes, shapes: Shapes, valid: Mask, thin: list[Mask]
    ) -> None:
        layer, polygon = self.layer, valid & (shapely.get_dimensions(shapes) == 2)
        self._ids.append(batch.ids)
        self._bounds.append(np.where(polygon[:, None], shapely.bounds(shapes), np.nan))
        self._kinds.append(self._kind(rows))
        if "outside" in self.tests:
            for at in np.flatnonzero(valid & ~shapely.covers(self.area, shapes)):
                if polygon[at]:
                    near = shapely.intersection(self.area, shapes[at].envelope)
                    parts = list(beyond(shapes[at], near, self.slack))
                else:
                    parts = (
                        []
                        if shapely.dwithin(
                            self.area,
                            shapely.points(shapely.get_coordinates(shapes[at])),
                            self.slack,
                        ).all()
                        else [shapes[at]]
                    )
                self._outside += (spots.of_shape(each, [int(batch.ids[at])]) for each in parts)
        if not (layer and self.attributes):
            return
        reasons = (
            None if valid.all() else [each or "none" for each in shapely.is_valid_reason(shapes)]
        )
        self.faults.note(
            Breach(
                "spec.geometry",
                "Missing or invalid geometry",
                "Repair the geometry.",
                "a valid geometry",
            ),
            rows.positions,
            ~valid,
            reasons,
        )
        if layer.single_parts:
            parts = shapely.get_num_geometries(shapes)
            self.faults.note(
                Breach(
                    "spec.multipart", "Features of several parts", "Split those features.", "1 part"
                ),
                rows.positions,
                parts > 1,
                parts,
            )
        # Without metres, the CRS is already reported as wrong and sizes mean nothing.
        scale = np.where(polygon, self.metres or np.nan, np.nan)
        area, outline = shapely.area(shapes) * scale**2, shapely.length(shapes) * scale
        self.attributes.see(rows, area)
        for each, too_narrow in zip(self.sizes, thin, strict=True):
            each.see(rows, area, outline, too_narrow)

    def _kind(self, rows: Attributes) -> Integers:
        rule = self.layer and self.layer.dissolved
        columns = [column for name in rule.fields if (column := rows.column(name))] if rule else []
        if not (self.layer and rule and len(columns) == len(rule.fields)):
            return np.zeros(len(rows.positions), int)
        codes = [
            self._codes.setdefault(each, len(self._codes) + 1)
            for each in zip(*columns, strict=True)
        ]
        return np.where(rows.having(rule.unless) | rows.having(self.layer.exempt), 0, codes)

    def _together(self, spool: Spool, threads: int) -> Iterator[Problem]:
        layer, bounds = self.layer, np.vstack(self._bounds)
        sliver = (layer.sliver if layer else 0.01) / (self.metres or 111_000) ** 2
        gapless = bool(layer and layer.gapless)
        around = neighbours.Neighbours()
        if "gaps" in self.tests or (
            layer and (layer.polygons or layer.sizes or layer.dissolved or gapless)
        ):
            small = np.any(
                [np.zeros(len(bounds), bool), *(each.small for each in self.sizes if each.excuses)],
                axis=0,
            )
            size, outlined = max(16, self.source.batch_size // 2), gapless or "gaps" in self.tests
            around = neighbours.Mosaic(
                spool, bounds, np.concatenate(self._kinds), small, sliver, size, outlined
            ).compare(threads)
        lone = np.sort(np.array(around.lone, int))
        boxes = bounds[lone]

        def lone_within(box: Box) -> Shapes:
            return spool.read(lone[((boxes[:, :2] >= box[:2]) & (boxes[:, 2:] <= box[2:])).all(1)])

        if around.outline is not None:  # An invalid polygon is a fault of its own, and no gap.
            if "gaps" in self.tests and len(lone):
                parts = [*shapely.get_parts(around.outline), *spool.read(lone)]
                around.outline = shapely.multipolygons(parts)
            invalid, _ = mended(spool.read(np.flatnonzero(np.isnan(bounds[:, 0]))[:MOST_SPOTS]))
            invalid = invalid[shapely.area(invalid) > 0]
            self.outline = (
                shapely.union_all([around.outline, *invalid]) if len(invalid) else around.outline
            )
        if not layer:
            return
        if layer.polygons:
            self.faults.note_pairs(
                Breach(
                    "spec.overlap", "Overlapping polygons", "Cut one from the other.", "no overlap"
                ),
                around.overlaps,
            )
        if rule := layer.dissolved:
            names = ", ".join(rule.fields)
            breach = Breach(
                "spec.neighbours",
                f"Neighbours with the same {names}",
                "Merge those neighbours.",
                f"neighbours that differ in {names}",
                "warning" if rule.warns else "error",
            )
            self.faults.note_pairs(breach, around.alike)
        for each in self.sizes:
            each.finish(around)
        # With a boundary, a hole is either a gap inside it or no fault at all.
        if (
            gapless
            and "gaps" not in self.tests
            and (holes := neighbours.gaps(self.outline, sliver, lone_within))
        ):
            found = spots.of_areas(holes, self.metres)
            yield Problem(
                "spec.gap",
                (
                    f"Gaps between polygons: {len(holes):,} ({spots.located(found)}). Fill the "
                    "gaps, or give --boundary if the area has holes."
                ),
                "warning",
                expected="no gap",
                found=examples([each.found for each in found]),
                spots=found,
                count=len(holes),
            )
