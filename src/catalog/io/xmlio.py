"""The one place where XML is parsed: any encoding, no entities, no DTD, no network."""

import re
from functools import lru_cache
from typing import TypeAlias

from lxml import etree

from catalog.io.text import decode
from catalog.model.findings import DataError

Element: TypeAlias = etree._Element
NAMESPACES = {
    "gmd": "http://www.isotc211.org/2005/gmd",
    "gco": "http://www.isotc211.org/2005/gco",
    "gmx": "http://www.isotc211.org/2005/gmx",
    "gml": "http://www.opengis.net/gml/3.2",
    "xlink": "http://www.w3.org/1999/xlink",
    "xsi": "http://www.w3.org/2001/XMLSchema-instance",
}
HREF = f"{{{NAMESPACES['xlink']}}}href"
ISO_ROOT = f"{{{NAMESPACES['gmd']}}}MD_Metadata"
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", re.I)


def parse(data: bytes, *, compact: bool = False) -> Element:
    """Parse strictly, as a harvester would. `compact` drops the white space between elements."""
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, load_dtd=False, remove_blank_text=compact
    )
    try:
        root = etree.fromstring(data, parser)
    except etree.XMLSyntaxError as error:
        message = (
            f"This file holds text that is not well-formed XML: {error.msg}. Repair the XML, or "
            "export it again."
        )
        raise DataError(message, line=error.lineno) from None
    dtd = root.getroottree().docinfo.internalDTD
    # Without a DOCTYPE, a reference to an entity is not well-formed.
    if dtd is not None and (dtd.entities() or next(root.iter(etree.Entity), None) is not None):
        raise DataError(
            "This file uses XML entities, which are never expanded. Replace each entity with its "
            "text."
        )
    return root


def parse_leniently(data: bytes) -> tuple[Element, int | None]:
    """Parse what an editor left. Also returns the line, if any, whose code page is a guess."""
    declared = _DECLARED.match(data)
    encoding = declared[1].decode().lower() if declared else None
    # Windows programs write their own quotes and dashes under the name of Latin-1.
    text, guessed = decode(data, "cp1252" if encoding in ("iso-8859-1", "latin1") else encoding)
    text = re.sub(r"^(\s*)<\?xml\s[^>]*\?>", r"\1", text, flags=re.I)
    return parse(text.encode()), guessed


@lru_cache(512)
def _compiled(path: str) -> etree.XPath:
    return etree.XPath(path, namespaces=NAMESPACES, regexp=False)


def find(element: Element, path: str) -> list[Element]:
    """The elements at an XPath."""
    return list(_compiled(path)(element))


def texts(element: Element, path: str) -> list[str]:
    """The trimmed, non-empty texts of the elements or attributes at `path`."""
    nodes = _compiled(path)(element)
    found = (n if isinstance(n, str) else "".join(n.itertext()) for n in nodes)
    return [str(text).strip() for text in found if text.strip()]


def text(element: Element, path: str) -> str | None:
    """The first of `texts`, if there is one."""
    return next(iter(texts(element, path)), None)


def to_text(element: Element) -> str:
    """Serialise an element."""
    return etree.tostring(element, encoding="unicode", with_tail=False)


def remove(element: Element) -> None:
    """Take an element out of its parent."""
    if (parent := element.getparent()) is not None:
        parent.remove(element)


def name(element: Element) -> str:
    """An element's name without its namespace."""
    return str(element.tag).rpartition("}")[2]


def qualified(prefixed: str) -> str:
    """A name such as `gmd:title`, with its namespace written out."""
    prefix, _, local = prefixed.partition(":")
    return f"{{{NAMESPACES[prefix]}}}{local}"
