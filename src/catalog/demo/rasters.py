"""A conforming synthetic raster of any product."""

from pathlib import Path

import numpy as np
import rasterio

from catalog.demo import landscape
from catalog.describe.classes import specified
from catalog.io import disk
from catalog.model.arrays import Floats, Pixels
from catalog.products.match import Match

SAMPLES = 1000  # Finer grids repeat each sample, which also keeps them above any mapping unit.
VALLEY = (4_500_000, 3_150_000, 4_510_000, 3_156_000)


def write(target: Path, match: Match) -> None:
    """Write a COG that meets the matched product's specification."""
    layer = match.layer
    left, bottom, right, top = match.tile_box or VALLEY
    cell = layer.resolution or 25
    width, height = round((right - left) / cell), round((top - bottom) / cell)
    step = max(-(-width // SAMPLES), *(int(rule.pixels**0.5) + 1 for rule in layer.patches), 1)
    x = left + cell * np.arange(0, width, step)
    y = top - cell * np.arange(0, height, step)
    values = (
        _paint(x.astype(float), y.astype(float), match)
        .repeat(step, 0)
        .repeat(step, 1)[:height, :width]
    )
    profile = {"width": width, "height": height, "count": 1, "dtype": "uint8", "nodata": 255}
    placement = {
        "crs": f"EPSG:{match.epsg}",
        "transform": rasterio.Affine(cell, 0, left, 0, -cell, top),
    }
    options = {"driver": "COG", "compress": "LZW", "resampling": "nearest"}
    with (
        disk.replacing(target) as partial,
        rasterio.open(partial, "w", **profile, **placement, **options) as file,
    ):
        file.write_colormap(1, {each.value: each.rgb for each in specified(layer)})
        file.write(values, 1)


def _paint(x: Floats, y: Floats, match: Match) -> Pixels:
    classes = specified(match.layer)
    shown = np.array([c.value for c in classes if not (c.outside or c.background)], np.uint8)
    if not match.tile_box:
        away = np.abs(y[:, None] - (VALLEY[1] + VALLEY[3]) / 2 - landscape.river(x))
        level = 1.25 - away / 1300 + landscape.noise(x, y, 400, 12) - 0.6
    else:
        growth = int(match.parts.get("year", 0)) % 7 / 400
        level = (landscape.noise(x, y, 11_000) - 0.49 + growth) * 3.2
    # Few classes form regions of their own; a ramp follows the level.
    share = level if len(shown) > 9 else (landscape.noise(x, y, 17_000) - 0.2) / 0.6
    values: Pixels = shown[(share * len(shown)).clip(0, len(shown) - 1).astype(int)]
    for each in classes:
        if each.background:
            values[level < 0] = each.value
    if match.tile_box:
        values[landscape.is_sea(x, y)] = 255
    return values
