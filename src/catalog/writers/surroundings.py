"""Bring an item's finished files into line with the catalogue around it.

It needs no data, so it serves new items and those whose delivery is long gone alike.
"""

import hashlib
import json
import posixpath
import re
from collections.abc import Iterator

from lxml import etree
from markupsafe import escape

from catalog.config.wording import Wording, wording
from catalog.io import signature, xmlio
from catalog.io.text import markup_safe
from catalog.io.xmlio import Element
from catalog.model.record import Succession, Surroundings, Version
from catalog.output import layout
from catalog.writers import stac
from catalog.writers.iso import tree
from catalog.writers.iso.record import encoded
from catalog.writers.templates import render

_OURS = (
    "//gmd:status[*/@codeSpace = 'catalog']"
    " | //gmd:aggregationInfo[starts-with(*/@id, 'catalog-version')]"
)
_RELATIONS = ("predecessor-version", "successor-version", "latest-version")


def of_record(record: bytes, succession: Succession) -> bytes:
    """An ISO record that names the versions next to it, and is obsolete if one is newer."""
    root = xmlio.parse(record)
    say = wording(xmlio.text(root, "gmd:language/*/@codeListValue"))
    stale, current = xmlio.find(root, _OURS), list(_iso_parts(succession, say))
    if not stale and not current:
        return record
    for node in stale:
        xmlio.remove(node)
    section = tree.ensure(root, tree.IDENTIFICATION)
    for node in current:
        delivered = section.find(str(node.tag)) if xmlio.name(node) == "status" else None
        # Readers take the first status.
        tree.insert(section, node) if delivered is None else delivered.addprevious(node)
    return encoded(root, sign=signature.is_signed(record))


def _iso_parts(succession: Succession, say: Wording) -> Iterator[Element]:
    if succession.successors:
        status = etree.Element(f"{tree.GMD}status")
        status.append(tree.code_element("MD_ProgressCode", "obsolete"))
        status[0].set("codeSpace", "catalog")
        yield status
    for kind, versions in (("older", succession.predecessors), ("newer", succession.successors)):
        for number, each in enumerate(versions, 1):
            code = tree.identifier_element(each.identity.identifier)
            mark = {"id": f"catalog-version-{kind}-{number}"}
            node = tree.aggregation(code, "crossReference", mark)
            citation = tree.ensure(node[0], "aggregateDataSetName/CI_Citation")
            title = tree.ensure(citation, "title")
            text = etree.SubElement(title, xmlio.qualified("gco:CharacterString"))
            text.text = markup_safe(f"{say(kind)}: {each.label}")
            tree.ensure(citation, "date").set(tree.NIL, "unknown")
            yield node


def of_page(page: bytes, around: Surroundings) -> bytes:
    """An item's page, with its collection's title and a notice of other versions."""
    title = str(escape(around.collection_title)).encode()
    page = re.sub(rb'(<a href="\.\./index\.html">)[^<]*', lambda m: m[1] + title, page, count=1)
    language = re.search(rb'<html lang="(\w+)"', page)
    say = wording(language[1].decode() if language else None)
    notice = render("site/versions.html", succession=around.succession, say=say)
    slot = rb'(<main [^>]*>\n)(<p id="versions".*?</p>\n)?'
    return re.sub(slot, lambda m: m[1] + notice, page, count=1, flags=re.S)


def of_item(item: bytes, path: str, around: Surroundings, record: bytes) -> bytes:
    """A STAC item with links to other versions, and with the checksum of this ISO record."""
    found, succession = json.loads(item), around.succession
    found["links"] = [each for each in found["links"] if each["rel"] not in _RELATIONS]
    for link in found["links"]:
        if link["rel"] in ("parent", "collection"):
            link["title"] = around.collection_title
    neighbours = (succession.predecessors, succession.successors, succession.latest)
    for relation, versions in zip(_RELATIONS, neighbours, strict=True):
        found["links"] += (_link(relation, each, path) for each in versions)
    found["properties"].pop("deprecated", None)
    found["properties"] |= {"deprecated": True} if succession.successors else {}
    checksum = f"1220{hashlib.sha256(record).hexdigest()}"
    found["assets"]["metadata"] |= {"file:size": len(record), "file:checksum": checksum}
    return stac.addressed(found, path, around.base_url, around.stac_hrefs)


def _link(relation: str, version: Version, path: str) -> dict[str, str]:
    target = layout.item_json(version.identity.collection, version.identity.id)
    href = posixpath.relpath(target, posixpath.dirname(path))
    return {"rel": relation, "href": href, "type": "application/geo+json", "title": version.label}


def moved(data: bytes, old: str, new: str) -> bytes:
    """A file with the addresses below one base URL moved to another."""
    was_signed = signature.is_signed(data)
    # The longer first, so that it can be done twice where one address begins with the other.
    either = b"|".join(re.escape(each.encode()) for each in sorted((old, new), key=len)[::-1])
    data = re.sub(either, lambda _: new.encode(), data)
    return signature.signed(signature.unsigned(data)) if was_signed else data
