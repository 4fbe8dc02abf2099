"""The one owner of the paths in an output folder."""

import re
from functools import lru_cache
from urllib.parse import quote, unquote

from catalog.io import disk, system
from catalog.io.text import slug

STATE = ".catalog"
SCRATCH = f"{STATE}/tmp"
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
_RESERVED = re.compile(
    r"(?i)iso|(catalog|collection|contents)\.json|index\.html|items\.parquet|style\.css|table\.js"
    r"|site-[\w-]+\.(js|css|txt)|dcat\.rdf|series\.xml|legend\.\w+|map-\d+\.png"
    rf"|{system.DEVICE}"
    r"|.*\.aux"  # A harvester would take its record for a PAM file.
)


def default_folder(delivery_name: str) -> str:
    """The name of a delivery's output folder, unless the user gives one."""
    return f"{delivery_name}-catalog"


def is_reserved(name: str) -> bool:
    """Whether an item or collection cannot have a folder of this name."""
    return bool(_RESERVED.fullmatch(name))


@lru_cache(256)  # A collection's is asked about for each of its items.
def is_id(name: str) -> bool:
    """Whether a name from outside can be that of an item or collection."""
    return name == slug(name, 200) and not is_reserved(name)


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


def own_name(href: str, folder: str) -> str | None:
    """The name of the file in `folder` that a relative or absolute href leads to, if any.

    >>> [own_name(href, "c/a") for href in ("./a%20b.tif", "https://x.org/c/a/b", "../x", "./..")]
    ['a b.tif', 'b', None, None]
    """
    place, _, name = href.rpartition("/")
    inside = place == "." or (
        place.startswith(("http:", "https:")) and place.endswith(f"/{folder}")
    )
    name = unquote(name)
    return name if inside and disk.is_plain(name) and not re.search(r"[/\\]", name) else None


def harvest_page(number: int) -> str:
    """The path of a page of the harvesters' index, counted from 1."""
    return f"{ISO}/{PAGE}" if number == 1 else f"{ISO}/{number}/{PAGE}"


def item_of(path: str) -> str | None:
    """The id of the item that a file belongs to.

    >>> [item_of(path) for path in ("c/a/a.tif", "iso/a.xml", "iso/c~series.xml", "c/index.html")]
    ['a', 'a', None, None]
    """
    parts = path.split("/")
    if parts[0] == ISO:
        return parts[1].removesuffix(".xml") if is_record(path) and "~" not in path else None
    return parts[1] if len(parts) == 3 else None


def collection_of(path: str) -> str | None:
    """The id of the collection whose own file this is."""
    folder, _, name = path.partition("/")
    if folder == ISO:
        return name.partition("~")[0] if "~" in name else None
    return folder if name and "/" not in name else None


def is_index(path: str) -> bool:
    """Whether a file is one of those that say which datasets a catalogue holds."""
    return path in (ROOT, CONTENTS) or path.partition("/")[2] == COLLECTION
