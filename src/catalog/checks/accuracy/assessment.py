"""Estimate a layer's accuracy from what it maps at the samples."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from catalog.checks.accuracy import design, placing, targets
from catalog.checks.accuracy.estimators import regression
from catalog.checks.accuracy.reference import Point
from catalog.checks.accuracy.sampling import Reading, Task
from catalog.checks.accuracy.scheme import Scheme
from catalog.io.text import counted, figure, some
from catalog.model.accuracy import Accuracy, ClassAccuracy, Estimate, Regression
from catalog.model.facts import Crs, Value
from catalog.model.findings import UsageError

MOST_CLASSES = 300
_REASONS = {
    "no_position": "without coordinates",
    "outside": "outside the data",
    "nodata": "on nodata",
    "no_reference": "with an empty reference, or nodata as one",
    "no_weight": "with a weight of 0",
}


class _Pair(NamedTuple):
    """A sample that can be used."""

    point: Point
    centre: Value  # the class of the cell or polygon that it lies on
    value: Value  # what the map says of its window
    reference: Value


def assess(
    scheme: Scheme,
    points: Sequence[Point],
    crs: Crs | None,
    readings: Iterable[tuple[Task, Reading]],
) -> tuple[Accuracy | None, list[str]]:
    """Return a layer's accuracy, if any sample can be used, and the doubts about the samples.

    Raises:
        UsageError: If the samples cannot be understood. The message does not name the file.
    """
    covered, windows, notes = _combined(len(points), scheme.window, readings)
    pairs, left_out = _pairs(scheme, points, covered, windows)
    for reason, own in left_out.items():
        places = some(each.place for each in own)
        notes.append(
            f"Left out: {counted(len(own), 'sample')} of {len(points):,} {_REASONS[reason]} "
            f"({places})."
        )
        if reason == "outside":
            notes[-1] += f" {placing.advice(scheme.layer, points, crs)}"
    if not pairs:
        return None, notes
    plan = design.plan([e.point for e in pairs], [e.centre for e in pairs], scheme)
    result = _estimate(scheme, pairs, plan)
    notes += [*_doubts(scheme, pairs, result, plan), *plan.notes]
    counts = tuple((reason, len(own)) for reason, own in left_out.items())
    return replace(result, left_out=counts, notes=tuple(notes)), notes


def _combined(
    count: int, side: int, readings: Iterable[tuple[Task, Reading]]
) -> tuple[set[int], list[list[Value | None]], list[str]]:
    """Join what the datasets gave, so that a window reaches across the edge of a tile."""
    covered, twice = set(), set()
    windows: list[list[Value | None]] = [[None] * side**2 for _ in range(count)]
    for task, reading in readings:
        covered.update(task.positions[reading.covered].tolist())
        for at, values in zip(task.positions.tolist(), reading.values, strict=True):
            for slot, value in enumerate(values):
                if windows[at][slot] is None:
                    windows[at][slot] = value
                elif value is not None and slot == side**2 // 2:
                    twice.add(at)
    notes = []
    if twice:
        notes.append(
            f"The layer's datasets overlap at {counted(len(twice), 'sample')}. The first by name "
            "was read there, and the mapped areas count the overlap twice. Clip the datasets."
        )
    return covered, windows, notes


def _pairs(
    scheme: Scheme, points: Sequence[Point], covered: set[int], windows: list[list[Value | None]]
) -> tuple[list[_Pair], dict[str, list[Point]]]:
    pairs, left_out = [], defaultdict(list)
    references: dict[str, Value | None] = {}
    for at, (point, window) in enumerate(zip(points, windows, strict=True)):
        if point.reference not in references:
            try:
                references[point.reference] = scheme.of_reference(point.reference)
            except UsageError as error:
                raise UsageError(f"{point.place}: {error}") from None
        centre, reference = window[len(window) // 2], references[point.reference]
        if math.isnan(point.x):
            left_out["no_position"].append(point)
        elif at not in covered:
            left_out["outside"].append(point)
        elif centre is None:
            left_out["nodata"].append(point)
        elif reference is None:
            left_out["no_reference"].append(point)
        elif point.weight == 0:
            left_out["no_weight"].append(point)
        else:
            pairs.append(_Pair(point, scheme.class_of(centre), scheme.of_window(window), reference))
    given = dict.fromkeys(each.reference for each in pairs)
    foreign = [each for each in given if each not in scheme.names]
    if foreign and (len(foreign) == len(given) or len(foreign) > MOST_CLASSES):
        raise UsageError(
            f"the references ({some(foreign)}) are not classes of {scheme.layer.label}. Give the "
            f"values or names of these classes: {_choices(scheme)}."
        )
    return pairs, dict(left_out)


def _choices(scheme: Scheme) -> str:
    return some((f"{value} {name or ''}".strip() for value, name in scheme.names.items()), 12)


def _estimate(scheme: Scheme, pairs: list[_Pair], plan: design.Plan) -> Accuracy:
    layer, sample = scheme.layer, plan.sample
    on_map = [scheme.class_of(each.value) for each in pairs]
    values = sorted(
        {*scheme.areas, *on_map, *(each.reference for each in pairs)},
        key=lambda value: (isinstance(value, str), value),
    )
    numbered = {value: at for at, value in enumerate(values)}
    mapped = np.array([numbered[value] for value in on_map])
    true = np.array([numbered[each.reference] for each in pairs])
    counts, shares = np.zeros((len(values),) * 2, int), np.zeros((len(values),) * 2)
    np.add.at(counts, (mapped, true), 1)
    np.add.at(shares, (mapped, true), sample.weights / sample.weights.sum())
    unsampled_km2 = sum(scheme.areas[value] for value in plan.unsampled) / 1e6
    sampled_km2 = sum(scheme.areas.values()) / 1e6 - unsampled_km2

    classes = []
    for at, value in enumerate(values):
        users = sample.share(true == at, mapped == at)
        producers = sample.share(mapped == at, true == at)
        area = _scaled(sample.share(true == at), sampled_km2)
        # Most of such a class probably lies where no sample was drawn.
        if value in plan.unsampled or (value in scheme.areas and not counts[at].any()):
            producers = area = Estimate()
        if value in scheme.areas:
            users = replace(users, target=targets.share(layer.match, "classes"))
        if value in scheme.names and producers.value is not None:
            producers = replace(producers, target=targets.share(layer.match, "classes"))
        classes.append(
            ClassAccuracy(
                value=value,
                name=scheme.names.get(value),
                grouped=scheme.is_grouped(value),
                samples=int(counts[at].sum()),
                mapped_km2=_km2(scheme.areas.get(value, 0) / 1e6),
                users=users,
                producers=producers,
                area_km2=area,
            )
        )
    return Accuracy(
        layer=layer.name,
        period=layer.period,
        field=", ".join(scheme.fields) or None,
        datasets=len(layer.parts),
        samples=len(pairs),
        design=plan.design,
        window=scheme.window,
        matrix=tuple(map(tuple, counts.tolist())),
        weighted_matrix=tuple(map(tuple, shares.round(12).tolist())),
        overall=replace(sample.share(mapped == true), target=targets.share(layer.match, "overall")),
        classes=tuple(classes),
        unsampled_km2=_km2(unsampled_km2),
        regression=_regression(scheme, pairs),
    )


def _km2(area: float) -> float:
    return float(f"{area:.12g}")


def _scaled(share: Estimate, km2: float) -> Estimate:
    value, ci95 = (each and _km2(each * km2) for each in (share.value, share.ci95))
    return Estimate(value, ci95)


def _regression(scheme: Scheme, pairs: list[_Pair]) -> Regression | None:
    given = [(scheme.quantity(each.point.reference), each.value) for each in pairs]
    numbers = np.array([each for each in given if each[0] is not None], float).reshape(-1, 2)
    return regression(numbers[:, 0], numbers[:, 1])


def _doubts(
    scheme: Scheme, pairs: list[_Pair], result: Accuracy, plan: design.Plan
) -> Iterator[str]:
    mapped = [each for each in result.classes if each.mapped_km2]
    empty = [each.label for each in mapped if not each.samples]
    if empty:
        yield f"No sample lies in these mapped classes: {some(empty, 12)}. Add samples."
    if plan.unsampled:
        yield (
            f"The estimates leave out {figure(result.unsampled_km2)} km² of classes for which "
            "no sample stands."
        )
    least = scheme.rule.min_samples
    few = [f"{each.label} ({each.samples})" for each in mapped if 0 < each.samples < least]
    if few:
        yield (
            f"Too few samples for a reliable interval in these classes: {some(few, 12)}. "
            f"Each needs {least} or more."
        )
    foreign = [each.label for each in result.classes if each.value not in scheme.names]
    if foreign:
        yield (
            "These references are not classes of the layer, and count as errors of the map: "
            f"{some(foreign, 12)}. If the references are mistyped, choose from: "
            f"{_choices(scheme)}."
        )
    repeats = len(pairs) - len({(each.point.x, each.point.y) for each in pairs})
    if repeats:
        yield (
            f"The position of an earlier sample is repeated by {counted(repeats, 'sample')}, "
            "and each was counted. Remove any that are there by mistake."
        )
    if result.regression:
        references = [reference for reference, _ in result.regression.pairs]
        if max(references) <= 1 < scheme.rule.splits[0]:
            yield "No reference is above 1. Give quantities in the layer's own unit, not as shares."
