"""The pass over a raster's pixels that yields its statistics, preview and outline at once."""

from collections import deque
from typing import Any

import numpy as np

from catalog.geo.measure import cell_areas
from catalog.io import system
from catalog.model.arrays import Mask, Pixel, Pixels
from catalog.model.facts import Crs, Transform
from catalog.parallel.threads import in_order
from catalog.scanner import preview
from catalog.scanner.band_statistics import (
    CountedStatistics,
    Counts,
    Moments,
    Range,
    Result,
    TwoPassStatistics,
    is_valid,
)
from catalog.scanner.blocks import Area, Piece, Reader

HELD_BYTES = 200 << 20
MOST_VALUES, MOST_VALUES_PER_BAND = 4096, 256


class PixelPass:
    """Reads every pixel, for the statistics, the preview and the outline."""

    def __init__(
        self,
        reader: Reader,
        nodata: list[Pixel | None],
        *,
        shown: list[int],
        size: tuple[int, int],
        uneven: tuple[Crs, Transform] | None,
        outline: bool,
    ) -> None:
        """`shown` are the preview's bands; `uneven` is given if cells differ in true area."""
        self.reader, self.nodata, self.shown, self.uneven = reader, nodata, shown, uneven
        dtype = np.zeros(0, reader.dtype).real.dtype
        kind = (
            CountedStatistics if dtype.kind in "iu" and dtype.itemsize <= 2 else TwoPassStatistics
        )
        most = MOST_VALUES if len(nodata) == 1 else MOST_VALUES_PER_BAND
        self.statistics: list[Any] = [kind(dtype, value, most) for value in nodata]
        shape = reader.source.shape
        self._picks = [
            ((np.arange(n) + 0.5) * full / n).astype(int)
            for n, full in zip(size[::-1], shape, strict=True)
        ]
        self.samples = np.zeros((len(shown), size[1], size[0]), dtype)
        self._unmasked = np.ones(self.samples.shape, bool)
        self.edges = [
            np.linspace(0, full, min(full, preview.OUTLINE_CELLS) + 1).astype(int) for full in shape
        ]
        self.occupied = np.zeros([len(e) - 1 for e in self.edges], bool) if outline else None

    def run(self, threads: int) -> list[Result]:
        """Read the raster, and return each band's statistics."""
        threads = 1 if self.reader.sequential else threads
        if threads > 1:  # New threads could not reuse what the last raster's pieces left.
            system.release_memory()
        else:
            self.reader.expect_one_thread()
        # Each piece has a fixed cost, and bytes without weights need no large temporaries.
        scale = 2 if self.samples.itemsize == 1 and not self.uneven else 1
        held: deque[list[Pixels] | None] = deque()  # so that these pieces are decoded only once
        room = HELD_BYTES
        for measured in in_order(self._first, self.reader.windows(scale), threads):
            for accumulator, part in zip(self.statistics, measured, strict=True):
                accumulator.add(part)
            kept = [part.kept for part in measured if isinstance(part, Range)]
            owners = (each if each.base is None else each.base for each in kept)
            room -= sum({id(each): each.nbytes for each in owners}.values())
            held.append(kept if room >= 0 else None)
        if any(accumulator.needs_second_pass for accumulator in self.statistics):
            pieces = ((window, held.popleft()) for window in self.reader.windows(scale))
            for again in in_order(self._second, pieces, threads):
                for band, moments in again.items():
                    self.statistics[band].add_again(moments)
        return [accumulator.result() for accumulator in self.statistics]

    def visible(self) -> Mask:
        """The samples that are valid in any of the preview's bands."""
        bands = zip(self.samples, self._unmasked, self.shown, strict=True)
        valid = [is_valid(values, mask, self.nodata[n]) for values, mask, n in bands]
        return np.asarray(np.any(valid, axis=0))

    def _first(self, window: Area) -> list[Counts | Range]:
        piece = self.reader.read(*window)
        weights = cell_areas(*self.uneven, piece.rows, piece.columns) if self.uneven else None
        self._sample(piece)
        if self.occupied is not None:
            self._occupy(piece, self.occupied)
        is_whole = piece.masks is None or piece.masks.all()
        if piece.histograms is not None and weights is None and is_whole:
            return [Counts(each, None) for each in piece.histograms]
        return [
            accumulator.measure(*piece.band(i), weights)
            for i, accumulator in enumerate(self.statistics)
        ]

    def _second(self, task: tuple[Area, list[Pixels] | None]) -> dict[int, Moments]:
        window, kept = task
        if kept is None:
            piece = self.reader.read(*window)
            kept = [each.valid_values(*piece.band(n))[0] for n, each in enumerate(self.statistics)]
        return {
            band: accumulator.measure_again(kept[band])
            for band, accumulator in enumerate(self.statistics)
            if accumulator.needs_second_pass
        }

    def _sample(self, piece: Piece) -> None:
        down, across = (
            slice(*picks.searchsorted((part.start, part.stop)).tolist())
            for picks, part in zip(self._picks, (piece.rows, piece.columns), strict=True)
        )
        rows = self._picks[0][down] - piece.rows.start
        columns = self._picks[1][across] - piece.columns.start
        for position, band in enumerate(self.shown):
            values, mask = piece.band(band)
            self.samples[position, down, across] = values[rows].take(columns, axis=1)
            if mask is not None:
                self._unmasked[position, down, across] = mask[rows].take(columns, axis=1)

    def _occupy(self, piece: Piece, occupied: Mask) -> None:
        valid = np.zeros(piece.values.shape[1:], bool)
        for band, nodata in enumerate(self.nodata):
            if band != self.reader.alpha:
                valid |= is_valid(*piece.band(band), nodata)
        cells = []
        for axis, (edges, part) in enumerate(
            zip(self.edges, (piece.rows, piece.columns), strict=True)
        ):
            first = np.searchsorted(edges, part.start, "right") - 1
            starts = np.maximum(edges[first : np.searchsorted(edges, part.stop)] - part.start, 0)
            valid = np.logical_or.reduceat(valid, starts, axis=axis)
            cells.append(slice(first, first + len(starts)))
        occupied[*cells][valid] = True  # Only ever sets, so threads cannot undo each other.
