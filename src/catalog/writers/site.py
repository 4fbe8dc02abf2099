"""The static pages."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from urllib.parse import urljoin

from catalog.describe.totals import period
from catalog.io.resources import TEMPLATES
from catalog.io.text import aligned, byte_size, figure
from catalog.model.json_types import JsonObject
from catalog.model.record import Class, CollectionSummary, ItemSummary, Record, Series
from catalog.output import layout
from catalog.writers.maps import Map
from catalog.writers.templates import render

PAGE_ROWS = 50
CHART_ROWS = 24  # More classes than this are drawn as columns.


def of_record(record: Record) -> bytes:
    """An item's page."""
    return render(
        "site/item.html",
        record=record,
        data=_linked_data(record),
        chart_rows=CHART_ROWS,
        class_rows=_class_rows(record),
        columns=_columns(record),
    )


def of_series(series: Series, maps: list[Map]) -> bytes:
    """A collection's page."""
    return render(
        "site/collection.html",
        series=series,
        maps=maps,
        rows=[_row(member) for member in series.members],
        period=period(series.about.start, series.about.end),
        page_rows=PAGE_ROWS,
        chart_rows=CHART_ROWS,
    )


def home(
    title: str,
    abstract: str | None,
    collections: Sequence[CollectionSummary],
    parquet: bool,
) -> dict[str, bytes]:
    """The home page, and the files that all pages share."""
    values = {
        "title": title,
        "abstract": abstract,
        "collections": collections,
    }
    shared = {name: (TEMPLATES / "site" / name).read_bytes() for name in ("style.css", "table.js")}
    return shared | {layout.PAGE: render("site/home.html", parquet=parquet, **values)}


def _class_rows(record: Record) -> Iterable[tuple[Class, str, str, str]]:
    vector = record.facts.vector
    unit = 1000 ** ((vector.dimension or 0) if vector else 2)
    for found in record.classifications[:1]:
        largest = max(found.measures, default=0) / unit
        rows = zip(found.legend.classes, found.counts, found.measures, found.percents, strict=True)
        for each, count, measure, percent in rows:
            shown = aligned(measure / unit, largest) if unit > 1 else ""
            yield each, f"{count:,}", shown, f"{percent:.2f}%"


def _columns(record: Record) -> JsonObject | None:
    """A column chart of the classes, without the background, or else of the histogram."""
    raster = record.facts.raster
    if record.classifications:
        found = record.classifications[0]
        pairs = zip(found.legend.classes, found.percents, strict=True)
        shown = [(c, share) for c, share in pairs if not (c.outside or c.background)]
        if not shown:
            return None
        bars = [(each.color, share) for each, share in shown]
        first, last = shown[0][0].label, shown[-1][0].label
    elif raster and (statistics := raster.bands[0].statistics):
        counts = statistics.histogram.counts
        used = [at for at, count in enumerate(counts) if count]
        bars = [("2c768e", count) for count in counts[used[0] : used[-1] + 1]]
        first, last = figure(statistics.minimum), figure(statistics.maximum)
    else:
        return None
    tallest = max(height for _, height in bars)
    paths: dict[str, str] = defaultdict(str)
    for at, (color, height) in enumerate(bars):
        if height:
            paths[color] += f"M{at} 100v-{max(100 * height / tallest, 0.5):.1f}h.9V100z"
    return {"count": len(bars), "paths": paths, "first": first, "last": last}


def _row(member: ItemSummary) -> list[str]:
    version = f"{member.version} (deprecated)" if member.succession.successors else member.version
    cells = (period(member.start, member.end), member.place.label, version)
    return [member.id, member.title, *(cell or "" for cell in cells), byte_size(member.size)]


def _linked_data(record: Record) -> JsonObject:
    about, identity = record.about, record.identity
    folder = (
        record.base_url
        and f"{record.base_url}{layout.item_folder(identity.collection, identity.id)}/"
    )
    box = record.facts.extent and "{1} {0} {3} {2}".format(*record.facts.extent.box)
    names = dict.fromkeys(party.organisation for party in about.parties)
    fields = {
        "@context": "https://schema.org/",
        "@type": "Dataset",
        "name": record.title,
        "description": about.abstract,
        "identifier": identity.identifier,
        "url": folder and folder + layout.PAGE,
        "keywords": about.words,
        "license": next((each.url for each in about.conditions if each.url), None),
        "version": about.edition,
        "creditText": about.citation,
        "datePublished": about.dates.get("publication"),
        "temporalCoverage": (about.start or about.end)
        and f"{about.start or '..'}/{about.end or '..'}",
        "spatialCoverage": box and {"@type": "Place", "geo": {"@type": "GeoShape", "box": box}},
        "provider": [{"@type": "Organization", "name": name} for name in names],
        "distribution": [
            {
                "@type": "DataDownload",
                "contentUrl": each.url or urljoin(folder or "", each.href),
                "encodingFormat": each.media_type,
            }
            for each in record.assets
            if "data" in each.roles
        ],
    }
    return {key: value for key, value in fields.items() if value}
