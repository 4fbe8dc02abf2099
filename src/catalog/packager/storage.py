"""Decide how packaged rasters store their cells: as the product says, or as the source does."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from catalog.describe.classes import specified
from catalog.model.facts import Band
from catalog.model.findings import UsageError
from catalog.packager.raster_sources import SourceRaster
from catalog.products.match import Match
from catalog.products.model import Layer
from catalog.scanner.band_statistics import matchable

_LOSSLESS = ("LZW", "DEFLATE", "ZSTD", "LZMA", "PACKBITS", "LERC", "LERC_DEFLATE", "LERC_ZSTD")
_TYPES = "uint8 int8 uint16 int16 uint32 int32 uint64 int64 float32 float64".split()


@dataclass(frozen=True)
class Storage:
    """How every packaged raster of one run is stored.

    Attributes:
        nodata: What cells without data hold. None if there can be no such cell.
        is_outside: Whether `nodata` is the product's own value for the outside area.
        legal: The ranges of values that cells may hold. Empty if they may hold any.
        is_classified: Whether those are classes, and so whole numbers.
        bands: The source's bands, whose scale, offset, unit and meaning are kept.
    """

    data_type: str
    nodata: float | None
    is_outside: bool
    legal: tuple[tuple[float, float], ...]
    is_classified: bool
    colors: dict[int, tuple[int, ...]]
    bands: tuple[Band, ...]
    compression: str
    block: int

    def is_class(self, value: float) -> bool:
        """Tell whether a value stands for a class of the product, other than nodata."""
        is_legal = any(low <= value <= high for low, high in self.legal)
        return self.is_classified and is_legal and value != self.nodata


def choose_storage(match: Match, sources: Sequence[SourceRaster], has_gaps: bool) -> Storage:
    """Choose the storage. `has_gaps` says that the sources leave some cells uncovered."""
    layer, name = match.layer, match.product.id
    data_type = layer.data_type
    if not data_type:
        data_type = np.result_type(*{each.bands[0].data_type for each in sources}).name
    if data_type not in _TYPES:
        raise UsageError(f'{name}: `data_type` cannot be "{data_type}". Use one such as "uint8".')
    compression = (layer.compression or "DEFLATE").upper()
    if compression not in (*_LOSSLESS, "NONE"):
        raise UsageError(
            f"{name} cannot be packaged: its compression {compression} may change pixel values."
        )
    values = sorted({v for rule in layer.classes for v in rule.values if isinstance(v, int)})
    outside = [r.value for r in layer.classes if r.outside and isinstance(r.value, int)]
    legal = _runs(values)
    if layer.range and not values:
        legal = [layer.range]
    elif layer.range and values == sorted(outside):
        legal.append(layer.range)
    nodata: float | None = None
    if outside:
        nodata = outside[0]
        if matchable(nodata, np.dtype(data_type)) is None:
            raise UsageError(f"{name}: {data_type} cannot hold {nodata}. Correct its `data_type`.")
    elif has_gaps or values or any(_may_lack_data(each) for each in sources):
        nodata = _free_value(name, sources, data_type, values)
    is_classified = bool(set(values) - set(outside))
    if not (is_classified or layer.range):
        legal = []
    return Storage(
        data_type=data_type,
        nodata=nodata,
        is_outside=bool(outside),
        legal=tuple(legal),
        is_classified=is_classified,
        colors=_colors(layer, data_type, sources[0].bands, is_classified),
        bands=sources[0].bands,
        compression=compression,
        block=max(16, min(512, (layer.max_block or 512) // 16 * 16)),
    )


def _may_lack_data(source: SourceRaster) -> bool:
    band = source.bands[0]
    return source.is_masked or band.nodata is not None or band.data_type.startswith("float")


def _runs(values: Sequence[int]) -> list[tuple[float, float]]:
    """Join sorted whole numbers into ranges.

    >>> _runs([0, 1, 2, 255])
    [(0, 2), (255, 255)]
    """
    runs: list[tuple[float, float]] = []
    for value in values:
        if runs and runs[-1][1] == value - 1:
            runs[-1] = runs[-1][0], value
        else:
            runs.append((value, value))
    return runs


def _free_value(
    name: str, sources: Sequence[SourceRaster], data_type: str, classes: Sequence[int]
) -> float:
    """Pick a nodata value for a product that names none: the source's own, if that can be."""
    dtype = np.dtype(data_type)
    candidates = [float(e.bands[0].nodata) for e in sources if e.bands[0].nodata is not None]
    for value in candidates:
        held = matchable(value, dtype)
        if held is not None and value not in classes:
            return float(held)
    if dtype.kind == "f":
        return math.nan
    limits = np.iinfo(dtype)
    ends = [min(limits.max, 2**53), limits.min]  # GDAL is given the value as a float.
    if dtype.kind == "i":
        ends.reverse()
    for end in ends:
        if end not in classes:
            return end
    raise UsageError(
        f"{name} leaves no value for nodata. Give the product a class with `outside = true`."
    )


def _colors(
    layer: Layer, data_type: str, bands: Sequence[Band], is_classified: bool
) -> dict[int, tuple[int, ...]]:
    if len(bands) > 1 or data_type not in ("uint8", "uint16"):
        return {}
    if not is_classified:
        return {value: tuple(bytes.fromhex(color)) for value, color in bands[0].colors.items()}
    if data_type == "uint16" and not layer.palette:  # Its table would have 65,536 entries.
        return {}
    return {int(each.value): each.rgb for each in specified(layer)}
