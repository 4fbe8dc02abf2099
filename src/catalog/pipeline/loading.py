"""Open an output folder as a `Store`: from the index, from the documents, or by migrating it."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from catalog.io import disk
from catalog.migration.folder import LegacyFolder, Recovered, RecoveryTask
from catalog.model.document import CatalogDocument, CollectionDocument, DatasetDocument
from catalog.model.entry import DatasetEntry
from catalog.model.findings import CatalogError, DataError, UsageError
from catalog.output import contents, documents, folder, layout, state
from catalog.output.history import History
from catalog.output.staging import Staging
from catalog.output.state import ELSEWHERE, UNKNOWN, FileEntry, Manifest
from catalog.parallel.deferred import Deferred
from catalog.parallel.failure import Failure
from catalog.parallel.pool import WorkerPool
from catalog.pipeline.store import CollectionState, DatasetState, Files, Index, Store


@contextmanager
def opened(out: Path, workers: WorkerPool) -> Iterator[Store]:
    """Lock and load the output folder that the user named. It must hold a catalogue."""
    if not folder.holds_catalog(out):
        raise UsageError(f"{out} is not an output folder. Give one that was built or pulled.")
    # The workers are entered here too, so that they stop before the folder is unlocked.
    with folder.open_for_writing(out), workers:
        store = load(out, workers)
        if not store.catalog:
            raise CatalogError(f"The root of {out} is damaged. Pull or build the catalogue again.")
        yield store


def load(root: Path, workers: WorkerPool, pulling: bool = False) -> Store:
    """Load a folder that is locked. Datasets without a readable document are recovered."""
    store, index, legacy = Store(Staging(root)), Index.read(root), LegacyFolder(root, pulling)
    saved = Manifest.read(root)
    manifest = saved or Manifest(_files_without_manifest(root))
    store.failed, store.common = manifest.failed, index.common
    store.has_changed = not index.manifest
    store.history = History.read(root)
    if legacy.exists:
        unlisted = legacy.files(has_manifest=bool(saved))
        manifest.files = dict.fromkeys(unlisted, FileEntry(0, UNKNOWN, "")) | manifest.files
        store.history.hidden += legacy.hidden()
        store.paths_in_place += legacy.state_files()
    store.paths_in_place += (p for p, entry in manifest.files.items() if entry.time != ELSEWHERE)

    of_items: dict[str, Files] = defaultdict(dict)
    of_collections: dict[str, Files] = defaultdict(dict)
    for path, entry in manifest.files.items():
        item = layout.item_of(path)
        collection = None if item else layout.collection_of(path)
        if item:
            of_items[item][path] = entry
        elif collection:
            of_collections[collection][path] = entry
        else:
            store.root_files[path] = entry

    path = layout.CATALOG_DOCUMENT
    try:
        store.catalog = documents.load(CatalogDocument, disk.read(root / path), path)
    except DataError:
        store.catalog = legacy.catalog_document()
    if state.are_intact(root, store.root_files):
        store.root_rendered = index.root
    _load_datasets(store, index, of_items, legacy, workers)
    for name in store.members():
        files, path = of_collections[name], layout.collection_document(name)
        known = index.collections.get(name)
        if known and state.are_intact(root, files):
            store.collections[name] = CollectionState(
                known.document, files, known.rendered, known.summary
            )
            continue
        try:
            document = documents.load(CollectionDocument, disk.read(root / path), path)
        except DataError:
            document = legacy.collection_document(name, store.catalog)
        store.collections[name] = CollectionState(document, files)
    return store


def _files_without_manifest(root: Path) -> Files:
    """Find our files by the documents, and by the lists in `contents.json`."""
    found = {}
    for listing in (root / layout.CONTENTS, *root.glob(f"[!.]*/{layout.CONTENTS}")):
        for path, sha256 in contents.load(disk.read(listing), listing).items():
            found[path] = FileEntry(0, UNKNOWN, sha256)
    for file in root.glob(f"[!.]*/*/*{layout.DOCUMENT_SUFFIX}"):
        found.setdefault(file.relative_to(root).as_posix(), FileEntry(0, UNKNOWN, ""))
    return found


def _load_datasets(
    store: Store,
    index: Index,
    of_items: dict[str, Files],
    legacy: LegacyFolder,
    workers: WorkerPool,
) -> None:
    unread: dict[str, RecoveryTask] = {}  # by the path of the document
    for name, files in of_items.items():
        known = index.datasets.get(name)
        if known and state.are_intact(store.root, files):
            known.files = files
            store.datasets[name] = known
            continue
        task = legacy.task(name, files)
        if task:
            unread[layout.dataset_document(task.collection, name)] = task

    present = [path for path in unread if (store.root / path).exists()]
    for path, entry in workers.map("Reading", partial(_read_entry, store.root), present):
        if not isinstance(entry, Failure):
            store.put(entry, of_items[unread.pop(path).id])
    recover = Deferred[Recovered]("catalog.migration.dataset:recover", store.staging, store.catalog)
    for task, result in workers.map("Migrating", recover, legacy.with_summaries(unread.values())):
        if not isinstance(result, Failure):
            store.put(result.entry, of_items[task.id])
            store.findings += result.findings
        elif legacy.is_listed(task):
            # It stays known, so that it can be removed or delivered again. Rendering it fails.
            known = index.datasets.get(task.id)
            entry = known.entry if known else task.placeholder()
            store.datasets[task.id] = DatasetState(entry, of_items[task.id])
            store.unrecovered[task.id] = result.message


def _read_entry(root: Path, path: str) -> DatasetEntry:
    return DatasetEntry.of(documents.load(DatasetDocument, disk.read(root / path), path))
