"""Read a CSV or XLSX file as people save it, and write a CSV file that Excel opens."""

import csv
import io
import warnings
import zipfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import datetime, time
from itertools import islice
from typing import Any, NamedTuple

from catalog.config.limits import Limits
from catalog.io.text import decode
from catalog.model.findings import DataError, UsageError

Rows = list[tuple[int, list[str]]]  # each with its number, from the header on
_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠")
_HEADER_WITHIN = 50  # rows


class Grid(NamedTuple):
    """The cells of a CSV file, or of one sheet of a workbook."""

    rows: Rows
    title: str = ""
    is_hidden: bool = False
    guessed: int | None = None  # the line whose code page is a guess


def read(
    data: bytes, name: str, is_key: Callable[[str], bool], limits: Limits, missing: str = ""
) -> tuple[Grid, list[Grid]]:
    """Return the first visible sheet that has a key's name, from that row on; and all others.

    `missing` is the message if no sheet has one; by default, that for the table of datasets.
    """
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise UsageError(
            f"{name} is an old or encrypted Excel file. Save the table as XLSX or CSV."
        )
    if data.startswith(b"PK\3\4"):
        grids = _sheets(data, name, limits)
    else:
        text, guessed = decode(data)
        grids = [Grid(_separated(text, name, is_key), guessed=guessed)]
    for grid in sorted(grids, key=lambda each: each.is_hidden):
        rows = from_header(grid.rows, is_key)
        if rows:
            return grid._replace(rows=rows), [each for each in grids if each is not grid]
    raise UsageError(
        missing or f'{name} has no column "match" or "id". Start from `catalog init --table`.'
    )


def from_header(rows: Rows, is_key: Callable[[str], bool]) -> Rows:
    """Return the rows that are not empty, from the first that has a key's name."""
    for at, (_, cells) in enumerate(rows[:_HEADER_WITHIN]):
        if any(map(is_key, cells)):
            return [(number, cells) for number, cells in rows[at:] if any(cells)]
    return []


def _separated(text: str, name: str, is_key: Callable[[str], bool]) -> Rows:
    def width(separator: str) -> int:
        with suppress(csv.Error):
            rows = islice(csv.reader(io.StringIO(text), delimiter=separator), _HEADER_WITHIN)
            return next((len(row) for row in rows if any(is_key(each.strip()) for each in row)), 0)
        return 0

    separator, rows = max(",;\t|", key=width), Rows()
    try:
        reader = csv.reader(
            io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True
        )
        for number, row in enumerate(reader, 1):
            rows.append((number, list(map(_unguarded, row))))
    except csv.Error as error:
        raise UsageError(
            f"{name}, row {len(rows) + 1}: the row cannot be read ({error}). Check its quotation "
            "marks."
        ) from None
    return rows


def _sheets(data: bytes, name: str, limits: Limits) -> list[Grid]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.enforce(
                "sidecar_mb",
                sum(each.file_size for each in archive.infolist()) / 1e6,
                "The unpacked size of the workbook",
            )
        with warnings.catch_warnings(action="ignore"):
            results, sources = (
                openpyxl.load_workbook(
                    io.BytesIO(data), read_only=True, data_only=each, keep_links=False
                )
                for each in (True, False)
            )
            found = []
            for sheet, source in zip(results.worksheets, sources.worksheets, strict=True):
                sheet.reset_dimensions()
                source.reset_dimensions()
                pairs = enumerate(
                    zip(sheet.iter_rows(), source.iter_rows(values_only=True), strict=True), 1
                )
                rows = [
                    (n, [_cell(name, c, f) for c, f in zip(*pair, strict=True)])
                    for n, pair in pairs
                    if pair[0]
                ]
                found.append(Grid(rows, sheet.title, sheet.sheet_state != "visible"))
            return found
    except UsageError:
        raise
    except DataError as error:
        raise UsageError(f"{name}: {error}") from None
    except Exception as error:  # openpyxl has many ways to say that a file is damaged.
        raise UsageError(
            f"{name} cannot be read as XLSX ({error}). Save the table again, as XLSX or CSV."
        ) from None


def _cell(name: str, cell: Any, formula: object) -> str:
    value = cell.value
    if cell.data_type == "e" or (value is None and formula and cell.data_type != "str"):
        raise UsageError(
            f"{name}, row {cell.row}, column {cell.column_letter}: the cell's formula has no "
            "result. Correct the formula, and save the file in Excel."
        )
    if isinstance(value, datetime):
        return (value.date() if value.time() == time() else value).isoformat()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else _unguarded(str(value))


def _unguarded(cell: str) -> str:
    return (cell[1:] if cell[:1] == "'" and cell.lstrip("'").startswith(_FORMULA) else cell).strip()


class Numeral(str):
    """A number that we have formatted. Unlike text, it may begin with a minus sign."""


def _guarded(cell: str) -> str:
    if cell.lstrip("'").startswith(_FORMULA) and not isinstance(cell, Numeral):
        return f"'{cell}"
    return cell


def as_csv(rows: Iterable[Sequence[str]], separator: str) -> bytes:
    """UTF-8 with the mark that Excel needs, and with no cell that it would take for a formula."""
    stream = io.StringIO()
    guarded = ([_guarded(cell) for cell in row] for row in rows)
    # All in quotes, so that no cell falls apart where another separator is expected.
    csv.writer(stream, delimiter=separator, quoting=csv.QUOTE_ALL).writerows(guarded)
    return stream.getvalue().encode("utf-8-sig", "replace")
