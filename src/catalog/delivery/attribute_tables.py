"""Read delivered attribute tables and colour files."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from catalog.io.text import decode
from catalog.model.about import Style
from catalog.model.findings import DataError
from catalog.model.tables import TEXT, Heading, Row, Table

# What a column holds: by GDAL's usage code if it has one, else by its name, the surest first.
_COLUMNS: dict[str, tuple[int | None, *tuple[str, ...]]] = {
    "value": (5, r"value", r"(class|pixel|raster|cell)_?value|wert|valeur", r".*_code|code"),
    "name": (
        2,
        r"class_?names?|name|label|class|category|description|descr",
        r".*(name|descr|label|legend|bezeich|libell|nom(bre)?$).*",
        r".*(class|klasse|cover|type).*",
    ),
    "count": (1, r"count|histogram|pixels"),
    "area_km2": (None, r"area_(km2|sqkm)"),
    "area_perc": (None, r"area_perc"),
    "red": (6, r"red|r"),
    "green": (7, r"green|g"),
    "blue": (8, r"blue|b"),
    "alpha": (9, r"alpha|opacity"),
}
_MINIMUM, _MAXIMUM, _MOST_SPELLED_OUT = 3, 4, 65_536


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
    step: float = 1,
) -> Table:
    """Read a table's rows by what its columns hold.

    Without a column of values or ranges, row n begins at `first + n * step`.
    """
    at = _meanings(columns, cells)
    edges = [
        next((n for n, c in enumerate(columns) if c.usage == u), None) for u in (_MINIMUM, _MAXIMUM)
    ]
    ranged = None not in edges or (step != 1 and "value" not in at)
    if edges.count(None) == 1 and "value" not in at:
        ranged, cells = True, []  # Half a range names no class.
    read = [{key: row[i] for key, i in at.items() if i < len(row)} for row in cells]
    channels = [[number(row.get(key)) for key in ("red", "green", "blue")] for row in read]
    # Erdas and ArcGIS store colours as fractions.
    scale = 255 if all(0 <= (c or 0) <= 1 for color in channels for c in color) else 1
    opacities = [number(row.get("alpha")) for row in read]
    full = max(filter(None, opacities), default=0)
    rows: dict[int, Row] = {}
    for position, (row, color, alpha) in enumerate(zip(read, channels, opacities, strict=True)):
        opacity = 255 if alpha is None or not full else round(alpha * (255 if full <= 1 else 1))
        name = str(row.get("name") or "").strip() or None
        style = Style(name, _hex(color, scale), min(max(opacity, 0), 255))
        texts = tuple("" if cell is None else str(cell) for cell in cells[position])
        low = high = number(row.get("value")) if "value" in at else first + position * step
        if None not in edges:
            low, high = (
                number(texts[n]) if n is not None and n < len(texts) else None for n in edges
            )
        elif ranged and low is not None:
            high = math.ceil(low + step) - 1
        if low is None or high is None or (ranged and len(rows) + high - low > _MOST_SPELLED_OUT):
            continue
        count, area, percent = (
            None if ranged else number(row.get(k)) for k in ("count", "area_km2", "area_perc")
        )
        for value in range(math.ceil(low), math.floor(high) + 1):  # As in GDAL, the first row wins.
            rows.setdefault(value, Row(value, style, count, area, percent, texts))
    holds = {position: meaning for meaning, position in at.items()}
    headings = tuple(replace(each, holds=holds.get(n)) for n, each in enumerate(columns))
    return Table(path, band, headings, tuple(rows.values()), ranged)


def _meanings(columns: Sequence[Heading], cells: Sequence[Sequence[object]]) -> dict[str, int]:
    """The position of the column that holds each thing."""
    at: dict[str, int] = {}
    for meaning, (usage, *patterns) in _COLUMNS.items():
        fitting = [
            n
            for n, column in enumerate(columns)
            if (column.type == TEXT) == (meaning == "name") and column.name != "DU_ID"
        ]
        if meaning == "name":
            fitting = [n for n in fitting if _may_name_classes(columns[n], n, cells)]
        found = [n for n in fitting if columns[n].usage == usage]
        found += (n for p in patterns for n in fitting if re.fullmatch(p, columns[n].name, re.I))
        if meaning == "name":  # Names differ from row to row.
            found += sorted(fitting, key=lambda n: -len({row[n] for row in cells if n < len(row)}))
        at |= {meaning: found[0]} if found else {}
    return at


def _may_name_classes(column: Heading, at: int, cells: Sequence[Sequence[object]]) -> bool:
    """Rule out a column of terms, and one that says the same of every row."""
    if column.name == "class_name":  # ours
        return True
    if re.search(r"(?i)(?<![a-z])(licen[cs]e|lizenz|copyright)_?(name|url|id)?$", column.name):
        return False
    texts = {str(row[at] or "").strip() for row in cells if at < len(row)}
    return len(cells) < 2 or len(texts) > 1 or texts == {""}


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
            r"(-?\d+)(?:\.0*)?" + r"[\s,;]+(\d+)" * 3 + r"(?:[\s,;]+(\d+)(?![^\s,;]))?[\s,;]*(.*)",
            line.strip(),
        )
        color = _hex([int(found[i]) for i in (2, 3, 4)]) if found else None
        if not found or not color:
            raise DataError(
                'A line of the colour file is not "value red green blue". Repair the line.',
                line=line_number,
            )
        name = found[6] if found[6] not in ("", found[1]) else None
        styles[int(found[1])] = Style(name, color, min(int(found[5] or 255), 255))
    return styles
