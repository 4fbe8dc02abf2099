"""Write a shapefile's `.dbf` with every digit of each number.

GDAL gives all numbers of a field the same decimals, and so rounds some of them without a word.
"""

import struct
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from catalog.model.facts import Value
from catalog.packager.field_values import as_text
from catalog.products.model import FieldRule

LONGEST_NAME = 10
WIDEST = {"string": 254, "integer": 18, "real": 254}  # GDAL reads a wider integer as a real.
_USUAL_WIDTHS = {"string": 80, "integer": 9, "real": 24}
_DATE = 80, 1, 1  # Fixed, so that the same features give the same bytes.


@dataclass
class ColumnSize:
    """The room that a field's values have needed so far."""

    rule: FieldRule
    longest: int = 0
    whole_digits: int = 1

    def see(self, values: Iterable[Value | None]) -> None:
        """Make room for these values."""
        for value in set(values):
            if value is not None:
                text = as_text(value)
                self.longest = max(self.longest, len(text.encode()))
                self.whole_digits = max(self.whole_digits, text.find("."))

    @property
    def width(self) -> int:
        """Return the specified width, or else one that holds every value."""
        width = self.rule.width or max(self.longest, _USUAL_WIDTHS[self.rule.type])
        return min(width, WIDEST[self.rule.type])

    @property
    def decimals(self) -> int:
        """Return the decimals that the header states."""
        if self.rule.type != "real":
            return 0
        return max(1, min(15, self.width - self.whole_digits - 1))


def write_table(
    path: Path, columns: Sequence[ColumnSize], count: int, batches: Iterable[pa.RecordBatch]
) -> None:
    """Write `count` rows in UTF-8, with the `.cpg` file that says so."""
    row_bytes = 1 + sum(column.width for column in columns)
    with path.open("wb") as file:
        file.write(struct.pack("<4BIHH20x", 3, *_DATE, count, 33 + 32 * len(columns), row_bytes))
        for column in columns:
            letter = b"C" if column.rule.type == "string" else b"N"
            name = column.rule.name.encode()
            file.write(struct.pack("11sc4xBB14x", name, letter, column.width, column.decimals))
        file.write(b"\r")
        for batch in batches:
            cells = [_cells(each, batch.column(each.rule.name).to_pylist()) for each in columns]
            file.writelines(b" " + b"".join(row) for row in zip(*cells, strict=True))
        file.write(b"\x1a")
    path.with_suffix(".cpg").write_bytes(b"UTF-8")


def _cells(column: ColumnSize, values: list[Value | None]) -> list[bytes]:
    width = column.width
    if column.rule.type == "string":
        return [str(value or "").encode().ljust(width) for value in values]
    null = b"*" * width  # as GDAL writes it
    return [null if value is None else as_text(value).encode().rjust(width) for value in values]
