"""Take from a document's delivered record what the release that wrote the document passed over."""

from dataclasses import replace
from functools import lru_cache

from catalog.delivery.records.high_value_tags import read_tags, title_of
from catalog.delivery.records.iso import read_stored
from catalog.io import xmlio
from catalog.model import dates
from catalog.model.about import About
from catalog.model.document import DatasetDocument


@lru_cache(2)
def _stated(xml: str) -> About:
    return read_stored(xmlio.parse(xml.encode()))


def with_delivered_keys(document: DatasetDocument) -> DatasetDocument:
    """Give a document the delivered frequency and tags, unless anybody has set those keys."""
    about, xml = document.about, document.delivered_record
    if xml:
        stated = _stated(xml)
        values = {"frequency": stated.frequency, "high_value": stated.high_value}
    else:  # Of a record in another standard, only the description was kept.
        groups = [(title_of(each), each.words) for each in about.keywords if not each.configured]
        values = {"high_value": read_tags(groups) if groups else None}
    for key, value in values.items():
        if value and getattr(about, key) is None and key not in document.sources:
            about = replace(about, **{key: value})  # type: ignore[arg-type]
            document = replace(document, about=about, sources=document.sources | {key: "record"})
    return document


def with_delivered_details(about: About, xml: str | None) -> About:
    """Give a description the delivered status, downloads and services, and its local times."""
    if not xml:
        return about
    stated = _stated(xml)
    linked = {link.url for link in about.links}
    services = [e for e in stated.services if e.url in linked and e not in about.services]
    times = [stated.start, stated.end, *stated.dates.values()]
    local = {dates.in_utc(time): time for time in times if time}
    return replace(
        about,
        status=about.status or stated.status,
        downloads=about.downloads or tuple(e for e in stated.downloads if e.url in linked),
        links=tuple(e for e in about.links if e.url not in {each.url for each in services}),
        services=(*about.services, *services),
        start=local.get(about.start or "", about.start),
        end=local.get(about.end or "", about.end),
        periods=tuple((local.get(a, a), local.get(b, b)) for a, b in about.periods),
        dates={kind: local.get(date, date) for kind, date in about.dates.items()},
    )
