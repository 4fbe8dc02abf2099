"""The one owner of the paths in an output folder."""

import re
from urllib.parse import quote

from catalog.io import system

STATE = ".catalog"
SCRATCH = f"{STATE}/tmp"
ROOT = "catalog.json"
PAGE = "index.html"
PARQUET = "items.parquet"
COLLECTION = "collection.json"
SERIES = "series.xml"
THUMBNAIL = "thumbnail.png"
ISO = "iso"
_RESERVED = re.compile(
    r"(?i)iso|(catalog|collection)\.json|index\.html|items\.parquet|style\.css|table\.js"
    r"|series\.xml|legend\.\w+|map-\d+\.png"
    rf"|{system.DEVICE}"
    r"|.*\.aux"  # A harvester would take its record for a PAM file.
)


def is_reserved(name: str) -> bool:
    """Whether an item or collection cannot have a folder of this name."""
    return bool(_RESERVED.fullmatch(name))


def item_folder(collection: str, item: str) -> str:
    """The folder of an item's files."""
    return f"{collection}/{item}"


def item_json(collection: str, item: str) -> str:
    """The path of a STAC item."""
    return f"{collection}/{item}/{item}.json"


def item_record(item: str) -> str:
    """The path at which harvesters find an item's ISO record."""
    return f"{ISO}/{item}.xml"


def series_record(collection: str) -> str:
    """The path at which harvesters find a collection's ISO record."""
    return f"{ISO}/{collection}~series.xml"  # No id holds a tilde.


def is_record(path: str) -> bool:
    """Whether a path is that of a record for harvesters."""
    return path.startswith(f"{ISO}/") and path.endswith(".xml")


def href(path: str) -> str:
    """A link to a file from its own folder.

    >>> href("a #1 50%.tif")
    './a%20%231%2050%25.tif'
    """
    return quote(path) if path.startswith("../") else f"./{quote(path)}"
