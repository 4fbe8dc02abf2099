"""Compare the documents of two editions of a dataset."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from catalog.describe.key_values import KEYS, is_same, texts_in, value_of
from catalog.model.comparison import Change, ClassChange, DatasetComparison
from catalog.model.document import DatasetDocument
from catalog.model.entry import DatasetEntry
from catalog.model.facts import Facts, Value

_Values = dict[str, object]
_UNITS: dict[int | None, tuple[str, float]] = {0: ("features", 1), 1: ("km", 1e3)}  # by dimension


def compare(
    old: DatasetDocument, new: DatasetDocument, same_cells: bool | None
) -> DatasetComparison:
    """Say what differs in the data and in its description.

    `same_cells` tells whether a sample of the cells is the same, or is None if that is unknown.
    """
    contents = [DatasetEntry.of(each).content for each in (old, new)]
    same_data = contents[0] == contents[1] if all(contents) else None
    measured = [Change("grid", *each) for each in _differing(_grid(old.facts), _grid(new.facts))]
    measured += (Change("fields", *e) for e in _differing(_fields(old.facts), _fields(new.facts)))
    classes: tuple[ClassChange, ...] = ()
    if not (old.withheld or new.withheld):
        figures = _differing(_statistics(old.facts), _statistics(new.facts))
        measured += (Change("statistics", *each) for each in figures)
        classes = tuple(_classes(old, new))
    is_resized = any(not _is_equal(each.before, each.after) for each in classes)
    described = list(_description(old, new))
    is_changed = same_data is False or bool(measured or described) or is_resized
    return DatasetComparison(
        status="changed" if is_changed else "unchanged",
        old=old.identity.id,
        new=new.identity.id,
        same_data=same_data,
        same_cells=same_cells,
        only_packaging=same_data is False and not (measured or is_resized or same_cells is False),
        changes=(*measured, *described),
        classes=classes if is_resized else (),
    )


def _is_equal(one: object, other: object) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-10)  # Sums depend on the order of the blocks.
    return one == other


def _text(value: object) -> str | None:
    if value is None:
        return None
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _differing(
    old: Mapping[str, object], new: Mapping[str, object]
) -> Iterator[tuple[str, str | None, str | None]]:
    for name in dict.fromkeys([*old, *new]):
        if not _is_equal(old.get(name), new.get(name)):
            texts = _text(old.get(name)), _text(new.get(name))
            if texts[0] == texts[1]:  # They differ only in further digits.
                texts = str(old[name]), str(new[name])
            yield name, *texts


def _grid(facts: Facts) -> _Values:
    found: _Values = {"crs": facts.crs.label}
    found |= zip(("left", "bottom", "right", "top"), map(float, facts.bounds or ()), strict=False)
    if facts.vector:
        found["geometry"] = facts.vector.geometry_type
    if facts.raster:
        raster = facts.raster
        found |= {"width": raster.width, "height": raster.height, "bands": len(raster.bands)}
        found |= zip(("cell width", "cell height"), map(float, raster.resolution), strict=True)
    return found


def _fields(facts: Facts) -> _Values:
    return {field.name: field.type for field in facts.vector.fields} if facts.vector else {}


def _statistics(facts: Facts) -> _Values:
    found: _Values = {}
    if facts.vector:
        vector = facts.vector
        found |= {"features": vector.count, "area (m2)": vector.area, "length (m)": vector.length}
        for field in vector.fields:
            for name in ("nulls", "minimum", "maximum"):
                found[f"{field.name}: {name}"] = getattr(field, name)
            for each in field.values or ():
                found[f"{field.name}: features with {each.value}"] = each.count
    for number, band in enumerate(facts.raster.bands if facts.raster else (), 1):
        for name in ("data_type", "nodata", "scale", "offset", "valid"):
            found[f"band {number}: {name.replace('_', ' ')}"] = getattr(band, name)
        for name in ("minimum", "maximum", "mean", "stddev") if band.statistics else ():
            found[f"band {number}: {name}"] = getattr(band.statistics, name)
    return found


def _classes(old: DatasetDocument, new: DatasetDocument) -> Iterator[ClassChange]:
    """List the classes of band 1 or of the class field that either side has any of."""
    if not (old.classifications and new.classifications):
        return
    sides = old.classifications[0], new.classifications[0]
    if len({(e.legend.band, e.legend.field, e.legend.dimension) for e in sides}) > 1:
        return
    unit, size = _UNITS.get(sides[1].legend.dimension, ("km2", 1e6))
    found: dict[Value, ClassChange] = {}
    for side, attribute in zip(sides, ("before", "after"), strict=True):
        amounts = side.counts if unit == "features" else side.measures
        for each, amount in zip(side.legend.classes, amounts, strict=True):
            row = found.get(each.value) or ClassChange(each.value, None, unit, 0.0, 0.0)
            row = replace(row, name=each.name or row.name)
            found[each.value] = replace(row, **{attribute: amount / size})  # type: ignore[arg-type]
    yield from (row for row in found.values() if row.before or row.after)


_UNSTATED = {None, "data", "default"}


def _description(old: DatasetDocument, new: DatasetDocument) -> Iterator[Change]:
    def shown(document: DatasetDocument, key: str) -> str | None:
        value = value_of(document.about, key)
        texts = list(dict.fromkeys(texts_in(value)))
        for text in list(texts):
            texts += document.about.translations.get(text, {}).values()
        return "; ".join(texts) or (None if value == () else _text(value))

    for key in KEYS:
        is_only_renamed = key == "title" and {e.sources.get(key) for e in (old, new)} == {"name"}
        if key == "revised" and {e.sources.get(key) for e in (old, new)} <= _UNSTATED:
            continue  # It only follows from another change.
        if not is_same(old.about, new.about, key) and not is_only_renamed:
            yield Change("description", key, shown(old, key), shown(new, key))
    before, after = _names(old), _names(new)
    for name in before:
        if name in after and before[name] != after[name]:
            yield Change("description", name, before[name], after[name])


def _names(document: DatasetDocument) -> dict[str, str | None]:
    found = {"share": document.share, "file": document.file_name, "version": document.about.edition}
    for classification in document.classifications[:1]:
        for each in classification.legend.classes:
            found[f"name of class {each.value}"] = each.name
            found[f"colour of class {each.value}"] = f"#{each.color}"
    return found
