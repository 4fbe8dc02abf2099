"""The table of datasets: each row is a `[[dataset]]`, and each column one of its keys."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

from pydantic import ValidationError

from catalog.config import languages, sheets, themes
from catalog.config.keys import Contact, ServiceKeys
from catalog.config.limits import Limits
from catalog.config.patterns import DATES
from catalog.config.settings import Override
from catalog.config.toml_file import Model
from catalog.io.text import suggest
from catalog.model.findings import Finding, UsageError
from catalog.model.json_types import JsonObject

_NESTED: dict[str, type[Model]] = {"contact": Contact, "service": ServiceKeys}
_TRANSLATED = {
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
_TRANSLATED |= {"organisation", "name", "address", "city", "country"}
_TRUTHS = dict.fromkeys("ja wahr oui vrai si sí sì vero verdadero x".split(), True)
_TRUTHS |= dict.fromkeys("nein falsch non faux falso".split(), False)


class Column(NamedTuple):
    """What a column sets: a key, perhaps a part of it, and perhaps in another language."""

    key: str
    part: str | None
    language: str


def read(
    data: bytes, name: str, limits: Limits
) -> tuple[list[tuple[int, Override]], list[Finding]]:
    """The rows with their numbers. Raises `UsageError` with the row and column of each problem."""
    ((top, header), *rows), guessed = sheets.read(
        data, name, lambda e: e.lower() in ("match", "pattern"), limits
    )
    problems: list[str] = []

    def complain(row: int, at: int | None, message: object) -> None:
        title = f' ("{header[at]}")' if at is not None and at < len(header) and header[at] else ""
        problems.append(
            f"{name}, row {row}{'' if at is None else f', column {_letters(at)}'}{title}: {message}"
        )

    columns: dict[int, Column] = {}
    for at, title in enumerate(header):
        try:
            if title and not title.startswith("#"):
                if (column := _column(title)) in columns.values():
                    raise ValueError("it is there twice. Remove one.")
                columns[at] = column
        except ValueError as error:
            complain(top, at, error)
    found = []
    for number, cells in rows if not problems else ():
        stated = {}
        for at, cell in enumerate(cells):
            if cell and at in columns:
                stated[at] = cell
            elif cell and not "".join(header[at : at + 1]):
                complain(
                    number,
                    at,
                    "it has no heading. Give it one, or put text with a separator in quotes.",
                )
        try:
            found += (
                [
                    (
                        number,
                        Override.model_validate(
                            _keys((columns[at], e) for at, e in stated.items())
                        ),
                    )
                ]
                if stated
                else []
            )
        except ValidationError as error:
            for each in error.errors():
                fitting = (
                    at
                    for at, e in columns.items()
                    if e.key in each["loc"][:1] and e.part in (None, *each["loc"])
                )
                message = (
                    "it is needed here. Fill it in."
                    if each["type"] == "missing"
                    else each["msg"].removeprefix("Value error, ")
                )
                missing = ".".join(step for step in each["loc"] if isinstance(step, str))
                at_fault = next(fitting, None)
                complain(
                    number,
                    at_fault,
                    f"{missing}: {message}" if at_fault is None and missing else message,
                )
    if problems:
        raise UsageError("\n".join(list(dict.fromkeys(problems))[:20]))
    message = "What is not UTF-8 in it was read as Windows-1252. Save it as CSV UTF-8."
    return found, [
        Finding("metadata.encoding", "warning", name, message, guessed)
    ] if guessed else []


def _letters(at: int) -> str:
    return (_letters(at // 26 - 1) if at >= 26 else "") + chr(ord("A") + at % 26)


def _column(title: str) -> Column:
    key, *rest = (each.strip() for each in title.split("."))
    key, part = re.sub(r"[ -]+", "_", key.lower()), None
    if key not in Override.model_fields:
        raise ValueError(
            f"it is no key. {suggest(key, Override.model_fields)} Begin a column of notes with #."
        )
    if key == "classes" and rest:
        part = rest.pop(0)
    elif key in _NESTED:
        part, known = rest.pop(0).lower() if rest else "", _NESTED[key].model_fields
        if part not in known:
            raise ValueError(
                f"name one of its parts. {suggest(f'{key}.{part}', (f'{key}.{e}' for e in known))}"
            )
    elif key == "classes":
        raise ValueError("name the value of the class too, as in classes.1.")
    if rest and (len(rest) > 1 or (part if key in _NESTED else key) not in _TRANSLATED):
        raise ValueError("that key has no translations. Remove the language.")
    return Column(key, part, languages.code_of(rest[0]) if rest else languages.MAIN)


def _keys(cells: Iterable[tuple[Column, str]]) -> JsonObject:
    versions: dict[tuple[str, str | None], JsonObject] = defaultdict(dict)
    for (key, part, language), cell in cells:
        versions[key, part][language] = _value(key, cell)
    keys: JsonObject = {}
    for (key, part), texts in versions.items():
        value = texts[languages.MAIN] if texts.keys() == {languages.MAIN} else texts
        if part:
            keys.setdefault(key, {})[part] = {"name": value} if key == "classes" else value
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
    if key in DATES and re.fullmatch(
        r"[1-6]\d{4}", cell
    ):  # Excel's days, in a cell without a format.
        return (date(1899, 12, 30) + timedelta(int(cell))).isoformat()
    if key in DATES:
        day = re.sub(r"\s+0?0:00(:00)?$", "", cell)
        return re.sub(r"^(\d\d?)[./](\d{4})$", lambda found: f"{found[2]}-{found[1]:0>2}", day)
    if key == "scale":
        return re.sub(r"^1\s*:\s*|(?<=\d)[.,'\s](?=\d{3}(?!\d))", "", cell)
    return _TRUTHS.get(cell.lower(), cell) if key in ("conformity", "classified") else cell
