"""Exact statistics of a band from its pieces.

8- and 16-bit bands are counted value by value. Wider ones are gone through a second time, since
the histogram's buckets depend on the range.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from catalog.model.arrays import Floats, Integers, Mask, Pixel, Pixels, PixelType
from catalog.model.facts import Histogram, Number, Statistics
from catalog.scanner.byte_counts import count_bytes

BUCKETS = 256
CHUNK = 1 << 15  # values, whose doubles stay in the processor's cache from step to step


def matchable(nodata: Number | None, dtype: PixelType) -> Pixel | None:
    """The nodata value in the band's type, or None if no pixel can equal it."""
    if nodata is None or not math.isfinite(nodata):
        return None
    if dtype.kind == "f":
        limit = float(np.finfo(dtype).max)
        # Like GDAL, forgive a float32 limit that was written with too few digits.
        if math.isclose(abs(nodata), limit, rel_tol=1e-6):
            nodata = math.copysign(limit, nodata)
        return dtype.type(nodata) if abs(nodata) <= limit else None
    info = np.iinfo(dtype)
    return dtype.type(nodata) if nodata == int(nodata) and info.min <= nodata <= info.max else None


@lru_cache(typed=True)
def _taken_for(nodata: Pixel) -> tuple[Pixel, Pixel]:
    """The least and the greatest value that GDAL takes for this nodata value.

    Floats need only be near it, and their sum with it may overflow, which also counts.
    """
    if not isinstance(nodata, np.floating) or not nodata:
        return nodata, nodata
    kind, size = type(nodata), abs(nodata)
    tolerance = kind(np.finfo(np.float32).eps)

    def is_near(bits: int) -> bool:
        value = np.array(bits, f"i{size.itemsize}").view(kind)[()]
        with np.errstate(over="ignore"):
            return bool(value == size or abs(value - size) < tolerance * (value + size) * 2)

    own, last = (int(np.array(e).view(f"i{size.itemsize}")) for e in (size, np.finfo(kind).max))
    first = bisect_left(range(own), True, key=is_near)
    end = own + bisect_left(range(own, last + 1), True, key=lambda bits: not is_near(bits))
    low, high = np.array([first, end - 1], f"i{size.itemsize}").view(kind)
    return (low, high) if nodata > 0 else (-high, -low)


def is_valid(values: Pixels, mask: Mask | None, nodata: Pixel | None) -> Mask:
    """Which cells are finite, not nodata and not masked."""
    valid = np.isfinite(values) if values.dtype.kind == "f" else np.ones(values.shape, bool)
    if nodata is not None:
        low, high = _taken_for(nodata)
        valid &= values != nodata if low == high else (values < low) | (values > high)
    return valid if mask is None else valid & mask


def _range(minimum: Number, maximum: Number, dtype: PixelType) -> tuple[float, float]:
    """GDAL's default: a bucket per byte value, else the extremes at the outer buckets' centres."""
    if dtype == np.uint8:
        return -0.5, 255.5
    half = (maximum / 2 - minimum / 2) / (BUCKETS - 1) or max(0.5, math.ulp(maximum))
    limit = float(np.finfo(float).max)
    return max(minimum - half, -limit), min(maximum + half, limit)


def _buckets(values: Floats, low: float, high: float) -> Integers:
    """Each value's bucket, by GDAL's very arithmetic. The values are overwritten."""
    values -= low
    values *= BUCKETS / (high - low)
    return np.minimum(values, BUCKETS - 1, out=values).astype(np.uint8)


def _count_words(flat: Pixels) -> Integers:
    counts = np.zeros(1 << 16, np.int64)
    for start in range(0, flat.size, 4 * CHUNK):
        found = np.bincount(flat[start : start + 4 * CHUNK])
        counts[: len(found)] += found
    return counts


@dataclass(frozen=True)
class Result:
    """What was measured of one band."""

    valid: int
    statistics: Statistics | None
    counts: dict[int, int] | None
    areas: dict[int, float] | None  # None where every cell has the same area


class Counts(NamedTuple):
    """The cells of each value in one piece, and their area if cells differ in size."""

    cells: Integers
    areas: Floats | None


class Range(NamedTuple):
    """What the first pass finds in one piece."""

    valid: int
    extremes: list[Number]
    classes: list[tuple[Number, int, float]] | None  # value, cells and area, if there are few
    weighted: bool
    kept: Pixels  # the valid values


class Moments(NamedTuple):
    """What the second pass finds in one piece."""

    valid: int
    mean: float
    squares: float  # the sum of the squared deviations
    buckets: Integers


class CountedStatistics:
    """Statistics of an 8- or 16-bit band, from a count of every value."""

    needs_second_pass = False

    def __init__(self, dtype: PixelType, nodata: Pixel | None, most: int) -> None:
        self.dtype, self.nodata, self.most = dtype, nodata, most
        self.counts = np.zeros(256**dtype.itemsize, np.int64)
        self.areas: Floats | None = None

    def measure(self, values: Pixels, mask: Mask | None, weights: Floats | None) -> Counts:
        """Count one piece. Threads may call it at once."""
        codes, size = values.view(f"u{self.dtype.itemsize}"), len(self.counts)
        if codes.strides[-1] == 0 and mask is None:  # One value, broadcast.
            counts: Integers = np.zeros(size, np.int64)
            counts[codes[0, 0]] = codes.size
            return Counts(counts, None if weights is None else (counts > 0) * weights.sum())
        flat = codes.ravel() if mask is None else codes[mask]
        counts = count_bytes(flat) if size == 256 else _count_words(flat)
        if weights is None:
            return Counts(counts, None)
        cells = weights.ravel() if mask is None else weights[mask]
        return Counts(counts, np.bincount(flat, cells, size).astype(float))

    def add(self, measured: Counts) -> None:
        """Add a piece's counts to the band's."""
        counts, areas = measured
        self.counts += counts
        if areas is not None:
            self.areas = areas if self.areas is None else self.areas + areas

    def result(self) -> Result:
        """The statistics of all pieces."""
        codes = np.flatnonzero(self.counts)
        values = codes.astype(f"u{self.dtype.itemsize}").view(self.dtype)
        codes, values = codes[np.argsort(values)], np.sort(values).tolist()
        counts = dict(zip(values, self.counts[codes].tolist(), strict=True))
        areas = None
        if self.areas is not None:
            areas = dict(zip(values, self.areas[codes].tolist(), strict=True))
        nodata = None if self.nodata is None else int(self.nodata)
        valid = {value: count for value, count in counts.items() if value != nodata}
        few = len(counts) <= self.most
        return Result(
            sum(valid.values()),
            self._statistics(valid) if valid else None,
            counts if few else None,
            areas if few else None,
        )

    def _statistics(self, counts: dict[int, int]) -> Statistics:
        # Python's integers keep the sums exact at any size.
        n = sum(counts.values())
        total = sum(value * count for value, count in counts.items())
        squares = sum(value * value * count for value, count in counts.items())
        low, high = _range(min(counts), max(counts), self.dtype)
        buckets = np.zeros(BUCKETS, np.int64)
        np.add.at(
            buckets, _buckets(np.array(list(counts), float), low, high), list(counts.values())
        )
        return Statistics(
            minimum=min(counts),
            maximum=max(counts),
            mean=total / n,
            stddev=math.sqrt((n * squares - total * total) / (n * n)),
            histogram=Histogram(minimum=low, maximum=high, counts=tuple(buckets.tolist())),
        )


class TwoPassStatistics:
    """Statistics of a wider band: the range first, then moments and buckets."""

    def __init__(self, dtype: PixelType, nodata: Pixel | None, most: int) -> None:
        self.dtype, self.nodata, self.most = dtype, nodata, most
        self.valid = 0
        self.extremes: list[Number] = []
        self.classes: dict[int, tuple[int, float]] | None = {}
        self.weighted = False
        self.buckets = np.zeros(BUCKETS, np.int64)
        self.seen, self.mean, self.squares = 0, 0.0, 0.0

    @property
    def needs_second_pass(self) -> bool:
        """Whether there are valid cells to put in buckets."""
        return self.valid > 0

    def valid_values(self, values: Pixels, mask: Mask | None) -> tuple[Pixels, list[Number]]:
        """The values of one piece that count, and the least and greatest of them."""
        kept = values.ravel() if mask is None else values[mask]
        if not kept.size:
            return kept, []
        least, most = kept.min(), kept.max()
        low, high = (None, None) if self.nodata is None else _taken_for(self.nodata)
        if not np.isfinite([least, most]).all() or (
            low is not None and high is not None and low <= most and least <= high
        ):
            if not (kept := kept[is_valid(kept, None, self.nodata)]).size:
                return kept, []
            least, most = kept.min(), kept.max()
        return kept, [least.item(), most.item()]

    def measure(self, values: Pixels, mask: Mask | None, weights: Floats | None) -> Range:
        """The range and any few whole values of one piece. Threads may call it at once."""
        kept, extremes = self.valid_values(values, mask)
        classes = None
        if self.classes is not None and self._are_few(np.unique(kept[:: kept.size // 8192 + 1])):
            is_whole = self.nodata is not None and self._are_few(np.array([self.nodata]))
            valid = is_valid(values, mask, None if is_whole else self.nodata)
            found, counts = np.unique(counted := values[valid], return_counts=True)
            if self._are_few(found):
                areas: Floats = np.zeros(len(found))
                if weights is not None:
                    places = np.searchsorted(found, counted)
                    areas = np.bincount(places, weights[valid], len(found)).astype(float)
                classes = list(zip(found.tolist(), counts.tolist(), areas.tolist(), strict=True))
        return Range(kept.size, extremes, classes, weights is not None, kept)

    def _are_few(self, found: Pixels) -> bool:
        if len(found) > self.most:
            return False
        return self.dtype.kind != "f" or bool(((found % 1 == 0) & (np.abs(found) < 2**53)).all())

    def add(self, measured: Range) -> None:
        """Add a piece's range and values to the band's."""
        valid, extremes, classes, self.weighted, _ = measured
        self.valid += valid
        both = self.extremes + extremes
        self.extremes = [min(both), max(both)] if both else []
        if classes is None or self.classes is None:
            self.classes = None
            return
        for value, count, area in classes:
            before = self.classes.get(int(value), (0, 0.0))
            self.classes[int(value)] = (before[0] + count, before[1] + area)
        if len(self.classes) > self.most:
            self.classes = None

    def _frame(self) -> tuple[Number, float]:
        """An origin and a power of two that keep every digit and cannot overflow."""
        minimum, maximum = self.extremes
        if self.dtype.itemsize == 4:  # A double holds these, and their squares, as they are.
            return 0, 1
        origin = minimum if minimum > 0 else maximum if maximum < 0 else 0
        reach = max(maximum - origin, origin - minimum)
        return origin, math.ldexp(1, math.frexp(reach)[1] - 1)

    def measure_again(self, kept: Pixels) -> Moments:
        """The moments and buckets of one piece's valid values, once the range is known."""
        origin, unit = self._frame()
        low, high = _range(self.extremes[0], self.extremes[1], self.dtype)
        # Where doubles cannot tell the buckets apart, or overflow, they are found in the frame.
        as_gdal = 1e-290 < high - low < math.inf and (
            self.dtype.kind == "f" or max(-low, high) < 2**53
        )
        least, most = ((edge - origin) / unit for edge in self.extremes)
        half = (most - least) / 2 / (BUCKETS - 1) or 0.5
        codes, sums, squares = np.empty(kept.size, np.uint8), [], []
        for start in range(0, kept.size, CHUNK):
            part = kept[start : start + CHUNK]
            scaled = doubles = part.astype(float)
            if (origin, unit) != (0, 1):
                scaled = ((doubles if self.dtype.kind == "f" else part) - origin) / unit
            sums.append(float(scaled.sum()))
            gaps = scaled - sums[-1] / part.size
            squares.append(float(np.einsum("i,i", gaps, gaps)))  # BLAS would vary with its threads.
            frame = (doubles, low, high) if as_gdal else (scaled, least - half, most + half)
            codes[start : start + CHUNK] = _buckets(*frame)
        if not sums:
            return Moments(0, 0.0, 0.0, np.zeros(BUCKETS, np.int64))
        mean, sizes = math.fsum(sums) / kept.size, np.diff([*range(0, kept.size, CHUNK), kept.size])
        between = float((sizes * (np.array(sums) / sizes - mean) ** 2).sum())
        return Moments(kept.size, mean, math.fsum(squares) + between, count_bytes(codes))

    def add_again(self, measured: Moments) -> None:
        """Add a piece's moments and buckets to the band's."""
        count, mean, squares, buckets = measured
        if count:  # Chan's rule for joining two sets of moments.
            total, gap = self.seen + count, mean - self.mean
            self.squares += squares + gap * gap * self.seen * count / total
            self.seen, self.mean = total, self.mean + gap * count / total
            self.buckets += buckets

    def result(self) -> Result:
        """The statistics of all pieces."""
        statistics = None
        if self.valid:
            (minimum, maximum), (origin, unit) = self.extremes, self._frame()
            low, high = _range(minimum, maximum, self.dtype)
            statistics = Statistics(
                minimum=minimum,
                maximum=maximum,
                mean=origin + self.mean * unit,
                stddev=math.sqrt(self.squares / self.seen) * unit,
                histogram=Histogram(minimum=low, maximum=high, counts=tuple(self.buckets.tolist())),
            )
        if self.classes is None:
            return Result(self.valid, statistics, None, None)
        ordered = sorted(self.classes.items())
        areas = {value: area for value, (_, area) in ordered} if self.weighted else None
        return Result(self.valid, statistics, {v: count for v, (count, _) in ordered}, areas)
