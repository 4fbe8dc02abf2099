"""Dates as people write them, kept as ISO 8601 text at the precision that was given."""

import calendar
import os
import re
import time
from contextlib import suppress
from datetime import date, datetime, timedelta

from catalog.model.findings import UsageError

_MONTHS = "january february march april may june july august september october november december"
_CLOCK = re.compile(
    r"[T ]\s*(\d{1,2}):(\d\d(?::\d\d)?)(?:[.,]\d+)?\s*(Z|UTC|[+-]\d\d:?\d\d)?$", re.I
)


def parse(value: object) -> str:
    """Normalise to `2024`, `2024-03`, `2024-03-01` or `2024-03-01T10:00:00Z`.

    A time keeps its zone, so that its day and year stay those that were written.

    >>> [parse(v) for v in (2024, "1 March 2024", "31/12/2024", "2024/3/1 11:00+01:00")]
    ['2024', '2024-03-01', '2024-12-31', '2024-03-01T11:00:00+01:00']
    """
    text = " ".join(str(value).split())
    if re.fullmatch(r"[1-9]\d{3}(-(0[1-9]|1[0-2]))?", text):
        return text
    clock = _CLOCK.search(text)
    days = _readings(text[: clock.start()].strip() if clock else text)
    if len(days) > 1:
        raise ValueError(f'"{text}" could be {" or ".join(days)}. Write the date as YYYY-MM-DD.')
    try:
        if not clock:
            return days[0]
        zone = (clock[3] or "Z").upper().replace("UTC", "Z")
        moment = datetime.fromisoformat(f"{days[0]}T{clock[1]:0>2}:{clock[2]}{zone}")
        in_utc = stamp(moment.timestamp())
        return moment.isoformat() if moment.utcoffset() else in_utc
    except (ValueError, IndexError, OverflowError):
        raise ValueError(f'"{text}" is not a date. Write the date as YYYY-MM-DD.') from None


def _readings(text: str) -> list[str]:
    text = re.sub(r"^(\d{4}-\d\d-\d\d)(Z|[+-]\d\d:\d\d)$", r"\1", text)
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text.lower()))
    numbers = [part for part in parts if part.isdigit()]
    named = [
        str(number)
        for number, name in enumerate(_MONTHS.split(), 1)
        if any(len(part) > 2 and name.startswith(part) for part in parts)
    ]
    orders = []
    if len(parts) == 3 and len(numbers) == 2 and named:
        day, year = sorted(numbers, key=len)
        orders = [(year, named[0], day)]
    elif len(parts) == len(numbers) == 3:
        a, b, c = numbers
        # Nobody writes the month first between full stops.
        orders = [(a, b, c), (c, b, a)] + ([] if "." in text else [(c, a, b)])
    days = set()
    for year, month, day in orders:
        if len(year) == 4 and len(month + day) <= 4:
            try:
                days.add(date(int(year), int(month), int(day)).isoformat())
            except ValueError:
                continue
    return sorted(days)


def in_utc(text: str) -> str:
    """Move a time to UTC. A year, month or day stays as it is.

    >>> in_utc("2021-01-01T00:00:00+02:00"), in_utc("2021")
    ('2020-12-31T22:00:00Z', '2021')
    """
    if len(text) > 20 and not text.endswith("Z"):
        with suppress(ValueError, OverflowError):
            return stamp(datetime.fromisoformat(text).timestamp())
    return text


def last_day(text: str) -> str:
    """Return the day on which a year or month ends, or the local day of a time."""
    return last_moment(text[:10])[:10]


def first_moment(text: str) -> str:
    """Return the date-time in UTC at which a year, month or day begins."""
    return in_utc(text) + "0000-01-01T00:00:00Z"[len(text) :]


def last_moment(text: str) -> str:
    """Return the date-time in UTC at which a year, month or day ends.

    >>> last_moment("2024-02")
    '2024-02-29T23:59:59Z'
    """
    if len(text) == 7:
        text += f"-{calendar.monthrange(int(text[:4]), int(text[5:]))[1]}"
    return in_utc(text) + "0000-12-31T23:59:59Z"[len(text) :]


def stamp(seconds: float) -> str:
    """Format seconds since 1970 as a date-time in UTC."""
    # fromtimestamp knows no year before 1970 on Windows.
    return (datetime(1970, 1, 1) + timedelta(seconds=int(seconds))).isoformat() + "Z"


def source_epoch() -> int | None:
    """Read `SOURCE_DATE_EPOCH`, the reproducible-builds stand-in for the clock."""
    text = os.environ.get("SOURCE_DATE_EPOCH", "").strip()
    if text and not re.fullmatch(r"[0-9]{1,11}", text):
        raise UsageError(
            f'SOURCE_DATE_EPOCH is "{text}". Set the variable to seconds since 1970, or unset it.'
        )
    return int(text) if text else None


def now() -> str:
    """Return the time, or `SOURCE_DATE_EPOCH` if that is set."""
    epoch = source_epoch()
    return stamp(time.time() if epoch is None else epoch)
