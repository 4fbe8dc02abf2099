"""The rules that span datasets: relations between layers, and filling the boundary."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from catalog.checks import boundary, containment, relations
from catalog.checks.boundary import Boundary
from catalog.checks.inspection import InspectedLayer
from catalog.checks.problems import NotRun, Problem
from catalog.checks.relations import Subject
from catalog.geo.boxes import enclose
from catalog.geo.crs import area_of_use, identify
from catalog.model.document import DatasetKey
from catalog.products.match import Match
from catalog.products.model import Relation

Placed = list[tuple[DatasetKey, Problem | NotRun]]


@dataclass(frozen=True)
class Comparison:
    """The datasets of one place and period, by the ids of their layers, and their relations."""

    subjects: dict[str, Subject]
    tests: list[tuple[str, Relation]]

    def key(self, name: str) -> DatasetKey:
        """The path and layer of one of its datasets."""
        return self.subjects[name].job.dataset.path, self.subjects[name].layer


def comparisons(subjects: Iterable[Subject]) -> tuple[list[Comparison], Placed]:
    """The relations that can be tested, and those that lack a layer."""
    groups: dict[object, dict[str, Subject]] = defaultdict(dict)
    found: list[Comparison] = []
    lacking: Placed = []
    for each in sorted(subjects, key=lambda each: each.match.rank):
        match = each.match
        # An earlier production under other names is no source of a later one.
        group = groups[
            match.position.label, match.period, match.layer.kind, match.layer is match.product.layer
        ]
        if older := group.get(match.product.id):
            reason = "Another version of this dataset was compared."
            lacking += (
                ((older.job.dataset.path, older.layer), NotRun("spec.relation", reason, e.title))
                for e in match.layer.relations
            )
        group[match.product.id] = each
    for group in groups.values():
        tests = []
        for name, each in group.items():
            for relation in each.match.layer.relations:
                if absent := [other for other in relation.layers if other not in group]:
                    reason = (
                        f"No readable {' or '.join(absent)} of this place and period was delivered."
                    )
                    lacking.append(
                        (
                            (each.job.dataset.path, each.layer),
                            NotRun("spec.relation", reason, relation.title),
                        )
                    )
                else:
                    tests.append((name, relation))
        if used := {other for name, relation in tests for other in (name, *relation.layers)}:
            found.append(Comparison({name: group[name] for name in sorted(used)}, tests))
    return found, lacking


def compare(threads: int, task: Comparison) -> Placed:
    """Test the relations of one place and period."""
    if task.tests[0][1].kind != "within":
        return [
            (task.key(name), result)
            for name, result in relations.problems(task.subjects, task.tests, threads)
        ]
    return [
        (task.key(name), result)
        for name, relation in task.tests
        for result in containment.problems(
            task.subjects[name], task.subjects[relation.layers[0]], relation
        )
    ]


def filling(
    limit: Boundary,
    layers: Mapping[DatasetKey, InspectedLayer],
    matches: Mapping[DatasetKey, Match | None],
) -> Placed:
    """What the datasets of each layer and period together leave of the boundary."""
    groups: dict[object, list[DatasetKey]] = defaultdict(list)
    for key in (key for key, each in layers.items() if each.cover is not None):
        match = matches.get(key)
        name = (
            (match.label, bool(match.tile_box)) if match else (re.sub(r"\d+", "0", key[0]), key[1])
        )
        groups[name, match.epsg if match and match.tile_box else layers[key].crs].append(key)
    found: Placed = []
    for keys in groups.values():
        known = [match for key in keys if (match := matches.get(key))]
        tests, crs = known[0].layer.boundary if known else ("gaps",), layers[keys[0]].crs
        box = enclose([box for key in keys if (box := layers[key].box)] or [(0, 0, 0, 0)])
        if known and known[0].tile_box:
            crs = identify(f"EPSG:{known[0].epsg}") if known[0].epsg else crs
            area = limit.area(crs, area_of_use(crs.code) or box)
            problems = (
                boundary.lacking_tiles(area, known, limit.slack(crs)) if "tiles" in tests else ()
            )
        elif "gaps" in tests:
            places = [e for m in known for e in (m.place, m.place_code, m.parts.get("region"))]
            cell = max(abs((layers[key].transform or [0])[0]) for key in keys)
            problems = boundary.uncovered(
                limit.area(crs, box, places),
                [layers[key].cover for key in keys],
                max(limit.slack(crs), cell),
                crs,
            )
        else:
            continue
        found += ((keys[0], each) for each in problems)
    return found
