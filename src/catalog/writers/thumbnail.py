"""Colour a scan's samples into a PNG."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from catalog.model import spectrum
from catalog.model.arrays import Floats, Integers, Mask, Pixels
from catalog.model.facts import Raster, Vector
from catalog.model.record import Legend, Record
from catalog.writers import png

_RAMP = np.array([(38, 52, 110), (44, 118, 142), (66, 173, 127), (178, 215, 90), (250, 240, 160)])
_PLAIN = (86, 148, 184)


def of_record(record: Record, samples: Mapping[str, Pixels]) -> bytes:
    """An item's thumbnail."""
    facts, legend = record.facts, record.legend
    if facts.vector:
        return png.encode(_vector(facts.vector, legend, samples))
    assert facts.raster
    values, visible = samples["values"], samples["visible"]
    if legend and legend.band == 1 and len(values) == 1:
        return png.encode(_classes(legend, values[0], visible))
    return png.encode(_continuous(facts.raster, values, visible))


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


def _classes(legend: Legend, values: Pixels, visible: Mask) -> Image.Image:
    colors = "00000000" + "".join(f"{c.color}{c.alpha:02x}" for c in legend.classes)
    known = np.array([each.value for each in legend.classes])
    places: Integers
    if values.dtype == np.uint8 and len(known) < 256:
        table = np.searchsorted(known, np.arange(256), "right").astype(np.uint8).tobytes()
        places = np.frombuffer(values.tobytes().translate(table), np.uint8).reshape(values.shape)
    else:
        places = np.searchsorted(known, values, "right")
    return _indexed(places * visible, np.frombuffer(bytes.fromhex(colors), np.uint8).reshape(-1, 4))


def _continuous(raster: Raster, values: Pixels, visible: Mask) -> Image.Image:
    if len(values) == 1:
        steps = np.linspace(0, len(_RAMP) - 1, 255)
        ramp = [np.interp(steps, range(len(_RAMP)), channel) for channel in _RAMP.T]
        colors = np.vstack([np.zeros(4), np.column_stack([*ramp, np.full(255, 255)])])
        return _indexed(((1 + _stretch(values[0], visible) * 254) * visible).astype(int), colors)
    photograph = values.dtype == np.uint8 and "red" in map(spectrum.color, raster.bands)
    channels = values if photograph else [255 * _stretch(band, visible) for band in values]
    planes = (*channels, visible * np.uint8(255))
    return Image.merge("RGBA", [Image.fromarray(each.astype(np.uint8)) for each in planes])


def _stretch(values: Pixels, visible: Mask) -> Floats:
    """From 0 to 1, between the 2nd and 98th percentile."""
    values = values.astype(float) / 4  # No overflow at the ends of the range.
    shown = np.sort(values[visible & np.isfinite(values)])
    if not shown.size or shown[0] == shown[-1]:
        return np.full(values.shape, 0.5)
    low, high = shown[shown.size // 50], shown[-1 - shown.size // 50]
    low, high = (low, high) if low < high else (shown[0], shown[-1])
    return np.asarray(np.nan_to_num((values.clip(low, high) - low) / (high - low)))


def _vector(vector: Vector, legend: Legend | None, samples: Mapping[str, Pixels]) -> Image.Image:
    visible = samples["visible"]
    colors, places = [(0, 0, 0), _PLAIN], visible.astype(np.uint16)
    if legend:
        by_value = {each.value: each.color for each in legend.classes}
        field = {each.name: each for each in vector.fields}[legend.field or ""]
        shares = (bytes.fromhex(by_value[share.value]) for share in field.values or ())
        colors = [(0, 0, 0), (200, 200, 200), *((red, green, blue) for red, green, blue in shares)]
        places = places + samples[f"field {legend.field}"]
    fills = np.column_stack([colors, np.full(len(colors), 255)])
    fills[0] = 0
    edges = fills * (0.68, 0.68, 0.68, 1)
    return _indexed(places + len(fills) * samples["edges"], np.vstack([fills, edges]))
