"""Keep reference samples out of a catalogue, in the build that uses them and in later ones."""

from collections.abc import Iterator, Mapping

from catalog.model.findings import Finding
from catalog.pipeline.building.cache import ScanSummary
from catalog.pipeline.inventory import Inventory
from catalog.pipeline.store import Store


def leave_out(
    store: Store, inventory: Inventory, scans: Mapping[str, ScanSummary]
) -> tuple[Inventory, list[Finding]]:
    """Drop the reference files that the folder knows, by path or checksum, from a delivery.

    One that an earlier build took for a dataset is withdrawn.
    """
    known = set(store.history.references)
    for collection in store.collections.values():
        known.update(each.reference for each in collection.document.accuracy if each.reference)
    if not (known or any(inventory.matches.values())):
        return inventory, []
    doubtful, warnings = _lookalikes(store, inventory, scans, known)
    if not known:
        return inventory, warnings
    paths = {path for path, scan in scans.items() if any(e.checksum in known for e in scan.layers)}
    store.history.references = known | paths
    kept = inventory.without(known | paths | doubtful)
    paths = {each.path for each in inventory.datasets} - {each.path for each in kept.datasets}
    paths -= doubtful
    message = "This file holds reference samples, so it is left out of the catalogue."
    findings = [Finding("data.reference", "info", path, message) for path in sorted(paths)]
    return kept, [*findings, *warnings, *_withdraw(store, known | paths)]


def _lookalikes(
    store: Store, inventory: Inventory, scans: Mapping[str, ScanSummary], known: set[str]
) -> tuple[set[str], list[Finding]]:
    """Warn of files that may be the samples in another format or edition.

    Also return those to leave out: the new ones, if this catalogue has had samples.
    """
    catalogued = {dataset.entry.source for dataset in store.datasets.values()}
    left_out, findings = set(), []
    for path, scan in scans.items():
        for layer in scan.layers:
            if not layer.is_like_samples or {path, layer.checksum} & known:
                continue
            if inventory.config.settings(path, layer.layer).share:
                continue
            outcome = (
                'If it does, set share = "nothing" for the file, and otherwise share = "data".'
            )
            if known and path not in catalogued:
                left_out.add(path)
                outcome = 'So the file is left out. To publish the file, set share = "data" for it.'
            message = (
                f'{path} has points with a field "reference", and may hold reference samples. '
            )
            findings.append(Finding("data.reference", "warning", path, message + outcome))
    return left_out, findings


def _withdraw(store: Store, known: set[str]) -> Iterator[Finding]:
    for name, dataset in list(store.datasets.items()):
        if dataset.entry.source in known or dataset.entry.checksum in known:
            store.remove(name)
            store.history.withdrawn.add(name)
            message = (
                "This file holds reference samples, and an earlier build catalogued it. The "
                "dataset is now withdrawn. If it is published, `catalog publish --delete` takes "
                "it offline."
            )
            yield Finding("data.reference", "warning", name, message)
