"""The colour ramp of continuous values, and the way back from a colour to its value.

A thumbnail spreads its own values over the ramp. The outermost are squeezed into the ramp's ends
rather than cut off, so that a map can colour all tiles again with one stretch, without their data.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from catalog.model.arrays import Floats, Integers
from catalog.model.document import Levels
from catalog.model.facts import Band

COLORS = np.array([(38, 52, 110), (44, 118, 142), (66, 173, 127), (178, 215, 90), (250, 240, 160)])
STOPS = (0, 0.1, 0.9, 1)  # where on the ramp each of the `Levels` lies
_EVEN = np.linspace(0, 1, len(COLORS))
_OUTERMOST = 50  # One value in this many lies beyond either end of a stretch.


def _channels(steps: Floats) -> list[Floats]:
    """Return red, green and blue at places that are counted in the ramp's `COLORS`."""
    return [np.interp(steps, range(len(COLORS)), channel) for channel in COLORS.T]


def palette() -> Integers:
    """Return 256 RGBA rows: one for no data, and then the ramp."""
    ramp = _channels(np.linspace(0, len(COLORS) - 1, 255))
    return np.vstack([np.zeros(4), np.column_stack([*ramp, np.full(255, 255)])]).astype(np.uint8)


def usual_range(shown: Floats) -> tuple[float, float]:
    """Return the 2nd and 98th percentile of sorted values, or all their range if those agree."""
    low, high = shown[shown.size // _OUTERMOST], shown[-1 - shown.size // _OUTERMOST]
    if low >= high:
        low, high = shown[0], shown[-1]
    return float(low), float(high)


def levels_of(shown: Floats) -> Levels | None:
    """Choose the levels for some sorted values."""
    if not shown.size:
        return None
    _, first, second, _ = _evenly(*usual_range(shown))
    return float(shown[0]), first, second, float(shown[-1])


def _evenly(low: float, high: float) -> Levels:
    if low == high:
        return low, low, low, low
    first, second = (low * (1 - stop) + high * stop for stop in STOPS[1:3])
    return low, first, second, high


def estimated_levels(band: Band) -> Levels | None:
    """Estimate the levels of an earlier release's thumbnail, which cut the outermost values off."""
    if not band.statistics:
        return None
    least, most = float(band.statistics.minimum), float(band.statistics.maximum)
    histogram, shares = band.statistics.histogram, np.array([1, _OUTERMOST - 1]) / _OUTERMOST
    if band.counts:
        values = sorted(band.counts.keys() - {band.nodata})
        below = np.cumsum([band.counts[value] for value in values])
        low, high = np.array(values, float)[np.searchsorted(below, shares * below[-1])]
    else:
        below = np.cumsum([0, *histogram.counts])
        along = np.interp(shares * below[-1], below, np.linspace(0, 1, len(below)))
        low, high = (histogram.minimum * (1 - along) + histogram.maximum * along).clip(least, most)
    if low >= high:
        low, high = least, most
    return _evenly(float(low), float(high))


def positions(values: Floats, levels: Levels | None) -> Floats:
    """Place values on the ramp, from 0 to 1."""
    if not levels or levels[0] == levels[-1]:
        return np.full(values.shape, 0.5)
    # Quarters, so that no difference overflows.
    return np.asarray(np.nan_to_num(np.interp(values / 4, np.divide(levels, 4), STOPS)))


def shared_range(tiles: Iterable[Levels]) -> tuple[float, float]:
    """Return the range that holds the usual values of every tile."""
    levels = np.sort(np.array(list(tiles)), axis=1)
    beyond = (levels[:, 2] - levels[:, 1]) * STOPS[1] / (STOPS[2] - STOPS[1])
    low = np.maximum(levels[:, 0], levels[:, 1] - beyond).min()
    high = np.minimum(levels[:, 3], levels[:, 2] + beyond).max()
    return float(low), float(high)


def recolored(colors: Integers, moved: Sequence[float]) -> Integers:
    """Give RGBA rows of the ramp the colours that they have once its `STOPS` are `moved`.

    Red and green both rise along the ramp, so their sum tells a colour's position. collection.js
    does the same in the browser.
    """
    own = np.interp(colors[:, :2].sum(axis=1), COLORS[:, :2].sum(axis=1), _EVEN)
    channels = _channels(np.interp(own, STOPS, moved) * (len(COLORS) - 1))
    return np.column_stack([*channels, colors[:, 3]]).round().astype(np.uint8)
