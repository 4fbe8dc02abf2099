"""Describe a raster's bands, and question what they declare as nodata."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from catalog.delivery.pam_file import Pam
from catalog.io.text import figure, is_local_path
from catalog.model import spectrum
from catalog.model.arrays import Pixel
from catalog.model.facts import Band, NoData, Number, Raster
from catalog.scanner.band_statistics import Result, matchable
from catalog.scanner.blocks import Reader
from catalog.scanner.gdal import reference

_NOT_FINITE: dict[str, NoData] = {"nan": "nan", "inf": "inf", "-inf": "-inf"}
_TYPES = {"complex_int16": "cint16", "complex64": "cfloat32", "complex128": "cfloat64"}
_FILLS = {
    *(sign * (10**digits - 1) for sign in (1, -1) for digits in range(3, 10)),
    *(-(2**bits) + step for bits in (15, 31) for step in (0, 1)),
    *(2**bits - 1 for bits in (8, 15, 16, 31, 32)),
}


def stated(reader: Reader, pam: Pam, within: Pam) -> list[Band]:
    """The bands as the file and its PAM file describe them, before any pixel is read."""
    units = reference(reader.source, reader.structure).units
    found = [_stated(reader, pam, within, *each) for each in enumerate(units, 1)]
    layer = reader.workspace.layer
    if not (layer and layer.labels):
        return found
    return [
        replace(
            band,
            description=label.description,
            time=label.time,
            variable=layer.name,
            standard_name=layer.standard_name,
        )
        for band, label in zip(found, layer.labels, strict=True)
    ]


def _stated(reader: Reader, pam: Pam, within: Pam, index: int, unit: str | None) -> Band:
    source, given, at = reader.source, pam.bands.get(index, {}), index - 1
    colors = pam.colors.get(index) or {}
    if not colors and source.colorinterp[at].name == "palette":
        with suppress(ValueError):  # It may have no table all the same.
            colors = {value: bytes(rgba).hex() for value, rgba in source.colormap(index).items()}
    scale = float(given.get("Scale", source.scales[at]))
    offset = float(given.get("Offset", source.offsets[at]))
    description = None
    with suppress(UnicodeDecodeError):
        description = source.descriptions[at]
    tags = {k.lower(): v for k, v in (within.tags[index] | pam.tags.get(index, {})).items()}
    description = (
        given.get("Description") or description or tags.get("long_name") or tags.get("band_name")
    )
    return Band(
        data_type=_TYPES.get(source.dtypes[at], source.dtypes[at]),
        nodata=_nodata(reader, given.get("NoDataValue"), at),
        scale=scale if math.isfinite(scale) else 1.0,
        offset=offset if math.isfinite(offset) else 0.0,
        unit=given.get("UnitType") or unit or tags.get("units") or tags.get("unit") or None,
        description=None if is_local_path(description or "") else description or None,
        interpretation=reader.interpretations[at],
        colors={value: color[:6] for value, color in colors.items()},
        opacities={v: int(color[6:], 16) for v, color in colors.items() if color[6:] != "ff"},
        wavelength=spectrum.micrometres(
            tags, "central_wavelength_um", "wavelength", "center_wavelength"
        ),
        bandwidth=spectrum.micrometres(tags, "fwhm_um", "fwhm", "bandwidth"),
        valid=0,
        statistics=None,
        counts=None,
        areas=None,
    )


def _nodata(reader: Reader, given: str | None, at: int) -> NoData | None:
    """The declared value as the pixels hold it. One that they cannot hold is reported."""
    text = given or reader.structure.nodata or ""
    value: Number | None = reader.source.nodatavals[at]
    with suppress(ValueError):
        value = int(text) if re.fullmatch(r"-?\d{1,20}", text) else float(text.replace(",", "."))
    if value is None:
        return None
    dtype = np.zeros(0, reader.dtype).real.dtype
    if not math.isfinite(value) and dtype.kind == "f":
        return _NOT_FINITE[str(value)]
    if (held := matchable(value, dtype)) is None:
        message = (
            f"The nodata value {value} of this raster cannot occur in {dtype}, so no cell counts "
            "as nodata. Correct or unset the nodata value."
        )
        reader.workspace.report("data.nodata", message)
        return None
    number = held.item().real
    return int(number) if number % 1 == 0 and (abs(number) < 2**53 or dtype.kind != "f") else number


def nodata_pixel(band: Band, reader: Reader) -> Pixel | None:
    """A band's nodata in its own type. Values that are not finite never count anyway."""
    dtype = np.zeros(0, reader.dtype).real.dtype
    return None if isinstance(band.nodata, str) else matchable(band.nodata, dtype)


def shown(bands: Sequence[Band]) -> list[int]:
    """The positions of the bands that the preview shows: red, green and blue, or one."""
    if bands[0].variable:  # Its bands are times or levels.
        return [0]
    colors = list(map(spectrum.color, bands))
    if {"red", "green", "blue"} <= set(colors):
        return [colors.index(color) for color in ("red", "green", "blue")]
    return [0, 1, 2] if len(bands) >= 3 and not any(band.colors for band in bands) else [0]


def measured(band: Band, result: Result, cell_area: float) -> Band:
    """A band with what its pixels showed."""
    counts, areas = result.counts or {}, result.areas
    if areas is None and result.counts is not None:
        areas = {value: count * cell_area for value, count in counts.items()}
    colors = {value: rgb for value, rgb in band.colors.items() if value < 256 or value in counts}
    return replace(
        band,
        colors=colors,
        opacities={value: alpha for value, alpha in band.opacities.items() if value in colors},
        valid=result.valid,
        statistics=result.statistics,
        counts=result.counts,
        areas=areas,
    )


def doubts(raster: Raster, alpha: int | None, trust_alpha: bool = False) -> Iterator[str]:
    """What suggests that the wrong cells count as data."""
    if alpha is not None and not trust_alpha:
        counts = raster.bands[alpha].counts or {}
        seen = {value: count for value, count in counts.items() if value}
        if not counts or (len(seen) > 16 and 2 * seen[max(seen)] < sum(seen.values())):
            yield (
                f"Band {alpha + 1} of this raster is marked as alpha but looks like data, such as "
                "near infrared, and its zeros hide cells. If the band is data, set its colour "
                "interpretation to undefined."
            )
    fills = (_fill(band, len(raster.bands)) for at, band in enumerate(raster.bands) if at != alpha)
    if (fill := next(filter(None, fills), None)) is not None:
        yield (
            f"The value {figure(fill)} in this raster looks like a fill value, but counts in the "
            "statistics. If it is a fill value, declare it as nodata."
        )


def _fill(band: Band, bands: int) -> Number | None:
    """A usual fill value that lies far from all other values."""
    if not (found := band.statistics) or band.colors:
        return None
    buckets = found.histogram.counts
    if band.data_type == "uint8" and (bands > 1 or len(band.counts or ()) < 3):
        return None
    for value, beside in ((found.minimum, buckets[1:25]), (found.maximum, buckets[-25:-1])):
        is_usual = value in _FILLS or abs(value) >= 1e20
        if is_usual and not any(beside) and (value != 255 or band.data_type == "uint8"):
            return value
    return None
