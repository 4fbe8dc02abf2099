"""ISO 19139 records for datasets and series."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from urllib.parse import unquote, urljoin

from catalog.config import themes
from catalog.config.wording import wording
from catalog.delivery.records.any_record import read_record
from catalog.delivery.records.nodes import DateReader
from catalog.delivery.sidecars import DeliveredRecord
from catalog.describe.high_value import label_translations
from catalog.geo.boxes import outward
from catalog.io import signature, xmlio
from catalog.io.xmlio import Element
from catalog.model import dates, vocabulary
from catalog.model.about import About, Keywords, Party, Term, Thesaurus, Translations
from catalog.model.document import ATTACHMENT, RecordState
from catalog.model.facts import Box, Crs
from catalog.model.record import Record
from catalog.model.series import Series
from catalog.output import layout
from catalog.writers import accuracy
from catalog.writers.feature_catalogue import citation as cite_feature_catalogue
from catalog.writers.iso import schema_repair
from catalog.writers.iso.edit import edited
from catalog.writers.iso.for_portals import add_plain_licence, add_shared_identifiers
from catalog.writers.iso.translations import translate
from catalog.writers.iso.versions import add_versions
from catalog.writers.templates import indented, render

MOST_DOWNLOADS = 2000  # GeoNetwork reads only the first 2 MB of a file.
_UNITS = {"metre": "m", "degree": "deg", "foot": "ft", "US survey foot": "ftUS"}
_THEMES = Thesaurus(vocabulary.THEMES_TITLE, "2008-06-01", url="http://inspire.ec.europa.eu/theme")


@dataclass(frozen=True)
class Locator:
    """An online resource: a download or a page."""

    url: str
    name: str
    function: str = "information"


def of_record(record: Record) -> bytes:
    """Render a dataset's ISO record, with its dateStamp still to be set."""
    root, xml = own_tree(record), record.document.delivered_record
    if xml:
        delivered = schema_repair.parse(xml)
        root, _ = edited(read_delivered(xml), delivered, root, record.about, record.withheld)
    translate(root, _translations(record.about))
    add_plain_licence(root, record.about)
    add_shared_identifiers(root, record.about)
    if any(record.context.succession):
        add_versions(root, record.context.succession)
    return _encode(root, compact=not xml)


def read_delivered(xml: str) -> DeliveredRecord:
    """Read what the delivered record in a document states."""
    return read_record(xmlio.parse(xml.encode()), DateReader(""))


def _encode(root: Element, *, compact: bool) -> bytes:
    declaration = b'<?xml version="1.0" encoding="UTF-8"?>\n'
    return signature.signed(declaration + indented(root, compact=compact))


def _translations(about: About) -> Translations:
    """Its own, and the official names of its themes and categories in those languages."""
    own, codes = (
        themes.names(about.language),
        [each for each in about.themes if each in vocabulary.THEMES],
    )
    named = {
        own[code]: {each: themes.names(each)[code] for each in about.languages} for code in codes
    }
    named |= label_translations(about)
    return {text: others for text, others in named.items() if others} | about.translations


def own_tree(record: Record) -> Element:
    """Build the record that a dataset would have if none had been delivered."""
    identity, facts, say = record.identity, record.facts, wording(record.about.language)
    folder = f"{record.base_url or ''}{layout.item_folder(identity.collection, identity.id)}/"
    files = [each for each in record.assets if "data" in each.roles]
    locators = [
        *(
            Locator(each.url or urljoin(folder, each.href), each.title, "download")
            for each in (*files, *(each for each in record.assets if "archive" in each.roles))
        ),
        *(
            Locator(each.url or urljoin(folder, each.href), each.title, "download")
            for _, assets in record.other_formats
            for each in assets
        ),
        *(
            Locator(urljoin(folder, each.href), each.title)
            for each in record.assets
            if each.key.startswith(ATTACHMENT)
        ),
        Locator(folder + layout.PAGE, say("web_page")),
        Locator(f"{folder}{identity.id}.json", say("stac_item")),
    ]
    pictured = any("thumbnail" in each.roles for each in record.assets)
    return _render(
        "inspire/dataset.xml",
        record.about,
        record=record,
        feature_catalogue=cite_feature_catalogue(record),
        identifier=identity.identifier,
        parent=None if record.context.portal == "unrelated" else identity.parent,
        scope="dataset",
        is_collection=False,
        box=facts.extent.box if facts.extent else None,
        systems=[facts.crs],
        kinds=["grid" if facts.raster else "vector"],
        distances=_distances([(facts.crs, facts.raster.resolution if facts.raster else ())]),
        formats=dict.fromkeys([record.format, *(each.label for each, _ in record.other_formats)]),
        size=sum(each.size or 0 for each in files),
        locators=locators,
        graphic=folder + layout.THUMBNAIL if pictured else None,
        notes=[*record.about.notes, *_vector_notes(record)],
    )


def of_series(series: Series) -> bytes:
    """A collection's ISO record, with its dateStamp still to be set."""
    folder = f"{series.base_url or ''}{series.id}/"
    common = series.common.values()
    pages = [
        *(_downloads(series, folder) if series.portal == "one" else ()),
        Locator(folder + layout.PAGE, wording(series.about.language)("web_page")),
        Locator(folder + layout.COLLECTION, "STAC"),
    ]
    maps = (urljoin(folder, each.href) for each in series.assets if "thumbnail" in each.roles)
    say = wording(series.about.language)
    quality = tuple(each for result in series.accuracy for each in accuracy.quality(result, say))
    root = _render(
        "inspire/record.xml",
        replace(series.about, quality=quality),
        identifier=series.identifier,
        parent=None,
        scope="dataset" if series.portal == "one" else "series",
        is_collection=True,
        box=series.box,
        systems=dict.fromkeys(each.crs for each in common),
        kinds=dict.fromkeys(each.kind for each in common),
        distances=_distances((each.crs, each.resolution) for each in common),
        formats=dict.fromkeys(each.format for each in common),
        size=series.size,
        locators=pages if series.base_url else [],
        graphic=next(maps, None),
        notes=series.about.notes,
    )
    translate(root, _translations(series.about))
    add_plain_licence(root, series.about)
    return _encode(root, compact=True)


def _downloads(series: Series, folder: str) -> list[Locator]:
    """List the files of a collection's current members, unless they are too many for a record."""
    found = []
    for member in (each for each in series.members if not each.deprecated):
        for each in member.formats(series.common[member.common]):
            for file in each.files:
                url = urljoin(f"{folder}{member.id}/", file.href)
                name = f"{member.title} ({unquote(url.rpartition('/')[2])})"
                found.append(Locator(url, name, "download"))
    return found if len(found) <= MOST_DOWNLOADS else []


def stamp(record: bytes, earlier: RecordState) -> tuple[bytes, RecordState]:
    """Give a record its dateStamp, which advances exactly when the rest has changed."""
    date, now = None, dates.now()
    with suppress(ValueError):
        date = dates.first_moment(dates.parse(earlier.date))
    current = signature.record_checksum(record)
    is_changed = current != earlier.checksum
    if earlier.checksum.startswith(signature.BY_VALUES):
        is_changed = signature.values_checksum(record) != earlier.checksum
    if date and is_changed and dates.source_epoch() is None:
        date = max(now, dates.stamp(datetime.fromisoformat(date).timestamp() + 1))
    elif not date or is_changed:
        date = now
    dated = signature.DATE_STAMP.sub(lambda found: found[1] + date.encode(), record, 1)
    return dated, replace(earlier, date=date, checksum=current)


def _render(
    template: str,
    about: About,
    *,
    box: Box | None,
    systems: Iterable[Crs],
    locators: list[Locator],
    **values: object,
) -> Element:
    reachable = [party for party in about.parties if party.email]
    own = [each for each in locators if each.url.startswith("http")]
    further = [
        Locator(url, link.text, "download" if link in about.downloads else "information")
        for link in about.links
        if vocabulary.LOCATOR.match(
            url := re.sub(r"^.*?//[^/]*", lambda m: m[0].lower(), link.url or "")
        )
    ]
    text = render(
        template,
        about=about,
        say=wording(about.language),
        contacts=_contacts(about, reachable),
        parties=reachable,
        cited=[*(party for party in about.parties if not party.email), *about.credited],
        keywords=_keywords(about),
        box=box and outward(box, 6),
        systems=list(dict.fromkeys(term for crs in systems for term in _systems(crs))),
        further=[each for each in further if each.url not in {ours.url for ours in own}],
        locators=own,
        **values,
    )
    return xmlio.parse(text, compact=True)


def _contacts(about: About, reachable: list[Party]) -> list[Party]:
    """Those who answer for the record. INSPIRE wants them in the role of point of contact."""
    found = [party for party in about.metadata_parties if party.email] or reachable
    contacts = [party for party in found if party.role == "pointOfContact"]
    return contacts or [replace(party, role="pointOfContact") for party in found[:1]]


def _keywords(about: About) -> list[tuple[Keywords, str | None]]:
    """Each group, with the mark by which a later build knows it as ours."""
    names = themes.names(about.language)
    anchors = tuple(
        Term(names[code], f"{_THEMES.url}/{code}") if code in names else Term(code)
        for code in about.themes
    )
    # pycsw does not index anchors as subjects, so the themes are repeated as plain words.
    plain = {word.text for group in about.keywords for word in group.words if not word.url}
    repeated = tuple(Term(theme.text) for theme in anchors if theme.url and theme.text not in plain)
    groups = [
        (Keywords(anchors, "theme", _THEMES), None),
        *((group, None) for group in about.keywords if not group.configured),
        *((group, "catalog-keywords") for group in about.keywords if group.configured),
        (Keywords(repeated, "theme"), "catalog-themes"),
    ]
    return [(group, mark) for group, mark in groups if group.words]


def _systems(crs: Crs) -> Iterator[Term]:
    yield _system(crs)
    if crs.vertical:
        yield _system(replace(crs, code=crs.vertical, name=f"Heights of {crs.name}"))


def _system(crs: Crs) -> Term:
    authority, _, number = (crs.code or "").partition(":")
    url = f"http://www.opengis.net/def/crs/EPSG/0/{number}" if authority == "EPSG" else None
    if url and vocabulary.DEFAULT_CRS.fullmatch(number):
        return Term(crs.label, url)
    # The validator mistakes EPSG:23035 for EPSG:3035, so such a system goes by its name.
    texts = (crs.label, crs.name, "Reference system as stated in the STAC item")
    return Term(next(text for text in texts if not vocabulary.DEFAULT_CRS.search(text)), url)


def _distances(grids: Iterable[tuple[Crs, tuple[float, ...]]]) -> list[tuple[float, str]]:
    found = (
        (float(f"{step:.12g}"), _UNITS.get(crs.unit) or re.sub(r"\W+", "_", crs.unit))
        for crs, steps in grids
        for step in steps
    )
    return list(dict.fromkeys(found))[:20]


def _vector_notes(record: Record) -> Iterable[str]:
    """ISO 19139 has no element for a layer's fields and classes."""
    if not (vector := record.facts.vector):
        return
    say = wording(record.about.language)
    if vector.fields:
        yield (
            f"{say('fields')}: {', '.join(f'{each.name} ({each.type})' for each in vector.fields)}."
        )
    if vector.area is not None:
        yield f"{say('feature_area')}: {say.figure(vector.area / 1e6)} km²."
    if vector.length is not None:
        yield f"{say('feature_length')}: {say.figure(vector.length / 1e3)} km."
    if legend := record.legend:
        names = (f"{c.value} = {c.name}" if c.name else c.label for c in legend.classes)
        yield f"{say('classes_in', field=legend.field)}: {'; '.join(names)}."
