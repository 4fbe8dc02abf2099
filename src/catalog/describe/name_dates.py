"""Read the date in a file's name, unless it could be something else."""

import re
import time
from contextlib import suppress
from datetime import date, timedelta

from catalog.model import dates

_YEAR = r"(?:19[5-9]\d|20\d\d)"
# Landsat, Sentinel and MODIS name the day of acquisition first, and that of processing later.
_MISSION = re.compile(r"(?i)L[COTEM]0\d_|S[123][A-D]_|[A-Z\d]+\.A\d{7}\.")
_NUMBERING = re.compile(
    r"(?i)(?<![a-z])(tiles?|kachel|dalle|sheet|blatt|feuille|parcels?|parcelle|flst|flurst\w+|"
    r"plot|lot"
    r"|id|no|nr|num|epsg|srid|row|col|zone|block|cell|run|scene|frame|img|dsc|[ensxywhv])[\W_]*$"
)
_DAYS = (
    rf"(?<!\d){_YEAR}([-_.]?)[01]\d\1[0-3]\d(?:(?=T\d)|(?=[0-2]\d[0-5]\d[0-5]\d(?!\d))|(?!\d))",
    rf"(?<!\d)[0-3]?\d([-.])[0-3]?\d\1{_YEAR}(?!\d)",
)


def period_in(name: str) -> tuple[str, str] | None:
    """The first and last date of the period that a name gives.

    >>> [period_in(name) for name in ("ndvi_20190214", "MOD13Q1.A2019045.h18v04", "clc2018")]
    [('2019-02-14', '2019-02-14'), ('2019-02-14', '2019-02-14'), ('2018', '2018')]
    >>> [period_in(name) for name in ("tile_2021", "dop_32_2021_5612", "a_01-02-2019")]
    [None, None, None]
    """
    try:
        found = _days(name)
    except ValueError:
        return None
    if found:
        is_sure = len(set(found)) == 1 or _MISSION.match(name)
        years = set(re.findall(rf"(?<!\d){_YEAR}(?!\d)", name)) - {found[0][:4]}
        return (found[0], found[0]) if is_sure and not years else None
    return _years(name)


def _is_past(text: str) -> bool:
    return int(text[:4]) <= time.gmtime().tm_year + 1


def _days(name: str) -> list[str]:
    """Raises `ValueError` for a day that can be read in two ways."""
    found = []
    for match in re.finditer(rf"(?<![A-Za-z\d])(?:A|doy)({_YEAR})([0-3]\d\d)(?!\d)", name):
        day = date(int(match[1]), 1, 1) + timedelta(int(match[2]) - 1)
        found += [day.isoformat()] if day.year == int(match[1]) else []
    for match in re.finditer(_DAYS[0], name):
        with suppress(ValueError):
            day_text = dates.parse(re.sub(r"\D", "", match[0]))
            found += [] if _NUMBERING.search(name[: match.start()]) else [day_text]
    found += (dates.parse(match[0]) for match in re.finditer(_DAYS[1], name))
    return list(filter(_is_past, found))


def _years(name: str) -> tuple[str, str] | None:
    found = set()
    pattern = rf"(?<!\d)({_YEAR})(?:[-_]({_YEAR})|-(0[1-9]|1[0-2]))?(?!\d)"
    for match in re.finditer(pattern, name):
        before, after = name[: match.start()], name[match.end() :]
        first = f"{match[1]}-{match[3]}" if match[3] else match[1]
        last = match[2] or first
        beside_a_number = re.search(r"(?<![A-Za-z\d])\d{3,}[\W_]$", before) or re.match(
            r"[\W_]\d{3,}(?![A-Za-z\d])(?<![\W_]0\d{4})", after
        )
        in_a_code = re.search(r"\d[A-Za-z]{1,2}$", before) or re.match("[A-Za-z]", after)
        if _NUMBERING.search(before) or beside_a_number or in_a_code or not _is_past(last):
            continue
        if match[2] and first >= last:
            return None
        found.add((first, last))
    return found.pop() if len(found) == 1 else None
