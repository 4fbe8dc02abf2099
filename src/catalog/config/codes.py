"""Read the values of the keys `frequency` and `high_value`, as people write them."""

import re

from catalog.config import themes
from catalog.config.wording import in_every_language
from catalog.io.text import suggest
from catalog.model import high_value
from catalog.model.vocabulary import FREQUENCIES, spelled

_OTHER_FREQUENCIES = {
    "yearly": "annually", "annual": "annually", "continuous": "continual",
    "continuously": "continual", "never": "notPlanned", "irregularly": "irregular",
}  # fmt: skip
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def frequency(text: str) -> str:
    """Return ISO's code of a frequency that is given by that code, or in the words of a page."""
    code = spelled(text, FREQUENCIES)
    if code:
        return code
    names = dict(_OTHER_FREQUENCIES)
    for code in FREQUENCIES:
        names |= dict.fromkeys(in_every_language(f"frequency_{code}"), code)
    name = spelled(text, names)
    if not name:
        raise ValueError(f'"{text}" is not in the code list. {suggest(text, FREQUENCIES)}')
    return names[name]


def categories(given: object) -> tuple[str, ...] | bool:
    """Return the codes of one or more high-value categories, or else true or false.

    >>> categories("Verwaltungseinheiten; c_b79e35eb"), categories("TRUE")
    (('c_9427236f', 'c_b79e35eb'), True)
    """
    if isinstance(given, bool):
        return given
    if isinstance(given, str):
        if given.strip().lower() in _TRUTHS:
            return _TRUTHS[given.strip().lower()]
        given = re.split(r"[;,|\n]", given)
    if not isinstance(given, list | tuple) or not all(isinstance(each, str) for each in given):
        raise ValueError('the value must be true, false or a category, such as "Geospatial".')
    return tuple(dict.fromkeys(_category(each.strip()) for each in given if each.strip())) or False


def _category(text: str) -> str:
    code = (
        high_value.code_at(text)
        or spelled(text, tuple(high_value.CATEGORIES))
        or high_value.code_named(text)
        or high_value.BY_THEME.get(themes.code_of(text) or "")
    )
    if not code:
        raise ValueError(
            f'"{text}" is not a category of high-value datasets. '
            f"{suggest(text, high_value.BY_NAME)}"
        )
    return code
