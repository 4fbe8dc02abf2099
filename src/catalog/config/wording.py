"""Our own words in each language, from the files in `templates/languages`."""

import json
import re
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from catalog.io import text as texts
from catalog.io.resources import TEMPLATES
from catalog.model.json_types import JsonObject
from catalog.model.site import Word
from catalog.model.vocabulary import LANGUAGES, OPEN_ACCESS, language_code

_FOLDER = TEMPLATES / "languages"


class Wording:
    """The words of one language. Call it with a key, and the values of that text's gaps."""

    def __init__(self, language: str, replaced: Iterable[Word] = ()) -> None:
        self.tag = LANGUAGES.get(language, "en")
        self._words = _read("en") | _read(self.tag)
        self._replaced = set()
        for word in sorted(replaced, key=lambda each: bool(each.language)):
            if word.language in ("", self.tag):
                with suppress(ValueError):  # A pulled document may hold anything.
                    check(word)
                    self._words[word.key] = word.texts if word.texts[1:] else word.texts[0]
                    self._replaced.add(word.key)
        self._marks = str.maketrans({".": self._words["decimal"], ",": self._words["thousands"]})

    def __call__(self, key: str, *values: object, **named: object) -> str:
        text: str = self._words[key]
        return text.format(*values, **named) if values or named else text

    def __contains__(self, key: str) -> bool:
        return key in self._words

    def term(self, kind: str, name: str) -> str:
        """Translate a technical name, such as the `unit` "metre", or else return it as it is."""
        return self(f"{kind}_{name}") if f"{kind}_{name}" in self else name

    def crs(self, name: str) -> str:
        """Return the name of a CRS, or words for one that has none."""
        return self("unnamed_crs") if name.lower() in ("unknown", "unnamed", "") else name

    def file_title(self, key: str, title: str) -> str:
        """Return the title of an asset, unless the publisher has another word for it."""
        return self(f"file_{key}") if f"file_{key}" in self._replaced else title

    def texts(self) -> set[str]:
        """Return all of the language's texts."""
        return {text for text in self._words.values() if isinstance(text, str)}

    def counted(self, count: int, key: str) -> str:
        """A number with its noun."""
        return str(self._words[key][count != 1].format(n=self.figure(count)))

    def local(self, number: object) -> str:
        """A number that was written in English, with this language's separators."""
        return str(number).translate(self._marks)

    def figure(self, number: float) -> str:
        """A number for people to read."""
        return self.local(texts.figure(number))

    def size(self, size: int) -> str:
        """A size for people to read."""
        return self.local(texts.byte_size(size))

    def access(self, code: str) -> str:
        """The label of one of INSPIRE's limitations on public access."""
        return (
            self("access_open") if code == OPEN_ACCESS else self("access_limited", letter=code[-1])
        )

    def some(self, *keys: str) -> JsonObject:
        """Texts for a page's scripts."""
        return {key: self._words[key] for key in keys}


@cache
def _read(tag: str) -> JsonObject:
    file = _FOLDER / f"{tag}.toml"
    return tomllib.loads(file.read_text("utf-8")) if file.exists() else {}


@cache
def wording(language: str | None, replaced: tuple[Word, ...] = ()) -> Wording:
    """Return the words of a language, given by any code, with English for what it lacks."""
    return Wording(language_code(language or "") or "eng", replaced)


def check(word: Word) -> None:
    """Raise `ValueError` unless a publisher's word can stand in the place of ours."""
    english = _read("en")
    if word.key not in english:
        raise ValueError(f'unknown key "{word.key}". {texts.suggest(word.key, english)}')
    ours = english[word.key] if isinstance(english[word.key], list) else [english[word.key]]
    example = f"{word.key} = {json.dumps(english[word.key], ensure_ascii=False)}"
    if len(word.texts) != len(ours):
        raise ValueError(f'"{word.key}" needs {len(ours)} texts. Write the key like {example}.')
    gaps = set(re.findall(r"\{\w+\}", " ".join(ours)))
    for text in word.texts:
        if not gaps.issuperset(re.findall(r"\{\w+\}|[{}]", text)):
            raise ValueError(
                f'"{word.key}" has a placeholder in braces that the built-in text lacks: {example}.'
            )


def in_every_language(*keys: str) -> list[str]:
    """These texts, in all languages that have a file."""
    return [wording(file.stem)(key) for file in sorted(_FOLDER.glob("*.toml")) for key in keys]
