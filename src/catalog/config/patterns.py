"""Take words from a file's name, and fill them into keys."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache
from urllib.parse import quote

from catalog.config import languages
from catalog.config.keys import WORD
from catalog.config.languages import Multilingual
from catalog.io.text import is_web_address
from catalog.model import dates
from catalog.model.json_types import JsonObject

DATES = ("start", "end", "published", "revised")
_DATE = r"\d{4}(?:[-_.]?\d\d){0,2}|\d\d?[-_.]\d\d?[-_.]\d{4}"


@cache
def _expression(pattern: str, dated: frozenset[str]) -> re.Pattern[str]:
    seen: set[str] = set()

    def part(found: re.Match[str]) -> str:
        if not (word := found[1]):
            return {"**/": "(?:.*/)?", "*": ".*", "?": "."}.get(found[0], re.escape(found[0]))
        repeated = word in seen
        seen.add(word)
        return f"(?P={word})" if repeated else f"(?P<{word}>{_DATE if word in dated else '[^/]+?'})"

    parts = re.sub(
        rf"{WORD.pattern}|\*\*/|.", part, unicodedata.normalize("NFC", pattern.removeprefix("./"))
    )
    return re.compile(f"(?:.*/)?{parts}", re.I | re.S)


def words_in(path: str, pattern: str, dated: Iterable[str] = ()) -> dict[str, str] | None:
    """The words, if the pattern fits a tail of the path. The `dated` take a date if they can.

    >>> words_in("a/DOP_32_500_2023_06_14.tif", "dop_{tile}_{date}.tif", ["date"])
    {'tile': '32_500', 'date': '2023_06_14'}
    """
    path = unicodedata.normalize("NFC", path)
    tries = (
        _expression(pattern, each).fullmatch(path) for each in (frozenset(dated), frozenset[str]())
    )
    return next((found.groupdict() for found in tries if found), None)


def fill(text: str, words: Mapping[str, str]) -> str:
    """Put the words of a pattern into a text."""
    if isinstance(text, Multilingual):
        return Multilingual.of({key: fill(each, words) for key, each in text.versions.items()})
    spell = quote if is_web_address(text) else str
    return WORD.sub(lambda found: spell(words[found[1]]) if found[1] in words else found[0], text)


def filled(keys: JsonObject, words: Mapping[str, str], problems: list[str]) -> JsonObject:
    """Keys with the words filled in. A date that is none is left out, and added to `problems`."""
    found = languages.mapped(keys, lambda text: fill(text, words))
    for key in (key for key in DATES if found.get(key)):
        try:
            found[key] = dates.parse(re.sub(r"^(\d{4})[_.](\d\d)$", r"\1-\2", found[key]))
        except ValueError as error:
            problems.append(f"The name of this file gives no `{key}`: {error}")
            del found[key]
    if (
        found.get("start")
        and found.get("end")
        and dates.first_moment(found["start"]) > dates.last_moment(found["end"])
    ):
        problems.append(
            f"By the name of this file, `start` ({found.pop('start')}) is after `end` "
            f"({found.pop('end')}). Rename the file."
        )
    return found
