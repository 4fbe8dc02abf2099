"""Run a Schematron file as plain XPath, which is many times faster than its usual XSLT."""

from pathlib import Path

from lxml import etree

from catalog.io.xmlio import Element
from catalog.model.findings import Finding


class Schematron:
    """A compiled Schematron of `pattern`, `rule` with an absolute context, and `assert`."""

    def __init__(self, path: Path) -> None:
        schema = etree.parse(str(path)).getroot()
        namespaces = {
            each.attrib["prefix"]: each.attrib["uri"] for each in schema.iterfind("{*}ns")
        }
        self._assertions = [
            (
                pattern.attrib["id"],
                f"({rule.get('context')})[not({assertion.get('test')})]",
                " ".join((assertion.text or "").split()),
            )
            for pattern in schema.iterfind("{*}pattern")
            for rule in pattern.iterfind("{*}rule")
            for assertion in rule.iterfind("{*}assert")
        ]
        self._tests = [etree.XPath(test, namespaces=namespaces) for _, test, _ in self._assertions]

    def failures(self, root: Element, path: str) -> list[Finding]:
        """An error for each node at which an assertion fails."""
        return [
            Finding(rule, "error", path, message, node.sourceline)
            for (rule, _, message), test in zip(self._assertions, self._tests, strict=True)
            for node in test(root)
        ]
