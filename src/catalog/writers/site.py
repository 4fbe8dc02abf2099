"""The static pages."""

from collections import defaultdict
from collections.abc import Iterable
from urllib.parse import urljoin

from catalog.config.wording import Wording, wording
from catalog.describe.high_value import category_terms
from catalog.io.resources import TEMPLATES, WEB
from catalog.io.text import aligned
from catalog.model.about import About, Identifier
from catalog.model.classes import Class
from catalog.model.json_types import JsonObject
from catalog.model.record import Asset, Record
from catalog.model.series import Overview
from catalog.output import layout
from catalog.writers import usage
from catalog.writers.feature_catalogue import entries
from catalog.writers.templates import render

_OWN = TEMPLATES / "site"
CHART_ROWS = 24  # More classes than this are drawn as columns.


def of_record(record: Record) -> bytes:
    """An item's page."""
    return render(
        "site/item.html",
        record=record,
        site=record.context.site,
        say=_wording_of(record),
        usage=usage.of_record(record),
        main_download=_main_download(record),
        citation=_citation(record),
        upkeep=upkeep(record.about, record.identity.uuid, _revised(record), _wording_of(record)),
        data=_linked_data(record),
        chart_rows=CHART_ROWS,
        class_rows=_class_rows(record),
        columns=_columns(record),
        dictionary=entries(record),
    )


def _wording_of(record: Record) -> Wording:
    return wording(record.about.language, record.context.site.words)


def _main_download(record: Record) -> Asset | None:
    """Choose the one file that holds all of the data: a shapefile's zip, or the data file."""
    assets = {asset.key: asset for asset in record.assets}
    return assets.get("archive") or assets.get("data")


def map_style_sheet(_: Overview) -> bytes:
    """Return Leaflet's style sheet."""
    return (WEB / "leaflet.css").read_bytes()


def notice(_: Overview) -> bytes:
    """Return the credits and licences of the map."""
    return (_OWN / "notice.txt").read_bytes() + (WEB / "LGPL.txt").read_bytes()


def _revised(record: Record) -> str | None:
    """Return the revision date, unless it only stands in for a date that nobody gave."""
    if record.document.sources.get("revised") == "default":
        return None
    return record.about.dates.get("revision")


def upkeep(about: About, uuid: str, revised: str | None, say: Wording) -> list[tuple[str, str]]:
    """List the facts on how a dataset is identified and kept up, each after its name."""
    codes = [code for code in about.codes if code != f"urn:uuid:{uuid}"]
    frequency = f"frequency_{about.frequency}"
    facts = {
        "identifier": ", ".join(code for code in codes if not Identifier(code).doi),
        "revised": revised and revised[:10],
        "frequency": say(frequency) if frequency in say else None,
        "high_value": ", ".join(term.text for term in category_terms(about)),
    }
    return [(say(key), value) for key, value in facts.items() if value]


def _class_rows(record: Record) -> Iterable[tuple[Class, str, str, str]]:
    vector, local = record.facts.vector, _wording_of(record).local
    unit = 1000 ** ((vector.dimension or 0) if vector else 2)
    for found in record.classifications[:1]:
        largest = max(found.measures, default=0) / unit
        rows = zip(found.legend.classes, found.counts, found.measures, found.percents, strict=True)
        for each, count, measure, percent in rows:
            shown = aligned(measure / unit, largest) if unit > 1 else ""
            yield each, local(f"{count:,}"), local(shown), f"{percent:.2f}%"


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
        first, last = map(_wording_of(record).figure, (statistics.minimum, statistics.maximum))
    else:
        return None
    tallest = max(height for _, height in bars)
    paths: dict[str, str] = defaultdict(str)
    for at, (color, height) in enumerate(bars):
        if height:
            paths[color] += f"M{at} 100v-{max(100 * height / tallest, 0.5):.1f}h.9V100z"
    return {"count": len(bars), "paths": paths, "first": first, "last": last}


def _folder(record: Record) -> str | None:
    identity = record.identity
    return (
        record.base_url
        and f"{record.base_url}{layout.item_folder(identity.collection, identity.id)}/"
    )


def _citation(record: Record) -> str:
    """Who, when, what and where, as far as they are known."""
    about, folder = record.about, _folder(record)
    year = about.dates.get("publication", "")[:4]
    who = " ".join(
        filter(
            None, [about.publisher.organisation if about.publisher else None, year and f"({year})"]
        )
    )
    edition = about.edition if about.edition and about.edition not in record.title else None
    address = f"https://doi.org/{about.doi}" if about.doi else folder and folder + layout.PAGE
    parts = filter(None, [who, record.title, edition, about.citation])
    return " ".join([*(f"{each.rstrip('.')}." for each in parts), address or ""]).strip()


def _linked_data(record: Record) -> JsonObject:
    about, identity = record.about, record.identity
    folder, keys = _folder(record), {each.key for each in record.assets}
    box = record.facts.extent and "{1} {0} {3} {2}".format(*record.facts.extent.box)
    names = dict.fromkeys(party.organisation for party in about.parties)
    fields = {
        "@context": "https://schema.org/",
        "@type": "Dataset",
        "name": record.title,
        "alternateName": list(about.translations.get(record.title, {}).values()),
        "description": about.abstract or record.title,
        "inLanguage": wording(about.language).tag,
        "sameAs": about.doi and f"https://doi.org/{about.doi}",
        "includedInDataCatalog": record.base_url
        and {"@type": "DataCatalog", "url": record.base_url + layout.PAGE},
        "creator": about.publisher
        and {"@type": "Organization", "name": about.publisher.organisation},
        "identifier": identity.identifier,
        "url": folder and folder + layout.PAGE,
        "keywords": about.words,
        "license": about.licence_url,
        "version": about.edition,
        "creditText": about.citation,
        "datePublished": about.dates.get("publication"),
        "dateModified": _revised(record),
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
            if ("archive" if "archive" in keys else "data") in each.roles
        ],
    }
    return {key: value for key, value in fields.items() if value}
