"""A conforming synthetic raster of any product."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import rasterio

from catalog.checks.windows import among
from catalog.demo import landscape, packing
from catalog.describe.classes import specified
from catalog.model.arrays import Floats, Mask, Pixels
from catalog.products.loading import shipped
from catalog.products.match import Match

SAMPLES = 1000  # Finer grids repeat each sample, which also keeps them above any mapping unit.
_NOT_FOREST = "hrl-fadsl-10m"
VALLEY = (4_500_000, 3_150_000, 4_510_000, 3_156_000)


def write(target: Path, match: Match) -> None:
    """Write a COG that meets the matched product's specification."""
    packing.package(partial(_write_plain, match), target, match)


def _write_plain(match: Match, path: Path) -> None:
    layer = match.layer
    left, bottom, right, top = match.tile_box or VALLEY
    cell = layer.resolution or 25
    width, height = round((right - left) / cell), round((top - bottom) / cell)
    # Layers that are compared with each other must repeat their samples alike.
    units = (e.pixels for p in shipped() if p.layer.resolution == cell for e in p.layer.patches)
    step = max(-(-width // SAMPLES), 10 * -(-max(units, default=0) // 100), 1)
    x = left + cell * np.arange(0, width, step)
    y = top - cell * np.arange(0, height, step)
    values = (
        _paint(x.astype(float), y.astype(float), match)
        .repeat(step, 0)
        .repeat(step, 1)[:height, :width]
    )
    profile = {
        "width": width,
        "height": height,
        "count": 1,
        "dtype": values.dtype,
        "nodata": np.iinfo(values.dtype).max,
    }
    placement = {
        "crs": f"EPSG:{match.epsg}",
        "transform": rasterio.Affine(cell, 0, left, 0, -cell, top),
    }
    with rasterio.open(path, "w", "GTiff", **profile, **placement) as file:
        file.write(values, 1)


def _paint(x: Floats, y: Floats, match: Match) -> Pixels:
    classes = specified(match.layer)
    shown = np.array(
        [c.value for c in classes if not (c.outside or c.background)], match.layer.data_type
    )
    if not match.tile_box:
        away = np.abs(y[:, None] - (VALLEY[1] + VALLEY[3]) / 2 - landscape.river(x))
        level = 1.25 - away / 1300 + landscape.noise(x, y, 400, 12) - 0.6
    else:
        growth = int(match.parts.get("year", 0)) % 7 / 400
        level = (landscape.noise(x, y, 11_000) - 0.49 + growth) * 3.2
    # Few classes form regions of their own; a ramp follows the level.
    share = (
        level
        if len(shown) > 9
        else (
            landscape.noise(x, y, 17_000 if match.tile_box else 900, 60 if match.tile_box else 4)
            - 0.2
        )
        / 0.6
    )
    values: Pixels = shown[(share * len(shown)).clip(0, len(shown) - 1).astype(int)]
    for each in classes:
        if each.background:
            values[level < 0] = each.value
    if match.product.id == _NOT_FOREST:  # A few orchards and parks, so that the rest is forest.
        values[landscape.noise(x, y, 700, 4) < 0.58] = 0
    if match.tile_box:
        values[landscape.is_sea(x, y)] = np.iinfo(values.dtype).max
    return _in_agreement(values, x, y, match)


def _in_agreement(values: Pixels, x: Floats, y: Floats, match: Match) -> Pixels:
    """The values, changed where they would break a relation to another layer."""
    own, relations = match.product.id, match.layer.relations
    names = {name for each in relations for name in each.layers} - {own}
    others = {e.id: _paint(x, y, replace(match, product=e)) for e in shipped() if e.id in names}
    inside = values != np.iinfo(values.dtype).max
    for each in (each for each in relations if each.layer):
        finer = others[each.layers[0]]
        values[inside] = (100 * among(finer, each.values) if each.values else finer)[inside]

    def breaks(tried: Pixels) -> Mask:
        layers, found = others | {own: tried}, np.zeros(values.shape, bool)
        for each in (each for each in relations if each.where):
            where, then = (
                np.all([among(layers[n], v) for n, v in side.items()], 0)
                for side in (each.where, each.then)
            )
            found |= where & ~then
        return found

    for legal in specified(match.layer):
        if not (wrong := breaks(values)).any():
            break
        values[wrong] = legal.value
    return values
