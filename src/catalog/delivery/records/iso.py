"""Read an ISO 19139 or ISO 19115-3 record, however old."""

import re
from contextlib import suppress
from dataclasses import replace

from lxml import etree

from catalog.config import themes
from catalog.delivery.records import high_value_tags, own
from catalog.delivery.records.access import Constraints
from catalog.delivery.records.nodes import DateReader, first, nodes, terms, value, values
from catalog.delivery.sidecars import DeliveredRecord
from catalog.io import xmlio
from catalog.io.text import is_web_address
from catalog.io.xmlio import Element
from catalog.model import vocabulary
from catalog.model.about import (
    About,
    Identifier,
    Keywords,
    Party,
    Service,
    Term,
    Thesaurus,
    Translations,
)
from catalog.model.facts import Box
from catalog.model.findings import DataError
from catalog.model.vocabulary import FREQUENCIES, STATUSES

_DATE_TYPES = ("publication", "creation", "revision")
_EDGES = ("westBoundLongitude", "southBoundLatitude", "eastBoundLongitude", "northBoundLatitude")


def find_record(root: Element) -> Element | None:
    """The one ISO record in a document, which a CSW's answer may wrap."""
    for candidates in ([root], root.iter("*")):
        if found := [node for node in candidates if re.search("M[DI]_Metadata$", str(node.tag))]:
            return found[0] if len(found) == 1 else None
    return None


def read_iso(root: Element, reader: DateReader, signed: bool) -> DeliveredRecord:
    """What a record says. `signed` tells that we wrote it and nobody has edited it."""
    etree.strip_tags(root, etree.Comment, etree.ProcessingInstruction)
    if not (sections := nodes(root, "identificationInfo/*")):
        raise DataError(
            "The ISO record in this file has no identification section. Add that section."
        )
    found = sections[0]
    taken = own.take_out_ours(root, signed) if own.was_written_by_us(root) else About()
    about = _about(root, found, reader)
    about = replace(
        about, keywords=taken.keywords + about.keywords, notes=taken.notes + about.notes
    )
    systems = nodes(root, "referenceSystemInfo//code/*")
    codes = " ".join(f"{node.text} {node.get(xmlio.HREF)}" for node in systems)
    distances = []
    for node in nodes(found, "spatialResolution//Distance"):
        with suppress(ValueError):
            distances.append((float((node.text or "").replace(",", ".")), node.get("uom", "")))
    editable = bool(xmlio.find(root, "gmd:identificationInfo")) and "SV_" not in xmlio.name(found)
    return DeliveredRecord(
        path=reader.path,
        about=about,
        constraints=constraints_of(root),
        box=_box(found),
        epsg=tuple(sorted(set(map(int, re.findall(r"(?<![\w.])\d{4,5}(?![\w.])", codes))))),
        distances=tuple(distances),
        is_iso=True,
        is_ours=signed,
        xml=etree.tostring(root, encoding="unicode", with_tail=False) if editable else None,
    )


def _about(root: Element, found: Element, reader: DateReader) -> About:
    language = _language(first(root, "language", "defaultLocale/*/language"))
    codes, keywords = _keywords(found, language, reader)
    start, end, periods = _periods(found, reader)
    online = _online(root)
    topics = (vocabulary.spelled(t, vocabulary.TOPICS) for t in values(found, "topicCategory"))
    scales = values(found, "spatialResolution//denominator")
    lineage = ("dataQualityInfo/*/lineage/*", "resourceLineage/*")
    credited = nodes(found, "citation/*/citedResponsibleParty/*")
    return About(
        title=first(found, "citation/*/title"),
        abstract=first(found, "abstract"),
        lineage=first(root, *(f"{path}/statement" for path in lineage)),
        sources=tuple(values(root, *(f"{path}/source/*/description" for path in lineage))),
        language=language,
        themes=codes,
        topics=tuple(filter(None, topics)),
        keywords=keywords,
        start=start,
        end=end,
        periods=periods,
        dates=_dates(nodes(found, "citation/*/date/*"), reader),
        parties=_parties(nodes(found, "pointOfContact/*")),
        metadata_parties=_parties(nodes(root, "contact/*")),
        credited=_parties(credited + nodes(root, "distributionInfo//distributorContact/*")),
        conformity=_conformity(root),
        scale=next((int(n) for n in scales if n.isdecimal() and len(n) < 12 and int(n)), None),
        edition=first(found, "citation/*/edition"),
        citation=first(found, "citation/*/otherCitationDetails"),
        notes=tuple(values(found, "supplementalInformation")),
        links=online.links,
        downloads=online.downloads,
        services=online.services,
        frequency=_code(found, "resourceMaintenance/*/maintenanceAndUpdateFrequency", FREQUENCIES),
        status=_code(found, "status", STATUSES),
        high_value=high_value_tags.read_tags(keyword_blocks(found)),
        file_identifier=first(root, "fileIdentifier", "metadataIdentifier/*/code"),
        parent_identifier=first(root, "parentIdentifier"),
        identifiers=tuple(
            dict.fromkeys(filter(None, map(identifier, nodes(found, "citation/*/identifier/*"))))
        ),
        translations=_translations(root, language),
    )


def read_stored(root: Element) -> About:
    """Read a record that a document holds, apart from its terms."""
    sections = nodes(root, "identificationInfo/*")
    return _about(root, sections[0], DateReader("")) if sections else About()


def _code(found: Element, path: str, choices: dict[str, str]) -> str | None:
    codes = (vocabulary.spelled(text, choices) for text in values(found, path))
    return next(filter(None, codes), None)


def thesaurus_title(block: Element) -> Term | None:
    """Return the title of the thesaurus of an `MD_Keywords`, with its address."""
    return next(iter(terms(block, "thesaurusName/*/title")), None)


def keyword_blocks(found: Element) -> list[tuple[Term | None, list[Term]]]:
    """List the groups of keywords in an identification section, each after its thesaurus."""
    blocks = nodes(found, "descriptiveKeywords/*")
    return [(thesaurus_title(block), terms(block, "keyword")) for block in blocks]


def identifier(node: Element) -> Identifier | None:
    """The code of an `MD_Identifier`, which is an Anchor's address if it has one."""
    code = next((each.get(xmlio.HREF) for each in nodes(node, "code/*")), None)
    code = (code or "").strip() or first(node, "code")
    return Identifier(code, first(node, "codeSpace")) if code else None


def _language(text: str | None) -> str | None:
    code = re.split(r"[;\s]", (text or "").lower())[0]
    return vocabulary.language_code(code) or (code if re.fullmatch("[a-z]{3}", code) else None)


def locales(root: Element) -> dict[str, str | None]:
    """The language of each of a record's locales, by its id."""
    return {
        node.get("id", ""): _language(first(node, "languageCode", "language"))
        for node in nodes(root, "locale/*", "otherLocale/*", "defaultLocale/*")
    }


def _translations(root: Element, main: str | None) -> Translations:
    known = locales(root)
    found: Translations = {}
    for holder in root.iterfind(".//{*}PT_FreeText/.."):
        for node in holder.iterfind(".//{*}LocalisedCharacterString"):
            locale = node.get("locale", "").lstrip("#")
            language = known.get(locale) or vocabulary.language_code(locale.rpartition("-")[2])
            if language and language != main and (text := (node.text or "").strip()):
                found.setdefault(value(holder), {}).setdefault(language, text)
    return found


def _dates(found: list[Element], reader: DateReader) -> dict[str, str]:
    stated: dict[str, str] = {}
    for node in found:
        kind = vocabulary.spelled(first(node, "dateType") or "", _DATE_TYPES)
        if kind and (date := reader.date(nodes(node, "date"))):
            stated[kind] = (max if kind == "revision" else min)(date, stated.get(kind, date))
    return stated


def _periods(
    found: Element, reader: DateReader
) -> tuple[str | None, str | None, tuple[tuple[str, str], ...]]:
    dated, worded = [], []
    for period in nodes(found, "extent//temporalElement/*/extent/*"):
        edges = [
            nodes(period, f"{edge}Position", f"{edge}//timePosition", "timePosition")
            for edge in ("begin", "end")
        ]
        start, end = map(reader.date, edges)
        vague = [e[0].get("indeterminatePosition", "") if e else "" for e in edges]
        begins, ends = (
            f"{word.replace('unknown', '')} {date or ''}".strip()
            for word, date in zip(vague, (start, end), strict=True)
        )
        if begins or ends:
            dated.append((start, end))
            worded.append((begins, "now" if vague[1] == "now" else ends))
    start, end = reader.span(dated)
    ongoing = any(ends == "now" for _, ends in worded)
    return start, None if ongoing else end, tuple(dict.fromkeys(worded)) if start or end else ()


def _box(found: Element) -> Box | None:
    for box in nodes(found, "extent//EX_GeographicBoundingBox")[:1]:
        with suppress(ValueError):
            edges = (float((first(box, edge) or "").replace(",", ".")) for edge in _EDGES)
            west, south, east, north = edges
            return (west, south, east, north) if abs(west + south + east + north) < 1e4 else None
    return None


def is_of_themes(block: Element) -> bool:
    """Whether an `MD_Keywords` cites the INSPIRE themes, in any spelling."""
    return bool(re.search(r"(?is)inspire.*themes", first(block, "thesaurusName/*/title") or ""))


def _keywords(
    found: Element, language: str | None, reader: DateReader
) -> tuple[tuple[str, ...], tuple[Keywords, ...]]:
    codes, groups = [], []
    for block in nodes(found, "descriptiveKeywords/*"):
        words = terms(block, "keyword")
        if is_of_themes(block):
            codes += [
                themes.code_of(word.url or word.text, language)
                or themes.code_of(word.text, language)
                or word.text
                for word in words
            ]
        elif words:
            # A thesaurus without a date cannot be cited validly, but its words still count.
            dated = _dates(nodes(block, "thesaurusName/*/date/*"), DateReader(reader.path))
            cited = (
                Thesaurus(title.text, date, kind, title.url)
                for title in terms(block, "thesaurusName/*/title")
                for kind, date in dated.items()
            )
            groups.append(Keywords(tuple(words), first(block, "type"), next(cited, None)))
    return tuple(dict.fromkeys(codes)), tuple(groups)


def constraints_of(root: Element) -> tuple[Constraints, ...]:
    """Read the constraints on the resource that a record describes."""
    sections = nodes(root, "identificationInfo/*")[:1]
    return tuple(
        _constraints(e) for found in sections for e in nodes(found, "resourceConstraints/*")
    )


def _constraints(block: Element) -> Constraints:
    referred = [
        Term(title, url if url and is_web_address(url) else None)
        for node in nodes(block, "reference/*")
        for url in [first(node, "onlineResource/*/linkage")]
        if (title := first(node, "title") or url)
    ]
    return Constraints(
        access=tuple(values(block, "accessConstraints")),
        use=tuple(values(block, "useConstraints")),
        security=tuple(values(block, "classification")),
        terms=tuple(terms(block, "otherConstraints")),
        limitations=(*terms(block, "useLimitation", "userNote", "handlingDescription"), *referred),
    )


def _conformity(root: Element) -> bool | None:
    for result in nodes(root, "dataQualityInfo//DQ_ConformanceResult"):
        stated = (first(result, "pass") or "").lower()
        if stated and "1089/2010" in (first(result, "specification/*/title") or ""):
            return {"true": True, "1": True, "false": False, "0": False}.get(stated)
    return None


def _online(root: Element) -> About:
    """Sort a record's online resources into services, downloads and other links."""
    links, downloads, services = [], [], []
    for node in nodes(root, "distributionInfo//onLine/*"):
        if not is_web_address(url := first(node, "linkage") or ""):
            continue
        said = " ".join(f"{each.text} {each.url}" for each in terms(node, "protocol"))
        said += " " + " ".join(re.findall(r"(?i)[?&]service=(\w+)", url))
        kinds = (
            k for k, each in vocabulary.SERVICES.items() if re.search(each.pattern, said, re.I)
        )
        if kind := next(kinds, None):
            services.append(Service(kind, url, first(node, "name")))
        else:
            links.append(Term(first(node, "name", "description") or url, url))
            if "download" in (first(node, "function") or said).lower():
                downloads.append(links[-1])
    return About(
        links=tuple(dict.fromkeys(links)),
        downloads=tuple(dict.fromkeys(downloads)),
        services=tuple(dict.fromkeys(services)),
    )


def _parties(found: list[Element]) -> tuple[Party, ...]:
    parties = []
    for responsibility in found:
        role = vocabulary.spelled(first(responsibility, "role") or "", vocabulary.ROLES)
        for node in nodes(responsibility, "party/*") or [responsibility]:
            organisation = first(node, "organisationName", "name")
            name = first(node, "individualName", "individual/*/name")
            url = first(node, "contactInfo/*/onlineResource/*/linkage")
            if organisation or name:
                party = Party(
                    organisation=organisation or name or "",
                    email=first(node, ".//electronicMailAddress"),
                    role=role or "pointOfContact",
                    name=name if organisation else None,
                    url=url if is_web_address(url or "") else None,
                    phone=first(node, ".//voice", ".//phone/*/number"),
                    address=first(node, ".//deliveryPoint"),
                    city=first(node, ".//city"),
                    postcode=first(node, ".//postalCode"),
                    country=first(node, ".//country"),
                )
                parties.append(party)
    return tuple(dict.fromkeys(parties))
