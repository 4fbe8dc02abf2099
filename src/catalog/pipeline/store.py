"""An output folder's documents and files, while a command changes them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from catalog.io import disk, packed_json
from catalog.model.document import CatalogDocument, CollectionDocument
from catalog.model.entry import DatasetEntry
from catalog.model.findings import Finding
from catalog.model.series import CollectionSummary, CommonProperties, ItemSummary
from catalog.output import layout, transaction
from catalog.output.history import HISTORY, History
from catalog.output.staging import Staging
from catalog.output.state import ELSEWHERE, FileEntry, Manifest

_INDEX = f"{layout.CACHE}/index"
Files = dict[str, FileEntry]


class Step(NamedTuple):
    """A step that has run. While its key stays the same, it need not run again."""

    key: str
    findings: tuple[Finding, ...]


@dataclass(slots=True)
class DatasetState:
    """A dataset of the catalogue. Whoever changes its document makes a new state for it."""

    entry: DatasetEntry
    files: Files = field(default_factory=dict)
    described: Step | None = None
    rendered: Step | None = None
    summary: ItemSummary | None = None

    @property
    def path(self) -> str:
        """Return the path of its document."""
        return layout.dataset_document(self.entry.identity.collection, self.entry.identity.id)


@dataclass
class CollectionState:
    """A collection of the catalogue."""

    document: CollectionDocument
    files: Files = field(default_factory=dict)
    rendered: Step | None = None
    summary: CollectionSummary | None = None


@dataclass
class Index:
    """The states of the last command, so that the next need not read or render every document.

    It is only a cache, and is believed only together with the manifest that it was saved with.
    """

    manifest: str = ""  # its checksum
    datasets: dict[str, DatasetState] = field(default_factory=dict)
    collections: dict[str, CollectionState] = field(default_factory=dict)
    common: dict[str, CommonProperties] = field(default_factory=dict)
    root: Step | None = None

    @classmethod
    def read(cls, root: Path) -> "Index":
        """Read a folder's index. One that is missing, damaged or outdated counts as empty."""
        index, *parts = packed_json.read(root / _INDEX, cls) or [cls()]
        with suppress(OSError):
            if index.manifest == disk.sha256(root / layout.MANIFEST):
                for part in parts:
                    index.datasets |= part.datasets
                return index
        return cls()

    def parts(self) -> Iterator["Index"]:
        """Split it into parts that are light to parse, without the files."""
        collections = {name: replace(each, files={}) for name, each in self.collections.items()}
        yield replace(self, datasets={}, collections=collections)
        for part in packed_json.in_parts(self.datasets):
            yield Index(datasets={name: replace(each, files={}) for name, each in part.items()})


@dataclass
class Store:
    """The documents of a catalogue, with what was rendered from them.

    Commands stage the documents of datasets, and change the others here. Nothing is in place
    until `commit`.
    """

    staging: Staging
    catalog: CatalogDocument | None = None
    collections: dict[str, CollectionState] = field(default_factory=dict)
    datasets: dict[str, DatasetState] = field(default_factory=dict)  # by id
    common: dict[str, CommonProperties] = field(default_factory=dict)
    root_files: Files = field(default_factory=dict)
    root_rendered: Step | None = None
    history: History = field(default_factory=History)
    failed: list[str] = field(default_factory=list)  # what the last build could not read
    findings: list[Finding] = field(default_factory=list)  # about the folder as it was found
    unrecovered: dict[str, str] = field(default_factory=dict)  # why a dataset has no document
    paths_in_place: list[str] = field(default_factory=list)  # ours, and so ours to delete
    unlisted: list[str] = field(default_factory=list)  # the records that go to no portal
    has_changed: bool = False  # whether the index and manifest must be saved

    @property
    def root(self) -> Path:
        """Return the output folder."""
        return self.staging.root

    def entries(self) -> list[DatasetEntry]:
        """List every dataset that the folder knows, the hidden ones included."""
        return [*(each.entry for each in self.datasets.values()), *self.history.hidden]

    def members(self) -> dict[str, list[DatasetState]]:
        """Group the datasets by their collections, both in the order of their ids."""
        found = defaultdict(list)
        for name in sorted(self.datasets):
            found[self.datasets[name].entry.identity.collection].append(self.datasets[name])
        return dict(sorted(found.items()))

    def put(self, entry: DatasetEntry, files: Mapping[str, FileEntry]) -> DatasetState:
        """Take in a dataset whose document was staged, with the files that came with it."""
        self._note_withheld(entry)
        earlier = self.datasets.get(entry.identity.id)
        known = earlier.files if earlier else {}
        self.datasets[entry.identity.id] = DatasetState(entry, {**known, **files})
        self.has_changed = True
        return self.datasets[entry.identity.id]

    def remove(self, name: str) -> None:
        """Take a dataset out of the catalogue."""
        del self.datasets[name]
        self.has_changed = True

    def hide(self, entry: DatasetEntry) -> None:
        """Take a dataset out of the catalogue, and remember that its share is "nothing"."""
        if entry.identity.id in self.datasets:
            self._note_withheld(entry.hidden())
            self.remove(entry.identity.id)
        self.history.hidden.append(entry.hidden())

    def has_a_copy(self, name: str) -> bool:
        """Tell whether a dataset's data is known to lie outside the output and its publications."""
        dataset, delivery = self.datasets[name], self.history.deliveries.get(name)
        if delivery and Path(delivery, dataset.entry.source).exists():
            return True
        file = self.data_file(name)
        return bool(file and file.stat().st_nlink > 1)

    def data_file(self, name: str) -> Path | None:
        """Return a dataset's data file, if it lies in this folder."""
        dataset = self.datasets[name]
        paths = [p for p, entry in dataset.files.items() if entry.sha256 == dataset.entry.checksum]
        for path in filter(None, [dataset.entry.data_path, *paths]):
            if (self.root / path).is_file():
                return self.root / path
        return None

    def _note_withheld(self, entry: DatasetEntry) -> None:
        """Keep the checksum of data that is about to be withheld, to know it again."""
        earlier = self.datasets.get(entry.identity.id)
        if entry.share != "data" and earlier and earlier.entry.content:
            self.history.withheld[entry.identity.id] = earlier.entry.content

    def commit(self) -> None:
        """Put everything in place in one step. All must have been rendered."""
        self.history.update(self._public_entries())
        notes = self.history.encode()
        self.has_changed |= notes != self.staging.read(HISTORY)
        self.staging.write(HISTORY, notes)
        manifest = self._manifest()
        if self.has_changed:
            checksum = self.staging.write(layout.MANIFEST, manifest.encode()).sha256
            index = Index(
                checksum, self.datasets, self.collections, self.common, self.root_rendered
            )
            self.staging.write(_INDEX, packed_json.encode(index.parts()))
        wanted = manifest.files
        unwanted = [
            p for p in self.paths_in_place if p not in wanted or wanted[p].time == ELSEWHERE
        ]
        transaction.commit(self.staging, wanted, unwanted)

    def _public_entries(self) -> dict[str, DatasetEntry]:
        return {name: dataset.entry for name, dataset in self.datasets.items()}

    def _manifest(self) -> Manifest:
        assert self.catalog
        manifest = Manifest(dict(self.root_files), self.catalog.base_url, self.failed)
        manifest.withheld = [entry.identity.id for entry in self.history.hidden]
        manifest.withdrawn = sorted(self.history.withdrawn)
        manifest.unnamed = sorted(self.history.unnamed)
        manifest.once_withheld = self.history.once_withheld(self._public_entries())
        manifest.unlisted = self.unlisted
        manifest.doubts = self.history.doubts
        for collection in self.collections.values():
            manifest.files |= collection.files
        borrowed: Files = {}
        for name, dataset in sorted(self.datasets.items()):
            assert dataset.summary
            manifest.files |= dataset.files
            entry = dataset.entry
            if entry.data_path and entry.checksum and entry.borrows_data:
                borrowed[entry.data_path] = FileEntry(entry.data_size, ELSEWHERE, entry.checksum)
            about = self.common[dataset.summary.common].about
            if not dataset.summary.downloads:
                manifest.withheld.append(name)
                continue
            if about.restricted:
                manifest.restricted.append(name)
            if about.unclear:
                manifest.unclear.append(name)
            if dataset.summary.downloads[0].href.startswith(("../../", "file:")):
                manifest.refers_to_disk = True
        # A file stays for as long as any layer needs it, even if the one that brought it has gone.
        for path in borrowed.keys() - manifest.files.keys():
            size, _, sha256 = manifest.files[path] = borrowed[path]
            if disk.has_checksum(self.root / path, size, sha256):
                manifest.files[path] = FileEntry.of(self.root / path, sha256)
        return manifest
