"""The requirements that a service feed or a dataset feed must meet by itself."""

import re
import time
from collections.abc import Iterator
from datetime import UTC, datetime

from catalog.io import media, xmlio
from catalog.io.xmlio import Element
from catalog.validators.atom.nodes import (
    ATOM,
    CODE,
    DLS,
    FEED_TYPES,
    LANG,
    NAMESPACE,
    REGISTERED_CRS,
    SERVICE_CATEGORIES,
    Fault,
    attribute,
    children,
    is_http,
    links,
    terms,
    text,
)

_GEORSS = "{http://www.georss.org/georss}"
_DATE_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)")
# Those that the guidance or its helpdesk names. The register itself is not at hand.
_REGISTERED = (
    "application/gml+xml",
    "application/x-gmz",
    "application/x-shapefile",
    "application/x-filegdb",
    "application/geopackage+sqlite3",
    "image/tiff",
    "image/tiff;application=geotiff",
)


def check_service(feed: Element) -> Iterator[Fault]:
    """Check a service feed."""
    yield from _feed(feed, title=5, id=9, rights=10, updated=11, author=12)
    own = links(feed, "self", *FEED_TYPES)
    if not own:
        yield Fault(7, feed, f'The feed has no link with rel="self" and type="{media.ATOM}".')
    elif attribute(own[0], "href") != text(feed, "id"):
        yield Fault(7, own[0], "The `self` link and `id` differ. Give the feed's address in both.")
    elif not attribute(own[0], "hreflang"):
        yield Fault(7, own[0], "The `self` link has no `hreflang`. Give the feed's language.")
    if not any(attribute(each, "hreflang") for each in links(feed, "search", media.OPENSEARCH)):
        message = f'The feed has no link with rel="search", type="{media.OPENSEARCH}" and hreflang.'
        yield Fault(8, feed, message)
    yield from _service_metadata(feed)
    if not children(feed, "entry"):
        yield Fault(1, feed, "The feed has no entry. Add one for each dataset.")
    identifiers = set()
    for entry in children(feed, "entry"):
        yield from _service_entry(entry)
        code = text(entry, CODE, DLS)
        identifier = code, text(entry, NAMESPACE, DLS)
        if not code:
            yield Fault(13, entry, f"An entry has no `{CODE}`. Give its resource identifier.")
        elif identifier in identifiers:
            yield Fault(13, entry, f'Two entries have the identifier "{code}". Give each its own.')
        identifiers.add(identifier)


def _service_metadata(feed: Element) -> Iterator[Fault]:
    """Check that the feed links to a service record (scenario 1), or stands in for one (2)."""
    if links(feed, "describedby", "application/xml"):
        return
    start = "The feed has no `describedby` link to a service record, so it needs"
    if not text(feed, "subtitle"):
        yield Fault(6, feed, f"{start} a `subtitle`.")
    categories = children(feed, "category")
    kinds = [each for each in categories if attribute(each, "scheme") == SERVICE_CATEGORIES]
    if not any(attribute(each, "term").startswith(f"{SERVICE_CATEGORIES}/") for each in kinds):
        yield Fault(6, feed, f"{start} a `category` of the scheme {SERVICE_CATEGORIES}.")
    if not any(is_http(term) and not term.startswith(SERVICE_CATEGORIES) for term in terms(feed)):
        yield Fault(6, feed, f"{start} a `category` for each specification that it meets.")


def _service_entry(entry: Element) -> Iterator[Fault]:
    yield from _entry(entry, id=17, title=18, updated=19)
    records = links(entry, "describedby", "application/xml")
    if len(records) != 1:
        message = f"An entry has {len(records)} `describedby` links of type application/xml."
        yield Fault(14, entry, f"{message} Give one, to the dataset's ISO record.")
    feeds = links(entry, "alternate", *FEED_TYPES)
    if len(feeds) != 1:
        message = f"An entry has {len(feeds)} `alternate` links to a feed."
        yield Fault(15, entry, f"{message} Give one, of type {media.ATOM}.")
    categories = children(entry, "category")
    if not any(attribute(each, "term") and attribute(each, "label") for each in categories):
        yield Fault(20, entry, "An entry has no `category` with `term` and `label` for its CRS.")
    for each in categories:
        term, label = attribute(each, "term"), attribute(each, "label")
        if REGISTERED_CRS.fullmatch(term):
            if not label:
                yield Fault(20, each, f'The category "{term}" has no `label`. Name the CRS.')
        elif label and not each.get("scheme"):
            message = (
                f'The CRS "{label}" is not named by an address in www.opengis.net/def/crs, so '
                "clients cannot tell which it is. Offer the data in a CRS with an EPSG code."
            )
            yield Fault(20, each, message, "warning")


def check_dataset(feed: Element) -> Iterator[Fault]:
    """Check a dataset feed."""
    yield from _feed(feed, title=21, id=22, rights=23, updated=24, author=25)
    for link in links(feed, "self"):
        if attribute(link, "href") != text(feed, "id"):
            yield Fault(22, link, "The `self` link and `id` differ. Give one address in both.")
    if not links(feed, "describedby", "text/html"):
        message = "The feed has no `describedby` link of type text/html, to its object types."
        yield Fault(28, feed, message)
    entries = children(feed, "entry")
    if not entries:
        yield Fault(26, feed, "The feed has no entry. Add one for each format and CRS.")
    seen = set()
    for entry in entries:
        yield from _entry(entry, id=2, title=2, updated=24)
        yield from _downloads(entry)
        categories = children(entry, "category")
        if len(categories) != 1 or not all(attribute(categories[0], a) for a in ("term", "label")):
            message = "An entry needs exactly one `category`, with its CRS as `term` and a `label`."
            yield Fault(35, entry, message)
        key = (*terms(entry)[:1], *(each.get("type") for each in links(entry, "alternate")[:1]))
        if key in seen:
            message = (
                "Two entries have the same CRS, and no `alternate` links of different types. "
                "Make their files the sections of one entry."
            )
            yield Fault(27, entry, message)
        seen.add(key)
    downloads = [link for entry in entries for link in download_links(entry)]
    for link in downloads:
        if len(downloads) > 1 and not attribute(link, "hreflang"):
            yield Fault(31, link, "A download has no `hreflang`. With several, each needs one.")


def download_links(entry: Element) -> list[Element]:
    """List an entry's links to data. Beside sections, an `alternate` link is their description."""
    return links(entry, "section") or links(entry, "alternate")


def _downloads(entry: Element) -> Iterator[Fault]:
    sections, alternates = links(entry, "section"), links(entry, "alternate")
    if not (sections or alternates):
        yield Fault(29, entry, "An entry has no download. Add an `alternate` link to its file.")
    if len(sections) == 1:
        yield Fault(32, entry, 'An entry has a single `section`. Give one file rel="alternate".')
    if sections and not (alternates or text(entry, "content")):
        message = "An entry does not say how its sections fit together. Add a `content`."
        yield Fault(33, entry, message)
    if len({link.get("type") for link in alternates}) > 1:
        message = "An entry's `alternate` links differ in type. Give each format its own entry."
        yield Fault(30, entry, message)
    for link in download_links(entry):
        media_type, length = attribute(link, "type").replace(" ", ""), attribute(link, "length")
        if not length:
            yield Fault(29, link, "A download has no `length`. Give its size in bytes.", "warning")
        elif not re.fullmatch("[0-9]+", length):
            yield Fault(29, link, f'The `length` "{length}" is not a number of bytes.')
        if not media_type:
            yield Fault(30, link, "A download has no `type`. Give its media type.")
        elif not re.fullmatch(r"[\w.+-]+/[\w.+-]+(;.+)?", media_type):
            yield Fault(
                34, link, f'"{media_type}" is not a media type. Give one such as image/tiff.'
            )
        elif not sections and media_type not in _REGISTERED:
            message = f'Whether INSPIRE has registered the media type "{media_type}" is not known.'
            yield Fault(None, link, message, "info")
        if link.get("bbox") is not None and not _are_points(attribute(link, "bbox"), 2):
            yield Fault(3, link, "A `bbox` is not south, west, north and east, in degrees.")


def _feed(
    feed: Element, *, title: int, id: int, rights: int, updated: int, author: int
) -> Iterator[Fault]:
    """Check what both kinds of feed need. The arguments are the numbers of the requirements."""
    for name, requirement in (("title", title), ("rights", rights)):
        if not text(feed, name):
            yield Fault(requirement, feed, f"The feed has no `{name}`. Add that element.")
    if not is_http(text(feed, "id")):
        yield Fault(
            id, feed, "The feed's `id` is not an http address. Give the feed's own address."
        )
    yield from _updated(feed, updated)
    if not any(text(each, "name") and text(each, "email") for each in children(feed, "author")):
        message = (
            "The feed has no `author` with a name and an e-mail address. Add one; for a feed that "
            "catalog writes, set `contact` in catalog.toml."
        )
        yield Fault(author, feed, message)
    for node in (feed, *children(feed, "entry")):
        for name in ("id", "title", "updated", "rights", "subtitle", "summary", "content"):
            for second in children(node, name)[1:]:
                yield Fault(2, second, f"Atom allows only one `{name}` here. Remove the others.")
    ids = set()
    for entry in children(feed, "entry"):
        if text(entry, "id") in ids:
            yield Fault(2, entry, f'Two entries have the id "{text(entry, "id")}". Change one.')
        if text(entry, "id"):
            ids.add(text(entry, "id"))
    for link in feed.iter(f"{ATOM}link"):
        href = attribute(link, "href")
        if not re.fullmatch(r"[A-Za-z][\w+.-]*:\S+", href):
            yield Fault(
                2,
                link,
                f'The link "{href}" is not an absolute address. Write the address out in full.',
            )
    for link in links(feed, "alternate", media.ATOM):
        if not attribute(link, "hreflang"):
            yield Fault(38, link, "A link to the feed in another language has no `hreflang`.")
    for name, count in (("point", 1), ("box", 2), ("polygon", None)):
        for node in feed.iter(_GEORSS + name):
            if not _are_points(node.text or "", count):
                message = f"The `georss:{name}` is faulty. Give pairs of latitude and longitude"
                yield Fault(3, node, f"{message}, in that order; a polygon ends where it begins.")


def language_of(feed: Element) -> set[str]:
    """Return the languages that a feed states for itself and its title."""
    return {attribute(node, LANG) for node in (feed, *children(feed, "title"))} - {""}


def _entry(entry: Element, *, id: int, title: int, updated: int) -> Iterator[Fault]:
    for name, requirement in (("id", id), ("title", title)):
        if not text(entry, name):
            yield Fault(requirement, entry, f"An entry has no `{name}`. Add that element.")
    yield from _updated(entry, updated)


def _updated(node: Element, requirement: int) -> Iterator[Fault]:
    stated = text(node, "updated")
    start = f'The {xmlio.name(node)}\'s `updated` ("{stated}")'
    try:
        moment = datetime.fromisoformat(stated)
    except ValueError:
        moment = None
    if not (moment and _DATE_TIME.fullmatch(stated)):
        yield Fault(requirement, node, f"{start} is not a time such as 2024-03-01T10:00:00Z.")
    elif not datetime(2012, 1, 1, tzinfo=UTC) <= moment <= datetime.fromtimestamp(time.time(), UTC):
        message = f"{start} is before 2012 or in the future. Give the time of the last change."
        yield Fault(requirement, node, message)


def _are_points(stated: str, count: int | None) -> bool:
    """Tell whether a text holds that many points, latitude first; for None, a closed ring."""
    try:
        numbers = [float(each) for each in stated.replace(",", " ").split()]
    except ValueError:
        return False
    if len(numbers) % 2:
        return False
    if not (all(abs(n) <= 90 for n in numbers[::2]) and all(abs(n) <= 180 for n in numbers[1::2])):
        return False
    if count:
        return len(numbers) == 2 * count
    return len(numbers) >= 8 and numbers[:2] == numbers[-2:]
