"""Put what a delivered record says into the forms that INSPIRE demands, with the same meaning."""

import re

from lxml import etree

from catalog.delivery.records.nodes import value
from catalog.io import xmlio
from catalog.io.text import is_local_path
from catalog.io.xmlio import Element
from catalog.model import vocabulary
from catalog.writers.iso.schema_repair import mend_date
from catalog.writers.iso.tree import (
    CITATION,
    GMD,
    IDENTIFICATION,
    NIL,
    Losses,
    at,
    ensure,
    insert,
    leaves,
)

_LANGUAGES = "http://www.loc.gov/standards/iso639-2/"
_EMAIL = "*/gmd:contactInfo//gmd:electronicMailAddress"
_RESULTS = "gmd:dataQualityInfo//gmd:DQ_ConformanceResult"
REGULATION_RESULTS = f"{_RESULTS}[contains(gmd:specification/*/gmd:title, '1089/2010')]"


def mend(root: Element, failed: set[str]) -> None:
    """Reword the parts behind these failed requirements, where that loses nothing."""
    for node in xmlio.find(root, "//*[@codeListValue]") if failed else ():
        node.attrib.update({k: node.get(k, "").strip() for k in ("codeList", "codeListValue")})
    for requirements, change in (
        ("C.5 1.6", _languages),
        ("C.6 C.10", _parties),
        ("C.11 C.14 C.21", _dates),
        ("C.15 C.16", _thesauri),
        ("C.17 C.18", _code_list_addresses),
        ("C.22", _degree),
        ("1.8", _hosts),
    ):
        if failed & {f"inspire.{each}" for each in requirements.split()}:
            change(root)


def _languages(root: Element) -> None:
    for node in (*at(root, "language"), *at(root, f"{IDENTIFICATION}/language")):
        stated = re.split(r"[;\s]", value(node).lower())[0]
        code = vocabulary.language_code(stated) or stated
        if re.fullmatch("[a-z]{3}", code):
            label = next(iter(xmlio.texts(node, "gmd:LanguageCode")), code)
            node.clear()
            mended = etree.SubElement(node, f"{GMD}LanguageCode", codeList=_LANGUAGES)
            mended.set("codeListValue", code)
            mended.text = label


def _parties(root: Element) -> None:
    """INSPIRE wants an e-mail address of every contact, so the others are cited instead."""
    for path in ("contact", f"{IDENTIFICATION}/pointOfContact"):
        parties = at(root, path)
        for node in (each for party in parties for each in xmlio.find(party, _EMAIL)):
            if not leaves(node):
                xmlio.remove(node)
        reachable = [
            party
            for party in parties
            if xmlio.text(party, _EMAIL) and xmlio.text(party, "*/gmd:organisationName")
        ]
        for party in (each for each in parties if reachable and each not in reachable):
            xmlio.remove(party)
            party.tag = f"{GMD}citedResponsibleParty"
            cited = map(leaves, at(root, f"{CITATION}/citedResponsibleParty"))
            if len(party) and leaves(party) not in cited:
                insert(ensure(root, CITATION), party)


def _dates(root: Element) -> None:
    undated = "gmd:date[not(normalize-space(*/gmd:date))][../gmd:date[normalize-space(*/gmd:date)]]"
    for node in xmlio.find(root, f"//gmd:CI_Citation/{undated}"):
        xmlio.remove(node)
    for node in xmlio.find(root, "//gmd:CI_Date/gmd:date/* | //gml:timePosition"):
        mend_date(node)
    for node in xmlio.find(root, "//gml:TimePeriod/*[self::gml:begin or self::gml:end]"):
        for position in xmlio.find(node, "*/gml:timePosition"):
            node.clear()
            node.tag, node.text = f"{node.tag!s}Position", position.text
            node.attrib.update(position.attrib)
    for node in xmlio.find(root, "//gml:beginPosition | //gml:endPosition | //gml:timePosition"):
        mend_date(node)
        if not (node.text or "").strip() and not node.get("indeterminatePosition"):
            node.set("indeterminatePosition", "unknown")


def _thesauri(root: Element) -> None:
    first: dict[str, Element] = {}
    for block in at(root, f"{IDENTIFICATION}/descriptiveKeywords/MD_Keywords"):
        for thesaurus in at(block, "thesaurusName"):
            if not leaves(thesaurus):
                xmlio.remove(thesaurus)
        title = xmlio.text(block, "gmd:thesaurusName/*/gmd:title/*[1]")
        if title and first.setdefault(title, block) is not block:
            for keyword in at(block, "keyword"):
                insert(first[title], keyword)
            xmlio.remove(xmlio.find(block, "..")[0])


def _code_list_addresses(root: Element) -> None:
    secure = "starts-with(@xlink:href, 'https://inspire.ec.europa.eu/metadata-codelist/')"
    for node in xmlio.find(root, f"//gmd:otherConstraints/gmx:Anchor[{secure}]"):
        node.set(xmlio.HREF, node.attrib[xmlio.HREF].replace("https", "http", 1))


def _degree(root: Element) -> None:
    for node in xmlio.find(root, f"{REGULATION_RESULTS}/gmd:pass"):
        for stated in node:
            stated.text = {"1": "true", "0": "false"}.get(value(node), stated.text)
        if not len(node):
            node.set(NIL, "unknown")


def _hosts(root: Element) -> None:
    for node in at(root, "distributionInfo//onLine/*/linkage/URL"):
        node.text = re.sub(
            r"^.*?//[^/@]*(?=/|$)", lambda m: m[0].lower(), (node.text or "").strip()
        )


def drop_local_links(root: Element, losses: Losses) -> None:
    """Remove the links to files on the producer's machine, and those with nothing in them."""
    for node in xmlio.find(root, "//gmd:onLine | //gmd:graphicOverview"):
        address = xmlio.text(node, "*/gmd:linkage | */gmd:fileName") or ""
        if is_local_path(address) or not leaves(node):
            losses.drop(node, "the link leads to a file on somebody's machine. Give a web address")
