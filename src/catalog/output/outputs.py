"""The table of every file that a catalogue has beside its data.

Assets, reserved names, media types and the order of upload all follow from it.
"""

import re
from dataclasses import KW_ONLY, dataclass
from functools import cache, partial
from typing import Literal

from catalog.io import media, system
from catalog.io.text import slug
from catalog.output import layout

Scope = Literal["dataset", "collection", "catalog"]


@dataclass(frozen=True, eq=False)
class Output:
    """One kind of file.

    Attributes:
        scope: What there is one of it for. Its writer is given a `Record`, a `Series` or an
            `Overview` accordingly.
        key: Its name, and the key of its STAC asset.
        path: Within the scope's folder, or after `/` from the root. `{id}`, `{stem}` and
            `{data}` stand for the id, and the stem and name of the data file. With `*`, the
            writer returns several files by their names, and as assets they go by their stems.
        media_type: As STAC states it.
        writer: As `module:function`. It returns bytes, an iterator of bytes, or None for no file.
            Without one, the renderer makes the file itself.
        validator: As `module:function`, which takes the bytes and the path and returns findings.
        roles: If it has any, it is a STAC asset and a download.
        title: Of the asset, unless the language files have one under `file_<key>`.
        if_withheld: Whether a dataset whose content is withheld gets it too.
        copy_of: The key of an earlier row whose bytes it repeats.
        reserved: Whether no item or collection may have its name. A new row must leave valid
            the ids that earlier releases gave.
    """

    scope: Scope
    key: str
    path: str
    media_type: str
    writer: str | None = None
    _: KW_ONLY
    validator: str | None = None
    roles: tuple[str, ...] = ()
    title: str = ""
    if_withheld: bool = False
    copy_of: str | None = None
    reserved: bool = True


def _writer(name: str) -> str:
    return f"catalog.writers.{name}"


_JSON, _XML, _HTML, _PNG = "application/json", "application/xml", "text/html", "image/png"
_TEXT, _SLD = "text/plain", "application/vnd.ogc.sld+xml"
_BY_SUFFIX = ""
_CHECK_XML, _CHECK_STAC = (f"catalog.validators.files:{name}_findings" for name in ("xml", "stac"))
_METADATA, _STYLE, _ISO = ("metadata",), ("legend", "style"), ("metadata", "iso-19115")
_dataset = partial(Output, "dataset")
_collection = partial(Output, "collection")
_catalog = partial(Output, "catalog")

# In the order of rendering and of upload: a file comes after those that it links to.
OUTPUTS: tuple[Output, ...] = (
    _dataset("pam", "{data}.aux.xml", _XML, _writer("pam:of_record"), roles=_METADATA,
             validator=_CHECK_XML),
    _dataset("tfw", "{stem}.tfw", _TEXT, _writer("georeference:tfw_of_record"), roles=_METADATA),
    _dataset("tfw", "{stem}.wld", _TEXT, _writer("georeference:wld_of_record"), roles=_METADATA),
    _dataset("prj", "{stem}.prj", _TEXT, _writer("georeference:prj_of_record"), roles=("data",)),
    _dataset("qml", "{stem}.qml", _XML, _writer("legends:qml"), roles=_STYLE),
    _dataset("sld", "{stem}.sld", _SLD, _writer("legends:sld"), roles=_STYLE),
    _dataset("clr", "{stem}.clr", _TEXT, _writer("legends:clr"), roles=_STYLE),
    _dataset("lyrx", "{stem}.lyrx", _JSON, _writer("lyrx:of_record"), roles=_STYLE),
    _dataset("thumbnail", layout.THUMBNAIL, _PNG, _writer("thumbnail:of_record"),
             roles=("thumbnail",)),
    _dataset("metadata", "{stem}.xml", _XML, _writer("iso.record:of_record"), roles=_ISO,
             validator=_CHECK_XML, if_withheld=True),
    _dataset("feature_catalogue", "{stem}.fc.xml", _XML, _writer("feature_catalogue:of_record"),
             roles=("metadata", "iso-19110")),
    _dataset("document", "{id}" + layout.DOCUMENT_SUFFIX, _JSON, if_withheld=True),
    _dataset("item", "{id}.json", "application/geo+json", _writer("stac:of_record"),
             validator=_CHECK_STAC, if_withheld=True),
    _dataset("page", layout.PAGE, _HTML, _writer("site:of_record"), if_withheld=True),

    _collection("mosaic", "mosaic.vrt", _XML, _writer("vrt:undated"), roles=("data",)),
    _collection("mosaics", "mosaic-*.vrt", _XML, _writer("vrt:others"), roles=("data",)),
    _collection("thumbnail", "map-1.png", _PNG, _writer("maps:first_map"), roles=("thumbnail",)),
    _collection("maps", "map-*.png", _PNG, _writer("maps:other_maps")),
    _collection("areas", layout.AREAS, "text/csv", _writer("area_table:as_csv")),
    _collection("qml", "legend.qml", _XML, _writer("legends:qml"), roles=_STYLE),
    _collection("sld", "legend.sld", _SLD, _writer("legends:sld"), roles=_STYLE),
    _collection("clr", "legend.clr", _TEXT, _writer("legends:clr"), roles=_STYLE),
    _collection("lyrx", "legend.lyrx", _JSON, _writer("lyrx:of_series"), roles=_STYLE),
    _collection("metadata", layout.SERIES, _XML, _writer("iso.record:of_series"), roles=_ISO,
                validator=_CHECK_XML),
    _collection("document", layout.COLLECTION_DOCUMENT, _JSON),
    _collection("contents", layout.CONTENTS, _JSON),
    _collection("collection", layout.COLLECTION, _JSON, _writer("stac:of_series"),
                validator=_CHECK_STAC),
    _collection("page", layout.PAGE, _HTML, _writer("collection_page:of_series")),

    _collection("harvested", "/" + layout.series_record("{id}"), _XML, copy_of="metadata"),
    _dataset("harvested", "/" + layout.item_record("{id}"), _XML, copy_of="metadata",
             if_withheld=True),
    # The feeds refer to each other, so rendering/feeds.py validates them together.
    _collection("dataset feeds", layout.dataset_feed("*"), media.ATOM,
                _writer("atom:dataset_feeds")),
    _collection("opensearch", layout.OPENSEARCH, media.OPENSEARCH, _writer("atom:opensearch")),
    _collection("service feed", layout.SERVICE_FEED, media.ATOM, _writer("atom:service_feed"),
                reserved=False),
    _catalog("table", layout.PARQUET, "application/vnd.apache.parquet",
             _writer("parquet:of_catalog")),
    _catalog("dcat", layout.DCAT, "application/rdf+xml", _writer("dcat:of_catalog")),
    _catalog("more indexes", f"{layout.ISO}/*/{layout.PAGE}", _HTML,
             _writer("harvest_index:later_pages")),
    _catalog("index", layout.harvest_page(1), _HTML, _writer("harvest_index:first_page")),
    _catalog("style", "style.css", "text/css", _writer("site_files:style_sheet")),
    _catalog("logo", "site-logo.*", _BY_SUFFIX, _writer("site_files:logo")),
    _catalog("more sitemaps", "sitemap-*.xml", _XML, _writer("site_files:further_sitemaps")),
    _catalog("sitemap", "sitemap.xml", _XML, _writer("site_files:sitemap")),
    _catalog("map style", "site-leaflet.css", "text/css", _writer("site:map_style_sheet")),
    _catalog("table script", "table.js", "text/javascript",
             _writer("collection_page:table_script")),
    _catalog("map script", "site-collection.js", "text/javascript",
             _writer("collection_page:map_script")),
    _catalog("scripts", "site-*.js", "text/javascript", _writer("home:scripts")),
    _catalog("notice", "site-notice.txt", _TEXT, _writer("site:notice")),
    _catalog("document", layout.CATALOG_DOCUMENT, _JSON),
    _catalog("contents", layout.CONTENTS, _JSON),
    _catalog("root", layout.ROOT, _JSON, _writer("stac:of_catalog"), validator=_CHECK_STAC),
    _catalog("page", layout.PAGE, _HTML, _writer("home:page")),
)  # fmt: skip

_FOLDERS = {"dataset": "[^/]+/[^/]+/", "collection": "[^/]+/", "catalog": ""}


def of_scope(scope: Scope) -> list[Output]:
    """List the outputs of one scope, in their order."""
    return [output for output in OUTPUTS if output.scope == scope]


def _expression(template: str) -> str:
    parts = re.split(r"\{\w+\}|\*", template)
    return "[^/]+".join(map(re.escape, parts))


@cache
def _path_pattern(table: tuple[Output, ...]) -> re.Pattern[str]:
    """Compile a pattern with one group for each row."""
    groups = []
    for output in table:
        if output.path.startswith(("/", f"{layout.ISO}/")):
            groups.append(_expression(output.path.removeprefix("/")))
        else:
            groups.append(f"(?!{layout.ISO}/){_FOLDERS[output.scope]}{_expression(output.path)}")
    return re.compile("|".join(f"({group})" for group in groups))


def position(path: str) -> int:
    """Return the number of the row that a path fits, from 1; or 0 for a data file.

    >>> sorted(["catalog.json", "c/collection.json", "c/i/i.json", "c/i/i.tif"], key=position)
    ['c/i/i.tif', 'c/i/i.json', 'c/collection.json', 'catalog.json']
    """
    found = _path_pattern(OUTPUTS).fullmatch(path)
    return (found and found.lastindex) or 0


def content_type(path: str) -> str:
    """Return the HTTP header for a file of an output folder."""
    row = position(path)
    kind = OUTPUTS[row - 1].media_type if row else _BY_SUFFIX
    kind = kind or media.media_type(path)
    if path.endswith((".html", ".css", ".js", ".clr", ".csv")):
        return f"{kind}; charset=utf-8"
    return kind


@cache
def _reserved_pattern(table: tuple[Output, ...]) -> re.Pattern[str]:
    paths = (output.path for output in table if output.scope != "dataset" and output.reserved)
    names = {_expression(path.removeprefix("/").partition("/")[0]) for path in paths}
    # A harvester would take the record of an id that ends in .aux for a PAM file.
    return re.compile("|".join([*sorted(names), system.DEVICE, r".*\.aux"]), re.I)


def is_reserved(name: str) -> bool:
    """Tell whether an item or collection cannot have a folder of this name."""
    return bool(_reserved_pattern(OUTPUTS).fullmatch(name))


def is_id(name: str) -> bool:
    """Tell whether a name from outside can be that of an item or collection."""
    return name == slug(name, 200) and not is_reserved(name)
