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
    if not known:
        return inventory, []
    paths = {path for path, scan in scans.items() if any(e.checksum in known for e in scan.layers)}
    store.history.references = known | paths
    kept = inventory.without(known | paths)
    paths = {each.path for each in inventory.datasets} - {each.path for each in kept.datasets}
    message = "It holds reference samples, so it is left out of the catalogue."
    findings = [Finding("data.reference", "info", path, message) for path in sorted(paths)]
    return kept, [*findings, *_withdraw(store, known | paths)]


def _withdraw(store: Store, known: set[str]) -> Iterator[Finding]:
    for name, dataset in list(store.datasets.items()):
        if dataset.entry.source in known or dataset.entry.checksum in known:
            store.remove(name)
            store.history.withdrawn.add(name)
            message = (
                "It holds reference samples, and an earlier build catalogued it. It is withdrawn. "
                "If it is published, `catalog publish --delete` takes it offline."
            )
            yield Finding("data.reference", "warning", name, message)
