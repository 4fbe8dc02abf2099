"""Decide which datasets and collections a catalogue will have, before any is described."""

from collections.abc import Iterator
from dataclasses import dataclass

from catalog.model.document import CollectionDocument, DatasetKey, Identity
from catalog.model.entry import DatasetEntry
from catalog.model.findings import Finding
from catalog.pipeline.building import assign_ids, doubts
from catalog.pipeline.building.assign_ids import PlannedItem
from catalog.pipeline.building.cache import ScanSummary
from catalog.pipeline.building.copies import Copy, place_copies
from catalog.pipeline.building.grouping import Collections
from catalog.pipeline.building.pairing import pair
from catalog.pipeline.building.sharing import Sharing
from catalog.pipeline.inventory import Inventory
from catalog.pipeline.store import Store


@dataclass(frozen=True)
class Plan:
    """What a build will describe, and what it keeps."""

    items: list[PlannedItem]  # the delivery's layers, without the hidden ones
    identities: dict[DatasetKey, Identity]
    paired: dict[DatasetKey, DatasetEntry]  # the earlier datasets that they replace
    collections: dict[str, CollectionDocument]
    kept: list[DatasetEntry]  # from other deliveries, or unreadable today
    hidden: list[DatasetEntry]
    unreadable: list[DatasetEntry]
    copies: dict[DatasetKey, Copy]  # for the layers of files that have several
    doubts: dict[str, str]  # why a dataset's data may not be meant to go out, by its id
    withheld: dict[str, str]  # the checksums of the data that does not, likewise
    findings: list[Finding]


def make_plan(
    inventory: Inventory, scans: dict[str, ScanSummary], store: Store, adding: bool
) -> Plan:
    """Put each scanned layer in its collection, and give it its identity and share."""
    assert store.catalog
    findings = list(inventory.findings)
    findings += (finding for scan in scans.values() for finding in scan.findings)
    layers = {(path, each.layer): each for path, scan in scans.items() for each in scan.layers}
    entries = [_with_private_checksum(entry, store) for entry in store.entries()]
    paired = pair(inventory, layers, entries, adding)
    taken = {entry.identity.id for entry in paired.values()}
    others = [entry for entry in entries if entry.identity.id not in taken]
    failed = sorted({*inventory.closed, *(f.path for f in findings if f.severity == "error")})
    unread = {(path, name) for path, scan in scans.items() for name in scan.unread}
    missing = [entry for entry in others if entry.key not in layers]
    unreadable = [e for e in missing if e.key in unread or _is_among(e.source, failed)]
    kept = others if adding else unreadable

    collections = Collections(inventory, paired, store, adding)
    known = {entry.key: entry for entry in unreadable} | paired
    withheld = [entry for entry in entries if adding and entry.share != "data"]
    sharing = Sharing(inventory, known, withheld)
    items: list[PlannedItem] = []
    for dataset in inventory.datasets:
        scan = scans[dataset.path]
        shares = sharing.decide(dataset.path, scan)
        for position, (layer, share) in enumerate(zip(scan.layers, shares, strict=True)):
            name, chosen_by = collections.choose(
                (dataset.path, layer.layer), share.level == "nothing"
            )
            is_format = bool(inventory.config.settings(dataset.path, layer.layer).same_as)
            items.append(
                PlannedItem(
                    dataset, layer, position, layer.alone, name, chosen_by, share, is_format
                )
            )
    findings += collections.finish()
    identities, clashes = assign_ids.assign(
        items,
        {key: entry.identity for key, entry in paired.items()},
        [entry.identity for entry in kept],
        [entry.identity for entry in entries],
        store.catalog.base_url,
    )

    findings += sharing.findings
    reasons = dict(sharing.doubts)
    shared = [item.key for item in items if item.share.carries_file]
    keys = [*layers, *inventory.left_out, *(entry.key for entry in kept)]
    for doubt in doubts.find(inventory, shared, keys):
        reasons |= dict.fromkeys(doubt.layers, doubt.reason)
        if doubt.finding:
            findings.append(doubt.finding)
    checksums = {identities[e.key].id: e.summary.content for e in items if e.share.level != "data"}
    kept = _with_new_restrictions(sharing, kept, unreadable, items, paired)
    hidden = [entry for entry in kept if entry.share == "nothing"]
    for item in items:
        if item.share.level == "nothing":
            entry = DatasetEntry(identities[item.key], *item.key, grouped_by=item.grouped_by)
            entry = entry._replace(same_as=inventory.config.settings(*item.key).same_as)
            if item.key in paired and not inventory.config.settings(*item.key).share:
                entry = entry._replace(edited_share=paired[item.key].edited_share)
            hidden.append(entry.hidden())
    items = [item for item in items if item.share.level != "nothing"]
    if adding:
        findings += _replaced(items, paired, inventory)
    return Plan(
        items=items,
        identities=identities,
        paired=paired,
        collections=collections.documents,
        kept=[entry for entry in kept if entry.share != "nothing"],
        hidden=hidden,
        unreadable=unreadable,
        copies=place_copies(items, identities, paired, kept),
        doubts={identities[key].id: reason for key, reason in reasons.items()},
        withheld=checksums,
        findings=findings + clashes,
    )


def _with_private_checksum(entry: DatasetEntry, store: Store) -> DatasetEntry:
    """Give a withheld dataset the checksum of its data, if this folder has seen that."""
    if entry.share == "data":
        return entry
    return entry._replace(content=store.history.withheld.get(entry.identity.id) or None)


def _with_new_restrictions(
    sharing: Sharing,
    kept: list[DatasetEntry],
    unreadable: list[DatasetEntry],
    items: list[PlannedItem],
    paired: dict[DatasetKey, DatasetEntry],
) -> list[DatasetEntry]:
    """Hide the kept datasets whose files may no longer go out."""
    closed = {item.key[0] for item in items if not item.share.carries_file}
    closed &= {path for path, _ in paired}
    closed |= {entry.source for entry in unreadable if sharing.is_stricter_now(entry)}
    config = sharing.inventory.config
    hidden = {e.identity for e in unreadable if config.settings(*e.key).share == "nothing"}
    found = []
    for entry in kept:
        is_hidden = entry.identity in hidden or (entry.source in closed and entry.share == "data")
        found.append(entry.hidden() if is_hidden else entry)
    return found


def _replaced(
    items: list[PlannedItem], paired: dict[DatasetKey, DatasetEntry], inventory: Inventory
) -> Iterator[Finding]:
    own_collection = assign_ids.collection_id(inventory.source.name)
    for item in items:
        earlier = paired.get(item.key)
        if not earlier or earlier.checksum in (None, item.summary.checksum):
            continue
        message = f'This dataset replaces the earlier "{earlier.identity.id}".'
        if item.grouped_by == "delivery" and item.collection != own_collection:
            message += (
                " To keep both, give the new dataset another `collection`, and add both again."
            )
            yield Finding("data.replaced", "warning", item.key[0], message)
        else:
            yield Finding("data.replaced", "info", item.key[0], message)


def _is_among(path: str, failed: list[str]) -> bool:
    """Tell whether a file failed, has the stem of one that did, or lies within one."""
    stem = path.rpartition(".")[0]
    return any(
        each in ("", ".", path)
        or path.startswith(f"{each}/")
        or each.lower() == f"{stem}.shx".lower()
        for each in failed
    )
