"""Withhold what would give a withheld dataset away: other layers' files, and other formats."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from catalog.io.text import quoted
from catalog.model.document import DatasetDocument
from catalog.model.entry import DatasetEntry
from catalog.model.findings import Finding, Severity
from catalog.model.vocabulary import SHARES
from catalog.output import documents
from catalog.pipeline import formats
from catalog.pipeline.store import DatasetState, Store


def withhold_whole_files(store: Store, layers: Iterable[DatasetEntry]) -> list[Finding]:
    """Take the data file from each dataset that is another layer of the same file as these.

    Give the entries as they were before they were withheld or removed: their checksums tell their
    files from those of the same name in other deliveries.
    """
    files = {(entry.source, entry.checksum) for entry in layers if entry.layer}
    exposed = defaultdict(list)
    for dataset in list(store.datasets.values()) if files else ():
        source, checksum = dataset.entry.source, dataset.entry.checksum
        if checksum and (source, checksum) in files:
            _take_files(store, dataset)
            store.history.unnamed.add(dataset.entry.identity.id)
            exposed[source].append(dataset.entry.layer or "")
    return [whole_file_withheld(path, names) for path, names in exposed.items()]


def withhold_other_formats(store: Store) -> list[Finding]:
    """Give all formats of a dataset the strictest share that any of them has."""
    main_of = formats.find(store.entries()).main_of
    groups: dict[DatasetEntry, list[DatasetEntry]] = {}
    for entry in store.entries():
        main = main_of.get(entry.identity.id)
        if main:
            groups.setdefault(main, [main]).append(entry)
    findings, withheld = [], []
    for group in groups.values():
        strictest = max(group, key=lambda entry: SHARES.index(entry.share))
        for entry in group:
            if entry.share == strictest.share:
                continue
            _withhold(store, store.datasets[entry.identity.id], strictest.share)
            withheld.append(entry)
            message = (
                f'"{strictest.source}" is the same dataset, and its share is "{strictest.share}". '
                f'So "{entry.source}" gets that share too. To release the data, set `share` for '
                "both files."
            )
            severity: Severity = "info" if strictest == group[0] else "warning"
            findings.append(Finding("data.withheld", severity, entry.source, message))
    return findings + withhold_whole_files(store, withheld)


def _withhold(store: Store, dataset: DatasetState, share: str) -> None:
    # These load the geospatial libraries, which an unchanged build does without.
    from catalog.describe.disclosure import withhold
    from catalog.writers.iso.cleaning import clean

    document = documents.load(DatasetDocument, store.staging.read(dataset.path), dataset.path)
    store.staging.discard_folder(dataset.path.rpartition("/")[0])
    if share == "nothing":
        store.hide(dataset.entry)
        return
    document, _ = clean(withhold(document))
    file = store.staging.write(dataset.path, documents.dump(document))
    state = store.put(DatasetEntry.of(document), {dataset.path: file})
    if dataset.described:  # Without a key, the next build decides its share anew.
        state.described = dataset.described._replace(key="")


def drop_replaced_copies(store: Store) -> list[Finding]:
    """Take the download from each layer whose shared file now holds another edition."""
    entries = [dataset.entry for dataset in store.datasets.values() if dataset.entry.data_path]
    owned = {entry.data_path: entry.checksum for entry in entries if not entry.borrows_data}
    findings = []
    for entry in entries:
        if owned.get(entry.data_path, entry.checksum) != entry.checksum:
            _take_files(store, store.datasets[entry.identity.id])
            message = (
                "This dataset has no download, because another edition of its file won. Add its "
                "delivery again."
            )
            findings.append(Finding("data.replaced", "warning", entry.identity.id, message))
    return findings


def _take_files(store: Store, dataset: DatasetState) -> None:
    document = documents.load(DatasetDocument, store.staging.read(dataset.path), dataset.path)
    document = replace(document, files=(), kept_files=(), unrecovered=())
    entry = store.staging.write(dataset.path, documents.dump(document))
    store.put(DatasetEntry.of(document), {dataset.path: entry})


def whole_file_withheld(path: str, layers: list[str]) -> Finding:
    """Warn that these layers have no download, since another layer of their file is withheld."""
    message = (
        "This file holds a layer that is withheld or withdrawn, so the whole file is withheld, "
        f"and its other layers have no download ({quoted(layers)}). Put those layers in a file of "
        "their own."
    )
    return Finding("data.withheld", "warning", path, message)
