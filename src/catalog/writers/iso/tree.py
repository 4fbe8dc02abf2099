"""Change an ISO 19139 tree in the order that its schema demands, and keep account of what goes."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from lxml import etree

from catalog.io import xmlio
from catalog.io.resources import ISO_SCHEMAS
from catalog.io.text import quoted
from catalog.io.xmlio import Element
from catalog.model.findings import Finding

GMD = f"{{{xmlio.NAMESPACES['gmd']}}}"
NIL = xmlio.qualified("gco:nilReason")
CODE_LISTS = "http://standards.iso.org/iso/19139/resources/gmxCodelists.xml#"
IDENTIFICATION = "identificationInfo/MD_DataIdentification"
CITATION = f"{IDENTIFICATION}/citation/CI_Citation"
QUALITY = "dataQualityInfo/DQ_DataQuality"
DISTRIBUTION = "distributionInfo/MD_Distribution"


class Slot(NamedTuple):
    """A property of an ISO class, as the schema defines it."""

    position: int
    required: bool
    repeats: bool


@cache
def _classes() -> dict[str, dict[str, Slot]]:
    files = sorted((ISO_SCHEMAS / "20070417/gmd").glob("*.xsd"))
    schemas = [etree.parse(str(file)).getroot() for file in files]
    types = {f"gmd:{t.get('name')}": t for s in schemas for t in s.iterfind("{*}complexType")}

    def properties(name: str | None) -> list[Element]:
        if (definition := types.get(name or "")) is None:
            return []
        bases = (each.get("base") for each in definition.iter("{*}extension"))
        return [*properties(next(bases, None)), *definition.iterfind(".//{*}element[@name]")]

    def slot(position: int, node: Element) -> Slot:
        chosen = any(xmlio.name(each) == "choice" for each in node.iterancestors())
        required = not chosen and node.get("minOccurs") != "0"
        return Slot(position, required, node.get("maxOccurs", "1") != "1")

    return {
        GMD + node.attrib["name"]: {GMD + p.attrib["name"]: slot(n, p) for n, p in enumerate(found)}
        for schema in schemas
        for node in schema.iterfind("{*}element")
        if (found := properties(node.get("type")))
    }


def slots(node: Element) -> dict[str, Slot]:
    """The properties that an element of an ISO class may have, by their tags."""
    return _classes().get(str(node.tag), {})


def at(node: Element, path: str) -> list[Element]:
    """The elements at a path whose steps are all in `gmd`."""
    return node.findall(re.sub(r"(?<![\w}])(?=[A-Za-z])", GMD, path))


def insert(parent: Element, child: Element) -> Element:
    """Put a property into its class, after any others of its name."""
    order = slots(parent)
    last = order[str(child.tag)].position if child.tag in order else len(order)
    before = [n for n, node in enumerate(parent, 1) if order.get(str(node.tag), (0,))[0] <= last]
    parent.attrib.pop(NIL, None)
    parent.insert(max(before, default=0), child)
    return child


def ensure(node: Element, path: str) -> Element:
    """The first element at a path, which is made if there is none."""
    steps = path.split("/") if path else []
    for known in range(len(steps), 0, -1):
        if found := at(node, "/".join(steps[:known])):
            node, steps = found[0], steps[known:]
            break
    for step in steps:
        node = insert(node, etree.Element(GMD + step))
    return node


def leaves(node: Element) -> list[str]:
    """Every text, code and address in an element."""
    return list(dict.fromkeys(text for each in node.iter("*") for text in _held(each)))


def _held(node: Element) -> list[str]:
    found = (node.text, node.tail, *map(node.get, ("codeListValue", xmlio.HREF, "uuidref")))
    return [" ".join(text.split()) for text in found if text and text.strip()]


@dataclass
class Losses:
    """What an edit takes out of a delivered record. Whatever is not in the result is reported."""

    delivered: dict[str, str]  # each text or code, with the name of its property
    dropped: list[tuple[str, int | None, str, list[str]]] = field(default_factory=list)

    @classmethod
    def of(cls, root: Element) -> "Losses":
        """Note what a record holds before it is edited."""
        delivered: dict[str, str] = {}
        for node in root.iter("*"):
            names = (xmlio.name(each) for each in (node, *node.iterancestors()))
            for text in _held(node):
                delivered.setdefault(text, next((n for n in names if n[0].islower()), "record"))
        return cls(delivered)

    def drop(self, node: Element, reason: str) -> None:
        """Remove a part that cannot stay."""
        self.dropped.append((xmlio.name(node), node.sourceline, reason, leaves(node)))
        xmlio.remove(node)

    def findings(self, root: Element, path: str) -> Iterator[Finding]:
        """A warning for each dropped part, and a note of the values that others have replaced."""
        accounted = set(leaves(root))
        for name, line, reason, texts in self.dropped:
            if lost := [text for text in texts if text in self.delivered]:
                message = (
                    f'The element "{name}" of the delivered record was left out ({quoted(lost)}), '
                    f"as {reason}."
                )
                yield Finding("metadata.not-carried", "warning", path, message, line)
                accounted.update(lost)
        replaced = defaultdict(list)
        for text, name in self.delivered.items():
            if text not in accounted:
                replaced[name].append(text)
        if replaced:
            listed = "; ".join(f"{name} {quoted(texts)}" for name, texts in replaced.items())
            message = f"Measured, configured or corrected values replace these ({listed})."
            yield Finding("metadata.replaced", "info", path, message)


def identifier_element(code: str) -> Element:
    """An `MD_Identifier`."""
    node = etree.Element(f"{GMD}MD_Identifier")
    etree.SubElement(ensure(node, "code"), xmlio.qualified("gco:CharacterString")).text = code
    return node


def aggregation(identifier: Element, association: str, attributes: dict[str, str]) -> Element:
    """An `aggregationInfo` that ties a record to the resource with this identifier."""
    node = etree.Element(f"{GMD}aggregationInfo")
    information = etree.SubElement(node, f"{GMD}MD_AggregateInformation", attributes)
    ensure(information, "aggregateDataSetIdentifier").append(identifier)
    ensure(information, "associationType").append(
        code_element("DS_AssociationTypeCode", association)
    )
    return node


def code_element(kind: str, code: str) -> Element:
    """A value of one of ISO's code lists."""
    node = etree.Element(GMD + kind, codeList=CODE_LISTS + kind, codeListValue=code)
    node.text = code
    return node
