"""What open data portals read in an ISO record: high-value tags, the licence and identifiers."""

from copy import deepcopy

from lxml import etree

from catalog.delivery.records import high_value_tags as tags
from catalog.delivery.records.iso import identifier, keyword_blocks, thesaurus_title
from catalog.delivery.records.nodes import terms
from catalog.io import xmlio
from catalog.io.text import markup_safe, uri
from catalog.io.xmlio import Element
from catalog.model import high_value
from catalog.model.about import About
from catalog.writers.iso import tree

_KEYWORDS = f"{tree.IDENTIFICATION}/descriptiveKeywords"


def is_tag_block(holder: Element) -> bool:
    """Tell whether one of our own `descriptiveKeywords` is a part of the high-value tag."""
    return any(word.url and tags.is_tag(word) for word in terms(holder, "*/keyword"))


def retag(root: Element, ours: Element, about: About) -> None:
    """Give a delivered record our high-value tag, unless its own says as much in the same form."""
    section = tree.ensure(root, tree.IDENTIFICATION)
    words = (word for _, group in keyword_blocks(section) for word in group)
    outdated = tags.contradicting(words, about)
    is_kept = _is_tagged_well(section, about)
    for block in tree.at(root, f"{_KEYWORDS}/MD_Keywords"):
        is_of_categories = tags.is_of_categories(thesaurus_title(block))
        nodes = tree.at(block, "keyword")
        for node in nodes:
            for word in terms(node, "."):
                if word in outdated or (not is_kept and (is_of_categories or tags.is_tag(word))):
                    xmlio.remove(node)
        if nodes and not tree.at(block, "keyword"):
            xmlio.remove(xmlio.find(block, "..")[0])
    if not is_kept:
        for holder in filter(is_tag_block, tree.at(ours, _KEYWORDS)):
            tree.insert(section, deepcopy(holder))


def _is_tagged_well(section: Element, about: About) -> bool:
    """Tell whether a record has the regulation, and the description's categories, as anchors."""
    has_regulation = False
    codes: list[str] = []
    for title, words in keyword_blocks(section):
        has_regulation |= any(word.url == high_value.LEGISLATION for word in words)
        if title and title.url == high_value.SCHEME:
            codes += ((word.url or "").removeprefix(high_value.NAMESPACE) for word in words)
    is_same = set(high_value.with_parents(codes)) == set(about.high_value_categories)
    return bool(about.high_value) and has_regulation and is_same


def add_plain_licence(root: Element, about: About) -> None:
    """Repeat the licence as a plain use limitation, the only place where CKAN looks for it."""
    path = "gmd:resourceConstraints/gmd:MD_Constraints/gmd:useLimitation/gco:CharacterString"
    section = tree.ensure(root, tree.IDENTIFICATION)
    said = {"other", None, *xmlio.texts(section, path)}
    address = about.licence_url and uri(about.licence_url)
    texts = [text for text in (about.license, address) if text and text not in said]
    if not texts:
        return
    holder = etree.Element(f"{tree.GMD}resourceConstraints")
    block = etree.SubElement(holder, f"{tree.GMD}MD_Constraints", id="catalog-licence")
    for text in texts:
        limitation = etree.SubElement(block, f"{tree.GMD}useLimitation")
        plain = etree.SubElement(limitation, xmlio.qualified("gco:CharacterString"))
        plain.text = markup_safe(text)
    tree.insert(section, holder)


def add_shared_identifiers(root: Element, about: About) -> None:
    """Name as larger works the identifiers that a dataset shares with others."""
    if not about.shared_identifiers:
        return
    section = tree.ensure(root, tree.IDENTIFICATION)
    named = map(identifier, tree.at(section, "aggregationInfo/*/aggregateDataSetIdentifier/*"))
    codes = {each.code for each in named if each}
    for number, each in enumerate(about.shared_identifiers, 1):
        if each.code not in codes:
            code = tree.identifier_element(markup_safe(each.code))
            mark = {"id": f"catalog-larger-work-{number}"}
            tree.insert(section, tree.aggregation(code, "largerWorkCitation", mark))
