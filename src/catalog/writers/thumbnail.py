"""Draw a scan's samples as a PNG, and colour it again when its classes change.

Where a picture shows few values, each has its own place in the palette. So the stored picture
serves any legend, and none.
"""

import io
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from catalog.model import spectrum
from catalog.model.arrays import Floats, Integers, Mask, Pixels
from catalog.model.classes import Legend
from catalog.model.document import Levels
from catalog.model.facts import Raster, Value
from catalog.model.record import Record
from catalog.writers import png, ramp

_LARGEST = 1e300  # Beyond this, the differences between levels could overflow.
_PLAIN, _NO_CLASS = (86, 148, 184), (200, 200, 200)


def draw(
    record: Record, samples: Mapping[str, Pixels]
) -> tuple[bytes, tuple[Value, ...] | None, Levels | None]:
    """Draw a thumbnail. Also return what its palette stands for: single values, or levels."""
    raster, legend, visible = record.facts.raster, record.legend, samples["visible"]
    values: tuple[Value, ...] = ()
    if raster:
        counts, pixels = raster.bands[0].counts or {}, samples["values"]
        is_classified = legend and legend.band == 1
        if len(pixels) > 1:
            return png.encode(_composite(raster, pixels, visible)), None, None
        if not (is_classified or 0 < len(counts) < 256):
            numbers = pixels[0].astype(float)
            levels = ramp.levels_of(np.sort(numbers[visible & np.isfinite(numbers)]))
            steps = (1 + ramp.positions(numbers, levels) * 254) * visible
            return png.encode(_indexed(steps.astype(int), ramp.palette())), None, levels
        values = tuple(sorted(counts))
        places = _places(values, pixels[0]) * visible
    else:
        places = visible.astype(np.uint16)
        if legend and record.facts.vector:
            field = {each.name: each for each in record.facts.vector.fields}[legend.field or ""]
            values = tuple(each.value for each in field.values or ())
            places = places + samples[f"field {legend.field}"]
        places = places + (2 + len(values)) * samples["edges"]
    colors = palette(record, values, places)
    return png.encode(_indexed(places, colors)), values if len(colors) <= 256 else None, None


def of_record(record: Record) -> bytes | None:
    """Return the stored thumbnail, in the colours of today's classes."""
    stored, thumbnail = record.stored_thumbnail, record.document.thumbnail
    if not (stored and thumbnail and thumbnail.values):
        return stored
    places, stored_colors = read_indexed(stored)
    colors = palette(record, thumbnail.values, places)
    if np.array_equal(colors, stored_colors):
        return stored
    return png.encode(_indexed(places, colors))


def read_indexed(picture: bytes) -> tuple[Integers, Integers]:
    """Decode a PNG into each pixel's place in the palette, and the palette's RGBA rows."""
    image = Image.open(io.BytesIO(picture), formats=["PNG"])
    image.apply_transparency()
    return np.asarray(image), np.reshape(image.getpalette("RGBA") or [], (-1, 4))


def palette(record: Record, values: Sequence[Value], places: Integers) -> Integers:
    """Return the RGBA rows of a thumbnail's palette. The first is for no data."""
    legend = record.legend
    if record.facts.vector:
        return _feature_colors(legend, values)
    if legend and legend.band == 1:
        by_value = {each.value: (*each.rgb, each.alpha) for each in legend.classes}
        return np.array([(0, 0, 0, 0), *(by_value.get(value, (0, 0, 0, 0)) for value in values)])
    positions = ramp.positions(np.array(values, float), _levels_of_palette(values, places))
    return ramp.palette()[[0, *(1 + positions * 254).astype(int)]]


def _levels_of_palette(values: Sequence[Value], places: Integers) -> Levels | None:
    counts = np.bincount(places.ravel(), minlength=len(values) + 1)[1 : len(values) + 1]
    return ramp.levels_of(np.repeat(np.array(values, float), counts))


def shown_levels(record: Record) -> Levels | None:
    """Return the levels of a thumbnail that is drawn with the ramp, after scale and offset."""
    raster, stored, thumbnail = (
        record.facts.raster,
        record.stored_thumbnail,
        record.document.thumbnail,
    )
    if not (raster and stored and thumbnail) or (record.legend and record.legend.band == 1):
        return None
    band, levels = raster.bands[0], thumbnail.levels
    if thumbnail.values:
        levels = _levels_of_palette(thumbnail.values, read_indexed(stored)[0])
    elif not levels and ramp.palette()[:, :3].tobytes() in stored[:1000]:
        levels = ramp.estimated_levels(band)
    if not levels:
        return None
    a, b, c, d = (each * band.scale + band.offset for each in levels)
    if not all(abs(each) < _LARGEST for each in (a, b, c, d)):
        return None
    return a, b, c, d


def in_grey(samples: Mapping[str, Pixels]) -> bytes:
    """A layer in pale grey, on which faults stand out."""
    visible = samples["visible"]
    shades = _stretch(samples["values"][0], visible) if "values" in samples else samples["edges"]
    colors = [(0, 0, 0, 0), *((level, level, level, 255) for level in (222, 205, 188, 170))]
    return png.encode(_indexed((1 + np.round(3 * shades).astype(int)) * visible, colors))


def _indexed(places: Integers, colors: ArrayLike) -> Image.Image:
    """`colors` holds a row of red, green, blue and alpha for each place."""
    colors = np.asarray(colors, np.uint8)
    if len(colors) > 256:
        return Image.fromarray(colors[places])
    image = Image.fromarray(places.astype(np.uint8, copy=False))
    image.putpalette(colors.tobytes(), "RGBA")
    return image


def _places(values: Sequence[Value], pixels: Pixels) -> Integers:
    """Return the position of each pixel's value among the sorted values, counted from 1."""
    if pixels.dtype == np.uint8 and len(values) < 256:
        table = np.searchsorted(values, np.arange(256), "right").astype(np.uint8).tobytes()
        return np.frombuffer(pixels.tobytes().translate(table), np.uint8).reshape(pixels.shape)
    return np.searchsorted(values, pixels, "right")


def _composite(raster: Raster, values: Pixels, visible: Mask) -> Image.Image:
    photograph = values.dtype == np.uint8 and "red" in map(spectrum.color, raster.bands)
    channels = values if photograph else [255 * _stretch(band, visible) for band in values]
    planes = (*channels, visible * np.uint8(255))
    return Image.merge("RGBA", [Image.fromarray(each.astype(np.uint8)) for each in planes])


def _stretch(values: Pixels, visible: Mask) -> Floats:
    """Scale from 0 to 1, between the 2nd and 98th percentile of the visible values."""
    numbers = values.astype(float) / 4  # No overflow at the ends of the range.
    shown = np.sort(numbers[visible & np.isfinite(numbers)])
    if not shown.size or shown[0] == shown[-1]:
        return np.full(values.shape, 0.5)
    low, high = ramp.usual_range(shown)
    return np.asarray(np.nan_to_num((numbers.clip(low, high) - low) / (high - low)))


def _feature_colors(legend: Legend | None, values: Sequence[Value]) -> Integers:
    """Return the fills for nothing, for no class and for each value, and then their edges."""
    other = _NO_CLASS if legend else _PLAIN
    by_value = {each.value: each.rgb for each in legend.classes} if legend else {}
    colors = [(0, 0, 0), other, *(by_value.get(value, other) for value in values)]
    fills = np.column_stack([colors, np.full(len(colors), 255)])
    fills[0] = 0
    return np.vstack([fills, fills * (0.68, 0.68, 0.68, 1)]).astype(np.uint8)
