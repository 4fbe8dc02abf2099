"""Read QGIS's layer metadata (`.qmd`) and the classes of its legends (`.qml`)."""

import re
from contextlib import suppress
from dataclasses import dataclass

from catalog.delivery.records.access import Constraints
from catalog.delivery.records.nodes import DateReader, first, nodes, values
from catalog.delivery.sidecars import DeliveredRecord
from catalog.io import xmlio
from catalog.io.text import is_web_address
from catalog.io.xmlio import Element
from catalog.model import dates, vocabulary
from catalog.model.about import About, Keywords, Party, Style, Term
from catalog.model.findings import DataError

_DATE_TYPES = {"Created": "creation", "Published": "publication", "Revised": "revision"}


def read_qmd(root: Element, reader: DateReader) -> DeliveredRecord:
    """The texts, parties, keywords, dates and restrictions in a layer's metadata."""
    start, end = reader.span(
        [
            (
                reader.date(nodes(n, ".//start", "instant")),
                reader.date(nodes(n, ".//end", "instant")),
            )
            for n in nodes(root, "extent/temporal")
        ]
    )
    stated = {}
    for node in nodes(root, "dates/date"):
        with suppress(ValueError, KeyError):
            stated[_DATE_TYPES[node.get("type", "")]] = dates.parse(node.get("value"))
    categories = "keywords[@vocabulary = 'gmd:topicCategory']/keyword"
    topics = {t: vocabulary.spelled(t, vocabulary.TOPICS) for t in xmlio.texts(root, categories)}
    words = [word for word in values(root, "keywords/keyword") if not topics.get(word)]
    links = ((node.get("name"), node.get("url", "")) for node in nodes(root, "links/link"))
    about = About(
        title=first(root, "title"),
        abstract=first(root, "abstract"),
        citation="; ".join(values(root, "rights")) or None,
        language=vocabulary.language_code(first(root, "language") or ""),
        topics=tuple(filter(None, topics.values())),
        keywords=(Keywords(tuple(map(Term, words))),) if words else (),
        start=start,
        end=end,
        dates=stated,
        parties=tuple(filter(None, map(_party, nodes(root, "contact")))),
        links=tuple(Term(name or url, url) for name, url in links if is_web_address(url)),
    )
    on_access = "constraints[translate(@type, 'A', 'a') = 'access']"
    limits = xmlio.texts(root, on_access)
    terms = [text for text in values(root, "license", "constraints") if text not in limits]
    constraints = Constraints(
        access=("otherRestrictions",),
        terms=tuple(map(Term, limits)),
        limitations=tuple(map(Term, terms)),
    )
    return DeliveredRecord(reader.path, about, (constraints,))


def _party(node: Element) -> Party | None:
    organisation, name = first(node, "organization"), first(node, "name")
    if not (organisation or name):
        return None
    return Party(
        organisation=organisation or name or "",
        email=first(node, "email"),
        role=vocabulary.spelled(first(node, "role") or "", vocabulary.ROLES) or "pointOfContact",
        name=name if organisation else None,
        phone=first(node, "voice"),
        address=first(node, "contactAddress/address"),
        city=first(node, "contactAddress/city"),
        postcode=first(node, "contactAddress/postalcode"),
        country=first(node, "contactAddress/country"),
    )


@dataclass(frozen=True)
class QgisLegend:
    """The classes of a `.qml`, by their values as text."""

    styles: dict[str, Style]
    band: int = 1
    field: str | None = None


def read_qml(root: Element) -> QgisLegend | None:
    """The classes of a paletted or categorised legend; None for any other kind."""
    if root.tag != "qgis":
        raise DataError("The XML in this file is not a QGIS style. Save the style again from QGIS.")
    for renderer in root.iterfind(".//rasterrenderer"):
        exact = ".//paletteEntry | .//colorrampshader[@colorRampType = 'EXACT']/item"
        styles = {
            node.get("value", ""): _style(node, node.get("color"))
            for node in xmlio.find(renderer, exact)
        }
        return QgisLegend(styles, int(renderer.get("band", 1))) if styles else None
    for renderer in root.iterfind("renderer-v2[@type='categorizedSymbol']"):
        symbols = {each.get("name"): each for each in renderer.iterfind("symbols/symbol")}
        styles = {}
        for node in renderer.iterfind("categories/category"):
            color = _color(symbols.get(node.get("symbol")))
            for each in node.findall("val") or [node]:
                if value := each.get("value"):
                    styles[value] = _style(node, color)
        return QgisLegend(styles, field=renderer.get("attr", "").strip('"')) if styles else None
    return None


def _color(symbol: Element | None) -> str | None:
    if symbol is None:
        return None
    for key in ("color", "line_color"):
        path = f"layer/prop[@k = '{key}']/@v | layer/Option/Option[@name = '{key}']/@value"
        if found := xmlio.text(symbol, path):
            return found
    return None


def _style(node: Element, color: str | None) -> Style:
    value = node.get("value", "")
    label = node.get("label", "").strip().removeprefix(f"{value}: ")  # as in our own captions
    if channels := re.match(r"(\d{1,3}),(\d{1,3}),(\d{1,3})", color or ""):
        color = bytes(min(int(each), 255) for each in channels.groups()).hex()
    color = (color or "").removeprefix("#").lower()
    return Style(
        label if label not in ("", value) else None,
        color if re.fullmatch("[0-9a-f]{6}", color) else None,
        min(int(alpha), 255) if (alpha := node.get("alpha", "")).isdecimal() else 255,
    )
