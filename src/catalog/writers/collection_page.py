"""A collection's page, and its scripts."""

from collections import Counter

from catalog.config.wording import Wording, wording
from catalog.describe import class_groups
from catalog.describe.totals import period
from catalog.io.resources import TEMPLATES
from catalog.model import dates
from catalog.model.series import Format, ItemSummary, Mosaic, Overview, Series
from catalog.output import layout
from catalog.writers import area_table, map_view, usage
from catalog.writers.site import upkeep
from catalog.writers.templates import render

PAGE_ROWS = 50
MOST_OUTLINES = 300  # on a map without scripts


def of_series(series: Series) -> bytes:
    """Render a collection's page."""
    say = wording(series.about.language, series.site.words)
    maps = [each for each in series.maps if each.layers[0].tiles]
    layers = [layer for each in maps for layer in each.layers]
    current = sum(not member.deprecated for member in series.members)
    largest = _largest_mosaics(series)
    return render(
        "site/collection.html",
        series=series,
        site=series.site,
        say=say,
        usages=[(each, usage.of_mosaic(each, series)) for each in largest],
        upkeep=upkeep(series.about, series.identifier, _revised(series), say),
        period=area_table.period_name(period(*series.span), say),
        only_download=_only_download(series),
        mosaics=sorted(series.mosaics, key=lambda each: each.period, reverse=True),
        mosaic_titles=_mosaic_titles(series, say),
        maps=maps,
        periods=sorted({layer.period for layer in layers}),
        unmapped=current - sum(len(layer.tiles) for layer in layers),
        superseded=len(series.members) - current,
        most_outlines=MOST_OUTLINES,
        map_view=map_view,
        area_table=area_table,
        group_label=class_groups.label,
        areas_file=layout.AREAS,
        rows=[_row(member, say) for member in series.members],
        row_numbers={member.id: at for at, member in enumerate(series.members)},
        page_rows=PAGE_ROWS,
    )


def table_script(_: Overview) -> bytes:
    """Return the script that pages and filters the table of datasets."""
    return (TEMPLATES / "site" / "table.js").read_bytes()


def map_script(_: Overview) -> bytes:
    """Return the script that pans and zooms the maps."""
    return (TEMPLATES / "site" / "collection.js").read_bytes()


def _revised(series: Series) -> str | None:
    revised = series.about.dates.get("revision")
    if series.about.end and revised == dates.last_day(series.about.end):
        return None  # The end of a product's period stands in for it.
    return revised


def _only_download(series: Series) -> tuple[str, Format] | None:
    """Return the address and format of the one file that holds all of the data, if there is one."""
    member = series.members[0]
    if len(series.members) > 1 or len(member.files) != 1:
        return None
    href = member.files[0].href
    if "://" not in href:
        href = f"{member.id}/{href}"
    return href, member.formats(series.common[member.common])[0]


def _largest_mosaics(series: Series) -> list[Mosaic]:
    """List each period's largest mosaic: first that on which the map opens, or else the latest."""
    shown = series.maps[0].layers[0].period if series.maps else None
    largest: dict[str, Mosaic] = {}
    for mosaic in series.mosaics:
        largest.setdefault(mosaic.period, mosaic)
    return sorted(
        largest.values(),
        key=lambda each: (each.period == shown, each.period != "undated", each.period),
        reverse=True,
    )


def _mosaic_titles(series: Series, say: Wording) -> dict[str, str]:
    """Give each mosaic a title that tells it from the others, by its name."""
    per_period = Counter(each.period for each in series.mosaics)
    titles = {}
    for each in series.mosaics:
        title = say("one_raster", period=each.period)
        if each.period == "undated":
            title = say("one_raster_undated")
        if per_period[each.period] > 1:
            crs = each.common.crs
            cell = f"{say.figure(each.common.resolution[0])} {say.term('unit', crs.unit)}"
            title += f", {crs.code or say.crs(crs.name)}, {cell}"
        titles[each.name] = title
    per_title = Counter(titles.values())
    for each in series.mosaics:
        if per_title[titles[each.name]] > 1:  # Their bands differ, in nodata or unit for example.
            titles[each.name] += f": {each.tiles[0].title}" + ", …" * (len(each.tiles) > 1)
    return titles


def _row(member: ItemSummary, say: Wording) -> list[str]:
    version = member.version or ""
    if member.deprecated:
        version = f"{version} ({say('deprecated').lower()})".strip()
    size = say.size(sum(file.size for file in member.files)) if member.files else ""
    years = area_table.period_name(period(*member.span), say)
    return [member.id, member.title, years, member.place.label or "", version, size]
