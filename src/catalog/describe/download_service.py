"""Arrange a collection's files as the datasets and entries of an Atom download service."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from urllib.parse import unquote, urljoin

from catalog.config.wording import wording
from catalog.describe.service_link import is_online
from catalog.geo.boxes import enclose
from catalog.io import media
from catalog.io.text import digest, some
from catalog.model import dates
from catalog.model.about import About, Party, Term
from catalog.model.document import CatalogDocument
from catalog.model.facts import Box, Crs
from catalog.model.feeds import DatasetFeed, DownloadService, FeedEntry, FeedFile, ServedItem
from catalog.model.findings import Finding
from catalog.model.series import Format, ItemSummary, Series
from catalog.model.vocabulary import LANGUAGES
from catalog.output import layout

EARLIEST = "2012-01-01T00:00:00Z"  # INSPIRE's validator refuses an earlier `updated`.
_OGC_CRS = "http://www.opengis.net/def/crs/"
# By suffix, where INSPIRE's register of media types has another name than STAC uses.
_MEDIA_TYPES = {
    ".gdb.zip": "application/x-filegdb",
    ".asc": "application/x-ascii-grid",
    **dict.fromkeys((".tif", ".tiff", ".cog"), "image/tiff"),
}


def describe_service(
    series: Series, catalog: CatalogDocument, record_date: str, now: str
) -> DownloadService | None:
    """Describe a collection's download service, unless that would offer nothing.

    Args:
        series: The collection.
        catalog: Whose publisher stands in for a missing contact.
        record_date: The dateStamp of the collection's record.
        now: No feed is dated later than this.
    """
    served = [(member, member.served) for member in series.members if member.served]
    if not served:
        return None
    base, folder = series.base_url, f"{series.base_url}{series.id}/"
    latest = max(record_date, *(each.updated for _, each in served))

    def dataset(
        name: str, title: str, about: About, item: ServedItem, members: Sequence[ItemSummary]
    ) -> DatasetFeed:
        page, record = f"{folder}{name}/{layout.PAGE}", layout.item_record(name)
        if series.portal == "one":
            page, record = folder + layout.PAGE, layout.series_record(name)
        return DatasetFeed(
            name=layout.dataset_feed(name),
            url=folder + layout.dataset_feed(name),
            title=title,
            abstract=about.abstract,
            language=_language(about),
            rights=_rights(about),
            author=_author(catalog, about, series.about),
            updated=max(EARLIEST, min(item.updated, now)),
            page_url=page,
            identifier=item.identifier,
            record_url=f"{base}{record}",
            box=_enclosing(member.box for member in members),
            entries=tuple(_entries(series, members, folder)),
        )

    if series.portal == "one":
        whole = ServedItem(series.about.identifiers[0], latest)
        tiles = [member for member, _ in served]
        datasets = [dataset(series.id, series.title, series.about, whole, tiles)]
    else:
        datasets = [
            dataset(member.id, member.title, series.common[member.common].about, item, [member])
            for member, item in served
        ]
    return DownloadService(
        url=folder + layout.SERVICE_FEED,
        title=series.title,
        abstract=series.about.abstract,
        language=_language(series.about),
        rights=_rights(series.about),
        author=_author(catalog, series.about),
        updated=max(EARLIEST, min(latest, now)),
        page_url=folder + layout.PAGE,
        search_url=folder + layout.OPENSEARCH,
        home_url=f"{base}{layout.PAGE}",
        datasets=tuple(datasets),
    )


def omissions(series: Series) -> Iterator[Finding]:
    """Say why a collection with `atom = true` has no feed, or a feed that lacks some data."""
    if not series.atom:
        return
    shared = [each for each in series.members if not series.common[each.common].withheld]
    if series.portal == "one":
        shared = [each for each in shared if not each.deprecated]
    offline = [each.id for each in shared if not each.served]
    problem = f'The collection "{series.id}" has `atom = true`, but no download service: '
    if not series.base_url:
        problem += "feeds need a base URL. Set `base_url`, or run `catalog edit --base-url`."
    elif layout.takes_feed_name([*(each.id for each in series.members), *series.format_ids]):
        problem += (
            f'the folder of its dataset "{layout.SERVICE_FEED}" has the name of the feed. '
            "Put that dataset into another collection."
        )
    elif not shared:
        problem += "the data of all its datasets is withheld. Set `share`, or turn `atom` off."
    elif offline:
        if len(offline) < len(shared):
            problem = f'The download service of "{series.id}" leaves out some datasets: '
        problem += f"files have no web address ({some(offline)}). Build with --data link."
    else:
        return
    yield Finding("atom.not-written", "warning", f"{series.id}/{layout.SERVICE_FEED}", problem)


def _entries(series: Series, members: Sequence[ItemSummary], folder: str) -> Iterator[FeedEntry]:
    """Make an entry for each CRS and format, as far as INSPIRE's validator can tell them apart.

    It goes by the CRS and the type of a single file. So within a CRS, all formats that have
    several files, or whose type is not theirs alone, are sections of one entry.
    """
    systems: dict[str, Term] = {}
    found: dict[str, dict[str, dict[str, FeedFile]]] = {}  # by CRS, format and address
    for member in members:
        for each in member.formats(series.common[member.common]):
            if not all(is_online(file.href) for file in each.files):
                continue
            address = _crs_address(each.crs, folder)
            systems.setdefault(address, Term(each.crs.name or each.crs.label, address))
            files = found.setdefault(address, defaultdict(dict))[each.label]
            for file in _files(member, each, folder):
                if file.url in files:
                    file = _shared_by_layers(files[file.url], file, each.label)
                files[file.url] = file
    for address, formats in found.items():
        single = {
            label: file
            for label, files in formats.items()
            for file in files.values()
            if len(files) == 1
        }
        types = Counter(file.media_type for file in single.values())
        sections: dict[str, FeedFile] = {}
        labels = []
        for label, files in formats.items():
            if label in single and types[single[label].media_type] == 1:
                yield FeedEntry(systems[address], (label,), (single[label],))
            else:
                labels.append(label)
                sections |= files
        if sections:
            yield FeedEntry(systems[address], tuple(labels), tuple(sections.values()))


def _files(member: ItemSummary, data: Format, folder: str) -> Iterator[FeedFile]:
    time = None
    if member.start:
        time = dates.first_moment(member.start)
    for file in data.files:
        url = urljoin(f"{folder}{member.id}/", file.href)
        name = _file_name(url)
        media_type = media.media_type(name)
        if file.key.endswith("archive") or name.lower().endswith(".shp.zip"):
            media_type = "application/x-shapefile"
        for suffix, registered in _MEDIA_TYPES.items():
            if name.lower().endswith(suffix):
                media_type = registered
        title = f"{member.title}, {data.label} ({name})"
        yield FeedFile(url, media_type, file.size, title, member.box, time)


def _shared_by_layers(one: FeedFile, other: FeedFile, label: str) -> FeedFile:
    """Describe a file that holds several members."""
    time = None
    if one.time == other.time:
        time = one.time
    title = f"{label} ({_file_name(one.url)})"
    return one._replace(title=title, box=_enclosing((one.box, other.box)), time=time)


def _file_name(url: str) -> str:
    return unquote(url.partition("?")[0].rpartition("/")[2])


def _enclosing(boxes: Iterable[Box | None]) -> Box | None:
    known = [box for box in boxes if box]
    if not known:
        return None
    return enclose(known)


def _crs_address(crs: Crs, folder: str) -> str:
    """Return the address that names a CRS. One that has no registered address gets a local one."""
    authority, _, code = (crs.code or "").partition(":")
    if authority == "EPSG":
        return f"{_OGC_CRS}EPSG/0/{code}"
    if crs.code == "OGC:CRS84":
        return f"{_OGC_CRS}OGC/1.3/CRS84"
    return f"{folder}{layout.SERVICE_FEED}#crs-{digest(crs.code or crs.wkt)[:12]}"


def _language(about: About) -> str:
    return LANGUAGES.get(about.language or "eng", about.language or "en")


def _rights(about: About) -> str:
    say = wording(about.language)
    texts = []
    if about.access and about.restricted:
        texts.append(say.access(about.access))
    for term in about.conditions:
        if term.url and term.url == about.terms_url and term.url not in term.text:
            texts.append(f"{term.text} ({term.url})")
        else:
            texts.append(term.text)
    texts += [each.text for each in about.restrictions]
    texts = texts or [say("conditions_unknown")]
    if about.citation:
        texts.append(about.citation)
    return "; ".join(dict.fromkeys(texts))


def _author(catalog: CatalogDocument, *abouts: About) -> Party:
    """Choose whom to write to: the first party with an e-mail address, a contact if possible."""
    parties: list[Party] = []
    for about in abouts:
        parties += sorted(about.parties, key=lambda party: party.role != "pointOfContact")
        parties += about.metadata_parties
    parties.append(catalog.publisher or Party(catalog.title or catalog.name, None, "publisher"))
    return next((party for party in parties if party.email), parties[0])
