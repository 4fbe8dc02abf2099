"""Languages by code or by name, and texts that are given in several."""

import tomllib
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

from pydantic import BaseModel

from catalog.io.resources import SCHEMAS
from catalog.io.text import suggest
from catalog.model import vocabulary
from catalog.model.about import Translations

MAIN = ""  # in place of a code, for the text that is in the main language, whichever that is
T = TypeVar("T")


@cache
def _names() -> dict[str, list[str]]:
    return tomllib.loads((SCHEMAS / "language-names.toml").read_text("utf-8"))


def code_of(text: str) -> str:
    """The ISO 639-2/B code of a language. Raises `ValueError`, naming the nearest.

    >>> code_of("Deutsch"), code_of("dutch"), code_of("fr-BE")
    ('ger', 'dut', 'fre')
    """
    if code := vocabulary.language_code(text):
        return code
    codes = {name: code for code, names in _names().items() for name in names}
    if name := vocabulary.spelled(text, codes):
        return codes[name]
    hint = suggest(text, codes)
    hint = (
        hint
        if hint.startswith("Did")
        else f"Choose from: {', '.join(vocabulary.LANGUAGES.values())}."
    )
    raise ValueError(f'"{text}" is not a language of the EU or EEA. {hint}')


class Multilingual(str):
    """A text in one language, which knows itself in the others."""

    versions: dict[str, str]

    @classmethod
    def of(cls, versions: dict[str, str], language: str = "eng") -> "Multilingual":
        """The text in this language, or else in the first that it is given in."""
        first = next(iter(versions.values()))
        text = cls(versions.get(MAIN) or versions.get(language) or first)
        text.versions = versions
        return text

    def __repr__(self) -> str:
        return repr((str(self), self.versions))


def parse(value: object) -> str:
    """A text, or a table of texts by language."""
    if isinstance(value, str):
        return value if isinstance(value, Multilingual) else value.strip()
    if not (isinstance(value, dict) and all(isinstance(each, str) for each in value.values())):
        raise ValueError(
            'the value is not text. Write the value in quotes, or as { de = "…", en = "…" }.'
        )
    versions = {key and code_of(key): text.strip() for key, text in value.items() if text.strip()}
    return Multilingual.of(versions) if versions else ""


def mapped(value: T, change: Callable[[str], str]) -> T:
    """Keys with every text in them changed, however deep it lies."""
    found: Any = value
    if isinstance(value, str):
        found = change(value)
    elif isinstance(value, tuple):
        found = tuple(mapped(each, change) for each in value)
    elif isinstance(value, dict):
        found = {key: mapped(each, change) for key, each in value.items()}
    elif isinstance(value, BaseModel):
        found = value.model_copy()
        vars(found).update(mapped(vars(value), change))
    return cast(T, found)


def in_language(keys: T, language: str) -> T:
    """Keys whose texts are in this language, where they are given in it."""
    return mapped(
        keys, lambda e: Multilingual.of(e.versions, language) if isinstance(e, Multilingual) else e
    )


def multilingual(keys: object) -> list[Multilingual]:
    """The texts among some keys that are given by language."""
    found: list[Multilingual] = []

    def note(text: str) -> str:
        found.extend([text] if isinstance(text, Multilingual) else [])
        return text

    mapped(keys, note)
    return found


def translations_of(keys: object, language: str | None) -> Translations:
    """What the texts among some keys are in the languages other than this one."""
    main = (MAIN, language or "eng")
    found = (
        (str(e), {k: v for k, v in e.versions.items() if k not in main}) for e in multilingual(keys)
    )
    return {text: others for text, others in found if others}
