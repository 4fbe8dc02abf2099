"""Tell the format of a download from its address."""

from urllib.parse import unquote

_FORMATS = {
    "tif": "GeoTIFF", "tiff": "GeoTIFF", "jp2": "JPEG 2000", "shp": "ESRI Shapefile",
    "gpkg": "GeoPackage", "gdb": "File Geodatabase", "geojson": "GeoJSON", "gml": "GML",
    "parquet": "GeoParquet", "nc": "netCDF", "asc": "Esri ASCII grid", "csv": "CSV", "kml": "KML",
    "kmz": "KMZ", "json": "JSON", "xml": "XML", "xlsx": "XLSX", "pdf": "PDF", "dxf": "DXF",
    "las": "LAS", "laz": "LAZ", "zip": "ZIP",
}  # fmt: skip


def file_name(address: str) -> str:
    """Return the last part of an address's path."""
    return unquote(address.partition("#")[0].partition("?")[0].rpartition("/")[2])


def format_at(address: str) -> str | None:
    """Return the name of the format that an address's suffix stands for.

    >>> format_at("https://x.org/a.GML?v=1"), format_at("https://x.org/a.shp.zip")
    ('GML', 'ESRI Shapefile')
    """
    _, *suffixes = file_name(address).lower().split(".")
    if suffixes[-1:] == ["zip"] and len(suffixes) > 1 and suffixes[-2] in _FORMATS:
        suffixes.pop()
    return _FORMATS.get(suffixes[-1]) if suffixes else None
