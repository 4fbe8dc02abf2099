"""Validate against an XML Schema: quickly with libxml2, then in full with xmlschema."""

import re
import warnings
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from lxml import etree

from catalog.io.text import some
from catalog.io.xmlio import Element
from catalog.model.findings import Finding

if TYPE_CHECKING:
    import xmlschema


class Violation(NamedTuple):
    """One schema error: the XPath and line of its element, and what is wrong there."""

    place: str
    line: int | None
    reason: str


@cache
def compiled(path: Path) -> etree.XMLSchema:
    """A schema as libxml2 takes it."""
    return etree.XMLSchema(etree.parse(str(path), etree.XMLParser(no_network=True)))


@cache
def _thorough(path: Path) -> "xmlschema.XMLSchema":
    import xmlschema  # With the ISO schemas it takes seconds, which a valid record is spared.

    with warnings.catch_warnings(action="ignore"):
        return xmlschema.XMLSchema(path, allow="local", validation="lax")


def first_violations(root: Element, schema: Path) -> list[Violation]:
    """The errors that libxml2 finds. It skips whatever follows a misplaced element."""
    if (quick := compiled(schema)).validate(root):
        return []
    return [Violation(e.path or "/", e.line, _brief(e.message)) for e in quick.error_log]


def failures(root: Element, schema: Path, rule: str, path: str) -> list[Finding]:
    """Every schema error of a document, with its path, its line and what was expected."""
    if not (first := first_violations(root, schema)):
        return []
    found = list(dict.fromkeys(_violations(root, schema)))
    places = {each.place for each in found}
    found += [each for each in first if each.place not in places]
    return [
        Finding(
            rule,
            "error",
            path,
            f"The schema rejects {place}: {reason}. Correct that element.",
            line,
        )
        for place, line, reason in sorted(found, key=lambda each: each.line or 0)
    ]


def _violations(root: Element, schema: Path) -> Iterator[Violation]:
    import xmlschema

    try:
        errors = list(_thorough(schema).iter_errors(root))  # type: ignore[arg-type]
    except (xmlschema.XMLSchemaException, RecursionError):  # Then libxml2's errors stand alone.
        return
    for error in errors:
        node = error.elem if isinstance(error.elem, Element) else root
        reason = _brief(error.reason or error.message)
        if isinstance(error, xmlschema.XMLSchemaChildrenValidationError):
            names = dict.fromkeys(each.prefixed_name or "any" for each in error.expected or ())
            expected = f"expected {some(names, 12)}" if names else "expected no such element here"
            if error.index < len(node):
                node, reason = node[error.index], f"the element is out of place; {expected}"
            else:
                reason = f"the element ends too early; {expected}"
        elif kind := getattr(error.validator, "prefixed_name", None):
            reason += f"; expected a valid {kind}"
        yield Violation(root.getroottree().getpath(node), node.sourceline, reason)


def _brief(message: str) -> str:
    return " ".join(re.sub(r"\{http[^}]*\}", "", message).split())[:400].rstrip(".")
