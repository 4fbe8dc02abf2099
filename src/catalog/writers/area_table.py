"""A collection's areas per class: as the tables of its page, and as CSV."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from catalog.config import sheets
from catalog.config.wording import Wording, wording
from catalog.describe import class_groups
from catalog.io.text import aligned
from catalog.model.classes import Class
from catalog.model.facts import Value
from catalog.model.series import Change, Series

_Measures = Mapping[Value, float]


class Row(NamedTuple):
    """A class, a range of classes or the total, with a text for each column."""

    label: str
    swatch: Class | None
    cells: list[str]


def period_name(period: str, say: Wording) -> str:
    """Return a period's label in the page's language."""
    return say("undated") if period == "undated" else period


def of_periods(series: Series, say: Wording) -> list[Row]:
    """List the rows of a table with a column for each period. The last is the total."""
    return _rows(series, [each.measures for each in series.totals], say)


def of_change(series: Series, change: Change, say: Wording) -> list[Row]:
    """List the rows of a table of the areas before and after, and of their difference."""
    rows = _rows(series, [change.before, change.after, _difference(change)], say)
    for row in rows:
        size = row.cells[-1].lstrip("-")
        if not any(digit in size for digit in "123456789"):
            row.cells[-1] = size
        elif row.cells[-1] == size:
            row.cells[-1] = f"+{size}"
        else:
            row.cells[-1] = f"\N{MINUS SIGN}{size}"
    return rows


def _classes(series: Series) -> list[Class]:
    return [each for each in series.legend.classes if not each.outside] if series.legend else []


def _difference(change: Change) -> _Measures:
    values = change.before | change.after
    return {value: change.after.get(value, 0) - change.before.get(value, 0) for value in values}


def _rows(series: Series, columns: Sequence[_Measures], say: Wording) -> list[Row]:
    largest = max((area for column in columns for area in column.values()), default=0) / 1e6

    def cells(classes: Sequence[Class]) -> list[str]:
        areas = (sum(column.get(each.value, 0) for each in classes) / 1e6 for column in columns)
        return [say.local(aligned(area, largest)) for area in areas]

    classes = _classes(series)
    rows = [
        Row(class_groups.label(group), group[len(group) // 2], cells(group))
        for group in class_groups.with_ranges(classes)
    ]
    return [*rows, Row(say("total"), None, cells(classes))]


def as_csv(series: Series) -> bytes | None:
    """Write a row for each single class, with the separators of the collection's language."""
    if not series.totals:
        return None
    say = wording(series.about.language, series.site.words)
    columns: dict[str, _Measures] = {}
    for total in series.totals:
        datasets = say.counted(total.counted, "datasets")
        if total.left_out:
            datasets += ", " + say("left_out", n=total.left_out)
        columns[f"{period_name(total.period, say)}, km² ({datasets})"] = total.measures
    for change in filter(None, (total.change for total in series.totals)):
        title = say("change_between", earlier=change.earlier, later=change.later)
        datasets = say.counted(change.count, "datasets")
        columns[f"{title}, km² ({datasets})"] = _difference(change)

    def cells(classes: Sequence[Class]) -> list[str]:
        areas = (sum(one.get(each.value, 0) for each in classes) for one in columns.values())
        return [sheets.Numeral(say.local(f"{area / 1e6:z.6f}")) for area in areas]

    rows = [[say("field_value"), say("class"), *columns]]
    for each in _classes(series):
        value = each.value if isinstance(each.value, str) else sheets.Numeral(say.local(each.value))
        rows.append([value, each.label, *cells([each])])
    rows.append(["", say("total"), *cells(_classes(series))])
    return sheets.as_csv(rows, ";" if say("decimal") == "," else ",")
