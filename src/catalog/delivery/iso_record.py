"""Read a producer's ISO 19139 record, however old."""

import re
import warnings
from contextlib import suppress
from typing import TYPE_CHECKING

from lxml import etree

from catalog.config.keys import is_web_address
from catalog.config.themes import code_of
from catalog.delivery.sidecars import DeliveredRecord
from catalog.io import xmlio
from catalog.io.xmlio import Element, find, text, texts
from catalog.model import dates, vocabulary
from catalog.model.about import About, Identifier, Keywords, Party, Restriction, Term, Thesaurus
from catalog.model.facts import Box
from catalog.model.findings import DataError, Finding

if TYPE_CHECKING:
    from owslib.iso import CI_ResponsibleParty

_ID = "gmd:identificationInfo[1]/*"
_CITATION = f"{_ID}/gmd:citation/*"
_DATE_TYPES = ("publication", "creation", "revision")
_OPEN = re.compile(
    r"(?i)(there are )?(no|none|unrestricted|unclassified|keine|aucune|geen)"
    r"( ?(limitations?|restrictions?|constraints?|conditions? appl(y|ies)))?"
    r"( (to|on|for) (public )?(access|use))?( apply)?\.?"
)
_CLOSED = re.compile(r"(?i)(?<!no )(?<!not )\b(restricted|confidential|internal use|classified)\b")


def read_record(root: Element, path: str) -> tuple[DeliveredRecord, list[Finding]]:
    """What a delivered record says, and findings about what could not be used."""
    if root.tag not in (xmlio.ISO_ROOT, "{http://www.isotc211.org/2005/gmi}MI_Metadata"):
        raise DataError("It is not an ISO 19139 record. Export it as one.")
    reader = _Reader(root, path)
    return reader.record(), reader.findings


class _Reader:
    """OWSLib reads the record; XPath fills in where OWSLib merges or drops what must stay apart."""

    def __init__(self, root: Element, path: str) -> None:
        from owslib.iso import MD_Metadata

        self.root, self.path = root, path
        self.findings: list[Finding] = []
        etree.strip_tags(root, etree.Comment)
        with warnings.catch_warnings(action="ignore"):
            self.metadata = MD_Metadata(root)
        if not self.metadata.identification:
            raise DataError("It has no identification section. Complete it.")
        self.identification = self.metadata.identification[0]

    def record(self) -> DeliveredRecord:
        systems = "gmd:referenceSystemInfo//gmd:code"
        codes = " ".join(texts(self.root, f"{systems}/*[1] | {systems}/*/@xlink:href"))
        distances = []
        for node in find(self.root, f"{_ID}/gmd:spatialResolution//gco:Distance"):
            with suppress(ValueError):
                distances.append((float((node.text or "").replace(",", ".")), node.get("uom", "")))
        return DeliveredRecord(
            path=self.path,
            about=self._about(),
            box=self._box(),
            epsg=tuple(sorted(set(map(int, re.findall(r"(?<![\w.])\d{4,5}(?![\w.])", codes))))),
            distances=tuple(distances),
        )

    def _about(self) -> About:
        root, found = self.root, self.identification
        themes, keywords = self._keywords()
        access, conditions, restrictions = self._constraints()
        period = f"{_ID}/gmd:extent//gmd:EX_TemporalExtent//*"
        positions = (
            "[local-name()='{0}Position' or local-name()='timePosition']"
            "[not(../parent::*[local-name()='{1}'])]"
        )
        start = self._date(period + positions.format("begin", "end"))
        end = self._date(period + positions.format("end", "begin"))
        if start and end and dates.first_moment(start) > dates.last_moment(end):
            self._warn(f"Its period ends ({end}) before it begins ({start})", "start and end")
            start = end = None
        topics = (vocabulary.spelled(topic, vocabulary.TOPICS) for topic in found.topiccategory)
        language = self.metadata.languagecode or self.metadata.language or ""
        online = self.metadata.distribution.online if self.metadata.distribution else []
        return About(
            title=found.title or text(root, f"{_CITATION}/gmd:title/*[1]"),
            abstract=found.abstract,
            lineage=text(root, "gmd:dataQualityInfo//gmd:lineage/*/gmd:statement/*[1]"),
            sources=tuple(texts(root, "gmd:dataQualityInfo//gmd:LI_Source/gmd:description/*[1]")),
            language=vocabulary.language_code(language),
            themes=themes,
            topics=tuple(filter(None, topics)),
            keywords=keywords,
            start=start,
            end=end,
            dates=self._dates(_CITATION),
            parties=_parties(found.contact),
            metadata_parties=_parties(self.metadata.contact),
            license=_license(conditions),
            conditions=conditions,
            access=access,
            restrictions=restrictions,
            scale=next((int(n) for n in found.denominators if n.isdecimal() and int(n)), None),
            edition=found.edition,
            links=tuple(
                Term(link.name or link.url, link.url)
                for link in online
                if is_web_address(link.url or "")
            ),
            file_identifier=self.metadata.identifier,
            identifiers=tuple(
                Identifier(code, text(node, "gmd:codeSpace/*[1]"))
                for node in find(root, f"{_CITATION}/gmd:identifier/*")
                if (code := text(node, "gmd:code/*/@xlink:href") or text(node, "gmd:code/*[1]"))
            ),
        )

    def _warn(self, problem: str, keys: str, line: int | None = None) -> None:
        message = f"{problem}, so that was not used. Correct it, or set {keys} in catalog.toml."
        self.findings.append(Finding("metadata.date", "warning", self.path, message, line))

    def _date(self, path: str, within: Element | None = None) -> str | None:
        for node in find(self.root if within is None else within, path):
            if (node.text or "").strip():
                try:
                    return dates.parse(node.text)
                except ValueError as error:
                    problem = str(error).rpartition(". Write")[0]
                    self._warn(f"The date {problem}", "the dates", node.sourceline)
        return None

    def _dates(self, citation: str, within: Element | None = None) -> dict[str, str]:
        found: dict[str, str] = {}
        for node in find(self.root if within is None else within, f"{citation}/gmd:date/*"):
            kind = vocabulary.spelled(_code(node, "gmd:dateType") or "", _DATE_TYPES)
            if kind and (date := self._date("gmd:date/*", node)):
                latest = max if kind == "revision" else min
                found[kind] = latest(date, found.get(kind, date))
        return found

    def _box(self) -> Box | None:
        box = f"({_ID}/gmd:extent//gmd:EX_GeographicBoundingBox)[1]"
        edges = "westBoundLongitude southBoundLatitude eastBoundLongitude northBoundLatitude"
        try:
            west, south, east, north = (
                float((text(self.root, f"{box}/gmd:{edge}") or "").replace(",", "."))
                for edge in edges.split()
            )
        except ValueError:
            return None
        return (west, south, east, north) if abs(west + south + east + north) < 1e4 else None

    def _keywords(self) -> tuple[tuple[str, ...], tuple[Keywords, ...]]:
        themes, groups = [], []
        for block in find(self.root, f"{_ID}/gmd:descriptiveKeywords/*"):
            words = [term for term in _terms(block, "gmd:keyword") if term.text]
            title = next(iter(_terms(block, "gmd:thesaurusName/*/gmd:title")), Term(""))
            if re.search(r"(?is)inspire.*themes", title.text):
                codes = [code_of(w.url or "") or code_of(w.text) for w in words]
                themes += [code or word.text for code, word in zip(codes, words, strict=True)]
                continue
            # A thesaurus without a date cannot be cited validly, but its words still count.
            dated = list(self._dates("gmd:thesaurusName/*", block).items()) if title.text else []
            thesaurus = (
                Thesaurus(title.text, dated[0][1], dated[0][0], title.url) if dated else None
            )
            if words:
                groups.append(Keywords(tuple(words), _code(block, "gmd:type"), thesaurus))
        return tuple(dict.fromkeys(themes)), tuple(groups)

    def _constraints(self) -> tuple[str | None, tuple[Term, ...], tuple[Restriction, ...]]:
        stated: set[str] = set()
        conditions: list[Term] = []
        restrictions: list[Restriction] = []
        for block in find(self.root, f"{_ID}/gmd:resourceConstraints/*"):
            codes = {
                kind: [code for node in find(block, f"gmd:{name}") if (code := _code(node, "."))]
                for kind, name in (
                    ("access", "accessConstraints"),
                    ("use", "useConstraints"),
                    ("security", "classification"),
                )
            }
            restrictions += [
                Restriction(kind, code)
                for kind, found in codes.items()
                for code in found
                if code.lower() not in ("otherrestrictions", "unclassified", "unrestricted")
            ]
            on_access = bool(codes["access"]) and not codes["use"]
            for name in ("otherConstraints", "useLimitation", "userNote"):
                for term in _terms(block, f"gmd:{name}"):
                    code, words = (term.url or "").rpartition("/")[2], " ".join(term.text.split())
                    if code in vocabulary.ACCESS:
                        stated.add(code)
                    elif code in vocabulary.CONDITIONS:
                        conditions.append(Term(term.text or code, vocabulary.CONDITIONS[code]))
                    elif _OPEN.fullmatch(words):
                        if on_access or "access" in term.text.lower():
                            stated.add(vocabulary.OPEN_ACCESS)
                        elif "condition" in term.text.lower():
                            conditions.append(term)
                    elif (on_access and name == "otherConstraints") or _CLOSED.search(words):
                        note = term.text or term.url or ""
                        restrictions.append(Restriction("access", "otherRestrictions", (note,)))
                    else:
                        conditions.append(Term(term.text or term.url or "", term.url))
        if any(restriction.kind != "use" for restriction in restrictions):
            stated.discard(vocabulary.OPEN_ACCESS)
        # Sorted, the articles come before "noLimitations".
        return min(stated, default=None), tuple(conditions), tuple(dict.fromkeys(restrictions))


def _code(element: Element, path: str) -> str | None:
    return text(element, f"{path}/*/@codeListValue") or text(element, f"{path}/*")


def _terms(element: Element, path: str) -> list[Term]:
    terms = []
    for node in find(element, f"{path}/*[1]"):
        url = text(node, "@xlink:href") or ""
        terms.append(Term(text(node, ".") or "", url if is_web_address(url) else None))
    return [term for term in terms if term.text or term.url]


def _license(conditions: tuple[Term, ...]) -> str | None:
    for term in conditions:
        if found := re.fullmatch(
            r"https?://spdx.org/licenses/([\w.+-]+?)(\.html)?", term.url or ""
        ):
            return found[1]
    return "other" if conditions else None


def _parties(found: "list[CI_ResponsibleParty]") -> tuple[Party, ...]:
    parties = []
    for party in found:
        url = party.onlineresource.url if party.onlineresource else None
        if party.organization or party.name:
            parties.append(
                Party(
                    organisation=party.organization or party.name,
                    email=party.email,
                    role=vocabulary.spelled(party.role or "", vocabulary.ROLES) or "pointOfContact",
                    name=party.name if party.organization else None,
                    url=url if is_web_address(url or "") else None,
                    phone=party.phone,
                    address=party.address,
                    city=party.city,
                    postcode=party.postcode,
                    country=party.country,
                )
            )
    return tuple(dict.fromkeys(parties))
