"""Run a Schematron file as plain XPath, which is many times faster than its usual XSLT."""

from collections import defaultdict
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
        self._assertions = []
        faults = defaultdict(list)
        for pattern in schema.iterfind("{*}pattern"):
            for rule in pattern.iterfind("{*}rule"):
                for assertion in rule.iterfind("{*}assert"):
                    context, fault = f"({rule.get('context')})", f"not({assertion.get('test')})"
                    message = " ".join((assertion.text or "").split())
                    self._assertions.append((pattern.attrib["id"], f"{context}[{fault}]", message))
                    faults[context].append(fault)
        anywhere = " or ".join(f"{place}[{' or '.join(each)}]" for place, each in faults.items())
        self._any_fails = etree.XPath(anywhere, namespaces=namespaces)
        self._tests = [etree.XPath(test, namespaces=namespaces) for _, test, _ in self._assertions]

    def failures(self, root: Element, path: str) -> list[Finding]:
        """An error for each node at which an assertion fails."""
        if not self._any_fails(root):  # One search takes half as long as one for each.
            return []
        return [
            Finding(rule, "error", path, message, node.sourceline)
            for (rule, _, message), test in zip(self._assertions, self._tests, strict=True)
            for node in test(root)
        ]
