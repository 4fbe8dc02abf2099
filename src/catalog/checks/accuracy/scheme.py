"""The classes in which a layer is assessed, and how values and reference texts fall into them."""

import re
import unicodedata
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from catalog.checks.accuracy import numbers
from catalog.checks.accuracy.layers import MapLayer
from catalog.io.text import plain, some
from catalog.model.facts import Facts, Value
from catalog.model.findings import UsageError

_BLANK = {"", "-", "–", "?", "na", "n/a", "#n/a", "nan", "null", "none", "nodata", "no data"}


class Scheme:
    """A layer's classes.

    Attributes:
        fields: The vector fields that hold the class.
        nodata: The values that stand for no class.
        areas: The mapped square metres of each class.
        names: Every class that the layer may have, with its name.
    """

    def __init__(self, layer: MapLayer, references: Sequence[str]) -> None:
        self.layer, self.rule = layer, layer.rule
        self.window = self.rule.window if layer.parts[0].facts.raster else 1
        self.fields = _fields(layer, references)
        listed = [each for part in layer.parts for each in part.legend.classes]
        own_field = (layer.parts[0].legend.field or "").casefold()
        if self.fields and self.fields[0].casefold() != own_field:
            listed = []  # They are those of another level.
        self.nodata: set[Value] = {*self.rule.nodata, *(e.value for e in listed if e.outside)}
        if layer.match:
            unknown = (each for each in layer.match.layer.classes if each.unknown)
            self.nodata.update(value for each in unknown for value in each.values)
        self._merged: dict[Value, Value] = {
            value: each.values[0] for each in self.rule.classes for value in each.values
        }
        legal: dict[Value, str | None] = dict.fromkeys(_codes(layer, self.fields))
        for each in listed:
            legal[each.value] = legal.get(each.value) or each.name
        self.areas: dict[Value, float] = defaultdict(float)
        for part in layer.parts:
            for value, area in _areas(part.facts, self.fields):
                if value not in self.nodata:
                    legal.setdefault(value, None)
                    self.areas[self.class_of(value)] += area
        self.areas = {value: area for value, area in self.areas.items() if area}
        self._legal = {value: name for value, name in legal.items() if value not in self.nodata}
        self.names = {self.class_of(value): name for value, name in self._legal.items()}
        given = [(each.values[0], str(each.name)) for each in self.rule.classes]
        self.names |= {v: name for v, name in given if self.is_grouped(v) or not self.names.get(v)}
        self.names |= self._ranges()
        self._by_value: dict[str, set[Value]] = defaultdict(set)
        self._by_name: dict[str, set[Value]] = defaultdict(set)
        for value, name in (*self._legal.items(), *self.names.items(), *given):
            self._by_value[folded(str(value))].add(self.class_of(value))
            if name:
                self._by_name[folded(name)].add(self.class_of(value))
        self._blank = _BLANK | {folded(str(value)) for value in self.nodata}

    def _ranges(self) -> dict[Value, str | None]:
        """Name the classes of a continuous layer, each of which has its least value."""
        splits, unit = self.rule.splits, self.rule.unit
        if not splits:
            return {}
        names: dict[Value, str | None] = {0: f"< {splits[0]}{unit}"}
        for low, high in pairwise(splits):
            names[low] = f"{low} – < {high}{unit}"
        return names | {splits[-1]: f"≥ {splits[-1]}{unit}"}

    def is_grouped(self, value: Value) -> bool:
        """Tell whether a class stands for several of the layer's values."""
        return bool(self.rule.splits) or list(self._merged.values()).count(value) > 1

    def class_of(self, value: Value) -> Value:
        """Return the class of one of the layer's values."""
        if self.rule.splits and not isinstance(value, str):
            return (0, *self.rule.splits)[bisect_right(self.rule.splits, value)]
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        return self._merged.get(value, value)

    def of_window(self, window: Sequence[Value | None]) -> Value:
        """Return the value that stands for a window whose centre has data."""
        centre, values = window[len(window) // 2], [each for each in window if each is not None]
        if self.rule.splits:
            return sum(map(float, values)) / len(values)
        counts = Counter(map(self.class_of, values))
        for value in self.rule.absent:
            if 2 * counts[value] <= len(values) and counts.keys() - set(self.rule.absent):
                del counts[value]
        tied = [value for value, count in counts.items() if count == max(counts.values())]
        assert centre is not None
        if self.class_of(centre) in tied:
            return centre
        return min(tied)

    def quantity(self, text: str) -> float | None:
        """Return the number that a reference gives for a continuous layer."""
        if not self.rule.splits:
            return None
        return numbers.parse(text.removesuffix(self.rule.unit))

    def is_in_range(self, number: float) -> bool:
        """Tell whether a continuous layer can have this value."""
        legal = [float(value) for value in self._legal]
        return min(legal) <= number <= max(legal)

    def of_reference(self, text: str) -> Value | None:
        """Return the class that a reference gives by value or name; None if it gives none.

        What the layer does not know becomes a class of its own.

        Raises:
            UsageError: If the text fits several classes.
        """
        spelling, number = folded(text), self.quantity(text)
        if number is not None and self.is_in_range(number):
            return self.class_of(number)
        if text in self._legal:
            return self.class_of(text)
        found = self._by_value.get(spelling) or self._by_name.get(spelling)
        if not found and spelling in self._blank:
            return None
        if number is not None:
            raise UsageError(
                f"the reference {text} is not a value that {self.layer.name} can have."
            )
        if found and len(found) > 1:
            raise UsageError(
                f'the reference "{text}" fits several classes of {self.layer.name} '
                f"({some(sorted(found, key=str))}). Give the value of one."
            )
        if found:
            return next(iter(found))
        if re.fullmatch(r"-?\d{1,15}", spelling, re.A):
            return int(spelling)
        return spelling


def folded(text: str) -> str:
    """Make the spellings of one value or name equal, such as 1, 01 and 1,0."""
    number = numbers.parse(text)
    if number is not None:
        return plain(number)
    return " ".join(unicodedata.normalize("NFC", text).casefold().replace("_", " ").split())


def _fields(layer: MapLayer, references: Sequence[str]) -> tuple[str, ...]:
    """Choose the vector fields. Of a hierarchy of codes, take the level that the samples use."""
    field = layer.parts[0].legend.field
    if not field:
        return ()
    if layer.rule.fields:
        return tuple(layer.rule.fields)
    levels = [field]
    for rule in layer.match.layer.fields if layer.match else ():
        if rule.parent and rule.parent.casefold() in map(str.casefold, levels):
            levels.append(rule.name)
    given = Counter(map(folded, references))

    def fitting(level: str) -> int:
        mapped = {value for part in layer.parts for value, _ in _areas(part.facts, [level])}
        if not mapped:
            return -1
        return sum(given[folded(str(each))] for each in {*mapped, *_codes(layer, [level])})

    return (max(levels, key=fitting),)


def _codes(layer: MapLayer, fields: Sequence[str]) -> Iterator[Value]:
    """Yield the codes that the product allows in some fields."""
    for rule in layer.match.layer.fields if layer.match else ():
        if rule.name.casefold() in map(str.casefold, fields):
            yield from rule.codes


def _areas(facts: Facts, fields: Sequence[str]) -> Iterator[tuple[Value, float]]:
    """Yield the square metres of each value of a dataset."""
    if facts.raster:
        band = facts.raster.bands[0]
        yield from (each for each in (band.areas or {}).items() if each[0] != band.nodata)
    for field in facts.vector.fields if facts.vector else ():
        if field.name.casefold() in map(str.casefold, fields):
            yield from ((each.value, each.measure) for each in field.values or ())
