"""The INSPIRE themes by their names in the official languages."""

import tomllib
from functools import cache

from catalog.io.resources import SCHEMAS
from catalog.io.text import likeness
from catalog.model.vocabulary import LANGUAGES, THEMES, spelled


@cache
def _translations() -> dict[str, dict[str, str]]:
    return tomllib.loads((SCHEMAS / "theme-names.toml").read_text("utf-8"))


def names(language: str | None) -> dict[str, str]:
    """Each theme's name by its code, in a language or else in English."""
    short = LANGUAGES.get(language or "", "en")
    return THEMES if short == "en" else _translations().get(short, THEMES)


def is_name(text: str) -> bool:
    """Whether a text is exactly a theme's code, or its name in any language."""
    if text in THEMES or text in THEMES.values():
        return True
    return any(text in each.values() for each in _translations().values())


def code_of(text: str, language: str | None = None) -> str | None:
    """The code of a theme that is given by code, URI or name, in `language` first.

    >>> code_of("land cover"), code_of("Bodenbedeckung"), code_of("Moss")
    ('lc', 'lc', None)
    """
    text = text.rpartition("/theme/")[2]
    if code := spelled(text, THEMES):
        return code
    for each in (language, "eng", *LANGUAGES):
        codes = {name: code for code, name in names(each).items()}
        if name := spelled(text, codes):
            return codes[name]
    return None


def parse(text: str) -> str:
    """The code of a theme. Raises `ValueError`, naming the nearest in any language."""
    if code := code_of(text):
        return code
    known = [
        *THEMES.values(),
        *(name for each in _translations().values() for name in each.values()),
    ]
    nearest = max(known, key=lambda name: likeness(text.casefold(), name.casefold()))
    # Among some 800 names one is always a little alike, as "Korkeus" is to "Forest".
    if likeness(text.casefold(), nearest.casefold()) >= 0.8:
        hint = f'Did you mean "{nearest}"?'
    else:
        hint = f"Choose from: {', '.join(THEMES.values())}."
    raise ValueError(f'"{text}" is not in the code list. {hint}')
