"""Name the paths in an output folder. The rendered files are listed in `outputs.py`."""

import re
from collections.abc import Iterable
from urllib.parse import quote, unquote

from catalog.io import disk

STATE = ".catalog"
SCRATCH = f"{STATE}/tmp"
CACHE = f"{STATE}/cache"
MANIFEST = f"{STATE}/manifest.json"
ROOT = "catalog.json"
PAGE = "index.html"
PARQUET = "items.parquet"
COLLECTION = "collection.json"
SERIES = "series.xml"
THUMBNAIL = "thumbnail.png"
CONTENTS = "contents.json"
DCAT = "dcat.rdf"
ISO = "iso"
SERVICE_FEED = "atom.xml"
OPENSEARCH = "opensearch~atom.xml"  # No id holds a tilde.
AREAS = "areas~km2.csv"
DOCUMENT_SUFFIX = ".document.json"
CATALOG_DOCUMENT = f"catalog{DOCUMENT_SUFFIX}"
COLLECTION_DOCUMENT = f"collection{DOCUMENT_SUFFIX}"


def default_folder(delivery_name: str) -> str:
    """Name a delivery's output folder, for when the user gives none."""
    return f"{delivery_name}-catalog"


def item_folder(collection: str, item: str) -> str:
    """Return the folder of an item's files."""
    return f"{collection}/{item}"


def item_json(collection: str, item: str) -> str:
    """Return the path of a STAC item."""
    return f"{collection}/{item}/{item}.json"


def dataset_document(collection: str, item: str) -> str:
    """Return the path of a dataset's document."""
    return f"{collection}/{item}/{item}{DOCUMENT_SUFFIX}"


def collection_document(collection: str) -> str:
    """Return the path of a collection's document."""
    return f"{collection}/{COLLECTION_DOCUMENT}"


def item_record(item: str) -> str:
    """Return the path at which harvesters find an item's ISO record."""
    return f"{ISO}/{item}.xml"


def series_record(collection: str) -> str:
    """Return the path at which harvesters find a collection's ISO record."""
    return f"{ISO}/{collection}~series.xml"  # No id holds a tilde.


def dataset_feed(dataset: str) -> str:
    """Name the feed of a dataset's downloads, which lies beside the service feed."""
    return f"atom~{dataset}.xml"


def takes_feed_name(items: Iterable[str]) -> bool:
    """Tell whether the folder of one of these items is where the service feed would be."""
    return any(item.lower() == SERVICE_FEED for item in items)


def is_record(path: str) -> bool:
    """Tell whether a path is that of a record for harvesters."""
    return path.startswith(f"{ISO}/") and path.endswith(".xml")


def href(name: str, item: str | None = None) -> str:
    """Return the link to a file from its own folder, or from one beside that of its `item`.

    >>> href("a #1 50%.tif")
    './a%20%231%2050%25.tif'
    """
    return f"../{item}/{quote(name)}" if item else f"./{quote(name)}"


def is_within(href: str) -> bool:
    """Tell whether an asset's href leads to a file of the catalogue.

    >>> [is_within(each) for each in ("./a.tif", "../a/a.gpkg", "../../../a.tif", "s3://b/a.tif")]
    [True, True, False, False]
    """
    return href.startswith(("./", "../")) and not href.startswith("../../")


def is_file_name(name: str) -> bool:
    """Tell whether a name from outside stays within the folder that it is joined to."""
    return disk.is_plain(name) and not re.search(r"[/\\]", name)


def own_name(href: str, folder: str) -> str | None:
    """Return the name of the file in `folder` that a relative or absolute href leads to, if any.

    >>> [own_name(href, "c/a") for href in ("./a%20b.tif", "https://x.org/c/a/b", "../x", "./..")]
    ['a b.tif', 'b', None, None]
    """
    place, _, name = href.rpartition("/")
    is_absolute = place.startswith(("http:", "https:")) and place.endswith(f"/{folder}")
    if (place == "." or is_absolute) and is_file_name(unquote(name)):
        return unquote(name)
    return None


def harvest_page(number: int) -> str:
    """Return the path of a page of the harvesters' index, counted from 1."""
    return f"{ISO}/{PAGE}" if number == 1 else f"{ISO}/{number}/{PAGE}"


def item_of(path: str) -> str | None:
    """Return the id of the item that a file belongs to.

    >>> [item_of(path) for path in ("c/a/a.tif", "iso/a.xml", "iso/c~series.xml", "c/index.html")]
    ['a', 'a', None, None]
    """
    parts = path.split("/")
    if parts[0] != ISO:
        return parts[1] if len(parts) == 3 else None
    if is_record(path) and "~" not in path:
        return parts[1].removesuffix(".xml")
    return None


def is_item(path: str) -> bool:
    """Tell whether a path is that of a STAC item."""
    parts = path.split("/")
    return len(parts) == 3 and parts[2] == f"{parts[1]}.json"


def collection_of(path: str) -> str | None:
    """Return the id of the collection whose own file this is."""
    folder, _, name = path.partition("/")
    if folder == ISO:
        return name.partition("~")[0] if "~" in name else None
    return folder if name and "/" not in name else None


def is_index(path: str) -> bool:
    """Tell whether a file is one of those that say which datasets a catalogue holds."""
    return path in (ROOT, CONTENTS) or path.partition("/")[2] == COLLECTION
