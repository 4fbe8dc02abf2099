"""Read the source rasters window by window as one raster, with every value checked."""

import math
from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np

from catalog.model.arrays import Mask, Pixels
from catalog.model.findings import DataError, Finding
from catalog.packager import raster_fixes
from catalog.packager.raster_fixes import number
from catalog.packager.raster_plan import Grid, Placed
from catalog.packager.raster_sources import open_reader
from catalog.packager.storage import Storage
from catalog.scanner import bands
from catalog.scanner.blocks import Reader
from catalog.scanner.workspace import Workspace

_MOST_OPEN = 64  # source files at once


class RefusedError(Exception):
    """One of the source files cannot be packaged."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(finding.message)
        self.finding = finding


def _common(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def _within(part: range, whole: range) -> slice:
    return slice(part.start - whole.start, part.stop - whole.start)


class Mosaic(ExitStack):
    """Joins source rasters in the product's data type, with its nodata where they have none."""

    def __init__(self, sources: Sequence[Placed], grid: Grid, storage: Storage) -> None:
        super().__init__()
        self._sources, self._grid, self._storage = sources, grid, storage
        self._readers: dict[str, Reader] = {}
        self._open_files = self.enter_context(ExitStack())

    def read(self, rows: range, columns: range) -> Pixels | None:
        """Return a window by band, row and column, or None if it holds no data.

        Raises `RefusedError` for an illegal value, or sources that disagree.
        """
        storage = self._storage
        touching = [
            each
            for each in self._sources
            if _common(rows, each.rows) and _common(columns, each.columns)
        ]
        if not touching:
            return None
        shape = len(storage.bands), len(rows), len(columns)
        joined = np.full(shape, storage.nodata or 0, storage.data_type)
        filled = np.zeros(shape, bool)
        for position, placed in enumerate(touching):
            own_rows, own_columns = _common(rows, placed.rows), _common(columns, placed.columns)
            at = np.s_[:, _within(own_rows, rows), _within(own_columns, columns)]
            values, has_data = self._read_source(placed, own_rows, own_columns)
            if position == 0:
                joined[at], filled[at] = values, has_data
                continue
            differs = filled[at] & has_data & (joined[at] != values)
            if differs.any():
                band, row, column = np.unravel_index(differs.argmax(), differs.shape)
                cell = int(band), own_rows[row], own_columns[column]
                raise self._disagreement(touching[: position + 1], *cell)
            np.copyto(joined[at], values, where=has_data)
            filled[at] |= has_data
        if not filled.any():
            return None
        return joined

    def _reader(self, placed: Placed) -> Reader:
        given = placed.source.input
        if given.path not in self._readers:
            if len(self._readers) >= _MOST_OPEN:
                self._open_files.close()
                self._readers.clear()
            workspace = self._open_files.enter_context(Workspace(given.job))
            self._readers[given.path] = open_reader(placed.source, workspace)
        return self._readers[given.path]

    def _read_source(self, placed: Placed, rows: range, columns: range) -> tuple[Pixels, Mask]:
        """Return one source's values as they will be stored, and which of them are data."""
        try:
            values, has_data = self._decode(placed, rows, columns)
            return self._convert(placed, values, has_data, rows, columns)
        except DataError as error:
            raise RefusedError(error.finding(placed.source.input.path)) from None

    def _decode(self, placed: Placed, rows: range, columns: range) -> tuple[Pixels, Mask]:
        source, reader = placed.source, self._reader(placed)
        down, across = _within(rows, placed.rows), _within(columns, placed.columns)
        with reader.workspace.explained():
            piece = reader.read(range(down.start, down.stop), range(across.start, across.stop))
        values = piece.values[: len(source.bands)]
        if values.shape[2] != len(columns):  # Huge strips come in whole rows.
            values = values[:, :, across]
        if piece.masks is None:
            has_data = np.ones(values.shape, bool)
        else:
            has_data = piece.masks[: len(source.bands)].copy()
        if values.dtype.kind == "f":
            has_data &= ~np.isnan(values)
        for at, band in enumerate(source.bands):
            nodata = bands.nodata_pixel(band, reader)
            if band.nodata in ("inf", "-inf"):
                nodata = values.dtype.type(band.nodata)
            if nodata is None:
                continue
            is_other = values[at] != nodata
            if self._storage.is_class(float(nodata)) and (has_data[at] & ~is_other).any():
                raise raster_fixes.nodata_is_class(source, self._storage, float(nodata))
            has_data[at] &= is_other
        return values, has_data

    def _convert(
        self, placed: Placed, values: Pixels, has_data: Mask, rows: range, columns: range
    ) -> tuple[Pixels, Mask]:
        storage = self._storage
        with np.errstate(all="ignore"):
            stored = values.astype(storage.data_type, copy=False)
            is_right = _is_legal(stored, storage)
            if stored.dtype != values.dtype:
                is_right &= (stored == values) & (stored.astype(values.dtype) == values)
        if storage.nodata is not None and not storage.is_outside:
            is_right &= stored != stored.dtype.type(storage.nodata)
        wrong = has_data & ~is_right
        if wrong.any():
            band, row, column = np.unravel_index(wrong.argmax(), wrong.shape)
            found = f"{values[band, row, column]!s} at {self._where(rows[row], columns[column])}"
            raise raster_fixes.illegal_values(placed.source, storage, found)
        if storage.nodata is None:
            return stored, has_data
        nodata = stored.dtype.type(storage.nodata)
        if not has_data.all():
            np.copyto(stored, nodata, where=~has_data)
        if storage.is_outside:
            has_data &= stored != nodata
        return stored, has_data

    def _where(self, row: int, column: int) -> str:
        x, y = self._grid.point(row + 0.5, column + 0.5)
        return f"({number(x)}, {number(y)})"

    def _disagreement(
        self, sources: Sequence[Placed], band: int, row: int, column: int
    ) -> RefusedError:
        """Name the last of these sources, and the first that has another value in this cell."""
        holding = []
        for placed in sources:
            if row in placed.rows and column in placed.columns:
                cell = range(row, row + 1), range(column, column + 1)
                values, has_data = self._read_source(placed, *cell)
                if has_data[band].all():
                    holding.append((placed.source, values[band, 0, 0]))
        (first, one), (last, other) = holding[0], holding[-1]
        found = f"{one!s} and {other!s} at {self._where(row, column)}"
        error = raster_fixes.disagreement([first, last], found)
        return RefusedError(error.finding(last.input.path))


def _is_legal(values: Pixels, storage: Storage) -> Mask:
    if not storage.legal:
        return np.ones(values.shape, bool)
    is_legal = np.zeros(values.shape, bool)
    for low, high in storage.legal:
        if values.dtype.kind != "f" and math.isfinite(low) and math.isfinite(high):
            low, high = math.ceil(low), math.floor(high)  # Whole numbers compare much faster.
        if low == high:
            is_legal |= values == low
        else:
            is_legal |= (values >= low) & (values <= high)
    if storage.is_classified and values.dtype.kind == "f":
        is_legal &= values == np.rint(values)
    return is_legal
