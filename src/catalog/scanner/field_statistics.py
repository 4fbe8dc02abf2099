"""Nulls, ranges and value counts of a vector field, batch by batch."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from catalog.io.text import counted, quoted
from catalog.model.arrays import Floats, Integers
from catalog.model.facts import Field, Value, ValueCount
from catalog.scanner.layers.cells import MOMENTS
from catalog.scanner.layers.source import Cells

MOST_VALUES = 256


@dataclass(frozen=True)
class Part:
    """One batch of a field."""

    nulls: int
    extremes: list[Value]
    foreign: list[str]  # the texts that are not ASCII
    misfits: Sequence[object]
    values: list[Value] | None = None
    codes: Integers | None = None  # each feature's position in `values`, counted from 1; 0 for null


def _value(value: Value) -> Value:
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    return int(value) if isinstance(value, bool) else value


class FieldStatistics:
    """Collects one field's nulls, range and value counts."""

    def __init__(self, name: str, kind: str, width: int | None, watch_text: bool) -> None:
        self.name, self.kind, self.width, self.watch_text = name, kind, width, watch_text
        self.nulls = self.misfits = 0
        self.first_misfit: object = None
        self.extremes: list[Value] = []
        self.codes: dict[Value, int] | None = {}  # until there are too many values
        self.counts = np.zeros(MOST_VALUES + 1, np.int64)
        self.measures = np.zeros((2, MOST_VALUES + 1))  # lengths, areas

    def measure(self, cells: Cells) -> Part:
        """Summarise one batch. Threads may call it at once."""
        column, misfits = cells
        kind, types = column.type, pa.types
        textual = types.is_string(kind) or types.is_large_string(kind)
        ordered = types.is_integer(kind) or types.is_floating(kind) or self.kind in MOMENTS
        if types.is_floating(kind):
            column = pc.if_else(pc.is_finite(column), column, pa.nulls(len(column), kind))
        extremes, foreign = [], []
        if ordered and column.null_count < len(column):
            extremes = list(map(_value, pc.min_max(column).as_py().values()))
        if textual and self.watch_text:
            foreign = pc.unique(column.filter(pc.invert(pc.string_is_ascii(column)))).to_pylist()
        if self.codes is not None and (textual or ordered or types.is_boolean(kind)):
            encoded = column.dictionary_encode()
            if len(encoded.dictionary) <= MOST_VALUES:
                values = list(map(_value, encoded.dictionary.to_pylist()))
                codes = np.asarray(np.from_dlpack(encoded.indices.fill_null(-1)), np.int32) + 1
                return Part(column.null_count, extremes, foreign, misfits, values, codes)
        return Part(column.null_count, extremes, foreign, misfits)

    def add(self, part: Part, measures: Floats) -> Integers | None:
        """Add a batch. Returns each feature's code, or None once there are too many values."""
        self.nulls += part.nulls
        if part.misfits and not self.misfits:
            self.first_misfit = part.misfits[0]
        self.misfits += len(part.misfits)
        both = self.extremes + part.extremes
        self.extremes = [min(both), max(both)] if both else []
        codes = self.codes
        if (
            codes is None
            or part.values is None
            or part.codes is None
            or len(codes.keys() | part.values) > MOST_VALUES
        ):
            self.codes = None
            return None
        own = np.array([0, *(codes.setdefault(v, len(codes) + 1) for v in part.values)])[part.codes]
        self.counts += np.bincount(own, minlength=len(self.counts))
        self.measures += [np.bincount(own, each, len(self.counts)) for each in measures]
        return own

    def oddity(self) -> tuple[str, str] | None:
        """The rule and message of a warning, if any stored value does not fit the field's type."""
        if not self.misfits:
            return None
        found = f'The field "{self.name}" has {counted(self.misfits, "value")}'
        example = quoted([str(self.first_misfit)], 60)
        if self.kind == "string":
            return (
                "data.encoding",
                f"{found} not in UTF-8, read as Windows-1252 ({example}). Save the data as UTF-8.",
            )
        return "data.field-values", (
            f"{found} that its type ({self.kind}) cannot hold, such as {example}. Each counts as "
            "the number that it plainly is, or else as null. Correct those values, or the field's "
            "type."
        )

    def result(self, recode: Callable[[str], str], dimension: int | None) -> tuple[Field, Integers]:
        """The field, and for each code its value's place in `values`, counted from 1."""
        measures = self.measures[dimension - 1] if dimension else np.zeros(len(self.counts))
        ordered = sorted(
            (recode(value) if isinstance(value, str) else value, code)
            for value, code in (self.codes or {}).items()
        )
        places = np.zeros(len(self.counts), np.uint16)
        places[[code for _, code in ordered]] = range(1, len(ordered) + 1)
        minimum, maximum = self.extremes or (None, None)
        shares = tuple(
            ValueCount(value=value, count=int(self.counts[code]), measure=float(measures[code]))
            for value, code in ordered
        )
        field = Field(
            name=recode(self.name),
            type=self.kind,
            width=self.width,
            nulls=self.nulls,
            minimum=minimum,
            maximum=maximum,
            values=None if self.codes is None else shares,
        )
        return field, places
