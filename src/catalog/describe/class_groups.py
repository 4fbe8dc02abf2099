"""Find the long ramps among a legend's classes, such as 1% to 100%, and cut them into ranges."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from statistics import median

from catalog.model.classes import Class

LONGEST_LIST = 24  # A ramp of more classes is not listed one by one.
_MOST_RANGES = 12
_SMOOTH = 24  # the usual step between the colours of a ramp, at most, out of 255
Group = tuple[Class, ...]


def with_ramps(classes: Sequence[Class]) -> Iterator[Group]:
    """Yield each long ramp as one group, and every other class alone."""
    for pattern, members in groupby(classes, _pattern):
        run = tuple(members)
        if pattern is not None and len(run) > LONGEST_LIST and ("%" in pattern or _is_smooth(run)):
            yield run
        else:
            yield from ((each,) for each in run)


def with_ranges(classes: Sequence[Class]) -> Iterator[Group]:
    """Yield each long ramp as about ten ranges, and every other class alone."""
    for group in with_ramps(classes):
        if len(group) == 1:
            yield group
            continue
        step = round_step((float(group[-1].value) - float(group[0].value)) / _MOST_RANGES or 1)
        ranges = defaultdict(list)
        for each in group:
            ranges[math.ceil(float(each.value) / step)].append(each)
        yield from map(tuple, ranges.values())


def label(group: Group) -> str:
    """Name a class or a range.

    >>> label((Class(1, "1% cover", "000000"), Class(10, "10% cover", "000000")))
    '1–10% cover'
    """
    first, last = group[0], group[-1]
    if first.label == last.label:
        return first.label
    numbers = [re.findall(r"-?\d+(?:[.,]\d+)?", each.label) for each in (first, last)]
    if len(numbers[0]) == len(numbers[1]) == 1 and "-" not in numbers[0][0]:
        return first.label.replace(numbers[0][0], f"{numbers[0][0]}–{numbers[1][0]}", 1)
    return f"{first.label} … {last.label}"


def round_step(least: float) -> float:
    """Return the smallest of 1, 2, 5, 10, 20, … or their tenths that is at least this large."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


def _pattern(each: Class) -> str | None:
    """Return the name without its numbers, or None for a class that is never part of a ramp."""
    if each.outside or each.background or isinstance(each.value, str):
        return None
    return re.sub(r"-?\d+(?:[.,]\d+)?", "#", each.label)


def _is_smooth(run: Group) -> bool:
    steps = (max(abs(a - b) for a, b in zip(x.rgb, y.rgb, strict=True)) for x, y in pairwise(run))
    return median(steps) <= _SMOOTH
