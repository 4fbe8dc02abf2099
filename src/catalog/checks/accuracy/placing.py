"""Put the samples into the CRS of each dataset, and explain why they may miss the data."""

from collections.abc import Iterator, Sequence

import numpy as np

from catalog.checks.accuracy.layers import MapLayer
from catalog.checks.accuracy.reference import Point
from catalog.checks.accuracy.sampling import Task
from catalog.checks.accuracy.scheme import Scheme
from catalog.geo import crs as systems
from catalog.io.text import figure
from catalog.model.arrays import Floats, Mask
from catalog.model.facts import Crs, Facts


def tasks(
    layer: MapLayer, scheme: Scheme, points: Sequence[Point], crs: Crs | None
) -> Iterator[Task]:
    """Yield a task for each dataset that a sample, or the window around it, may touch."""
    window, nodata = scheme.window, frozenset(scheme.nodata)
    for part, (x, y) in zip(layer.parts, _placed(layer, *_xy(points), crs), strict=True):
        margin = 0.0
        if part.facts.raster:
            margin = window * max(part.facts.raster.resolution)
        near = np.flatnonzero(_within(part.facts, x, y, margin))
        if len(near):
            yield Task(part, near, x[near], y[near], window, scheme.fields, nodata)


def advice(layer: MapLayer, points: Sequence[Point], crs: Crs | None) -> str:
    """Say what is probably wrong with samples that miss the data."""
    x, y = _xy(points)
    own = layer.parts[0].facts

    def count(x: Floats, y: Floats, crs: Crs | None) -> int:
        placed = zip(layer.parts, _placed(layer, x, y, crs), strict=True)
        return int(np.any([_within(part.facts, *xy) for part, xy in placed], axis=0).sum())

    guesses = [(count(y, x, crs), "x and y seem to be swapped: x is east and y is north.")]
    if crs:
        message = f"The coordinates seem to be in {own.crs.label}, but the file is in {crs.label}."
        guesses.append((count(x, y, None), f"{message} Correct the CRS of the reference file."))
    else:
        message = (
            f"x and y seem to be in degrees. Give them in {own.crs.label}, or as points in a "
            "vector file that states its CRS."
        )
        if own.crs.metres:
            guesses.append((int(((abs(x) <= 180) & (abs(y) <= 180)).sum()), message))
    fitting, message = max(guesses, key=lambda guess: guess[0])
    if fitting > count(x, y, crs):
        return message
    assert own.bounds
    left, bottom, right, top = map(figure, own.bounds)
    return (
        f"Check the coordinates: {own.path} spans x {left} to {right} and y {bottom} to {top} "
        f"in {own.crs.label}."
    )


def _xy(points: Sequence[Point]) -> tuple[Floats, Floats]:
    return np.array([each.x for each in points]), np.array([each.y for each in points])


def _placed(
    layer: MapLayer, x: Floats, y: Floats, crs: Crs | None
) -> Iterator[tuple[Floats, Floats]]:
    """Yield the coordinates in the CRS of each dataset."""
    known: dict[Crs, tuple[Floats, Floats]] = {}
    for part in layer.parts:
        own = part.facts.crs
        if own not in known:
            known[own] = x, y
            if crs and not systems.same(crs, own):
                known[own] = systems.from_lonlat(own, *systems.to_lonlat(crs, x, y))
        yield known[own]


def _within(facts: Facts, x: Floats, y: Floats, margin: float = 0) -> Mask:
    assert facts.bounds
    left, bottom, right, top = facts.bounds
    across = (x >= left - margin) & (x <= right + margin)
    return across & (y >= bottom - margin) & (y <= top + margin)
