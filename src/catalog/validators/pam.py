"""A GDAL `.aux.xml` against our schema, and against itself."""

from collections.abc import Iterator
from copy import deepcopy

from catalog.io.resources import SCHEMAS
from catalog.io.xmlio import Element
from catalog.model.findings import Finding
from catalog.validators import xsd

_FOREIGN = "//Metadata[@format = 'xml']/* | /*/GeodataXform"
_STATISTICS = ("MINIMUM", "MAXIMUM", "MEAN", "STDDEV", "VALID_PERCENT")


def validate(root: Element, path: str) -> list[Finding]:
    """A PAM file's schema errors, or else its inconsistencies."""
    # What other programs keep there is theirs, with types of their own.
    if root.xpath(_FOREIGN):
        for node in (root := deepcopy(root)).xpath(_FOREIGN):
            node.getparent().remove(node)
    if failures := xsd.failures(root, SCHEMAS / "pam.xsd", "pam.schema", path):
        return failures
    checks = {"pam.histogram": _histograms, "pam.statistics": _statistics, "pam.table": _tables}
    return [
        Finding(rule, "error", path, f"{problem}. Write the file again.", node.sourceline)
        for band in root.iterfind("PAMRasterBand")
        for rule, check in checks.items()
        for node, problem in check(band)
    ]


def _histograms(band: Element) -> Iterator[tuple[Element, str]]:
    for item in band.iterfind("Histograms/HistItem"):
        stated, found = (
            int(item.findtext("BucketCount", "")),
            item.findtext("HistCounts", "").count("|") + 1,
        )
        if stated != found:
            yield item, f"The histogram has {found} counts for {stated} buckets"


def _statistics(band: Element) -> Iterator[tuple[Element, str]]:
    values = {}
    for item in band.iterfind("Metadata/MDI"):
        if item.get("key", "") in (f"STATISTICS_{name}" for name in _STATISTICS):
            try:
                values[item.get("key", "").removeprefix("STATISTICS_")] = float(item.text or "")
            except ValueError:
                yield item, f"{item.get('key')} is not a number"
    if values.get("MINIMUM", float("-inf")) > values.get("MAXIMUM", float("inf")):
        yield band, "The minimum is above the maximum"


def _tables(band: Element) -> Iterator[tuple[Element, str]]:
    for table in band.iterfind("GDALRasterAttributeTable"):
        kinds = [int(each.text or "") for each in table.iterfind("FieldDefn/Type")]
        for row in table.iterfind("Row"):
            cells = [cell.text or "" for cell in row.iterchildren("F")]
            if len(cells) != len(kinds):
                yield row, f"A row has {len(cells)} cells for {len(kinds)} columns"
                break
            if not all(map(_fits, cells, kinds)):
                yield row, "A cell does not fit its column's type (integers have 32 bits)"
                break


def _fits(cell: str, kind: int) -> bool:
    try:
        if kind == 1:
            float(cell or 0)
        return kind != 0 or -(2**31) <= int(cell or 0) < 2**31
    except ValueError:
        return False
