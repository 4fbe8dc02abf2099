"""Read the state and the root of an output folder, or a pulled catalogue, that has no documents."""

import html
import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import NamedTuple, TypeVar

from catalog.io import disk, signature, typed_json
from catalog.model.about import About
from catalog.model.document import CatalogDocument, CollectionDocument, Identity, RecordState
from catalog.model.entry import DatasetEntry
from catalog.model.findings import CatalogError, DataError, Finding
from catalog.model.json_types import JsonObject
from catalog.output import documents, layout, outputs, state
from catalog.output.folder import LEGACY_JOURNAL
from catalog.products.loading import shipped

T = TypeVar("T")
DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError, DataError)
DESCRIPTIVE = ("metadata", "pam", "thumbnail", "qml", "sld", "clr")  # the assets that are no data
_IDENTITIES = f"{layout.STATE}/identities.json"


def typed(kind: type[T], value: object) -> T:
    """Turn parsed JSON into a value of this type. Raise `ValueError` if it is none."""
    return typed_json.load(kind, json.dumps(value).encode())


def record_state(record: bytes | None, index_page: int) -> RecordState:
    """Return the state of a record that an earlier release wrote, so that its date stays."""
    found = signature.DATE_STAMP.search(record or b"")
    if not (record and found):
        return RecordState(index_page=index_page)
    # Release 1.0.0 signed nothing, and laid out the same values in another way.
    hashed = signature.record_checksum if signature.is_signed(record) else signature.values_checksum
    date, checksum = found[2].decode("latin-1"), hashed(record)
    return RecordState(date=date, checksum=checksum, index_page=index_page)


class RecoveryTask(NamedTuple):
    """One dataset to recover, with what release 1.1.0 noted of it beside its files."""

    id: str
    collection: str
    had_document: bool
    holding: JsonObject
    index_page: int
    summary: JsonObject | None = None
    common: JsonObject | None = None

    def placeholder(self) -> DatasetEntry:
        """Make an entry for the dataset from what is known without its files."""
        with suppress(*DAMAGE):
            return _entry(self.holding)
        identity = Identity(
            id=self.id, collection=self.collection, identifier="", uuid="", parent=""
        )
        return DatasetEntry(identity, "", None)


class Recovered(NamedTuple):
    """A dataset whose document was staged."""

    entry: DatasetEntry
    findings: tuple[Finding, ...]


def _entry(holding: JsonObject) -> DatasetEntry:
    names = ("identity", "source", "layer", "share", "share_inherited", "grouped_by")
    stated = {name: holding[name] for name in names if name in holding}
    return typed(DatasetEntry, {"share_inherited": True} | stated)


class LegacyFolder:
    """What a folder holds in the formats of the earlier releases. Nothing is read until asked."""

    def __init__(self, root: Path, pulling: bool = False) -> None:
        self.root = root
        self.exists = not (root / layout.CATALOG_DOCUMENT).exists() and any(
            (root / path).exists() for path in (layout.ROOT, _IDENTITIES, LEGACY_JOURNAL)
        )
        if (root / LEGACY_JOURNAL / "pull").exists() and not pulling:
            raise CatalogError(
                f"The last pull into {root} did not finish. Run that pull again first."
            )

    def _json(self, path: str) -> JsonObject:
        with suppress(*DAMAGE):
            return dict(json.loads((self.root / path).read_bytes()))
        return {}

    @cached_property
    def _holdings(self) -> dict[str, JsonObject]:
        """Return what `identities.json` says of each dataset, by its id."""
        with suppress(*DAMAGE):
            items = state.load(self.root / _IDENTITIES)["items"]
            return {_entry(each).identity.id: each for each in items}
        return {}

    def hidden(self) -> list[DatasetEntry]:
        """List the datasets whose share is "nothing"."""
        entries = map(_entry, self._holdings.values())
        return [entry.hidden() for entry in entries if entry.share == "nothing"]

    def state_files(self) -> list[str]:
        """List the files in `.catalog/` that have no use after the migration."""
        journal = (self.root / LEGACY_JOURNAL).glob("*")
        with suppress(OSError):
            (self.root / LEGACY_JOURNAL).rmdir()  # If it is empty, nothing was written.
        return [_IDENTITIES, *(f"{LEGACY_JOURNAL}/{file.name}" for file in journal)]

    def files(self, has_manifest: bool) -> Iterator[str]:
        """Yield our files that no manifest lists: those of an interrupted run, or else all."""
        for page in (self.root / LEGACY_JOURNAL).glob("*"):
            for line in page.read_bytes().splitlines():
                with suppress(ValueError, TypeError):
                    yield from filter(state.is_output, json.loads(line))
        if has_manifest:
            return
        for file in (*self.root.glob(f"*/{layout.COLLECTION}"), *self.root.glob("*/*/*.json")):
            with suppress(*DAMAGE):
                path = file.relative_to(self.root).as_posix()
                yield from filter(state.is_output, files_of(self._json(path), path))

    @cached_property
    def _index_pages(self) -> list[set[str]]:
        pages = []
        for number in count(1):
            page = disk.read(self.root / layout.harvest_page(number))
            if not page:
                break
            pages.append(set(re.findall(r">([^<>]+\.xml)<", page.decode("latin-1"))))
        return pages

    def _index_page(self, path: str) -> int:
        name = path.rpartition("/")[2]
        return next((n for n, names in enumerate(self._index_pages, 1) if name in names), 0)

    def task(self, name: str, paths: Iterable[str]) -> RecoveryTask | None:
        """Say what to recover for an item's files, unless they are what a killed run left."""
        holding = self._holdings.get(name, {})
        if self._holdings and holding.get("share", "data" if holding else "nothing") == "nothing":
            return None
        folders = {path.partition("/")[0] for path in paths} - {layout.ISO}
        if holding:
            folders = {holding["identity"]["collection"]}
        for collection in sorted(filter(outputs.is_id, folders)):
            had_document = layout.dataset_document(collection, name) in paths
            if outputs.is_id(name) and (
                had_document or layout.item_json(collection, name) in paths
            ):
                page = self._index_page(layout.item_record(name))
                return RecoveryTask(name, collection, had_document, holding, page)
        return None

    def with_summaries(self, tasks: Iterable[RecoveryTask]) -> list[RecoveryTask]:
        """Add what format 1 of the collections' `contents.json` says of each dataset."""
        found = {task.id: task for task in tasks}
        for collection in {task.collection for task in found.values()}:
            contents = self._json(f"{collection}/{layout.CONTENTS}")
            with suppress(*DAMAGE):
                for member in contents["members"]:
                    summary = member["summary"]
                    task = found.get(summary["id"])
                    if task and task.collection == collection:
                        found[task.id] = task._replace(
                            holding=task.holding or dict(member["holding"]),
                            summary=summary,
                            common=dict(contents["common"][summary["common"]]),
                        )
        return list(found.values())

    def is_listed(self, task: RecoveryTask) -> bool:
        """Tell whether a dataset was part of the catalogue, and not just begun."""
        links = self._json(f"{task.collection}/{layout.COLLECTION}").get("links")
        return task.had_document or f"/{task.id}/{task.id}.json" in str(links)

    def catalog_document(self) -> CatalogDocument | None:
        """Recover the root's document. Return None if the folder has no readable root."""
        pages = max(len(self._index_pages), 1)
        for read in (self._catalog_in_contents, self._catalog_in_stac):
            with suppress(*DAMAGE):
                document = replace(read(), index_pages=pages).without_unused_translations()
                documents.check(document)
                return document
        return None

    def _catalog_in_contents(self) -> CatalogDocument:
        return typed(CatalogDocument, self._json(layout.CONTENTS)["catalogue"])

    def _catalog_in_stac(self) -> CatalogDocument:
        root = self._json(layout.ROOT)
        name, title, abstract = (str(root[key]) for key in ("id", "title", "description"))
        links = {each["rel"]: str(each["href"]) for each in root["links"]}
        index = (disk.read(self.root / layout.harvest_page(1)) or b"").decode()
        in_index = re.search(r'<a href="(https?://[^"]*/)iso/[^"/]+\.xml"', index)
        base_url = links.get("self", "").removesuffix(layout.ROOT) or (in_index and in_index[1])
        return CatalogDocument(
            name=name,
            title=None if title == name else title,
            abstract=None if abstract == title else abstract,
            base_url=base_url or None,
            stac_hrefs="absolute" if base_url and links["root"].startswith("http") else "relative",
        )

    def collection_document(self, name: str, catalog: CatalogDocument | None) -> CollectionDocument:
        """Recover a collection's document, as far as its files allow."""
        path = layout.series_record(name)
        record = record_state(disk.read(self.root / path), self._index_page(path))
        with suppress(*DAMAGE):
            grouping = self._json(f"{name}/{layout.CONTENTS}")["grouping"]
            return replace(typed(CollectionDocument, grouping | {"id": name}), record=record)
        about = About(title=name)
        with suppress(*DAMAGE):
            about = self._own_texts(name, catalog)
        is_deliberate = not catalog or name != catalog.name
        return CollectionDocument(id=name, about=about, deliberate=is_deliberate, record=record)

    def _own_texts(self, name: str, catalog: CatalogDocument | None) -> About:
        """Tell a collection's own texts from those that it took from its members."""
        stac = self._json(f"{name}/{layout.COLLECTION}")
        title, abstract = str(stac["title"]), str(stac["description"])
        first = next(each["href"].split("/")[-2] for each in stac["links"] if each["rel"] == "item")
        member = self._json(layout.item_json(name, first)).get("properties", {})
        layer = next((each.layer for each in shipped() if each.id == name), None)
        is_own = abstract not in (title, member.get("description"))
        is_own = is_own and not abstract.startswith("A series of ")
        is_own |= abstract in (layer and layer.abstract, catalog and catalog.abstract)
        record = (disk.read(self.root / layout.series_record(name)) or b"").decode()
        lineage = str(layer.lineage) if layer and layer.lineage else None
        if lineage and html.escape(lineage, quote=False) not in record:
            lineage = None
        return About(title=title, abstract=abstract if is_own else None, lineage=lineage)


def files_of(stac: JsonObject, path: str) -> list[str]:
    """List the files that a release wrote for the STAC item or collection at a path."""
    if "catalog:identifier" not in stac.get("properties", stac):
        return []
    folder = path.rpartition("/")[0]
    names = [layout.own_name(each["href"], folder) for each in stac.get("assets", {}).values()]
    paths = [path, *(f"{folder}/{name}" for name in (*names, layout.PAGE) if name)]
    if "/" in folder:
        return [*paths, layout.item_record(folder.rpartition("/")[2])]
    return [*paths, f"{folder}/{layout.CONTENTS}", layout.series_record(folder)]
