"""Media types, for STAC assets, uploads and the preview server alike."""

COG = "image/tiff; application=geotiff; profile=cloud-optimized"
ATOM = "application/atom+xml"
OPENSEARCH = "application/opensearchdescription+xml"
_TYPES = {
    "tif": "image/tiff; application=geotiff",
    "tiff": "image/tiff; application=geotiff",
    "ovr": "image/tiff",
    "msk": "image/tiff",
    "gpkg": "application/geopackage+sqlite3",
    "shp": "application/vnd.shp",
    "shx": "application/vnd.shx",
    "dbf": "application/vnd.dbf",
    "jp2": "image/jp2",
    "img": "application/x-erdas-hfa",
    "geojson": "application/geo+json",
    "geojsonl": "application/geo+json-seq",
    "geojsons": "application/geo+json-seq",
    "ndjson": "application/x-ndjson",
    "jsonl": "application/x-ndjson",
    "gml": "application/gml+xml",
    "nc": "application/netcdf",
    "nc4": "application/netcdf",
    "cog": "image/tiff; application=geotiff",
    "fgb": "application/vnd.flatgeobuf",
    "geoparquet": "application/vnd.apache.parquet",
    "zip": "application/zip",
    "rdf": "application/rdf+xml",
    "parquet": "application/vnd.apache.parquet",
    "json": "application/json",
    "esrijson": "application/json",
    "lyrx": "application/json",
    "xml": "application/xml",
    "qml": "application/xml",
    "sld": "application/vnd.ogc.sld+xml",
    "pdf": "application/pdf",
    "csv": "text/csv",
    "md": "text/markdown",
    "gif": "image/gif",
    "webp": "image/webp",
    "svg": "image/svg+xml",
    "jpg": "image/jpeg",
    "jpeg": "image/jpeg",
    "odt": "application/vnd.oasis.opendocument.text",
    "ods": "application/vnd.oasis.opendocument.spreadsheet",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "png": "image/png",
    "html": "text/html",
    "css": "text/css",
    "js": "text/javascript",
} | dict.fromkeys(["prj", "qpj", "cpg", "clr", "tfw", "wld", "asc", "txt"], "text/plain")


def media_type(name: str) -> str:
    """The media type that a file's suffix stands for."""
    return _TYPES.get(name.rpartition(".")[2].lower(), "application/octet-stream")
