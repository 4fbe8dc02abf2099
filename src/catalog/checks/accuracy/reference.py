"""Read a reference file: a table with `x` and `y`, or a layer of points."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import shapely

from catalog.checks.accuracy import numbers
from catalog.config import sheets
from catalog.config.limits import Limits
from catalog.delivery import dbf
from catalog.io.text import likeness, some
from catalog.model.facts import Crs
from catalog.model.findings import DataError, UsageError
from catalog.scanner.job import Job
from catalog.scanner.layers.any_layer import open_layers
from catalog.scanner.layers.source import Source
from catalog.scanner.vector import layer_crs
from catalog.scanner.workspace import Workspace

_COLUMNS = ("x", "y", "reference", "weight", "stratum", "layer", "year")
_PLURALS = {"weights": "weight", "strata": "stratum"}


class Point(NamedTuple):
    """One sample. Its texts are empty where the file gives none."""

    place: str  # such as "row 7"
    x: float  # NaN if it has no position
    y: float
    reference: str
    weight: float | None
    stratum: str
    layer: str
    year: str


@dataclass(frozen=True)
class Reference:
    """The samples of a reference file."""

    name: str
    size: int
    sha256: str  # empty for a geodatabase
    crs: Crs | None  # None for that of the data
    points: list[Point]
    notes: list[str]


def read_table(data: bytes, name: str, limits: Limits) -> Reference:
    """Read a CSV or XLSX file. Raise `UsageError` for what cannot be understood."""
    needs = 'A table needs "reference", and "x" and "y" in the CRS of the data.'
    grid, others = sheets.read(data, name, _is_x, limits, f'{name} has no column "x". {needs}')
    (_, header), *body = grid.rows
    positions, notes = _positions(header, name)
    for key in ("x", "y", "reference"):
        if key not in positions:
            raise UsageError(f'{name} has no column "{key}", only {some(header, 10)}. {needs}')
    for number, cells in body:
        if any(cells[len(header) :]):
            raise UsageError(
                f"{name}, row {number}: the row has more cells than the header. Put numbers with "
                "a decimal comma in quotes, or separate the cells with ;."
            )
    for other in others:
        if len(sheets.from_header(other.rows, _is_x)) > 1:
            notes.append(
                f'Only the sheet "{grid.title}" is read, and not "{other.title}". '
                "Move those rows, or delete them."
            )
    body = [(number, cells) for number, cells in body if cells != header]  # of joined files
    columns = {
        key: ["".join(cells[at : at + 1]) for _, cells in body] for key, at in positions.items()
    }
    points = _points(name, [f"row {number}" for number, _ in body], columns)
    return Reference(name, len(data), hashlib.sha256(data).hexdigest(), None, points, notes)


def read_layer(job: Job) -> Reference:
    """Read the one layer of a vector file that has a field `reference`."""
    name = job.dataset.main.name
    with Workspace(job) as workspace, workspace.explained():
        sources = [open_layer() for open_layer in open_layers(workspace).values()]
        fitting = [each for each in sources if any(_is_reference(f.name) for f in each.fields)]
        if not fitting:
            raise DataError(
                'This file has no field "reference". Put the true values in a field of that name.'
            )
        if len(fitting) > 1:
            names = some(each.layer for each in fitting)
            raise DataError(
                f'Several layers have a field "reference" ({names}). Give a file with only one '
                "such layer."
            )
        source, crs = fitting[0], None
        if source.crs:
            crs = layer_crs(workspace, source)[0]
        rows = list(_features(source))
        sha256 = ""
        if not job.dataset.parts:
            sha256 = workspace.checksum(workspace.path("data"))
    positions, notes = _positions([each.name for each in source.fields], name)
    if not crs:
        notes.append(
            "This file states no CRS, so its points were taken to be in the CRS of the data."
        )
    columns = {key: [row.cells[at] for row in rows] for key, at in positions.items()}
    if source.raw_text:
        detector = dbf.Detector(None, source.declared_encoding)
        detector.see(text for column in columns.values() for text in column)
        encoding, _ = detector.verdict()
        columns = {key: [dbf.recode(e, encoding) for e in texts] for key, texts in columns.items()}
    columns |= {"x": [row.x for row in rows], "y": [row.y for row in rows]}
    points = _points(name, [row.place for row in rows], columns)
    return Reference(name, job.dataset.main.size, sha256, crs, points, notes)


class _Feature(NamedTuple):
    place: str
    x: str
    y: str
    cells: list[str]


def _features(source: Source) -> Iterator[_Feature]:
    for batch in source.batches():
        columns = [each.values.to_pylist() for each in batch.columns]
        for at, shape in enumerate(batch.shapes()):
            place, corners = f"feature {batch.ids[at]}", shapely.get_coordinates(shape).tolist()
            if len(corners) > 1:
                raise DataError(
                    f"The {place} of this file is a {shape.geom_type}. Give one point for each "
                    "sample."
                )
            x, y = map(_text, next(iter(corners), (None, None)))
            yield _Feature(place, x, y, [_text(column[at]) for column in columns])


def _text(value: object) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return ""
    if isinstance(value, bool) or (isinstance(value, float) and value.is_integer()):
        return str(int(value))
    return str(value).strip()


def _column(title: str) -> str:
    title = title.strip().lower()
    return _PLURALS.get(title, title)


def _is_x(title: str) -> bool:
    return _column(title) == "x"


def _is_reference(title: str) -> bool:
    return _column(title) == "reference"


def _positions(header: list[str], name: str) -> tuple[dict[str, int], list[str]]:
    """Find our columns, and say which others look like one that is missing."""
    positions: dict[str, int] = {}
    for at, key in enumerate(map(_column, header)):
        if key in _COLUMNS and positions.setdefault(key, at) != at:
            raise UsageError(f'{name} has the column "{key}" twice. Remove one.')
    notes = [
        f'The column "{title}" is not read. If the column is meant as "{key}", give it that name.'
        for key in _COLUMNS[3:]
        if key not in positions
        for title in header
        if _column(title) not in _COLUMNS
        if likeness(key, _column(title)) > 0.8 or key in _column(title)
    ]
    return positions, notes


def _points(name: str, places: list[str], columns: dict[str, list[str]]) -> list[Point]:
    if not places:
        raise UsageError(f"{name} holds no samples. Add a row or a point for each sample.")
    columns = {key: columns.get(key, [""] * len(places)) for key in _COLUMNS}
    usual = numbers.decimal_mark([*columns["x"], *columns["y"], *columns["weight"]])
    xs, ys, weights = (
        _numbers(name, key, places, columns[key], usual) for key in ("x", "y", "weight")
    )
    points = []
    for at, place in enumerate(places):
        x, y, weight = xs[at], ys[at], weights[at]
        if weight is not None and not 0 <= weight < 1e100:
            raise UsageError(
                f"{name}, {place}: the weight {weight:g} is impossible. Correct the weight."
            )
        if x is None or y is None:
            x = y = math.nan
        reference, stratum, layer, year = (
            columns[key][at] for key in ("reference", "stratum", "layer", "year")
        )
        points.append(Point(place, x, y, reference, weight, stratum, layer, year))
    return points


def _numbers(
    name: str, key: str, places: list[str], texts: list[str], usual_mark: str | None
) -> list[float | None]:
    mark = numbers.decimal_mark(texts)
    doubtful = not (mark or usual_mark) and numbers.doubtful(texts)
    if doubtful:
        raise UsageError(
            f'{name}, column "{key}": the comma in {doubtful} may mark decimals or thousands. '
            "Save the numbers without separators of thousands, or with a decimal point."
        )
    # Other columns decide only about commas: a point is a decimal point unless this one denies it.
    if not mark and any("," in text for text in texts):
        mark = usual_mark
    found = [numbers.parse(text, mark) for text in texts]
    for place, text, number in zip(places, texts, found, strict=True):
        if text and number is None:
            raise UsageError(
                f'{name}, {place}: {key} "{text[:60]}" is not a number. Correct the cell.'
            )
    return found
