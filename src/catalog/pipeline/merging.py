"""Merge a pulled catalogue into an output folder, three ways and document by document."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from catalog.describe.merge import Conflict, merge_catalog, merge_collection
from catalog.io.text import quoted
from catalog.model.document import CatalogDocument, CollectionDocument, DatasetDocument
from catalog.model.entry import DatasetEntry
from catalog.model.findings import CatalogError, DataError, Finding
from catalog.output import documents, layout
from catalog.output.documents import D
from catalog.parallel.deferred import Deferred
from catalog.parallel.failure import Failure
from catalog.parallel.pool import WorkerPool
from catalog.pipeline.store import CollectionState, DatasetState, Store
from catalog.pipeline.withholding import drop_replaced_copies, withhold_whole_files
from catalog.publishing.base import Base
from catalog.publishing.download import stored_names

_PERHAPS_WITHDRAWN = (
    "An unfinished publication of this folder had sent the dataset, and somebody may have "
    "withdrawn it."
)


class MergeTask(NamedTuple):
    """The three editions of a dataset's document, where both sides have changed it."""

    id: str
    base: bytes | None
    ours: bytes
    theirs: bytes


class Merged(NamedTuple):
    """A merged document."""

    document: DatasetDocument
    has_our_files: bool
    conflicts: list[Conflict]


class Merge:
    """Makes the folder's store hold what is published, and what was changed only in the folder.

    Args:
        published: The checksum of each file at the destination, by its path.
        seen: The same, as this folder last knew them there. They stand in for the base of a folder
            that an earlier release wrote.
        unfinished: The checksums that this folder's unfinished publication may have left there.
    """

    def __init__(
        self,
        ours: Store,
        theirs: Store,
        base: Base,
        published: dict[str, str],
        seen: dict[str, str],
        unfinished: dict[str, set[str]],
    ) -> None:
        self.ours, self.theirs, self.base = ours, theirs, base
        self.published, self.seen, self.unfinished = published, seen, unfinished
        self.new_base: dict[str, str] = {}
        self.findings: list[Finding] = []
        self.kept = 0  # the datasets with changes that are not yet published
        self._base_of = {layout.item_of(path): sha256 for path, sha256 in base.checksums.items()}

    def run(self, workers: WorkerPool) -> None:
        """Merge the datasets, the collections and the root."""
        ours = {name.casefold(): dataset for name, dataset in self.ours.datasets.items()}
        hidden = {entry.identity.id.casefold(): entry for entry in self.ours.history.hidden}
        with_data = [
            entry for entry in (*self.ours.entries(), *self.theirs.entries()) if entry.checksum
        ]
        tasks: list[MergeTask] = []
        for name, theirs in self.theirs.datasets.items():
            data = self._add_to_base(theirs.path, self.theirs.staging.read(theirs.path) or b"")
            own = ours.pop(name.casefold(), None)
            if own:
                tasks += self._compare(own, theirs, data)
            elif not self._stays_withdrawn(theirs, data, hidden.get(name.casefold())):
                self._take(theirs, data)
        for own in ours.values():
            self._keep_unless_withdrawn(own)

        merge = Deferred[Merged](f"{__package__}.merge_dataset:merge_dataset")
        for task, result in workers.map("Merging", merge, tasks):
            if isinstance(result, Failure):
                raise CatalogError(f"{task.id} could not be merged. {result.message}")
            self._put_merged(task.id, result)
        self._merge_collections_and_root()
        self.findings += withhold_whole_files(self.ours, filter(self._is_closed, with_data))
        self.findings += drop_replaced_copies(self.ours)

    def _is_closed(self, entry: DatasetEntry) -> bool:
        """Tell whether a dataset of either side is withheld or withdrawn after the merge."""
        dataset = self.ours.datasets.get(entry.identity.id)
        return not dataset or dataset.entry.share != "data"

    def _add_to_base(self, path: str, data: bytes) -> bytes:
        self.new_base[path] = hashlib.sha256(data).hexdigest()
        self.base.keep(data, self.new_base[path])
        return data

    def _is_unchanged(self, dataset: DatasetState, sha256: str, item_sha256: str | None) -> bool:
        """Tell whether an edition is the one that this folder last knew at the destination."""
        identity = dataset.entry.identity
        if self.base.exists:
            return sha256 == self._base_of.get(identity.id)
        if sha256 == self.seen.get(dataset.path):
            return True
        seen = self.seen.get(layout.item_json(identity.collection, identity.id))
        return bool(seen) and seen == item_sha256

    def _is_ours_unchanged(self, own: DatasetState, data: bytes) -> bool:
        identity = own.entry.identity
        item = own.files.get(layout.item_json(identity.collection, identity.id))
        return self._is_unchanged(own, hashlib.sha256(data).hexdigest(), item and item.sha256)

    def _is_theirs_unchanged(self, theirs: DatasetState) -> bool:
        identity = theirs.entry.identity
        if self._was_sent_by_us(theirs.path):
            return True
        item = self.published.get(layout.item_json(identity.collection, identity.id))
        return self._is_unchanged(theirs, self.new_base[theirs.path], item)

    def _was_sent_by_us(self, path: str) -> bool:
        """Tell whether their edition of a document came from our own unfinished publication."""
        return self.new_base[path] in self.unfinished.get(path, ())

    def _was_there(self, entry: DatasetEntry) -> bool:
        if self.base.exists:
            return entry.identity.id in self._base_of
        return layout.item_json(entry.identity.collection, entry.identity.id) in self.seen

    def _compare(self, own: DatasetState, theirs: DatasetState, data: bytes) -> Iterator[MergeTask]:
        """Settle a dataset that both sides have, or yield the task of merging it."""
        name, own_data = own.entry.identity.id, self.ours.staging.read(own.path)
        if own_data == data and own.rendered:
            return
        if own_data is None or own_data == data:
            self._take(theirs, data, replacing=name)
        elif self._was_sent_by_us(theirs.path):
            self.kept += 1
        elif self._is_ours_unchanged(own, own_data):
            self._take(theirs, data, replacing=name)
        elif self._is_theirs_unchanged(theirs):
            self.kept += 1
        else:
            yield MergeTask(name, self.base.read(self._base_of.get(name, "")), own_data, data)

    def _stays_withdrawn(
        self, theirs: DatasetState, data: bytes, hidden: DatasetEntry | None
    ) -> bool:
        """Tell whether a published dataset was removed or hidden here, which wins."""
        name = theirs.entry.identity.id
        if hidden and hidden.key != theirs.entry.key and not self._was_there(hidden):
            identity = replace(
                hidden.identity, id=f"{hidden.identity.id}-{hidden.identity.uuid[:8]}"
            )
            self.ours.history.hidden[self.ours.history.hidden.index(hidden)] = hidden._replace(
                identity=identity
            )
            return False  # Another dataset has taken its id.
        was_ours = self._was_there(theirs.entry) or theirs.path in self.unfinished
        if not hidden and not (name in self.ours.history.withdrawn and was_ours):
            return False
        if not self._is_theirs_unchanged(theirs):
            self._report(
                name,
                "This dataset was withdrawn here and changed or added there, in the published "
                "catalogue. The dataset stays withdrawn.",
            )
        return True

    def _keep_unless_withdrawn(self, own: DatasetState) -> None:
        """Settle a dataset that the destination does not list."""
        name = own.entry.identity.id
        if not self._was_there(own.entry):
            self.kept += 1
            if own.path in self.unfinished and self._has_published_since():
                self.ours.history.doubts[name] = _PERHAPS_WITHDRAWN
            return
        if self._is_ours_unchanged(own, self.ours.staging.read(own.path) or b""):
            self.findings.append(self._dropped(name))
        else:
            message = (
                "This dataset was withdrawn from the published catalogue, so it is gone here too, "
                "with what you changed in it."
            )
            self._report(name, message)
        self.ours.remove(name)
        self.ours.history.unnamed.add(name)  # Whoever unlisted it may not have meant to.

    def _dropped(self, name: str) -> Finding:
        if self.ours.data_file(name) and not self.ours.has_a_copy(name):
            message = (
                "The dataset was withdrawn or unlisted in the published catalogue, so its data "
                "is deleted here too. If that was not meant, look for the data at the "
                "destination, and add it again."
            )
            return Finding("data.dropped", "warning", name, message)
        return Finding(
            "data.dropped", "info", name, "The dataset was withdrawn from the published catalogue."
        )

    def _has_published_since(self) -> bool:
        """Tell whether anybody else has published since our unfinished publication."""
        return self.published.get(layout.CONTENTS) not in self.unfinished.get(layout.CONTENTS, ())

    def _take(self, theirs: DatasetState, data: bytes, replacing: str | None = None) -> None:
        if replacing and replacing != theirs.entry.identity.id:
            self.ours.remove(replacing)
        self._copy_stored_files(theirs.path, documents.load(DatasetDocument, data, theirs.path))
        entry = self.ours.staging.write(theirs.path, data)
        dataset = self.ours.put(theirs.entry, {theirs.path: entry})
        for path in list(dataset.files):  # Data that was deleted here now lies only there.
            if not os.path.lexists(self.ours.staging.locate(path)):
                del dataset.files[path]

    def _copy_stored_files(self, path: str, document: DatasetDocument) -> None:
        for name in stored_names(document):
            file = f"{path.rpartition('/')[0]}/{name}"
            self.ours.staging.write(file, self.theirs.staging.read(file) or b"")

    def _put_merged(self, name: str, merged: Merged) -> None:
        identity = merged.document.identity
        path = layout.dataset_document(identity.collection, identity.id)
        if name != identity.id:
            self.ours.remove(name)
        if not merged.has_our_files:
            self._copy_stored_files(path, merged.document)
        data = documents.dump(merged.document)
        self.kept += hashlib.sha256(data).hexdigest() != self.new_base.get(path)
        self.ours.put(DatasetEntry.of(merged.document), {path: self.ours.staging.write(path, data)})
        self._report_conflicts(name, merged.conflicts)

    def _merge_collections_and_root(self) -> None:
        for name, theirs in self.theirs.collections.items():
            path, document = layout.collection_document(name), theirs.document
            base = self._base_document(CollectionDocument, path, document)
            own = self.ours.collections.setdefault(name, CollectionState(document))
            own.document, conflicts = merge_collection(base, own.document, document)
            self._report_conflicts(f"{name}/", conflicts)
        assert self.theirs.catalog
        path, catalog = layout.CATALOG_DOCUMENT, self.theirs.catalog
        base_catalog = self._base_document(CatalogDocument, path, catalog)
        self.ours.catalog, conflicts = merge_catalog(
            base_catalog, self.ours.catalog or catalog, catalog
        )
        self._report_conflicts(layout.ROOT, conflicts)

    def _base_document(self, kind: type[D], path: str, theirs: D) -> D | None:
        """Return the base of a collection or of the root, and keep their edition as the next."""
        self._add_to_base(path, documents.dump(theirs))
        if self._was_sent_by_us(path):
            return theirs
        with suppress(DataError):
            return documents.load(kind, self.base.read(self.base.checksums.get(path, "")), path)
        return None

    def _report_conflicts(self, name: str, conflicts: list[Conflict]) -> None:
        for key, dropped, is_ours in conflicts:
            side = "Yours" if is_ours else "Theirs"
            message = (
                f"The {key} of this entry was changed both here and in the published catalogue."
            )
            self._report(name, f"{message} {side} was dropped: {quoted([dropped])}.")

    def _report(self, name: str, message: str) -> None:
        self.findings.append(Finding("data.replaced", "warning", name, message))
