"""Find the parts of Atom feeds and OpenSearch descriptions, and tell which kind a file is."""

import re
from typing import Literal, NamedTuple

from catalog.io import media
from catalog.io.xmlio import Element
from catalog.model.findings import Finding, Severity

ATOM = "{http://www.w3.org/2005/Atom}"
OPENSEARCH = "{http://a9.com/-/spec/opensearch/1.1/}"
DLS = "{http://inspire.ec.europa.eu/schemas/inspire_dls/1.0}"
CODE = "spatial_dataset_identifier_code"
NAMESPACE = "spatial_dataset_identifier_namespace"
LANG = "{http://www.w3.org/XML/1998/namespace}lang"
FEED_TYPES = (media.ATOM, "application/xml", "text/xml")
SERVICE_CATEGORIES = "http://inspire.ec.europa.eu/metadata-codelist/SpatialDataServiceCategory"
REGISTERED_CRS = re.compile(r"https?://www\.opengis\.net/def/crs/\w+/[\w.]+/\w+")


class Fault(NamedTuple):
    """An unmet requirement, or without a number one that could not be checked."""

    requirement: int | None
    node: Element
    message: str
    severity: Severity = "error"

    def finding(self, path: str) -> Finding:
        """Convert it to a finding about the file at `path`."""
        rule = "atom.not-checked"
        if self.requirement:
            rule = f"atom.R{self.requirement}"
        return Finding(rule, self.severity, path, self.message, self.node.sourceline)


def children(node: Element, name: str, namespace: str = ATOM) -> list[Element]:
    """List a node's children of one name."""
    return list(node.iterchildren(namespace + name))


def text(node: Element, name: str, namespace: str = ATOM) -> str:
    """Return the trimmed text of a node's first child of that name, or an empty text."""
    for child in children(node, name, namespace):
        return "".join(map(str, child.itertext())).strip()
    return ""


def attribute(node: Element, name: str) -> str:
    """Return a trimmed attribute, or an empty text."""
    return str(node.get(name, "")).strip()


def links(node: Element, relation: str, *types: str) -> list[Element]:
    """List the links of one relation, and if `types` are given of one of those."""
    return [
        link
        for link in children(node, "link")
        if link.get("rel", "alternate") == relation and (not types or link.get("type") in types)
    ]


def terms(entry: Element) -> list[str]:
    """List the terms of an entry's categories."""
    return [attribute(each, "term") for each in children(entry, "category")]


def is_http(address: str) -> bool:
    """Tell whether an address is absolute, and one of the web."""
    return bool(re.fullmatch(r"https?://[^\s/]+\S*", address))


def own_address(root: Element) -> str:
    """Return the address that a feed or an OpenSearch description gives as its own."""
    for url in children(root, "Url", OPENSEARCH):
        if url.get("rel") == "self":
            return attribute(url, "template")
    return text(root, "id")


def kind_of(root: Element) -> Literal["service", "dataset", "opensearch"] | None:
    """Tell which file of a download service this is, if any. A news feed is none.

    A faulty feed lacks some signs of its kind, so the kind with the most signs wins.
    """
    if root.tag == f"{OPENSEARCH}OpenSearchDescription":
        return "opensearch"
    if root.tag != f"{ATOM}feed":
        return None
    entries = children(root, "entry")
    alternates = [link for entry in entries for link in links(entry, "alternate")]
    types = {link.get("type", "text/html") for link in alternates}
    of_service = (
        any(children(entry, CODE, DLS) for entry in entries),
        any(links(entry, "describedby", "application/xml") for entry in entries),
        any(term.startswith(SERVICE_CATEGORIES) for term in terms(root)),
        bool(links(root, "search", media.OPENSEARCH)),
        media.ATOM in types,
    )
    of_dataset = (
        bool(links(root, "up")),
        bool(links(root, "describedby", "text/html")),
        any(links(entry, "section") for entry in entries),
        any(link.get("length") for link in alternates),
        bool(types - {*FEED_TYPES, "text/html"}),
    )
    if sum(of_service) > sum(of_dataset):
        return "service"
    if any(of_dataset) or any(REGISTERED_CRS.match(t) for each in entries for t in terms(each)):
        return "dataset"
    return None
