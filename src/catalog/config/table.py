"""The table of datasets: each row is a `[[dataset]]`, and each column one of its keys."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from catalog.config import languages, sheets, themes
from catalog.config.fields import PARTS, FieldKey
from catalog.config.keys import Contact, ServiceKeys
from catalog.config.limits import Limits
from catalog.config.patterns import DATES
from catalog.config.settings import CollectionKeys, Override
from catalog.config.toml_file import Model
from catalog.io.text import suggest
from catalog.model.findings import Finding, UsageError
from catalog.model.json_types import JsonObject
from catalog.model.vocabulary import LANGUAGES, OPEN_ACCESS

_NESTED: dict[str, type[Model]] = {"contact": Contact, "service": ServiceKeys}
TRANSLATED = {
    "title",
    "abstract",
    "lineage",
    "conditions",
    "citation",
    "keywords",
    "collection",
    "collection_title",
    "classes",
}
TRANSLATED |= {"organisation", "name", "address", "city", "country"}
_TRUTHS = dict.fromkeys("ja wahr oui vrai si sí sì vero verdadero x".split(), True)
_TRUTHS |= dict.fromkeys("nein falsch non faux falso".split(), False)


class Column(NamedTuple):
    """What a column sets: a key, perhaps a part of it, and perhaps in another language."""

    key: str
    part: str | None = None
    language: str = languages.MAIN
    attribute: str = ""  # "color" for a class's colour; for a field "title", "values.1" and so on

    @property
    def name(self) -> str:
        """Return the column's heading."""
        language = LANGUAGES.get(self.language, self.language)
        return ".".join(filter(None, [self.key, self.part, self.attribute, language]))

    @classmethod
    def of_field(cls, key: FieldKey) -> "Column":
        """Return the column that sets one text of a field."""
        attribute = ".".join(filter(None, [key.part, key.value]))
        return cls("fields", key.field, key.language, attribute)

    @property
    def field_key(self) -> FieldKey:
        """Return the text that a column of `fields` sets."""
        part, _, value = self.attribute.partition(".")
        return FieldKey(self.part or "", part, value, self.language)


Cells = dict[Column, str]


@dataclass
class Sheet:
    """A table whose headings are understood, and whose cells are still text."""

    name: str
    header: list[str]
    columns: dict[int, Column] = field(default_factory=dict)  # by position
    rows: list[tuple[int, Cells]] = field(default_factory=list)  # with their numbers
    findings: list[Finding] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    unread_restrictions: list[str] = field(default_factory=list)  # other sheets that have some

    def complain(self, row: int, at: int | None, message: object) -> None:
        """Note a problem in a row, and perhaps in the column at a position."""
        place = f"{self.name}, row {row}"
        if at is not None:
            place += f", column {_letters(at)}"
            if at < len(self.header) and self.header[at]:
                place += f' ("{self.header[at]}")'
        self.problems.append(f"{place}: {message}")

    def check_headings(self, number: int, cells: list[str]) -> None:
        """Complain of each filled cell of a row that stands under no heading."""
        for at, cell in enumerate(cells):
            if cell and not "".join(self.header[at : at + 1]):
                message = (
                    "the column has no heading. Add a heading, or put text with a separator in "
                    "quotes."
                )
                self.complain(number, at, message)

    def raise_problems(self) -> None:
        """Raise `UsageError` with the first problems, if there are any."""
        if self.problems:
            raise UsageError("\n".join(list(dict.fromkeys(self.problems))[:20]))


def read_sheet(data: bytes, name: str, limits: Limits) -> Sheet:
    """Read a table's cells. Raise `UsageError` with the row and column of each problem."""
    grid, others = sheets.read(data, name, _is_selector, limits)
    (top, header), *rows = grid.rows
    sheet = Sheet(name, header)
    if grid.guessed:
        message = (
            "Some text in this table is not UTF-8, and was read as Windows-1252. Save the table "
            "as CSV UTF-8."
        )
        sheet.findings.append(Finding("metadata.encoding", "warning", name, message, grid.guessed))
    if grid.is_hidden:
        message = (
            f'The hidden sheet "{grid.title}" of this file was read, as no other sheet has a '
            'column "match".'
        )
        sheet.findings.append(Finding("metadata.unused", "warning", name, message))
    for other in others:
        restricts = _has_restrictions(other.rows)
        if restricts:
            sheet.unread_restrictions.append(f'The sheet "{other.title}" of {name}')
        if restricts or len(sheets.from_header(other.rows, _is_selector)) > 1:
            message = (
                f'Only the sheet "{grid.title}" of this file is read, and not '
                f'"{other.title}"{", which withholds data" if restricts else ""}. Move those '
                "rows, or delete them."
            )
            sheet.findings.append(Finding("metadata.unused", "warning", name, message))
    for at, title in enumerate(header):
        if not title or title.startswith("#"):
            continue
        try:
            column = column_of(title)
        except ValueError as error:
            hint = " Begin a column of notes with #." if "no key" in str(error) else ""
            sheet.complain(top, at, f"{error}{hint}")
            continue
        if column in sheet.columns.values():
            sheet.complain(top, at, "the column is there twice. Remove one of the two.")
        sheet.columns[at] = column
    sheet.raise_problems()
    for number, cells in rows:
        sheet.check_headings(number, cells)
        stated = {sheet.columns[at]: e for at, e in enumerate(cells) if e and at in sheet.columns}
        if stated:
            sheet.rows.append((number, stated))
    return sheet


def restricts(data: bytes, name: str, limits: Limits) -> bool:
    """Tell whether any sheet of a table withholds data."""
    grid, others = sheets.read(data, name, _is_selector, limits)
    return any(_has_restrictions(each.rows) for each in (grid, *others))


def _is_selector(title: str) -> bool:
    return title.lower() in ("match", "pattern", "id")


def _has_restrictions(rows: sheets.Rows) -> bool:
    """Tell whether a sheet has a `share` or `access` that is not open, whatever else it has."""
    keys, open_values = ("share", "access"), ("", "data", OPEN_ACCESS.lower())
    found = sheets.from_header(rows, lambda title: title.lower() in keys)
    for _, cells in found[1:]:
        for title, cell in zip(found[0][1], cells, strict=False):
            if title.lower() in keys and cell.lower() not in open_values:
                return True
    return False


def is_of_collection(cells: Cells) -> bool:
    """Tell whether a row stands for a `[[collection]]`: its id ends in a slash."""
    return cells.get(Column("id"), "").endswith("/")


def validate_rows(sheet: Sheet) -> list[tuple[int, Override | CollectionKeys]]:
    """Validate each row as a `[[dataset]]` or `[[collection]]`. Return them with their numbers."""
    found: list[tuple[int, Override | CollectionKeys]] = []
    for number, cells in sheet.rows:
        try:
            if is_of_collection(cells):
                found.append((number, CollectionKeys.model_validate(keys_of(cells))))
            else:
                found.append((number, Override.model_validate(keys_of(cells))))
        except ValidationError as error:
            for each in error.errors():
                fitting = (
                    at
                    for at, column in sheet.columns.items()
                    if column.key in each["loc"][:1] and column.part in (None, *each["loc"])
                )
                at = next(fitting, None)
                sheet.complain(number, at, explain(each, with_key=at is None))
    sheet.raise_problems()
    return found


def explain(error: ErrorDetails, with_key: bool = True) -> str:
    """Put an error of validation into words."""
    message = error["msg"].removeprefix("Value error, ")
    if error["type"] == "missing":
        message = "a value is needed here. Fill in the cell."
    key = ".".join(step for step in error["loc"] if isinstance(step, str))
    return f"{key}: {message}" if with_key and key else message


def _letters(at: int) -> str:
    return (_letters(at // 26 - 1) if at >= 26 else "") + chr(ord("A") + at % 26)


def column_of(title: str) -> Column:
    """Parse a heading. Raise `ValueError` if it is none."""
    key, *rest = (each.strip() for each in title.split("."))
    key, part = re.sub(r"[ -]+", "_", key.lower()), None
    if key not in Override.model_fields:
        raise ValueError(f"there is no key of that name. {suggest(key, Override.model_fields)}")
    if key == "fields":
        return _field_column(rest)
    if key == "classes" and rest:
        # A value may hold full stops, as 1.2.1 does.
        last = rest[-1].lower() if len(rest) > 1 else ""
        if last in ("color", "colour", "name"):
            return Column(key, ".".join(rest[:-1]), attribute="" if last == "name" else "color")
        has_language = False
        with suppress(ValueError):
            has_language = bool(last and languages.code_of(last))
        if last.isalpha() and len(last) > 1 and rest[0].isdecimal() and not has_language:
            raise ValueError(f'"{last}" is neither a language nor "color". Correct the key.')
        part, rest = (".".join(rest[:-1]), rest[-1:]) if has_language else (".".join(rest), [])
    elif key in _NESTED:
        part, known = rest.pop(0).lower() if rest else "", _NESTED[key].model_fields
        if part not in known:
            raise ValueError(
                "name one of the key's parts. "
                f"{suggest(f'{key}.{part}', (f'{key}.{e}' for e in known))}"
            )
    elif key == "classes":
        raise ValueError("name the value of the class too, as in classes.1.")
    if rest and (len(rest) > 1 or (part if key in _NESTED else key) not in TRANSLATED):
        raise ValueError("that key has no translations. Remove the language.")
    return Column(key, part, languages.code_of(rest[0]) if rest else languages.MAIN)


def _field_column(steps: list[str]) -> Column:
    """Parse what follows `fields` in a heading. A field's name and a value may hold full stops."""
    at = next((n for n, step in enumerate(steps) if n and step.lower() in PARTS), None)
    if at is None or not steps[0]:
        hint = suggest(steps[-1], PARTS) if len(steps) > 1 else ""
        raise ValueError(f"name a field and a part of it, as in fields.AGS.title. {hint}".strip())
    name, part, rest = ".".join(steps[:at]), steps[at].lower(), steps[at + 1 :]
    language = languages.MAIN
    if part == "values":
        if len(rest) > 1:
            with suppress(ValueError):
                language, rest = languages.code_of(rest[-1]), rest[:-1]
        if not any(rest):
            raise ValueError(f"name the value too, as in fields.{name}.values.1.")
        return Column.of_field(FieldKey(name, part, ".".join(rest), language))
    if rest and (part == "unit" or len(rest) > 1):
        raise ValueError("that key has no translations. Remove the language.")
    if rest:
        language = languages.code_of(rest[0])
    return Column.of_field(FieldKey(name, part, "", language))


def keys_of(cells: Cells) -> JsonObject:
    """Turn cells into the keys of a `[[dataset]]`, as TOML would give them."""
    versions: dict[Column, JsonObject] = defaultdict(dict)
    for column, cell in cells.items():
        versions[column._replace(language=languages.MAIN)][column.language] = _value(
            column.key, cell
        )
    keys: JsonObject = {}
    for (key, part, _, attribute), texts in versions.items():
        value = texts[languages.MAIN] if texts.keys() == {languages.MAIN} else texts
        if key == "classes":
            keys.setdefault(key, {}).setdefault(part, {})[attribute or "name"] = value
        elif key == "fields":
            of_field = keys.setdefault(key, {}).setdefault(part, {})
            name, _, code = attribute.partition(".")
            if code:
                of_field.setdefault(name, {})[code] = value
            else:
                of_field[name] = value
        elif part:
            keys.setdefault(key, {})[part] = value
        else:
            keys[key] = value
    return keys


def _value(key: str, cell: str) -> object:
    if key in ("keywords", "themes", "topics"):
        # The name of a theme may hold commas.
        is_whole = re.search(r"[;|\n]", cell) or (key == "themes" and themes.code_of(cell))
        return [
            each.strip() for each in re.split(r"[;|\n]" if is_whole else ",", cell) if each.strip()
        ]
    if key == "attach":  # A file's name may hold commas.
        return [each.strip() for each in re.split(r"[;|\n]", cell) if each.strip()]
    if key in DATES and re.fullmatch(
        r"[1-6]\d{4}", cell
    ):  # Excel's days, in a cell without a format.
        return (date(1899, 12, 30) + timedelta(int(cell))).isoformat()
    if key in DATES:
        day = re.sub(r"\s+0?0:00(:00)?$", "", cell)
        return re.sub(r"^(\d\d?)[./](\d{4})$", lambda found: f"{found[2]}-{found[1]:0>2}", day)
    if key == "scale":
        return re.sub(r"^1\s*:\s*|(?<=\d)[.,'\s](?=\d{3}(?!\d))", "", cell)
    if key in ("conformity", "high_value", "classified", "atom"):
        return _TRUTHS.get(cell.lower(), cell)
    return cell
