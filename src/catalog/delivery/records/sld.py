"""Read the classes of a Styled Layer Descriptor."""

import re

from catalog.delivery.records.nodes import first, nodes
from catalog.delivery.records.qgis import QgisLegend
from catalog.io.xmlio import Element
from catalog.model.about import Style


def read_sld(root: Element) -> QgisLegend | None:
    """Return the classes of rules that each match values of one field; None for any other style."""
    styles: dict[str, Style] = {}
    fields = set()
    for rule in nodes(root, ".//Rule"):
        for test in nodes(rule, "Filter/PropertyIsEqualTo", "Filter/Or/PropertyIsEqualTo"):
            fields.add(first(test, "PropertyName", "ValueReference"))
            value = first(test, "Literal")
            name = first(rule, "Description/Title", "Title", "Name")
            if value:
                styles.setdefault(value, Style(None if name == value else name, _color(rule)))
    if len(fields) != 1 or not styles:
        return None
    return QgisLegend(styles, field=fields.pop())


def read_color_map(root: Element) -> QgisLegend | None:
    """Return the entries of a raster style's colour map; None if it has none."""
    styles = {}
    for entry in nodes(root, ".//ColorMapEntry"):
        color = entry.get("color", "").strip().lower().removeprefix("#")
        if not re.fullmatch("[0-9a-f]{6}", color):
            color = ""
        is_clear = re.fullmatch(r"0(\.0*)?", entry.get("opacity", "1").strip())
        style = Style(entry.get("label"), color or None, 0 if is_clear else 255)
        styles[entry.get("quantity", "").strip()] = style
    if not styles:
        return None
    return QgisLegend(styles)


def _color(rule: Element) -> str | None:
    for parameter in nodes(rule, ".//Fill/*", ".//Stroke/*"):
        found = re.fullmatch(r"#([0-9a-f]{6})", (parameter.text or "").strip().lower())
        if found:
            return found[1]
    return None
