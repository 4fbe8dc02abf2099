"""Read a raster's first band in windows that may reach past its edges."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from rasterio.windows import Window

from catalog.model.arrays import Mask, Pixels
from catalog.model.facts import NoData, Transform
from catalog.products.model import Layer
from catalog.scanner.band_statistics import matchable
from catalog.scanner.raster import open_raster
from catalog.scanner.sidecars import delivered_pam
from catalog.scanner.workspace import Workspace

STRIP_COLUMNS, BAND_ROWS = 10_400, 500


def spans(size: int, step: int) -> list[range]:
    """A length cut into steps."""
    return [range(start, min(start + step, size)) for start in range(0, size, step)]


def widened(span: range, halo: int) -> range:
    """A span with more at both ends."""
    return range(span.start - halo, span.stop + halo)


def among(values: Pixels, wanted: Iterable[int | float | tuple[int, int]]) -> Mask:
    """Which cells have one of these values, or lie in one of these ranges."""
    found = None
    for each in wanted:
        if not isinstance(each, tuple):
            have = np.isnan(values) if math.isnan(each) else values == each
        elif values.dtype == np.uint8 and 0 <= each[0] <= each[1] <= 255:
            have = values - np.uint8(each[0]) <= each[1] - each[0]  # Lower ones wrap round.
        else:
            have = (values >= each[0]) & (values <= each[1])
        found = have if found is None else np.logical_or(found, have, out=found)
    return np.zeros(values.shape, bool) if found is None else found


class Sheet:
    """A raster that is read from top to bottom, strip by strip, decoding each block once."""

    def __init__(self, workspace: Workspace, transform: Transform, nodata: Iterable[float]) -> None:
        self.reader = open_raster(workspace, delivered_pam(workspace))
        self.transform = transform
        self.height, self.width = self.reader.source.shape
        self.dtype = np.zeros(0, self.reader.dtype).real.dtype
        self.nodata = [
            each for each in nodata if math.isnan(each) or matchable(each, self.dtype) is not None
        ]
        self._held: Pixels = np.zeros((0, 0), self.dtype)
        self._rows = self._columns = range(0)

    def windows(self) -> Iterator[tuple[range, range]]:
        """The rows and columns that cover it."""
        for columns in spans(self.width, STRIP_COLUMNS):
            yield from ((rows, columns) for rows in spans(self.height, BAND_ROWS))

    def grid(self, rows: range, columns: range) -> Transform:
        """The grid of a window."""
        a, b, c, d, e, f = self.transform
        return (
            a,
            b,
            c + a * columns.start + b * rows.start,
            d,
            e,
            f + d * columns.start + e * rows.start,
        )

    def offset(self, x: float, y: float) -> tuple[int, int] | None:
        """The row and column whose corner is this point, if the grid is north-up and has one."""
        a, b, c, d, e, f = self.transform
        if b or d or a <= 0 or e >= 0:
            return None
        row, column = (y - f) / e, (x - c) / a
        return (
            (round(row), round(column))
            if math.dist((row, column), (round(row), round(column))) < 1e-3
            else None
        )

    def overlap(self, rows: range, columns: range) -> tuple[range, range]:
        """The part of a window that lies on it."""
        return range(max(rows.start, 0), min(rows.stop, self.height)), range(
            max(columns.start, 0), min(columns.stop, self.width)
        )

    def read(self, rows: range, columns: range) -> tuple[Pixels, tuple[slice, slice]]:
        """The values of the part of a window that lies on it, and where that is in the window."""
        down, across = self.overlap(rows, columns)
        if not (down and across):
            return np.zeros((0, 0), self.dtype), (slice(0), slice(0))
        if across != self._columns or not self._rows.start <= down.start <= self._rows.stop:
            self._held, self._rows = (
                np.zeros((0, len(across)), self.dtype),
                range(down.start, down.start),
            )
        self._held, self._columns = self._held[down.start - self._rows.start :], across
        stop = self._rows.stop
        if down.stop > stop:
            block = min(self.reader.source.block_shapes[0][0], 1024)
            end = min(-(-down.stop // block) * block, self.height)
            more = self.reader.source.read(
                1, window=Window(across.start, stop, len(across), end - stop)
            )
            self._held, stop = np.concatenate([self._held, more.real]), end
        self._rows = range(down.start, stop)
        at = (
            slice(down.start - rows.start, down.stop - rows.start),
            slice(across.start - columns.start, across.stop - columns.start),
        )
        return self._held[: len(down)], at

    def having(
        self,
        rows: range,
        columns: range,
        wanted: Iterable[int | float | tuple[int, int]],
        beyond: bool = False,
    ) -> Mask:
        """Which cells of a window have one of these values. Those past its edge are as `beyond`."""
        values, at = self.read(rows, columns)
        if values.shape == (len(rows), len(columns)):
            return among(values, wanted)
        found = np.full((len(rows), len(columns)), beyond)
        found[at] = among(values, wanted)
        return found


def sheet_of(
    workspace: Workspace, transform: Transform, nodata: NoData | None, layer: Layer | None
) -> Sheet:
    """A raster whose nodata is its own and its product's outside values."""
    outside = [float(rule.value) for rule in (layer.classes if layer else ()) if rule.outside]
    own = [] if nodata is None else [float(nodata)]
    return Sheet(
        workspace,
        transform,
        [int(e) if e.is_integer() else e for e in dict.fromkeys(outside + own)],
    )
