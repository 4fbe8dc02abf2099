"""Read numbers as spreadsheets write them, with either decimal mark and with grouped digits."""

import math
import re
from collections.abc import Iterable

_SPACES = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,250 may be 1250 or 1.25
_FORMS = {
    mark: re.compile(
        rf"[-+]?(\d+|[1-9]\d{{0,2}}(\{group}\d{{3}})+|(?=\{mark}\d))(\{mark}\d*)?([eE][-+]?\d+)?",
        re.A,
    )
    for mark, group in (".,", ",.")
}


def _plain(text: str) -> str:
    return _SPACES.sub("", text.strip().replace("−", "-"))


def parse(text: str, mark: str | None = None) -> float | None:
    """Return the number in a text, or None if it holds none.

    `mark` is the decimal mark of the texts around it, and decides only where both would fit.

    >>> parse("1.234,5"), parse("4 012 345"), parse("1,250"), parse("1,250", "."), parse("nan")
    (1234.5, 4012345.0, 1.25, 1250.0, None)
    """
    text = _plain(text)
    either = _EITHER.fullmatch(text)
    marks = ".,"
    if either:
        marks = mark or either[1]
    for each in marks:
        if _FORMS[each].fullmatch(text):
            number = float(text.replace(".,".replace(each, ""), "").replace(each, "."))
            if math.isfinite(number):
                return number
    return None


def decimal_mark(texts: Iterable[str]) -> str | None:
    """Find the one decimal mark that some texts show beyond doubt.

    >>> decimal_mark(["1,250", "0,5"]), decimal_mark(["1,250", "7"]), decimal_mark(["1,250,000"])
    (',', None, '.')
    """
    found = set()
    for text in map(_plain, texts):
        fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
        if len(fitting) == 1:
            found.add(fitting[0])
    if len(found) == 1:
        return found.pop()
    return None


def doubtful(texts: Iterable[str]) -> str | None:
    """Find a text such as 1,250 among whole numbers, where its comma may group the digits."""
    plain = list(map(_plain, texts))
    if not any(text.isdecimal() for text in plain):
        return None
    return next((text for text in plain if "," in text and _EITHER.fullmatch(text)), None)
