"""Read delivered attribute tables and colour files."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from catalog.delivery.sidecars import Row, Table
from catalog.io.text import decode
from catalog.model.about import Style
from catalog.model.findings import DataError

# What a column holds: by GDAL's usage code if it has one, else by its name.
_COLUMNS = {
    "value": (r"value|.*_code|code|class_?value", {"5"}),
    "name": (r"class_?names?|.*_descr|name|label|class|category|description|descr", {"2"}),
    "count": (r"count|histogram|pixels", {"1"}),
    "area_km2": (r"area_(km2|sqkm)", set()),
    "area_perc": (r"area_perc", set()),
    "red": (r"red|r", {"6"}),
    "green": (r"green|g", {"7"}),
    "blue": (r"blue|b", {"8"}),
}


class Heading(NamedTuple):
    """A column of a delivered table."""

    name: str
    usage: str  # GDAL's code
    is_text: bool


def number(cell: object) -> float | None:
    """A cell as a finite number, with a decimal point or comma; else None."""
    try:
        value = float(str(cell).replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def interpret(
    path: str,
    band: int,
    columns: Sequence[Heading],
    cells: Sequence[Sequence[object]],
    first: float = 0,
) -> Table:
    """Read a table's rows by what its columns hold.

    Without a value column, row n is `first + n`.
    """
    at: dict[str, int] = {}
    for meaning, (pattern, usages) in _COLUMNS.items():
        fitting = [i for i, column in enumerate(columns) if column.is_text == (meaning == "name")]
        named = [i for i in fitting if re.fullmatch(pattern, columns[i].name, re.I)]
        used = [i for i in fitting if columns[i].usage in usages]
        last_resort = fitting if meaning == "name" else []
        if found := (used + named + [i for i in last_resort if columns[i].name != "DU_ID"]):
            at[meaning] = found[0]
    if "value" not in at and any(usage in ("3", "4") for _, usage, _ in columns):
        cells = []  # Rows that stand for ranges name no class.
    read = [{key: row[i] for key, i in at.items() if i < len(row)} for row in cells]
    channels = [[number(row.get(key)) for key in ("red", "green", "blue")] for row in read]
    # Erdas and ArcGIS store colours as fractions.
    scale = 255 if all(0 <= (c or 0) <= 1 for color in channels for c in color) else 1
    rows = []
    for position, (row, color) in enumerate(zip(read, channels, strict=True)):
        value = number(row.get("value")) if "value" in at else first + position
        if value is not None and value == int(value):
            style = Style(str(row.get("name") or "").strip() or None, _hex(color, scale))
            claims = (number(row.get(key)) for key in ("count", "area_km2", "area_perc"))
            count, area, percent = claims
            others = {
                name: str(cell).strip()
                for i, ((name, _, is_text), cell) in enumerate(
                    zip(columns, cells[position], strict=False)
                )
                if is_text and cell and i != at.get("name")
            }
            rows.append(Row(int(value), style, count, area, percent, others))
    return Table(path, band, tuple(name for name, _, _ in columns), tuple(rows))


def _hex(channels: Sequence[float | None], scale: int = 1) -> str | None:
    levels = [round(channel * scale) for channel in channels if channel is not None]
    return bytes(levels).hex() if len(levels) == 3 and all(0 <= v < 256 for v in levels) else None


def read_clr(data: bytes) -> dict[int, Style]:
    """Lines of value, red, green, blue and perhaps alpha and a label."""
    styles = {}
    for line_number, line in enumerate(decode(data)[0].split("\n"), 1):
        if not line.strip() or line.lstrip().lower().startswith(("#", "nv", "interpolation")):
            continue
        found = re.fullmatch(
            r"(-?\d+)(?:\.0*)?" + r"[\s,;]+(\d+)" * 3 + r"(?:[\s,;]+\d+(?![^\s,;]))?[\s,;]*(.*)",
            line.strip(),
        )
        color = _hex([int(found[i]) for i in (2, 3, 4)]) if found else None
        if not found or not color:
            raise DataError('A line is not "value red green blue". Repair it.', line=line_number)
        styles[int(found[1])] = Style(found[5] if found[5] not in ("", found[1]) else None, color)
    return styles
