"""Area per class and period over a collection, never counting a place twice."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence

import numpy as np

from catalog.geo.boxes import split
from catalog.model.facts import Value
from catalog.model.series import Change, CommonProperties, ItemSummary, Totals

_SAME_AREA = 1e-3  # A tile with more new gaps than this share covers other ground.
_Places = dict[Hashable, tuple[ItemSummary, float]]  # each with the area on which it has data


def period(start: str | None, end: str | None) -> str:
    """The years of a period, as a label.

    >>> period("2018-01-01", "2021"), period("2018-01-01", "2018-12-31"), period(None, None)
    ('2018–2021', '2018', 'undated')
    """
    return "–".join(dict.fromkeys(date[:4] for date in (start, end) if date)) or "undated"


def totals(
    members: Sequence[ItemSummary], common: Mapping[str, CommonProperties]
) -> tuple[Totals, ...]:
    """The area of each class, period by period."""
    periods = defaultdict(list)
    for member in members:
        if member.box:
            periods[period(*member.span)].append(member)
    found: list[Totals] = []
    earlier: list[_Places] = []
    for name, group in sorted(periods.items()):
        kept = list(_disjoint(group, common))
        places = {_place(e, common): (e, sum(_sums([e], common).values())) for e in kept}
        ground, change = len(found), None
        for other, before in zip(reversed(found), reversed(earlier), strict=True):
            same = _same_ground(before, places)
            if same and not change and name != "undated":
                old, new = (_sums((e[key][0] for key in same), common) for e in (before, places))
                change = Change(other.period, name, old, new, len(same))
            if len(same) == len(before) == len(places):
                ground = other.ground
                break
        left_out = len(group) - len(kept)
        found.append(Totals(name, _sums(kept, common), len(kept), left_out, ground, change))
        earlier.append(places)
    return tuple(found)


def _sums(
    members: Iterable[ItemSummary], common: Mapping[str, CommonProperties]
) -> dict[Value, float]:
    """Add up the area of each class, but for nodata."""
    measures: dict[Value, float] = defaultdict(float)
    for member in members:
        legend = common[member.common].legend
        for each, measure in zip(legend.classes if legend else (), member.measures, strict=True):
            if not each.outside:
                measures[each.value] += measure
    return dict(measures)


def _place(member: ItemSummary, common: Mapping[str, CommonProperties]) -> Hashable:
    if member.place.code:
        return member.place.code, member.place.part
    crs = common[member.common].crs
    return crs.code or crs.wkt, member.bounds


def _same_ground(before: _Places, after: _Places) -> list[Hashable]:
    """List the places that both periods have, with data on equally much of them."""
    return [
        key
        for key, (_, area) in after.items()
        if key in before and math.isclose(area, before[key][1], rel_tol=_SAME_AREA)
    ]


def _disjoint(
    members: list[ItemSummary], common: Mapping[str, CommonProperties]
) -> Iterator[ItemSummary]:
    """Whole before partial, new before old and large before small, skipping what may overlap."""
    newest = {_place(each, common): each for each in sorted(members, key=lambda m: m.recency)}
    members = sorted(
        newest.values(),
        key=lambda m: (not m.place.part, m.place.rank, sum(m.measures), m.recency),
        reverse=True,
    )
    systems = np.array([hash(common[member.common].crs.wkt) for member in members])
    bounds = np.array([member.bounds for member in members]).T
    # A box across 180° is taken for a belt round the Earth, which errs towards leaving out.
    belts = [split(member.box) for member in members if member.box]
    boxes = np.array([b[0] if len(b) == 1 else (-180, b[0][1], 180, b[0][3]) for b in belts]).T
    unplaced = np.array([not member.place.code for member in members])
    kept, any_unplaced = np.zeros(len(members), bool), unplaced.any()
    parts: dict[str | None, set[str | None]] = defaultdict(set)
    for at, member in enumerate(members):
        code, part = member.place.code, member.place.part
        if code and parts[code] & {None, part}:
            continue
        # Named places are disjoint by definition, even where their boxes are not.
        if any_unplaced and (rivals := kept & unplaced if code else kept).any():
            meets = np.where(systems == systems[at], _meets(bounds, at), _meets(boxes, at))
            if (meets & rivals).any():
                continue
        kept[at] = True
        parts[code].add(part)
        yield member


def _meets(boxes: np.ndarray, at: int) -> np.ndarray:
    left, bottom, right, top = boxes[:, at]
    slack = 1e-9 * max(right - left, top - bottom)
    across = (boxes[0] < right - slack) & (boxes[2] > left + slack)
    return np.asarray(across & (boxes[1] < top - slack) & (boxes[3] > bottom + slack))
