"""The GDAL PAM file: statistics, histogram and attribute table, merged into a delivered one."""

from collections.abc import Iterator
from xml.sax.saxutils import escape

from lxml import etree

from catalog.io import signature, xmlio
from catalog.io.text import markup_safe
from catalog.io.xmlio import Element
from catalog.model.facts import Band, Raster
from catalog.model.record import Classification, Column, Record
from catalog.writers.templates import as_markup, indented

_INTEGER, _REAL, _STRING = range(3)
# GDAL's type and usage codes. Counts are real because GDAL wraps integer cells at 32 bits.
_KINDS = {
    "value": (_INTEGER, 5),
    "count": (_REAL, 1),
    "area_km2": (_REAL, 0),
    "area_perc": (_REAL, 0),
    "name": (_STRING, 2),
    "red": (_INTEGER, 6),
    "green": (_INTEGER, 7),
    "blue": (_INTEGER, 8),
}
_COUNTING = "FieldDefn[Usage = 1 or re:test(Name, '^(count|histogram|pixels|area(_.*)?)$', 'i')]"


def of_record(record: Record, raster: Raster) -> bytes:
    """A raster's `.aux.xml`."""
    root = xmlio.parse((record.delivered_pam or "<PAMDataset/>").encode())
    if record.placed_outside:
        a, b, c, d, e, f = raster.transform
        _put(root, "GeoTransform", ", ".join(map(repr, (c, a, b, f, d, e))))
        _put(root, "SRS", record.facts.crs.wkt)
    tables = {each.legend.band: each for each in record.classifications}
    delivered = {int(node.attrib["band"]): node for node in root.iterfind("PAMRasterBand")}
    for index, band in enumerate(raster.bands, 1):
        node = delivered.get(index)
        if node is None:
            node = etree.SubElement(root, "PAMRasterBand", band=str(index))
        _add_statistics(node, band, raster.valid_percent(band))
        for table in node.findall("GDALRasterAttributeTable"):
            node.remove(table) if index in tables else _drop_counts(table)
        if index in tables:
            node.append(xmlio.parse(as_markup("".join(_table(record, tables[index])))))
    return signature.signed(indented(root))


def _put(root: Element, tag: str, text: str) -> None:
    etree.strip_elements(root, tag)
    root.insert(0, node := etree.Element(tag))
    node.text = markup_safe(text)


def _add_statistics(node: Element, band: Band, valid_percent: float) -> None:
    values: dict[str, float] = {}
    if statistics := band.statistics:
        histogram = statistics.histogram
        item = etree.SubElement(etree.SubElement(node, "Histograms"), "HistItem")
        for tag, text in (
            ("HistMin", repr(histogram.minimum)),
            ("HistMax", repr(histogram.maximum)),
            ("BucketCount", str(len(histogram.counts))),
            ("IncludeOutOfRange", "0"),
            ("Approximate", "0"),
            ("HistCounts", "|".join(map(str, histogram.counts))),
        ):
            etree.SubElement(item, tag).text = text
        values = {
            name: getattr(statistics, name) for name in ("maximum", "mean", "minimum", "stddev")
        }
    metadata = next((each for each in node.iterfind("Metadata") if not each.get("domain")), None)
    if metadata is None:
        metadata = etree.SubElement(node, "Metadata")
    for name, value in (values | {"valid_percent": valid_percent}).items():
        etree.SubElement(metadata, "MDI", key=f"STATISTICS_{name.upper()}").text = _number(value)


def _number(value: float) -> str:
    return repr(value).removesuffix(".0")


def _drop_counts(table: Element) -> None:
    """Keep a delivered table that we cannot remake, less the figures that we did not measure."""
    columns = table.findall("FieldDefn")
    stale = table.xpath(_COUNTING, namespaces={"re": "http://exslt.org/regular-expressions"})
    for cells in (columns, *(row.findall("F") for row in table.iterfind("Row"))):
        for column, cell in zip(columns, cells, strict=False):
            if column in stale:
                xmlio.remove(cell)
    for index, column in enumerate(table.iterfind("FieldDefn")):
        column.set("index", str(index))


def _table(record: Record, found: Classification) -> Iterator[str]:
    yield '<GDALRasterAttributeTable tableType="thematic">'
    for index, column in enumerate(record.columns):
        plain_kind = (_INTEGER if isinstance(column.constant, int) else _STRING, 0)
        kind, usage = _KINDS.get(column.holds, plain_kind)
        if column.holds == "value" and any(
            abs(int(c.value)) >= 2**31 for c in found.legend.classes
        ):
            kind = _REAL
        yield (
            f'<FieldDefn index="{index}"><Name>{escape(column.name)}</Name>'
            f"<Type>{kind}</Type><Usage>{usage}</Usage></FieldDefn>"
        )
    rows = zip(*(_cells(column, found) for column in record.columns), strict=True)
    shown = (
        row
        for row, each, count in zip(rows, found.legend.classes, found.counts, strict=True)
        if record.all_rows or (count and not each.outside)
    )
    for index, row in enumerate(shown):
        yield f'<Row index="{index}"><F>{"</F><F>".join(row)}</F></Row>'
    yield "</GDALRasterAttributeTable>"


def _cells(column: Column, found: Classification) -> list[str]:
    classes, band = found.legend.classes, found.legend.band
    match column.holds:
        case "value":
            return [str(each.value) for each in classes]
        case "count":
            return list(map(str, found.counts))
        case "area_km2":
            return [_number(area / 1e6) for area in found.measures]
        case "area_perc":
            return list(map(_number, found.percents))
        case "name":
            return [escape(each.label) for each in classes]
        case "red" | "green" | "blue":
            at = 2 * "rgb".index(column.holds[0])
            return [str(int(each.color[at : at + 2], 16)) for each in classes]
    texts = column.texts or {}
    return [escape(texts.get((band, int(c.value)), str(column.constant))) for c in classes]
