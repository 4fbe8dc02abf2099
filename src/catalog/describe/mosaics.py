"""Find the sets of a collection's tiles that can be opened as one raster."""

import re
from collections import defaultdict
from collections.abc import Sequence
from urllib.parse import unquote

import numpy as np
import shapely

from catalog.delivery.formats import FORMATS
from catalog.describe.totals import period
from catalog.io.text import slug
from catalog.model.classes import Class, Legend
from catalog.model.series import CommonProperties, ItemSummary, Mosaic, Series

_LAYERED = {each.label for each in FORMATS.values() if each.layered}
_MOST_OVERLAP = 0.5  # of a tile. Rasters that share more are other dates or subjects.


def find_mosaics(series: Series) -> tuple[Mosaic, ...]:
    """Group the current tiles by period, and then by CRS, cell size and bands.

    The largest group of a period gets the plain name.
    """
    if series.portal == "unrelated":
        return ()
    groups = defaultdict(list)
    for member in series.members:
        common = series.common[member.common]
        if _is_tile(member, common):
            cell = tuple(f"{step:.9g}" for step in common.resolution)
            bands = [(e.data_type, e.nodata, e.unit, e.scale, e.offset) for e in common.bands]
            grid = common.crs.code or common.crs.wkt, cell, repr(bands)
            groups[period(*member.span), grid].append(member)
    found: dict[str, Mosaic] = {}
    for (label, _), tiles in sorted(groups.items(), key=lambda e: (e[0][0], -len(e[1]), e[0][1])):
        common, overlap = series.common[tiles[0].common], _largest_overlap(tiles)
        legends = [series.common[key].legend for key in dict.fromkeys(e.common for e in tiles)]
        if overlap > _MOST_OVERLAP or _disagree(legends):
            continue
        stem = "mosaic" if label == "undated" else f"mosaic-{label.replace('–', '-')}"
        system = slug((common.crs.code or "crs").replace(":", "")).lower()
        stems = (
            stem,
            f"{stem}-{system}",
            *(f"{stem}-{system}-{n}" for n in range(2, len(found) + 3)),
        )
        name = next(f"{each}.vrt" for each in stems if f"{each}.vrt" not in found)
        found[name] = Mosaic(
            name=name,
            period=label,
            tiles=tuple(tiles),
            common=common,
            legend=_joined(legends),
            has_overlaps=overlap > 1e-9,
            web_name=name.replace(".vrt", "-web.vrt") if any(map(_needs_encoding, tiles)) else name,
        )
    return tuple(found.values())


def _is_tile(member: ItemSummary, common: CommonProperties) -> bool:
    """Tell whether a dataset is a current north-up raster in a file of its own."""
    if not (member.transform and member.data_href) or member.deprecated:
        return False
    a, b, _, d, e, _ = member.transform
    is_north_up = a > 0 > e and not (b or d)
    return (
        is_north_up and common.format not in _LAYERED and not member.data_href.startswith("file:")
    )


def _needs_encoding(tile: ItemSummary) -> bool:
    """Tell whether a tile's name is no part of a URL. GDAL appends it to the mosaic's as it is."""
    href = tile.data_href or ""
    return "://" not in href and bool(re.search(r'[\s#?%"<>\\^`{|}\[\]]', unquote(href)))


def _largest_overlap(tiles: Sequence[ItemSummary]) -> float:
    """Return the largest share of a tile that another covers."""
    bounds = np.array([tile.bounds for tile in tiles])
    if len(np.unique(bounds, axis=0)) < len(bounds):  # Without pairing thousands of scenes.
        return 1
    boxes = shapely.box(*bounds.T)
    one, other = shapely.STRtree(boxes).query(boxes)
    one, other = bounds[one[one != other]], bounds[other[one != other]]
    sides = np.minimum(one[:, 2:], other[:, 2:]) - np.maximum(one[:, :2], other[:, :2])
    return float((sides.prod(axis=1) / (one[:, 2:] - one[:, :2]).prod(axis=1)).max(initial=0))


def _disagree(legends: Sequence[Legend | None]) -> bool:
    """Tell whether one value has two names."""
    names: dict[object, str] = {}
    for each in (each for legend in legends if legend for each in legend.classes):
        if each.name and names.setdefault(each.value, each.name.casefold()) != each.name.casefold():
            return True
    return False


def _joined(legends: Sequence[Legend | None]) -> Legend | None:
    """Join the tiles' classes, if all have some in their first band."""
    classes: dict[object, Class] = {}
    for legend in legends:
        if not legend or legend.band != 1:
            return None
        classes |= {e.value: e for e in legend.classes if e.name or e.value not in classes}
    return Legend(classes=tuple(sorted(classes.values(), key=lambda each: each.value)))
