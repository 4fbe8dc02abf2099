"""Name a collection's own download service in its records. No document holds that link."""

from collections.abc import Iterable
from dataclasses import replace

from catalog.model.about import About, Service
from catalog.model.record import OtherFormat, Record
from catalog.model.series import Collection
from catalog.output import layout


def is_online(href: str) -> bool:
    """Tell whether a file can be fetched by HTTP once the catalogue is published."""
    return layout.is_within(href) or href.startswith(("http://", "https://"))


def is_offered(record: Record) -> bool:
    """Tell whether the download service of a dataset's collection offers its data."""
    context = record.context
    if not (context.atom and context.base_url) or record.withheld:
        return False
    if context.portal == "one" and context.succession.successors:
        return False
    for each in (OtherFormat.of(record.document), *context.other_formats):
        hrefs = [file.url or file.href or layout.href(file.name) for file in each.files]
        if hrefs and all(map(is_online, hrefs)):
            return True
    return False


def with_own_feed(record: Record) -> Record:
    """Add the collection's feed to a dataset's services, if the feed offers the dataset."""
    if not is_offered(record):
        return record
    url = f"{record.base_url}{record.identity.collection}/{layout.SERVICE_FEED}"
    return replace(record, about=_with_feed(record.about, Service("Atom", url, generated=True)))


def with_members_feed(about: About, collection: Collection) -> About:
    """Add a collection's feed to its services, if the feed offers any member."""
    for common in collection.common.values():
        for service in common.about.services:
            if service.generated:
                return _with_feed(about, service)
    return about


def agreed_services(abouts: Iterable[About]) -> tuple[Service, ...]:
    """Return the stated services, if all members have the same ones."""
    found = {tuple(each for each in about.services if not each.generated) for about in abouts}
    if len(found) == 1:
        return found.pop()
    return ()


def _with_feed(about: About, feed: Service) -> About:
    others = (each for each in about.services if each.url != feed.url)
    return replace(about, services=(*others, feed))
