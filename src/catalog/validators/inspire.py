"""An ISO 19139 record against the XSDs and INSPIRE. Most requirements are in inspire.sch."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from catalog.config import themes
from catalog.io.resources import ISO_SCHEMAS, SCHEMAS
from catalog.io.text import suggest
from catalog.io.xmlio import Element, find, text
from catalog.model import vocabulary
from catalog.model.findings import Finding
from catalog.validators import xsd
from catalog.validators.schematron import Schematron

_ID = "gmd:identificationInfo/gmd:MD_DataIdentification"
_OLD_GML = "boolean(//*[namespace-uri() = 'http://www.opengis.net/gml'])"


@dataclass(frozen=True)
class Code:
    """A resource identifier, which may occur only once."""

    value: str  # its text, or an Anchor's address
    text: str
    path: str
    line: int | None
    place: tuple[str, int]  # the record's digest and its position there: copies are not rivals


@cache
def _rules() -> Schematron:
    return Schematron(SCHEMAS / "inspire.sch")


def validate(root: Element, path: str) -> list[Finding]:
    """The schema errors and unmet requirements of one record."""
    level = text(root, "gmd:hierarchyLevel/*/@codeListValue")
    if level == "service" or find(root, "gmd:identificationInfo[1]/*[contains(name(), 'SV_')]"):
        message = (
            "This record describes a service, so it was not checked: only datasets and series are "
            "checked."
        )
        return [Finding("metadata.not-checked", "warning", path, message, root.sourceline)]
    return [*_schema(root, path), *requirements(root, path)]


def requirements(root: Element, path: str) -> list[Finding]:
    """The requirements that a record does not meet, leaving aside its schema."""
    return [
        *_rules().failures(root, path),
        *_theme(root, path),
        *_regulation(root, path),
    ]


def schema_of(root: Element) -> Path:
    """The official ISO 19139 schema that a record is written for, by its GML namespace."""
    return ISO_SCHEMAS / ("20060504" if root.xpath(_OLD_GML) else "20070417") / "gmx/gmx.xsd"


def _schema(root: Element, path: str) -> list[Finding]:
    either = (ISO_SCHEMAS / date / "gmx/gmx.xsd" for date in ("20070417", "20060504"))
    if all(xsd.first_violations(root, schema) for schema in either):
        return xsd.failures(root, schema_of(root), "inspire.C.1", path)
    return []


def _theme(root: Element, path: str) -> Iterator[Finding]:
    title = f"normalize-space(gmd:thesaurusName/*/gmd:title/*[1]) = '{vocabulary.THEMES_TITLE}'"
    nodes = find(
        root, f"{_ID}/gmd:descriptiveKeywords/*[{title}]/gmd:keyword/*[1][normalize-space()]"
    )
    words = [text(node, ".") or "" for node in nodes]
    if not words or any(map(themes.is_name, words)):
        return
    language = text(root, "gmd:language/*/@codeListValue")
    if language in ("gle", "hrv") and not all(map(themes.code_of, words)):
        message = (
            f'Requirement 1.4 was not checked for "{words[0]}": the Irish and Croatian theme '
            "names are not at hand. Compare the keyword with the INSPIRE theme register."
        )
        yield Finding("metadata.not-checked", "warning", path, message, nodes[0].sourceline)
    else:
        hint = suggest(words[0], themes.names(language).values())
        message = f'"{words[0]}" is not an INSPIRE theme, where letter case counts. {hint}'
        yield Finding("inspire.1.4", "error", path, message, nodes[0].sourceline)


def _comparable(title: str) -> str:
    # Copies of the translations differ in their spaces and apostrophes, so those are ignored.
    return "".join(title.lower().replace("’", "'").split())


@cache
def _translations() -> set[str]:
    titles = (SCHEMAS / "regulation-1089-2010.txt").read_text("utf-8").splitlines()
    return set(map(_comparable, titles))


def _regulation(root: Element, path: str) -> Iterator[Finding]:
    cited = "gmd:dataQualityInfo/*/gmd:report/gmd:DQ_DomainConsistency//gmd:specification/*"
    nodes = find(root, f"{cited}/gmd:title/*[1][contains(., '1089/2010')]")
    titles = [" ".join((text(node, ".") or "").lower().split()) for node in nodes]
    if not titles or vocabulary.REGULATION.lower() in titles:
        return
    if _translations() & set(map(_comparable, titles)):
        return
    if any(title.startswith("rialachán") for title in titles):
        message = "Requirement 1.10 was not checked: the regulation's Irish title is not at hand."
        yield Finding("metadata.not-checked", "warning", path, message, nodes[0].sourceline)
    else:
        message = (
            f'The regulation\'s title is not exactly the official one: "{vocabulary.REGULATION}"'
        )
        yield Finding("inspire.1.10", "error", path, message, nodes[0].sourceline)


def codes(root: Element, path: str, record: str) -> list[Code]:
    """A record's resource identifiers."""
    nodes = find(root, f"{_ID}/gmd:citation/*/gmd:identifier/*/gmd:code/*[1]")
    return [
        Code(value, text(node, ".") or "", path, node.sourceline, (record, position))
        for position, node in enumerate(nodes)
        if (value := text(node, "@xlink:href") or text(node, "."))
    ]


def repeated(found: Iterable[Code]) -> Iterator[Finding]:
    """Requirement 1.3: an error for each identifier that occurs more than once.

    As in the reference validator, an Anchor whose text is not its address is never at fault.
    """
    holders: dict[str, dict[tuple[str, int], Code]] = defaultdict(dict)
    for code in found:
        holders[code.value].setdefault(code.place, code)
    for first, *rest in (list(each.values()) for each in holders.values()):
        for code in (each for each in (first, *rest) if rest and each.text == each.value):
            other = rest[0] if code is first else first
            where = "twice in this record" if other.path == code.path else f'also in "{other.path}"'
            message = (
                f'The identifier "{code.text}" is {where}. Give each record its own identifier.'
            )
            yield Finding("inspire.1.3", "error", code.path, message, code.line)


def leniently(finding: Finding) -> Finding:
    """An unmet requirement as a warning: only a record that breaks the schema is unfit to use."""
    mild = finding.rule.startswith("inspire.") and finding.rule != "inspire.C.1"
    return replace(finding, severity="warning") if mild else finding
