"""Download the documents of a published catalogue, and what is stored beside them but the data."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path

from catalog.config.limits import Limits
from catalog.io.text import some
from catalog.migration.folder import DAMAGE, DESCRIPTIVE
from catalog.model.document import DatasetDocument
from catalog.model.findings import CatalogError, DataError, NoCatalogError
from catalog.output import contents, documents, layout
from catalog.parallel import threads
from catalog.parallel.pool import Progress
from catalog.publishing import published
from catalog.publishing.published import Readable, Website
from catalog.validators import stac

# Release 1.0.0 published no list of its files.
_AT_THE_ROOT = (layout.PAGE, layout.PARQUET, layout.harvest_page(1), "style.css", "table.js")
_OURS = re.compile(r"(iso/\d+/|[\w.-]+/)?[\w~-][\w.~-]*", re.A)


@dataclass(frozen=True)
class Download:
    """A published catalogue, as far as it was fetched into a folder."""

    checksums: dict[str, str]  # of every published file, by path; empty where that is in doubt
    items: list[str]  # their ids
    fetched: int  # the number of files
    unfinished: bool  # whether its files are of more than one edition
    contents: bytes | None  # its `contents.json`


def download(
    source: Readable, url: str, folder: Path, limits: Limits, progress: Progress
) -> Download:
    """Follow the STAC links from the root, and fetch what describes each dataset."""
    try:
        return _Walk(source, folder, limits).run(progress)
    except NoCatalogError:
        raise NoCatalogError(
            f"{url} holds no catalog.json ({NoCatalogError.rule}). Check the address, or for a "
            "first publication, build without a pull."
        ) from None
    except DataError as error:
        raise CatalogError(f"{url}: {error}") from None


def stored_names(document: DatasetDocument) -> list[str]:
    """List the small files that lie beside a document, and are pulled with it."""
    names = [file.name for file in document.files if file.key in DESCRIPTIVE and not file.href]
    names += [file.name for file in document.kept_files]
    return [*names, layout.THUMBNAIL] if document.thumbnail else names


def _is_needed(path: str) -> bool:
    """Tell whether a pull depends on a file, and does not just render it again."""
    is_list = layout.is_index(path) or path.endswith(layout.CONTENTS)
    return is_list or path.endswith(layout.DOCUMENT_SUFFIX) or bool(layout.item_of(path))


class _Walk:
    def __init__(self, source: Readable, folder: Path, limits: Limits) -> None:
        self.source, self.folder, self.limits = source, folder, limits
        self.fetched: dict[str, str] = {}  # these three hold checksums by path
        self.listed: dict[str, str] = {}  # by `contents.json`, or by an earlier release's item
        self.data: dict[str, str] = {}
        self.has_list = False

    def run(self, progress: Progress) -> Download:
        index = published.fetch_fresh(self.source, layout.CONTENTS, self.limits)
        self.save(layout.CONTENTS, index)
        listing = contents.load(index, "The published catalogue")
        self.listed = {
            p: e for p, e in listing.items() if _OURS.fullmatch(p) and not layout.item_of(p)
        }
        self.has_list = bool(listing)
        data = self.get(layout.ROOT)
        if data is None and not (isinstance(self.source, Website) and self.source.denied):
            raise NoCatalogError
        root = published.parsed(data)
        if "catalog:generator" not in root:
            raise DataError(
                "the address holds no catalog.json that catalog wrote. Check the address, and "
                "that the catalogue may be read."
            )
        further = list(self.listed if listing else _AT_THE_ROOT)
        collections = list(dict.fromkeys(published.children(root, layout.ROOT)))
        self.limits.enforce("pulled_items", len(collections), "The number of collections")
        self.limits.enforce("pulled_items", len(further), "The number of files")
        items: list[str] = []
        for path in collections:
            items += self.collection(path)
            self.limits.enforce("pulled_items", len(items), "The number of items")
        ids = [path.split("/")[1] for path in items]
        if len(set(map(str.casefold, ids))) < len(ids):
            raise DataError(
                "two of the catalogue's items have one id. Build and publish the catalogue again."
            )
        names = {None, *map(layout.collection_of, collections)}
        for path in (layout.CATALOG_DOCUMENT, *further):
            if path not in self.fetched and layout.collection_of(path) in names:
                self.get(path)
        for done, _ in enumerate(threads.as_done(self.item, items), 1):
            progress("Pulling", done, len(items))

        compared = {*further, *self.fetched} & self.listed.keys()
        differing = sorted(path for path in compared if self.fetched.get(path) != self.listed[path])
        checksums = self.listed | self.data | self.fetched
        if contents.is_current_format(index) and not contents.publication_in(index):
            # It is finished, so these were changed by others. They are not ours to replace unasked.
            for path in differing:
                if not _is_needed(path):
                    del checksums[path]
            differing = list(filter(_is_needed, differing))
            if differing and isinstance(self.source, Website):
                raise DataError(
                    f"some files are not those that its contents.json lists ({some(differing)}). A "
                    "cache may hold old copies. Try again later, or pull from the bucket itself."
                )
        unfinished = bool(differing or contents.publication_in(index))
        if unfinished:
            checksums = dict.fromkeys(self.listed, "") | self.data | self.fetched
        if index:
            checksums[layout.CONTENTS] = contents.edition(index)
        return Download(checksums, ids, len(self.fetched), unfinished, index)

    def get(self, path: str) -> bytes | None:
        """Fetch a file. Unless it has the listed checksum, ask past any cache."""
        if path not in self.listed and not self.has_list:
            data = published.fetch_fresh(self.source, path, self.limits)
        else:
            data = published.fetch(self.source, path, self.limits)
        checksum = hashlib.sha256(data or b"").hexdigest()
        if isinstance(self.source, Website) and self.listed.get(path, checksum) != checksum:
            data = published.fetch_fresh(self.source, path, self.limits)
        self.save(path, data)
        return data

    def save(self, path: str, data: bytes | None) -> None:
        if data is not None:
            file = self.folder / path
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(data)
            self.fetched[path] = hashlib.sha256(data).hexdigest()

    def require(self, path: str) -> bytes:
        data = self.get(path)
        if data is None:
            raise DataError(
                f"{path} is missing. Publish the catalogue again from the folder that has the file."
            )
        return data

    def collection(self, path: str) -> list[str]:
        """Fetch a collection's own files, and return the paths of its STAC items."""
        name, collection = path.partition("/")[0], published.parsed(self.require(path))
        if "catalog:identifier" not in collection:
            raise DataError(f"{path} is damaged. Build and publish the catalogue again.")
        items = list(published.children(collection, path))
        ids = {item.split("/")[1] for item in items}
        listing = contents.load(self.get(f"{name}/{layout.CONTENTS}"), f"The published {name}")
        for file, sha256 in listing.items():
            if layout.item_of(file) in ids and file.partition("/")[0] in (name, layout.ISO):
                self.listed[file] = sha256
        if self.get(layout.collection_document(name)) is None:  # It is of an earlier release.
            page = self.get(f"{name}/{layout.PAGE}") or b""
            maps = [each.decode() for each in re.findall(rb'href="(map-\d\d?\.png)"', page)]
            legends = [
                f"legend.{key}" for key in DESCRIPTIVE[3:] if key in str(collection.get("assets"))
            ]
            for file in dict.fromkeys((layout.SERIES, *maps, *legends)):
                self.get(f"{name}/{file}")
            self.get(layout.series_record(name))
        return items

    def item(self, item_path: str) -> None:
        """Fetch a dataset's document and stored files."""
        collection, name, _ = item_path.split("/")
        folder, path = (
            layout.item_folder(collection, name),
            layout.dataset_document(collection, name),
        )
        data = self.get(path)
        if data is None:
            self.legacy_item(item_path)
            return
        try:
            document = documents.load(DatasetDocument, data, path)
        except DataError as error:
            raise DataError(
                f"{path}: {error} Publish the catalogue again from the folder that has the file."
            ) from None
        for file in stored_names(document):
            self.require(f"{folder}/{file}")
        self.data |= {
            document.path_of(file): file.sha256 for file in document.files if not file.href
        }

    def legacy_item(self, path: str) -> None:
        """Fetch what the migration needs of an item that has no document."""
        item, folder = published.parsed(self.require(path)), path.rpartition("/")[0]
        try:
            if any(each.severity == "error" for each in stac.validate(item, path)):
                raise ValueError(path)
            assets = item["assets"].items()
            names = {key: layout.own_name(each["href"], folder) for key, each in assets}
            checksums = {key: each["file:checksum"][4:] for key, each in assets}
            hrefs = [each["href"] for key, each in assets if not names[key]]
            outside = [e for e in hrefs if not re.match(r"(s3|gs|az|file)://|\.\./\.\./", e)]
        except DAMAGE:
            raise DataError(f"{path} is damaged. Build and publish the catalogue again.") from None
        if outside or not names.get("metadata"):
            raise DataError(
                f"{path} links out of its folder ({some(outside)}). Publish the catalogue again."
            )
        self.require(f"{folder}/{layout.PAGE}")
        self.listed[layout.item_record(path.split("/")[1])] = checksums["metadata"]
        for key, name in names.items():
            if name and key in DESCRIPTIVE:
                self.listed[f"{folder}/{name}"] = checksums[key]
                self.require(f"{folder}/{name}")
            elif name:
                self.data[f"{folder}/{name}"] = checksums[key]
