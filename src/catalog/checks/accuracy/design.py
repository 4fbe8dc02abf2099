"""Work out the stratum and the weight of each sample."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from catalog.checks.accuracy.estimators import Sample
from catalog.checks.accuracy.reference import Point
from catalog.checks.accuracy.scheme import Scheme, folded
from catalog.io.text import some
from catalog.model.accuracy import Design
from catalog.model.facts import Value
from catalog.model.findings import UsageError


class Plan(NamedTuple):
    """How a sample is taken to have been drawn."""

    design: Design
    sample: Sample
    unsampled: list[Value]  # the mapped classes for which no sample stands
    notes: list[str]


def plan(points: Sequence[Point], classes: Sequence[Value], scheme: Scheme) -> Plan:
    """Weigh the samples. `classes` are those of the very cells or polygons that they lie on.

    Raises:
        UsageError: If weights or strata are incomplete, or the strata's sizes cannot be known.
    """
    has_weights = _is_given(points, "weight", [each.weight is not None for each in points])
    has_strata = _is_given(points, "stratum", [bool(each.stratum) for each in points])
    strata: Sequence[Hashable] = classes
    design: Design = "map classes"
    unsampled: list[Value] = []
    notes: list[str] = []
    if has_strata:
        design, strata = "strata", [folded(each.stratum) for each in points]
    if has_weights:
        weights = [each.weight or 0 for each in points]
        if not has_strata:
            design = "weights"
            if not _follow_classes(weights, classes):
                strata = [""] * len(points)
    else:
        members = _members(strata, classes, scheme, notes)
        sizes = {key: sum(scheme.areas.get(e, 0) for e in own) for key, own in members.items()}
        counts = Counter(strata)
        weights = [sizes[each] / counts[each] for each in strata]
        covered = {value for own in members.values() for value in own}
        unsampled = [value for value in scheme.areas if value not in covered]
    lonely = [key for key, count in Counter(strata).items() if count == 1]
    if lonely and len(points) > 1:
        notes.append(
            "A stratum with one sample has no variance of its own, so the intervals are rough. "
            f"Add samples to these strata: {some(lonely)}."
        )
    numbered = {key: at for at, key in enumerate(dict.fromkeys(strata))}
    sample = Sample(np.array(weights, float), np.array([numbered[each] for each in strata]))
    return Plan(design, sample, unsampled, notes)


def _is_given(points: Sequence[Point], column: str, present: list[bool]) -> bool:
    if any(present) and not all(present):
        place = points[present.index(False)].place
        raise UsageError(
            f"{place} has no {column}, but other samples of its layer do. Fill in that cell."
        )
    return any(present)


def _follow_classes(weights: Sequence[float], classes: Sequence[Value]) -> bool:
    """Tell whether the weights differ between the map's classes, and only between them."""
    pairs = set(zip(classes, weights, strict=True))
    return len(set(weights)) > 1 and len(pairs) == len(set(classes))


def _members(
    strata: Sequence[Hashable], classes: Sequence[Value], scheme: Scheme, notes: list[str]
) -> dict[Hashable, set[Value]]:
    """Find the map's classes of which each stratum consists, since only their areas are known."""
    members = defaultdict(set)
    for stratum, value in zip(strata, classes, strict=True):
        members[stratum].add(value)
    if sum(map(len, members.values())) == len(set(classes)):
        if any(len(own) > 1 for own in members.values()):
            notes.append(
                "The strata have no weights, so each was taken to be the whole of the classes "
                'that its samples lie in. If that is wrong, add a column "weight".'
            )
        return dict(members)
    named = {stratum: scheme.of_reference(str(stratum)) for stratum in members}
    if len(set(named.values()) & scheme.areas.keys()) < len(named):
        raise UsageError(
            f"the strata ({some(members)}) are not classes of {scheme.layer.label}, so their "
            'sizes are not known. Add a column "weight": the area of the stratum divided by its '
            "number of samples."
        )
    strays = sum(named[stratum] != value for stratum, value in zip(strata, classes, strict=True))
    notes.append(
        f"The strata were given the areas of the classes that they name, but {strays:,} of the "
        'samples lie in another class. If they were drawn from another map, add a column "weight".'
    )
    return {stratum: {value} for stratum, value in named.items() if value is not None}
