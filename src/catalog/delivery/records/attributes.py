"""Read what ArcGIS and FGDC metadata says of a layer's fields (`eainfo`)."""

import re

from catalog.delivery.records.nodes import nodes
from catalog.delivery.sidecars import Attribute, Entity
from catalog.io.text import is_local_path
from catalog.io.xmlio import Element

_PLACEHOLDER = re.compile(r"(?is)required:.*|unknown|none|n/?a")


def read_entities(root: Element) -> tuple[Entity, ...]:
    """Return each table that the record describes, with its fields."""
    return tuple(
        Entity(
            (_text(table, "enttyp/enttypl") or table.get("Name", "")),
            tuple(each for each in map(_attribute, nodes(table, "attr")) if each.name),
        )
        for table in nodes(root, "eainfo/detailed")
    )


def _attribute(node: Element) -> Attribute:
    labels = {}
    for domain in nodes(node, "attrdomv/edom"):
        # "None" and "Unknown" are fair labels, though no fair descriptions.
        value, label = _raw(domain, "edomv"), _raw(domain, "edomvd")
        if value and label and not label.lower().startswith("required:"):
            labels[value] = label
    return Attribute(
        name=_raw(node, "attrlabl"),
        title=_text(node, "attalias"),
        description=_text(node, "attrdef"),
        unit=_text(node, "attrdomv/rdom/attrunit", "attrunit"),
        labels=labels,
    )


def _raw(element: Element, *paths: str) -> str:
    found = (" ".join((node.text or "").split()) for node in nodes(element, *paths))
    return next((text for text in found if text and not is_local_path(text)), "")


def _text(element: Element, *paths: str) -> str | None:
    text = _raw(element, *paths)
    return None if _PLACEHOLDER.fullmatch(text) else text or None
