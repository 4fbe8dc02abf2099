"""Convert one value to a field's type, and measure it against the field's width."""

import math
import re

import numpy as np

from catalog.model.facts import Value


def converted(value: Value | None, kind: str) -> Value | None:
    """Give a value another type. Raise `ValueError` unless it can be converted back.

    >>> converted(3.0, "integer"), converted(111, "string"), converted("2.5", "real")
    (3, '111', 2.5)
    """
    if value is None:
        return None
    if isinstance(value, float) and math.isnan(value):
        return None
    if isinstance(value, bool):
        value = int(value)
    if isinstance(value, str):
        if kind == "string":
            return value
        if not value.strip():
            return None
        value = _parsed(value.strip())
    if not math.isfinite(value):
        raise ValueError(value)
    if kind == "string":
        return as_text(value).removesuffix(".0")
    if kind == "real" and float(value) == value:
        return float(value)
    if kind == "integer" and int(value) == value and abs(value) < 2**63:
        return int(value)
    raise ValueError(value)


def _parsed(text: str) -> int | float:
    """Read a number. A code such as 007 is none, since its zeros would be lost."""
    found = re.fullmatch(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?", text)
    if not found:
        raise ValueError(text)
    if not found[2]:
        return int(text)
    if as_text(float(text)).rstrip("0") != text.rstrip("0"):
        raise ValueError(text)
    return float(text)


def as_text(value: Value) -> str:
    """Write a value with all its digits, and no exponent."""
    if isinstance(value, float):
        return np.format_float_positional(value, trim="0")
    return str(value)


def width_of(value: Value, in_bytes: bool) -> int:
    """Count the characters that a value takes up in a field, or its bytes in UTF-8."""
    text = as_text(value)
    if in_bytes:
        return len(text.encode())
    return len(text)


def rounded_to(value: float, width: int) -> float:
    """Round a number that we computed, so that it fits a field of this width if it can."""
    return round(value, max(1, width - len(str(int(value))) - 1))
