"""Decide which layer each sample is for, from the columns `layer` and `year`."""

import re
from collections import defaultdict
from collections.abc import Sequence

from catalog.checks.accuracy.layers import MapLayer
from catalog.checks.accuracy.reference import Point, Reference
from catalog.io.text import counted, slug, some
from catalog.model.findings import UsageError

Selection = list[tuple[MapLayer, list[Point]]]


def select(reference: Reference, layers: Sequence[MapLayer]) -> tuple[Selection, list[str]]:
    """Return each layer's samples, and notes on those that are for none.

    Raises:
        UsageError: If a sample could be for several layers, or none is for any.
    """
    if not layers:
        raise UsageError(
            f"{reference.name} cannot be used, since the delivery has no readable raster or "
            "polygons with classes. Set `classified` or `class_field` in catalog.toml, and keep "
            "the samples in a file of their own."
        )
    by_choice = defaultdict(list)
    for point in reference.points:
        by_choice[point.layer, point.year].append(point)
    chosen: dict[str, list[Point]] = defaultdict(list)
    notes = []
    for (name, year), points in by_choice.items():
        fitting = _of_year(_named(layers, name), year)
        if len(fitting) > 1:
            raise _ambiguity(reference.name, points[0], fitting)
        if fitting:
            chosen[fitting[0].label] += points
            continue
        wanted = " ".join(filter(None, [name, year]))
        notes.append(
            f'No layer with classes is "{wanted}", so {counted(len(points), "sample")} went '
            f"unused. The delivery has {some((each.label for each in layers), 12)}."
        )
    if not chosen:
        raise UsageError(f"{reference.name}: {notes[0]}")
    selection = [(layer, chosen[layer.label]) for layer in layers if layer.label in chosen]
    for layer, points in selection:
        years = sorted({"–".join(_years(e.year)) or e.year for e in points if e.year})
        if not layer.period and len(years) > 1:
            raise UsageError(
                f"{reference.name} has samples of several years ({some(years)}) for "
                f"{layer.name}, whose year is not known. Set `start` and `end` in catalog.toml."
            )
    return selection, notes


def _named(layers: Sequence[MapLayer], name: str) -> Sequence[MapLayer]:
    if not name:
        return layers
    wanted = _folded(name)
    exact = [each for each in layers if wanted in (_folded(each.name), _folded(each.label))]
    return exact or [each for each in layers if wanted in map(_folded, each.aliases)]


def _folded(name: str) -> str:
    return slug(re.sub(r"[\W_]+", "-", name), 1000).casefold()


def _of_year(layers: Sequence[MapLayer], year: str) -> Sequence[MapLayer]:
    """Keep the layers of this period; else those that begin or end then; else the undated."""
    if not year:
        return layers
    wanted = _years(year)
    periods = [(each, _years(each.period or "")) for each in layers]
    return (
        [each for each, years in periods if years and years == wanted]
        or [each for each, years in periods if len(wanted) == 1 and wanted[0] in years]
        or [each for each, years in periods if not years]
    )


def _years(text: str) -> list[str]:
    return list(dict.fromkeys(re.findall(r"\d{4}", text)))


def _ambiguity(name: str, point: Point, layers: Sequence[MapLayer]) -> UsageError:
    columns = []
    if len({each.name for each in layers}) > 1:
        columns.append('"layer"')
    if len({each.period for each in layers}) > 1:
        columns.append('"year"')
    return UsageError(
        f"{name} is ambiguous: {point.place} could be for "
        f"{some((each.label for each in layers), 12)}. "
        f"Say which in the column {' and in '.join(columns)}."
    )
