"""Arrange a catalogue as DCAT counts it: series, datasets, distributions and services."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from urllib.parse import urljoin

from catalog.config.wording import wording
from catalog.geo.boxes import enclose
from catalog.io.media import media_type
from catalog.io.text import digest
from catalog.model import links
from catalog.model.about import About, Party, Service, Term
from catalog.model.facts import Box, Crs
from catalog.model.series import Collection, Download, ItemSummary
from catalog.output import layout
from catalog.writers import eu_vocabularies as eu

_MOST_CONTACTS = 10  # of a service


@dataclass(kw_only=True)
class Distribution:
    """One way to get a dataset: its files in one format, a delivered link, or a service."""

    address: str
    title: str
    titles: Mapping[str, str] | None = None  # by language
    description: str
    about: About  # whose terms it has
    access_url: str
    files: tuple[str, ...] = ()
    size: int | None = None
    format: str | None = None
    media_type: str = ""
    crs: str | None = None  # its address
    service: str | None = None  # the address of its `DataService`
    status: str | None = None


@dataclass(kw_only=True)
class Dataset:
    """An item, a series, or a collection that portals get as one dataset."""

    address: str
    folder: str
    is_series: bool = False
    identifier: str
    codes: Iterable[str]
    title: str
    titles: Mapping[str, str] | None = None
    about: About  # for an item, only what it has in common with others
    box: Box | None
    start: str | None
    end: str | None
    dates: Mapping[str, str]
    version: str | None = None
    gsd: float | None = None
    status: str | None
    series: str | None = None
    predecessors: Iterable[str] = ()
    successors: Iterable[str] = ()
    documents: Iterable[str] = ()
    distributions: Iterable[Distribution]  # made as they are read, since there may be many


@dataclass
class DataService:
    """A service, with the datasets that it offers."""

    address: str
    service: Service
    page: str  # of the first collection that it offers
    datasets: dict[str, None] = field(default_factory=dict)  # their addresses, in order
    descriptions: dict[int, About] = field(default_factory=dict)  # theirs, once each

    @cached_property
    def about(self) -> About:
        """Describe the service by what holds for its datasets."""
        abouts = list(self.descriptions.values())
        first = abouts[0]
        contacts: dict[str, Party] = {}
        for party in (party for about in abouts for party in contacts_of(about)):
            contacts.setdefault(party.email or party.url or "", party)
        categories = dict.fromkeys(code for each in abouts for code in each.high_value_categories)
        about = About(
            language=first.language,
            themes=tuple(dict.fromkeys(theme for each in abouts for theme in each.themes)),
            topics=tuple(dict.fromkeys(topic for each in abouts for topic in each.topics)),
            parties=tuple(contacts.values())[:_MOST_CONTACTS],
            high_value=tuple(categories) or any(each.high_value for each in abouts),
            conditions=(Term(wording(first.language)("terms_differ")),),
        )
        if all(each.conditions == first.conditions for each in abouts):
            about = replace(about, license=first.license, conditions=first.conditions)
        elif all(eu.licence(each) == eu.licence(first) for each in abouts) and first.licence_url:
            licence = Term(first.licence_url, first.licence_url)
            about = replace(about, license=first.license, conditions=(licence, *about.conditions))
        if all((e.access, e.restrictions) == (first.access, first.restrictions) for e in abouts):
            about = replace(about, access=first.access, restrictions=first.restrictions)
        return about

    @property
    def publisher(self) -> Party | None:
        """Return the publisher of its datasets, if they have the same."""
        parties = [about.publisher for about in self.descriptions.values()]
        names = {party and party.organisation for party in parties}
        return parties[0] if len(names) == 1 else None


def contacts_of(about: About) -> list[Party]:
    """List the parties that can be reached. Those of the record stand in if the data has none."""
    for parties in (about.parties, about.metadata_parties, about.credited):
        found: dict[str, Party] = {}
        for party in parties:
            if party.email or party.url:
                found.setdefault(party.email or party.url or "", party)
        if found:
            return list(found.values())
    return []


def box_of(members: Iterable[ItemSummary]) -> Box | None:
    """Return the box around some items."""
    boxes = [each.box for each in members if each.box]
    return enclose(boxes) if boxes else None


@dataclass
class Resources:
    """Yields a catalogue's datasets one by one, and gathers the services that they name."""

    base: str
    collections: Mapping[str, Collection]
    series: Mapping[str, About]
    services: dict[str, DataService] = field(default_factory=dict)

    def datasets(self) -> Iterator[Dataset]:
        """Yield each series and dataset that portals get."""
        for name, collection in self.collections.items():
            if collection.portal != "unrelated":
                yield self._of_collection(name, collection)
            if collection.portal != "one":
                yield from (self._of_item(name, collection, each) for each in collection.members)

    def addresses(self) -> Iterator[str]:
        """Yield the address of each dataset."""
        for name, collection in self.collections.items():
            if collection.portal == "one":
                yield self._collection_address(name)
            else:
                yield from (f"{self.base}{name}/{each.id}/#dataset" for each in collection.members)

    def _collection_address(self, name: str) -> str:
        return f"{self.base}{name}/#series"  # It stays when `portal` changes, as its record does.

    def _of_collection(self, name: str, collection: Collection) -> Dataset:
        about, address = self.series[name], self._collection_address(name)
        dataset = Dataset(
            address=address,
            folder=f"{self.base}{name}/",
            is_series=collection.portal != "one",
            identifier=collection.identifier,
            codes=[code for code in about.codes if code != f"urn:uuid:{collection.identifier}"],
            title=about.title or name,
            about=about,
            box=box_of(collection.members),
            start=about.start,
            end=about.end,
            dates=about.dates,
            status=eu.status(about),
            distributions=(),
        )
        if dataset.is_series:  # Its datasets name the services that they have themselves.
            dataset.distributions = self._of_services(dataset, collection.document.about.services)
            return dataset
        tiles = [each for each in collection.members if not each.deprecated]
        versions = {each.version for each in tiles}
        resolutions = {collection.common[each.common].gsd for each in tiles}
        dataset.version = versions.pop() if len(versions) == 1 else None
        dataset.gsd = resolutions.pop() if len(resolutions) == 1 else None
        documents: dict[tuple[str, int], str] = {}  # Every tile may have a copy of one manual.
        for tile in tiles:
            for file, url in _on_the_web(tile.attachments, f"{dataset.folder}{tile.id}/"):
                documents.setdefault((links.file_name(url), file.size), url)
        dataset.documents = documents.values()
        dataset.distributions = self._of_tiles(dataset, collection, tiles)
        return dataset

    def _of_tiles(
        self, dataset: Dataset, collection: Collection, tiles: list[ItemSummary]
    ) -> Iterator[Distribution]:
        has_own_terms = bool(collection.document.about.license)
        linked: set[str] = set()
        for tile in tiles:
            about = collection.common[tile.common].about
            if has_own_terms and not about.stated_terms:
                about = dataset.about
            yield from _of_files(dataset.folder, collection, tile, about)
            for each in _of_links(dataset.folder, about):
                if each.address not in linked:
                    linked.add(each.address)
                    yield each
        yield from self._of_services(dataset, dataset.about.services)

    def _of_item(self, name: str, collection: Collection, item: ItemSummary) -> Dataset:
        common = collection.common[item.common]
        about, folder = common.about, f"{self.base}{name}/{item.id}/"
        dataset = Dataset(
            address=f"{folder}#dataset",
            folder=folder,
            identifier=item.identifier,
            codes=item.codes,
            title=item.title,
            titles=item.titles,
            about=about,
            box=item.box,
            start=item.start,
            end=item.end,
            dates=item.dates,
            version=item.version,
            gsd=common.gsd,
            status=eu.status(about, item.deprecated),
            series=self._collection_address(name) if collection.portal == "each" else None,
            predecessors=self._versions(item.predecessors),
            successors=self._versions(item.successors),
            documents=[url for _, url in _on_the_web(item.attachments, folder)],
            distributions=(),
        )
        dataset.distributions = [
            *_of_files(f"{self.base}{name}/", collection, item, about),
            *_of_links(folder, about),
            *self._of_services(dataset, about.services),
        ]
        return dataset

    def _versions(self, folders: Iterable[str]) -> list[str]:
        """Return the addresses of other versions, but for tiles, which are no datasets."""
        addresses = []
        for folder in folders:
            collection = self.collections.get(folder.partition("/")[0])
            if collection and collection.portal != "one":
                addresses.append(f"{self.base}{folder}/#dataset")
        return addresses

    def _of_services(self, dataset: Dataset, services: Iterable[Service]) -> Iterator[Distribution]:
        for number, service in enumerate(services, 1):
            address = f"{self.base}#service-{digest(service.type, service.endpoint)[:12]}"
            if address not in self.services:
                name = dataset.folder.removeprefix(self.base).partition("/")[0]
                page = f"{self.base}{name}/{layout.PAGE}"
                self.services[address] = DataService(address, service, page)
            self.services[address].descriptions[id(dataset.about)] = dataset.about
            if not dataset.is_series:
                self.services[address].datasets[dataset.address] = None
            yield Distribution(
                address=f"{dataset.folder}#service-{number}",
                title=f"{service.type} {service.layer or ''}".strip(),
                description=f"{service.type} {service.endpoint}",
                about=dataset.about,
                access_url=service.description,
                format=service.type,
                service=address,
            )


def _on_the_web(files: Iterable[Download], folder: str) -> list[tuple[Download, str]]:
    """List the files that anybody can fetch, with their addresses."""
    found = ((e, urljoin(folder, e.href) if layout.is_within(e.href) else e.href) for e in files)
    return [(each, url) for each, url in found if url.startswith(("http://", "https://"))]


def _of_files(
    parent: str, collection: Collection, item: ItemSummary, about: About
) -> Iterator[Distribution]:
    """Yield an item's data in each format. `parent` is the address of its collection's folder."""
    folder = f"{parent}{item.id}/"
    for each in item.formats(collection.common[item.common]):
        files = _on_the_web(each.files, folder)
        if not files:
            continue
        suffix = "" if each.id == item.id else f" ({each.label})"
        yield Distribution(
            address=f"{parent}{each.id}/#data",
            title=item.title + suffix,
            titles={code: title + suffix for code, title in item.titles.items()},
            description=", ".join(filter(None, [each.label, each.crs.code])),
            about=about,
            access_url=files[0][1] if len(files) == 1 else folder + layout.PAGE,
            files=tuple(url for _, url in files),
            size=sum(file.size for file, _ in files),
            format=each.label,
            media_type=each.media_type,
            crs=_crs_address(each.crs),
            status=eu.status(about, item.deprecated),
        )


def _of_links(folder: str, about: About) -> Iterator[Distribution]:
    """Yield the downloads of a delivered record. One without a known suffix may be a page."""
    for link in about.downloads:
        url = link.url or ""
        kind, name = links.format_at(url), links.file_name(url)
        known_type = media_type(name).removeprefix("application/octet-stream")
        yield Distribution(
            address=f"{folder}#download-{digest(url)[:12]}",
            title=name if kind and link.text == url else link.text,
            description=kind or link.text,
            about=about,
            access_url=url,
            files=(url,) if kind else (),
            format=kind,
            media_type=known_type if kind else "",
            status=eu.status(about),
        )


def _crs_address(crs: Crs) -> str | None:
    authority, _, number = (crs.code or "").partition(":")
    return f"http://www.opengis.net/def/crs/EPSG/0/{number}" if authority == "EPSG" else None
