"""The GDAL PAM file: statistics, histogram and attribute table, merged into a delivered one."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from xml.sax.saxutils import escape

from lxml import etree

from catalog.delivery.pam_file import ESRI_XFORM
from catalog.geo.crs import identify, same
from catalog.io import signature, xmlio
from catalog.io.text import markup_safe
from catalog.io.xmlio import Element
from catalog.model.classes import Classification, Column
from catalog.model.facts import Band, Crs, Raster
from catalog.model.findings import DataError
from catalog.model.record import Record
from catalog.model.tables import INTEGER, REAL, TEXT, Heading, Table
from catalog.writers.georeference import prj_file
from catalog.writers.templates import as_markup, indented

# GDAL's type and usage codes. Counts are real because GDAL wraps integer cells at 32 bits.
_KINDS = {
    "value": (INTEGER, 5),
    "count": (REAL, 1),
    "area_km2": (REAL, 0),
    "area_perc": (REAL, 0),
    "name": (TEXT, 2),
    "red": (INTEGER, 6),
    "green": (INTEGER, 7),
    "blue": (INTEGER, 8),
}


def of_record(record: Record) -> bytes | None:
    """Render a raster's `.aux.xml`.

    A layer gets none: GDAL has one such file for all layers, and would apply it to the wrong one.
    """
    raster = record.facts.raster
    if not raster or record.facts.layer:
        return None
    root = xmlio.parse((record.document.delivered_pam or "<PAMDataset/>").encode())
    if record.document.placed_outside:
        _place(root, record.facts.crs, raster)
    given = {each.band: each for each in reversed(record.document.tables)}
    tables = {each.legend.band: each for each in record.classifications}
    tables = {
        band: each for band, each in tables.items() if not (band in given and given[band].ranged)
    }
    delivered = {int(node.attrib["band"]): node for node in root.iterfind("PAMRasterBand")}
    for index, band in enumerate(raster.bands, 1):
        node = delivered.get(index)
        if node is None:
            node = etree.SubElement(root, "PAMRasterBand", band=str(index))
        if index == 1 and "unit" in record.document.sources:  # GDAL finds any other by itself.
            _put(node, "UnitType", band.unit or "")
        _add_statistics(node, band, raster.valid_percent(band))
        for table in node.findall("GDALRasterAttributeTable"):
            node.remove(table) if index in tables else _count_again(table, given.get(index), band)
        if index in tables:
            columns, all_rows = record.document.columns, record.document.all_rows
            text = "".join(attribute_table(tables[index], columns, given.get(index), all_rows))
            node.append(xmlio.parse(as_markup(text)))
    return signature.signed(indented(root))


def _place(root: Element, crs: Crs, raster: Raster) -> None:
    """State what GDAL would not find in the data file."""
    if raster.placed_by == "grid":  # A grid here would hide the control points.
        a, b, c, d, e, f = raster.transform
        _put(root, "GeoTransform", ", ".join(map(repr, (c, a, b, f, d, e))))
    _put(root, "SRS", crs.wkt)
    for node in xmlio.find(root, f"({ESRI_XFORM})/SpatialReference/WKT"):  # GDAL prefers this one.
        with suppress(DataError):
            if same(identify(node.text or ""), crs):
                continue
        node.text = prj_file(crs).decode()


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


def _count_again(node: Element, table: Table | None, band: Band) -> None:
    """Keep a delivered table that we cannot remake, with measured figures or without any."""
    headings = table.headings if table else ()
    figures = {
        n: e.holds for n, e in enumerate(headings) if e.holds in ("count", "area_km2", "area_perc")
    }
    rows = [row.findall("F") for row in node.iterfind("Row")]
    if not table or not figures:
        return
    if band.counts is None or band.areas is None or not table.rows:
        for cells in (node.findall("FieldDefn"), *rows):
            for cell in (cell for n, cell in enumerate(cells) if n in figures):
                xmlio.remove(cell)
        for index, column in enumerate(node.iterfind("FieldDefn")):
            column.set("index", str(index))
        return
    values = defaultdict(list)
    for row in table.rows:
        values[row.cells].append(row.value)
    whole = sum(area for value, area in band.areas.items() if value != band.nodata) or 1
    for cells in rows:
        own = values[tuple(cell.text or "" for cell in cells)]
        area = sum(band.areas.get(value, 0) for value in own)
        found = {"area_km2": area / 1e6, "area_perc": 100 * area / whole}
        found["count"] = sum(band.counts.get(value, 0) for value in own)
        for n, cell in enumerate(cells):
            if holds := figures.get(n):
                cell.text = _number(
                    round(found[holds]) if headings[n].type == INTEGER else found[holds]
                )


def attribute_table(
    found: Classification,
    own: Iterable[Column],
    delivered: Table | None = None,
    all_rows: bool = True,
) -> Iterator[str]:
    """Yield the XML of an attribute table: our `own` columns, then the further delivered ones."""
    yield '<GDALRasterAttributeTable tableType="thematic">'
    columns = [(_heading(each, found), _cells(each, found)) for each in own]
    columns += _further(delivered, found, [heading for heading, _ in columns]) if delivered else ()
    columns += _colors(found, [heading for heading, _ in columns])
    for index, (heading, _) in enumerate(columns):
        yield (
            f'<FieldDefn index="{index}"><Name>{escape(heading.name)}</Name>'
            f"<Type>{heading.type}</Type><Usage>{heading.usage}</Usage></FieldDefn>"
        )
    rows = zip(*(cells for _, cells in columns), strict=True)
    shown = (
        row
        for row, each, count in zip(rows, found.legend.classes, found.counts, strict=True)
        if all_rows or (count and not each.outside)
    )
    for index, row in enumerate(shown):
        yield f'<Row index="{index}"><F>{"</F><F>".join(row)}</F></Row>'
    yield "</GDALRasterAttributeTable>"


def _heading(column: Column, found: Classification) -> Heading:
    kind, usage = _KINDS.get(
        column.holds, (INTEGER if isinstance(column.constant, int) else TEXT, 0)
    )
    if column.holds == "value" and any(abs(int(c.value)) >= 2**31 for c in found.legend.classes):
        kind = REAL
    return Heading(column.name, kind, usage)


def _colors(found: Classification, others: list[Heading]) -> list[tuple[Heading, list[str]]]:
    """Add colour columns to a table without any, for which QGIS would pick colours at random."""
    colors = [Column(name, name) for name in ("red", "green", "blue")]
    headings = [_heading(column, found) for column in colors]
    for other in others:
        if any(other.usage == e.usage or other.name.lower() == e.name for e in headings):
            return []
    return [(e, _cells(column, found)) for e, column in zip(headings, colors, strict=True)]


def _further(
    table: Table, found: Classification, ours: list[Heading]
) -> Iterator[tuple[Heading, list[str]]]:
    """The delivered columns that ours do not stand for, in their own types."""
    names, usages = {each.name.lower() for each in ours}, {each.usage for each in ours}
    rows = {row.value: row.cells for row in table.rows}
    for n, heading in enumerate(table.headings):
        is_ours = heading.name.lower() in names
        if is_ours and (heading.holds or heading.name in (each.name for each in ours)):
            continue
        if heading.holds in ("value", "count", "area_km2", "area_perc"):
            cells = _cells(Column(heading.name, heading.holds), found)
        else:
            own = (rows.get(int(each.value), ()) for each in found.legend.classes)
            cells = [escape(row[n]) if n < len(row) else "" for row in own]
        # GDAL wraps integer cells at 32 bits, and cuts off fractions.
        fits = heading.type != INTEGER or all(_is_int32(cell) for cell in cells)
        name = f"{heading.name}_delivered" if is_ours else heading.name
        usage = 0 if heading.usage in usages else heading.usage
        yield Heading(name, heading.type if fits else REAL, usage), cells


def _is_int32(cell: str) -> bool:
    return not cell or bool(re.fullmatch(r"\s*[+-]?\d{1,10}\s*", cell) and abs(int(cell)) < 2**31)


def _cells(column: Column, found: Classification) -> list[str]:
    classes = found.legend.classes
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
    return [escape(str(column.constant))] * len(classes)
