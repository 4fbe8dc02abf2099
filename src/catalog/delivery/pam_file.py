"""Read a delivered `.aux.xml`. GDAL is never shown it: it can name further files to open."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lxml import etree

from catalog.delivery.attribute_tables import Heading, interpret, number
from catalog.delivery.sidecars import StoredStatistics, Table
from catalog.io.xmlio import Element, find, remove, text
from catalog.model.about import Style
from catalog.model.facts import Transform
from catalog.model.findings import DataError

_STATISTICS = ("minimum", "maximum", "mean", "stddev", "valid_percent")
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
    colors: dict[int, dict[int, str]] = field(default_factory=dict)
    categories: dict[int, dict[int, Style]] = field(default_factory=dict)
    tables: list[Table] = field(default_factory=list)
    statistics: list[StoredStatistics] = field(default_factory=list)
    rest: str | None = None


def read_pam(root: Element, path: str) -> Pam:
    """Read the georeferencing, band settings, tables and statistics of a PAM file."""
    if root.tag != "PAMDataset":
        raise DataError("It is not a GDAL PAM file. Remove it.")
    etree.strip_tags(root, etree.Comment)
    pam = Pam(crs=text(root, "SRS"))
    if written := text(root, "GeoTransform"):
        c, a, b, f, d, e = map(float, written.split(","))
        pam.transform = (a, b, c, d, e, f)
    for band in find(root, "PAMRasterBand"):
        index = int(band.get("band", ""))
        pam.bands[index] = {
            name: value
            for name in ("Description", "NoDataValue", "Scale", "Offset", "UnitType")
            if (value := text(band, name))
        }
        for key in pam.bands[index].keys() & {"NoDataValue", "Scale", "Offset"}:
            float(pam.bands[index][key])  # Fail now, while it costs only the sidecar.
        pam.colors[index] = {
            value: bytes(int(entry.get(f"c{n}", 0)) for n in (1, 2, 3)).hex()
            for value, entry in enumerate(find(band, "ColorTable/Entry"))
        }
        pam.categories[index] = {
            value: Style(name)
            for value, node in enumerate(find(band, "CategoryNames/Category"))
            if (name := text(node, "."))
        }
        pam.tables += [_table(node, path, index) for node in find(band, "GDALRasterAttributeTable")]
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


def _table(node: Element, path: str, band: int) -> Table:
    columns = [
        Heading(text(each, "Name") or "", text(each, "Usage") or "0", text(each, "Type") == "2")
        for each in find(node, "FieldDefn")
    ]
    cells = [[cell.text for cell in row.iterfind("F")] for row in node.iterfind("Row")]
    if number(node.get("BinSize", 1)) != 1:
        cells = []
    return interpret(path, band, columns, cells, number(node.get("Row0Min")) or 0)
