"""Make a delivered record fit the ISO 19139 schema, dropping only what cannot be mended."""

import re

from lxml import etree

from catalog.io import xmlio
from catalog.io.text import uri
from catalog.io.xmlio import Element
from catalog.model import dates, vocabulary
from catalog.validators import inspire, xsd
from catalog.writers.iso.tree import CODE_LISTS, GMD, NIL, Losses, slots

SCHEMA_LOCATION = xmlio.qualified("xsi:schemaLocation")
_GML_ID, _ISO_TYPE = xmlio.qualified("gml:id"), xmlio.qualified("gco:isoType")
# The classes of ISO 19115-2 that only add to one of ISO 19115's.
_BASES = {
    "MI_Band": "MD_Band",
    "MI_CoverageDescription": "MD_CoverageDescription",
    "MI_ImageDescription": "MD_ImageDescription",
    "MI_Georectified": "MD_Georectified",
    "MI_Georeferenceable": "MD_Georeferenceable",
    "LE_ProcessStep": "LI_ProcessStep",
    "LE_Source": "LI_Source",
}
_IDENTIFIED = r"Time(Period|Instant)|Polygon|Point|LineString|Multi|\w*Unit(Definition)?$|\w+CRS"
_REASON = "the element breaks the ISO 19139 schema. Correct the record to keep the element"


def parse(xml: str) -> Element:
    """A delivered record as plain `MD_Metadata`, with our prefixes and today's GML."""
    xml = re.sub(r"""(xmlns[:\w.-]*=["']http://www\.opengis\.net/gml)(["'])""", r"\1/3.2\2", xml)
    delivered = xmlio.parse(xml.encode())
    theirs = {k: v for k, v in delivered.nsmap.items() if k and k not in xmlio.NAMESPACES}
    root = etree.Element(xmlio.ISO_ROOT, delivered.attrib, nsmap=xmlio.NAMESPACES | theirs)
    root.attrib.pop(_ISO_TYPE, None)
    root.extend(delivered)
    for node in root.iter("*"):  # A profile's class names the one that it extends.
        if base := node.attrib.pop(_ISO_TYPE, "") or _BASES.get(xmlio.name(node)):
            node.tag = GMD + re.sub(r"^.*:|_Type$|\W", "", base)
    return root


def is_valid(root: Element) -> bool:
    """Whether a record fits the schema."""
    return not xsd.first_violations(root, inspire.schema_of(root))


def repair(root: Element, losses: Losses) -> None:
    """Mend or drop whatever breaks the schema."""
    for _ in range(200):
        if is_valid(root):
            return
        _mend_values(root)
        for node in list(root.iter(f"{GMD}*")):
            _mend_class(node, losses)
        found = xsd.first_violations(root, inspire.schema_of(root))
        prefixes = {k: v for node in root.iter("*") for k, v in node.nsmap.items() if k}
        faults = {
            node: each.reason
            for each in found
            for node in root.xpath(each.place, namespaces=prefixes)
        }
        for node, reason in faults.items():
            _remove_fault(node, reason, losses)


def _mend_class(node: Element, losses: Losses) -> None:
    if not (order := slots(node)):
        return
    seen: dict[str, Element] = {}
    for child in sorted(node, key=lambda child: not len(child)):  # Of too many, keep a full one.
        slot, first = order.get(str(child.tag)), seen.setdefault(str(child.tag), child)
        if slot and first is not child and xmlio.name(child) == "distributionInfo":
            for part in xmlio.find(child, "*/*"):  # They all repeat, so the sections can join.
                first[0].append(part)
        if not slot or (first is not child and not slot.repeats):
            losses.drop(child, _REASON)
    for tag, slot in order.items():
        if slot.required and tag not in seen:
            etree.SubElement(node, tag, {NIL: "missing"})
    node[:] = sorted(node, key=lambda child: order[str(child.tag)].position)


def _mend_values(root: Element) -> None:
    """Dates, numbers and codes as people write them, and ids that are missing or repeated."""
    ids: set[str] = set()
    for number, node in enumerate(root.iter("*")):
        name, text = xmlio.name(node), (node.text or "").strip()
        if name in ("Date", "DateTime") or name.endswith("Position"):
            mend_date(node)
        elif name in ("Decimal", "Real", "Distance") and re.fullmatch(r"-?\d+,(?!\d{3}$)\d+", text):
            node.text = text.replace(",", ".")
        elif name == "Boolean":
            node.text = text.lower()
        elif name == "MD_TopicCategoryCode":
            stated = text or node.get("codeListValue", "")
            node.text = vocabulary.spelled(stated, vocabulary.TOPICS) or stated
            node.attrib.clear()
        elif name.endswith("Code") and name[0].isupper() and name != "MD_PixelOrientationCode":
            node.set("codeListValue", node.get("codeListValue") or text)
            node.set("codeList", node.get("codeList") or CODE_LISTS + name)
        elif name == "URL" and not re.fullmatch(r"[^\[\]%]*(%[0-9A-Fa-f]{2}[^\[\]%]*)*", text):
            node.text = uri(text)
        elif name == "PT_FreeText" and (holder := node.getparent()) is not None:
            holder.set(xmlio.qualified("xsi:type"), "gmd:PT_FreeText_PropertyType")
        needs_id = str(node.tag).startswith(_GML_ID[:-2]) and re.match(_IDENTIFIED, name)
        for key in (
            key for key in (_GML_ID, "id") if key in node.attrib or (needs_id and key != "id")
        ):
            if node.get(key) in ids or not re.fullmatch(r"[^\W\d][\w.-]*", node.get(key, "")):
                node.set(key, f"part-{number}")
            ids.add(node.attrib[key])


def mend_date(node: Element) -> None:
    """Write a date in the form that INSPIRE accepts, if it is not so and can be read."""
    text = (node.text or "").strip()
    accepted = r"\d{4}(-\d\d(-\d\d(T([01]\d|2[0-3]):\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)?)?)?)?"
    if not re.fullmatch(accepted, text) or text.endswith("-00:00"):
        try:
            text = dates.parse(text)
        except ValueError:
            return
    node.text = text
    if xmlio.name(node).startswith("Date"):
        node.tag = xmlio.qualified("gco:DateTime" if "T" in text else "gco:Date")


def _remove_fault(node: Element, reason: str, losses: Losses) -> None:
    if attribute := re.search(r"attribute '([\w.-]+)':", reason):
        for key in [key for key in node.attrib if key.rpartition("}")[2] == attribute[1]]:
            del node.attrib[key]
    elif "Character content" in reason and len(node):  # Stray text between elements.
        node.text = None
        for child in node:
            child.tail = None
    elif (parent := node.getparent()) is not None:
        losses.drop(node, _REASON)
        if not len(parent) and xmlio.name(parent)[0].islower() and str(parent.tag).startswith(GMD):
            parent.set(NIL, "unknown")
