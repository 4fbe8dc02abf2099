"""Read a delivered `.aux.xml`. GDAL is never shown it: it can name further files to open."""

import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field

from lxml import etree

from catalog.delivery.attribute_tables import interpret, number
from catalog.delivery.sidecars import StoredStatistics
from catalog.io.xmlio import Element, find, remove, text, texts
from catalog.model.about import Style
from catalog.model.facts import Transform
from catalog.model.findings import DataError
from catalog.model.tables import Heading, Table

_STATISTICS = ("minimum", "maximum", "mean", "stddev", "valid_percent")
ControlPoint = tuple[float, float, float, float]  # column, row, x, y
ESRI_XFORM = "Metadata[@domain = 'xml:ESRI']/GeodataXform | GeodataXform"
_MEASURED = (
    "PAMRasterBand/Histograms",
    "PAMRasterBand/Metadata/MDI[starts-with(@key, 'STATISTICS_')]",
    "PAMRasterBand/Metadata[not(*)]",
    "PAMRasterBand/*[self::Minimum or self::Maximum or self::Mean or self::StandardDeviation]",
    "Metadata[@domain = 'OVERVIEWS']",  # a path on the producer's machine
)


@dataclass
class Pam:
    """What a delivered `.aux.xml` says. `rest` is the file less what we measure."""

    crs: str | None = None
    transform: Transform | None = None
    bands: dict[int, dict[str, str]] = field(default_factory=dict)  # NoDataValue, Scale, ...
    points: list[ControlPoint] = field(default_factory=list)
    points_crs: str | None = None
    links: list[ControlPoint] = field(default_factory=list)  # ArcGIS's, from the file's own place
    polynomial: Transform | None = None  # the same, as a formula
    tags: dict[int, dict[str, str]] = field(default_factory=dict)  # by band; 0 for the whole
    colors: dict[int, dict[int, str]] = field(default_factory=dict)  # as rrggbbaa
    categories: dict[int, dict[int, Style]] = field(default_factory=dict)
    tables: list[Table] = field(default_factory=list)
    statistics: list[StoredStatistics] = field(default_factory=list)
    rest: str | None = None


def read_pam(root: Element, path: str) -> Pam:
    """Read the georeferencing, band settings, tables and statistics of a PAM file."""
    if root.tag not in ("PAMDataset", "GeodataXform"):
        raise DataError("This file is not a GDAL PAM file. Remove the file.")
    if root.tag == "GeodataXform":  # As ArcGIS 9 wrote it.
        holder = etree.SubElement(whole := etree.Element("PAMDataset"), "Metadata", format="xml")
        holder.set("domain", "xml:ESRI")
        holder.append(root)
        root = whole
    etree.strip_tags(root, etree.Comment)
    pam = Pam(crs=text(root, "SRS"))
    if written := text(root, "GeoTransform"):
        c, a, b, f, d, e = map(float, written.split(","))
        pam.transform = (a, b, c, d, e, f)
    _read_esri(root, pam)
    pam.tags[0], pam.points_crs = _items(root), text(root, "GCPList/@Projection")
    for node in find(root, "GCPList/GCP"):
        column, row, x, y = (float(node.get(key, "")) for key in ("Pixel", "Line", "X", "Y"))
        pam.points.append((column, row, x, y))
    for band in find(root, "PAMRasterBand"):
        index = int(band.get("band", ""))
        pam.bands[index] = {
            name: value
            for name in ("Description", "NoDataValue", "Scale", "Offset", "UnitType", "ColorInterp")
            if (value := _nodata(band) if name == "NoDataValue" else text(band, name))
        }
        pam.tags[index] = _items(band)
        for key in pam.bands[index].keys() & {"NoDataValue", "Scale", "Offset"}:
            float(pam.bands[index][key])  # Fail now, while it costs only the sidecar.
        pam.colors[index] = {
            value: bytes(int(entry.get(f"c{n}", 255 * (n == 4))) for n in (1, 2, 3, 4)).hex()
            for value, entry in enumerate(find(band, "ColorTable/Entry"))
        }
        pam.categories[index] = {
            value: Style(name)
            for value, node in enumerate(find(band, "CategoryNames/Category"))
            if (name := text(node, "."))
        }
        pam.tables += [
            read_table(node, path, index) for node in find(band, "GDALRasterAttributeTable")
        ]
        items = {
            item.get("key", ""): item.text for item in find(band, "Metadata[not(@domain)]/MDI")
        }
        pam.statistics += stored_statistics(items, path, index, _histogram_total(band))
    for measured in _MEASURED:
        for node in find(root, measured):
            remove(node)
    pam.rest = etree.tostring(root, encoding="unicode")
    return pam


def stored_statistics(
    items: Mapping[str, str | None], path: str, band: int, histogram_total: int | None = None
) -> list[StoredStatistics]:
    """The statistics in a band's `STATISTICS_*` items, if there are any."""
    found = {name: number(items.get(f"STATISTICS_{name.upper()}")) for name in _STATISTICS}
    values = {name: value for name, value in found.items() if value is not None}
    approximate = items.get("STATISTICS_APPROXIMATE") == "YES"
    if values or histogram_total is not None:
        return [StoredStatistics(path, band, values, approximate, histogram_total)]
    return []


def _histogram_total(band: Element) -> int | None:
    counts = text(band, "Histograms/HistItem[1][not(Approximate = 1)]/HistCounts")
    return sum(int(number(count) or 0) for count in counts.split("|")) if counts else None


def read_table(node: Element, path: str, band: int) -> Table:
    """A `GDALRasterAttributeTable`."""
    columns = [
        Heading(
            text(each, "Name") or "", int(text(each, "Type") or 0), int(text(each, "Usage") or 0)
        )
        for each in find(node, "FieldDefn")
    ]
    cells = [[cell.text for cell in row.iterfind("F")] for row in node.iterfind("Row")]
    first, step = (number(node.get(key)) for key in ("Row0Min", "BinSize"))
    return interpret(path, band, columns, cells, first or 0, step or 1)


def _numbers(root: Element, path: str) -> list[float]:
    return [float(each) for each in texts(root, path)]


def _read_esri(root: Element, pam: Pam) -> None:
    """ArcGIS's georeferencing. As in GDAL, its CRS comes before the file's own `SRS`."""
    for node in find(root, ESRI_XFORM)[:1]:
        pam.crs = text(node, "SpatialReference/WKT") or pam.crs
        source, target = (_numbers(node, f"{side}GCPs/Double") for side in ("Source", "Target"))
        across, down = (_numbers(node, f"Coeff{axis}/Double") for axis in "XY")
        if pam.transform:
            return
        if source and len(source) == len(target):
            pam.links = list(zip(source[::2], source[1::2], target[::2], target[1::2], strict=True))
        elif len(across) == len(down) == 3 and text(node, "PolynomialOrder") == "1":
            pam.polynomial = (across[1], across[2], across[0], down[1], down[2], down[0])


def _nodata(band: Element) -> str | None:
    """Its bytes, where they are given, are exact."""
    exact = text(band, "NoDataValue/@le_hex_equiv") or ""
    is_double = re.fullmatch("[0-9a-fA-F]{16}", exact)
    return (
        repr(struct.unpack("<d", bytes.fromhex(exact))[0])
        if is_double
        else text(band, "NoDataValue")
    )


def _items(node: Element) -> dict[str, str]:
    path = "Metadata[not(@domain) or @domain = '' or @domain = 'IMAGERY']/MDI"
    return {item.get("key", ""): item.text or "" for item in find(node, path)}
