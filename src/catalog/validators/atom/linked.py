"""The requirements that span files. They are checked where those lie as their addresses say."""

import posixpath
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from urllib.parse import unquote, urlsplit

from catalog.io import media, xmlio
from catalog.io.text import some
from catalog.io.xmlio import Element
from catalog.model.findings import DataError, name_subject
from catalog.validators.atom import opensearch
from catalog.validators.atom.feeds import download_links, language_of
from catalog.validators.atom.nodes import (
    CODE,
    DLS,
    FEED_TYPES,
    NAMESPACE,
    Fault,
    attribute,
    children,
    kind_of,
    links,
    own_address,
    terms,
    text,
)

_IDENTIFIERS = "gmd:identificationInfo[1]/*/gmd:citation/*/gmd:identifier/*"
_LOCATORS = "gmd:distributionInfo//gmd:linkage/*"


@dataclass(frozen=True)
class Neighbours:
    """The files around a feed, by paths from its folder. Each function gives None for no file."""

    read: Callable[[str], bytes | None] = lambda path: None
    size: Callable[[str], int | None] = lambda path: None


def check_lengths(feed: Element, neighbours: Neighbours) -> Iterator[Fault]:
    """Compare the `length` of each download that is at hand with its size."""
    own = own_address(feed)
    for link in (link for entry in children(feed, "entry") for link in download_links(entry)):
        path, length = _relative(attribute(link, "href"), own), attribute(link, "length")
        if path and length:
            size = neighbours.size(path)
            if size is not None and str(size) != length:
                message = (
                    f'"{path}" has {size} bytes, but its `length` is {length}. Correct the '
                    "`length`."
                )
                yield Fault(29, link, message)


def check_service(feed: Element, neighbours: Neighbours) -> Iterator[Fault]:
    """Follow a service feed to its OpenSearch description, dataset feeds and records."""
    walk = _Walk(feed, neighbours)
    languages = language_of(feed)
    for link in links(feed, "search", media.OPENSEARCH):
        description = walk.follow(link, 8)
        if description is not None:
            yield from _description(feed, link, description)
            languages |= opensearch.languages(description)
    for link in links(feed, "self"):
        stated = attribute(link, "hreflang")
        if stated and stated not in languages and (languages or not walk.absent):
            message = f"The `self` link's language \"{stated}\" is not the feed's. Set `xml:lang`."
            yield Fault(7, link, message)
    service_records = links(feed, "describedby", "application/xml")
    addresses = {walk.address}
    addresses.update(attribute(each, "href") for each in links(feed, "alternate", media.ATOM))
    for entry in children(feed, "entry"):
        for link in links(entry, "alternate", *FEED_TYPES):
            dataset = walk.follow(link, 15)
            if dataset is not None:
                yield from _dataset_feed(entry, link, dataset)
        for link in links(entry, "describedby", "application/xml"):
            record = walk.follow(link, 14)
            if record is not None:
                yield from _record(entry, link, record)
                if not service_records:
                    yield from _link_back(link, record, addresses)
    for link in service_records:
        record = walk.follow(link, 6)
        if record is not None and walk.address not in xmlio.texts(record, f"//{_LOCATORS}"):
            yield Fault(6, link, "The service record does not link to this feed. Add a locator.")
    yield from walk.faults()


class _Walk:
    """Opens the files that a service feed links to, and remembers those that it could not."""

    def __init__(self, feed: Element, neighbours: Neighbours) -> None:
        self.feed, self.neighbours, self.address = feed, neighbours, own_address(feed)
        self.absent: list[tuple[Element, int]] = []  # the links, with their requirements
        self.unreadable: list[Fault] = []
        self.folders: set[str] = set()  # those in which a linked file was found

    def follow(self, link: Element, requirement: int) -> Element | None:
        href = attribute(link, "href")
        path = _relative(href, self.address)
        try:
            data = self.neighbours.read(path) if path else None
            if path and data is not None:
                self.folders.add(posixpath.dirname(path))
                return xmlio.parse(data)
        except DataError as error:
            # The fault is reported on the feed, but the cause is about the linked file.
            cause = name_subject(str(error), path or href)
            self.unreadable.append(Fault(requirement, link, f'"{path}" cannot be used. {cause}'))
            return None
        self.absent.append((link, requirement))
        return None

    def faults(self) -> Iterator[Fault]:
        yield from self.unreadable
        feeds: list[str] = []
        records: list[str] = []
        for link, requirement in self.absent:
            href = attribute(link, "href")
            path = _relative(href, self.address)
            if path and path.endswith(".xml") and posixpath.dirname(path) in self.folders:
                message = f'"{path}" is missing, though other linked files lie in its folder.'
                yield Fault(requirement, link, f"{message} Add the file, or correct the link.")
            elif requirement in (6, 14):
                records.append(href)
            else:
                feeds.append(href)
        if feeds:
            message = f"Linked files do not lie beside the feed ({some(feeds, 3)})"
            yield Fault(None, self.feed, f"{message}, so they were not compared.", "warning")
        if records:
            message = f"Linked records are not at hand ({some(records, 3)})"
            yield Fault(None, self.feed, f"{message}, so they were not compared.", "info")


def _relative(address: str, own: str) -> str | None:
    """Return the path from a feed's folder to an address, if that is near it on the same host.

    >>> [_relative(f"https://x.org/{p}", "https://x.org/a/b/f.xml") for p in ("a/c%20d", "e")]
    ['../c d', None]
    """
    try:
        target, start = urlsplit(address), urlsplit(own)
    except ValueError:
        return None
    if not target.netloc or target.netloc != start.netloc or target.query or start.query:
        return None
    folder = posixpath.dirname(unquote(start.path)) or "/"
    path = posixpath.relpath(unquote(target.path) or "/", folder)
    if path.startswith("../..") or any(each in path for each in "\\:\0"):
        return None
    return path


def _description(feed: Element, link: Element, description: Element) -> Iterator[Fault]:
    href = attribute(link, "href")
    if kind_of(description) != "opensearch":
        yield Fault(39, link, f'"{href}" is not an OpenSearch description. Correct the link.')
        return
    if own_address(description) != href:
        yield Fault(
            40, link, f'The `self` template of "{href}" is not that address. Correct the template.'
        )
    examples = {
        (attribute(each, DLS + CODE), attribute(each, DLS + NAMESPACE))
        for each in opensearch.examples(description)
    }
    for entry in children(feed, "entry"):
        code = text(entry, CODE, DLS)
        if code and (code, text(entry, NAMESPACE, DLS)) not in examples:
            message = f'The OpenSearch description has no example `Query` for "{code}". Add one.'
            yield Fault(44, entry, message)


def _dataset_feed(entry: Element, link: Element, dataset: Element) -> Iterator[Fault]:
    href = attribute(link, "href")
    if kind_of(dataset) != "dataset":
        yield Fault(15, link, f'"{href}" is not a dataset feed. Correct the link.')
        return
    if own_address(dataset) != href:
        yield Fault(
            22, link, f'The `id` of the feed "{href}" is not that address. Correct the `id`.'
        )
    for term in (term for each in children(dataset, "entry") for term in terms(each)):
        if term not in terms(entry):
            message = f'"{href}" offers the CRS "{term}", which its entry here lacks.'
            yield Fault(35, entry, f"{message} Add that `category`.")


def _record(entry: Element, link: Element, root: Element) -> Iterator[Fault]:
    href = attribute(link, "href")
    record = next(root.iter(xmlio.ISO_ROOT), None)
    if record is None:
        yield Fault(14, link, f'"{href}" is not an ISO 19139 record. Correct the link.')
        return
    code, namespace = text(entry, CODE, DLS), text(entry, NAMESPACE, DLS)
    stated = xmlio.texts(record, f"{_IDENTIFIERS}/gmd:code/*")
    stated += xmlio.texts(record, f"{_IDENTIFIERS}/gmd:code/*/@xlink:href")
    # A record may give the namespace and the code as one address.
    spellings = {code, *(f"{namespace}{joint}{code}" for joint in ("", "/", "#", ":"))}
    if code and spellings.isdisjoint(stated):
        message = f'"{code}" is not the resource identifier in "{href}" ({some(stated)}).'
        yield Fault(13, entry, f"{message} Give that one, not the fileIdentifier.")


def _link_back(link: Element, record: Element, addresses: set[str]) -> Iterator[Fault]:
    """Check that a dataset's record links to the service feed, in any of its languages."""
    href = attribute(link, "href")
    locators = "//gmd:distributionInfo//*[gmd:protocol and gmd:applicationProfile]/gmd:linkage/*"
    if addresses.isdisjoint(xmlio.texts(record, locators)):
        message = (
            f'The record "{href}" does not link to this feed with a `protocol` and an '
            "`applicationProfile`. Add that locator, or link the feed to a service record."
        )
        yield Fault(6, link, message)
