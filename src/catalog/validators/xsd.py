"""Validate against an XML Schema, and word its failures."""

import re
from functools import cache
from pathlib import Path

from lxml import etree

from catalog.io.xmlio import Element
from catalog.model.findings import Finding

MOST = 10


@cache
def _schema(path: Path) -> etree.XMLSchema:
    return etree.XMLSchema(etree.parse(str(path), etree.XMLParser(no_network=True)))


def failures(root: Element, schema: Path, rule: str, path: str) -> list[Finding]:
    """The schema errors of a document."""
    compiled = _schema(schema)
    if compiled.validate(root):
        return []
    findings = []
    for error in list(compiled.error_log)[:MOST]:
        reason = re.sub(r"\{http[^}]*\}", "", error.message)[:400].rstrip(".")
        message = f"The schema rejects {error.path}: {reason}. Correct that element."
        findings.append(Finding(rule, "error", path, message, error.line))
    return findings
