"""The table of fields: each row says what one field of some datasets means."""

import re
from collections.abc import Iterable, Mapping

from pydantic import ValidationError

from catalog.config import languages, sheets
from catalog.config.fields import PARTS, FieldKey, FieldTexts
from catalog.config.limits import Limits
from catalog.config.settings import Config, Override
from catalog.config.table import Sheet
from catalog.io.text import suggest
from catalog.model.findings import Finding

_SELECTORS = ("id", "match", "pattern", "layer")
_QUOTED = r'"((?:[^"]|"")*)"'
_LABEL = re.compile(
    rf'(?:{_QUOTED}[ \t]*|([^=;\n"][^=;\n]*))=[ \t]*(?:{_QUOTED}[ \t\r]*|([^=;\n]*))(?:[;\n]|$)'
)
_GAP = re.compile(r"[\s;]*")


def parse_labels(cell: str) -> dict[str, str]:
    """Read the labels in a cell, by their values. Raise `ValueError` if it holds anything else.

    >>> parse_labels('01 = North; 02 = ; ">= 3" = "far; away"')
    {'01': 'North', '02': '', '>= 3': 'far; away'}
    """
    labels: dict[str, str] = {}
    position = _after_gap(cell, 0)
    while position < len(cell):
        found = _LABEL.match(cell, position)
        if not found:
            raise ValueError(
                f'"{cell[position:][:40]}" is not a value with a label. Write 1 = North; 2 = '
                "South, and put a text that holds ; or = in double quotes."
            )
        value, label = _text(found[1], found[2]), _text(found[3], found[4])
        if labels.setdefault(value, label) != label:
            raise ValueError(f'the value "{value}" has two labels. Remove one.')
        position = _after_gap(cell, found.end())
    return labels


def _after_gap(cell: str, position: int) -> int:
    gap = _GAP.match(cell, position)
    assert gap
    return gap.end()


def _text(quoted: str | None, plain: str | None) -> str:
    if quoted is not None:
        return quoted.replace('""', '"').strip()
    return (plain or "").strip()


def format_labels(labels: Mapping[str, str]) -> str:
    """Write labels as a cell that `parse_labels` reads back."""

    def quoted(text: str) -> str:
        if re.search(r'[=;\n"]', text):
            return '"{}"'.format(text.replace('"', '""'))
        return text

    return "; ".join(f"{quoted(value)} = {quoted(label)}" for value, label in labels.items())


def add_rows(config: Config, data: bytes, name: str, limits: Limits) -> list[Finding]:
    """Read a table of fields into a configuration. Raise `UsageError` for what is wrong in it."""
    missing = f'{name} has no column "field". Start from `catalog init --table`.'
    grid, others = sheets.read(data, name, _is_field, limits, missing)
    (top, header), *rows = grid.rows
    sheet = Sheet(name, header)
    columns = _columns(sheet, top)
    groups: dict[tuple[tuple[str, str], ...], tuple[int, FieldTexts]] = {}  # by their selectors
    for number, cells in rows:
        sheet.check_headings(number, cells)
        stated = {at: cell for at, cell in enumerate(cells) if cell and at in columns}
        selectors = {columns[at][0]: e for at, e in stated.items() if columns[at][0] in _SELECTORS}
        if "id" in selectors:  # The others then only tell the reader which dataset it is.
            selectors = {"id": selectors["id"]}
        for key, text in _texts(sheet, number, columns, stated).items():
            _, texts = groups.setdefault(tuple(selectors.items()), (number, {}))
            if texts.setdefault(key, text) != text:
                sheet.complain(number, None, f"an earlier row gives another {key.name}. Keep one.")
    for pairs, (number, texts) in groups.items():
        try:
            rule = Override.model_validate(_selecting(dict(pairs)))
        except ValidationError:
            sheet.complain(
                number, None, "the row has both `match` and `pattern`. Give only one of the two."
            )
            continue
        # A row for all datasets gives way to any other, wherever it stands.
        config.field_rows.add_row(number if pairs else 0, rule.model_copy(update={"fields": texts}))
    sheet.raise_problems()
    return list(_remarks(name, grid, others))


def _is_field(title: str) -> bool:
    return title.lower() == "field"


def _selecting(selectors: dict[str, str]) -> dict[str, str]:
    if selectors.keys() <= {"layer"}:
        return selectors | {"match": "*"}
    return selectors


def _remarks(name: str, grid: sheets.Grid, others: list[sheets.Grid]) -> Iterable[Finding]:
    if grid.guessed:
        message = (
            "Some text in this table is not UTF-8, and was read as Windows-1252. Save the table "
            "as CSV UTF-8."
        )
        yield Finding("metadata.encoding", "warning", name, message, grid.guessed)
    for other in others:
        if len(sheets.from_header(other.rows, _is_field)) > 1:
            message = (
                f'Only the sheet "{grid.title}" of this file is read, and not "{other.title}". '
                "Move those rows, or delete them."
            )
            yield Finding("metadata.unused", "warning", name, message)


def _columns(sheet: Sheet, top: int) -> dict[int, tuple[str, str]]:
    """Return the name and language of each column, by its position."""
    columns: dict[int, tuple[str, str]] = {}
    for at, title in enumerate(sheet.header):
        if not title or title.startswith("#"):
            continue
        try:
            column = _column(title)
        except ValueError as error:
            sheet.complain(top, at, error)
            continue
        if column in columns.values():
            sheet.complain(top, at, "the column is there twice. Remove one of the two.")
        columns[at] = column
    sheet.raise_problems()
    return columns


def _column(title: str) -> tuple[str, str]:
    name, _, language = (each.strip() for each in title.lower().partition("."))
    known = (*_SELECTORS, "field", *PARTS)
    if name not in known:
        raise ValueError(
            f"there is no key of that name. {suggest(name, known)} Begin a column of notes with #."
        )
    if not language:
        return name, languages.MAIN
    if name not in ("title", "description", "values"):
        raise ValueError("that key has no translations. Remove the language.")
    return name, languages.code_of(language)


def _texts(
    sheet: Sheet, number: int, columns: dict[int, tuple[str, str]], stated: dict[int, str]
) -> FieldTexts:
    """Return what one row says of its field."""
    field = next((cell for at, cell in stated.items() if columns[at][0] == "field"), "")
    texts: FieldTexts = {}
    for at, cell in stated.items():
        part, language = columns[at]
        if part == "values":
            try:
                labels = parse_labels(cell)
            except ValueError as error:
                sheet.complain(number, at, error)
                continue
            texts |= {FieldKey(field, part, v, language): e for v, e in labels.items() if e}
        elif part in PARTS:
            texts[FieldKey(field, part, "", language)] = cell
    if texts and not field:
        sheet.complain(number, None, "the row names no field. Fill in the column `field`.")
    return texts
