"""Decide which items and collections there are, before any is written."""

from collections import Counter
from dataclasses import dataclass

from catalog.model.about import About
from catalog.model.findings import Finding
from catalog.model.record import Identity
from catalog.output.holdings import Holding, Key
from catalog.pipeline.build import assign_ids, sharing
from catalog.pipeline.build.assign_ids import PlannedItem
from catalog.pipeline.build.cache import ScanSummary
from catalog.pipeline.inventory import Inventory


@dataclass(frozen=True)
class PlannedCollection:
    """A collection's own description, and whether somebody chose its members."""

    about: About  # the title, and an abstract and lineage if they are the collection's own
    deliberate: bool


@dataclass(frozen=True)
class Plan:
    """The items and collections that a build will write."""

    items: list[PlannedItem]
    holdings: dict[Key, Holding]  # with those of which nothing is shared
    identities: dict[Key, Identity]
    kept: dict[Key, Identity]  # built before, unreadable today
    groups: dict[str, PlannedCollection]
    shared: set[str]
    findings: list[Finding]


def plan(
    inventory: Inventory,
    scans: dict[str, ScanSummary],
    held: list[Holding],
    base_url: str | None,
) -> Plan:
    """Put each scanned layer in its collection, and give it its identity."""
    earlier = {each.key: each for each in held}
    items: list[PlannedItem] = []
    groups: dict[str, PlannedCollection] = {}
    spellings: dict[str, str] = {}
    findings = inventory.remarks({p: [e.layer for e in s.layers] for p, s in scans.items()})
    for dataset in inventory.datasets:
        scan = scans[dataset.path]
        shares, remarks = sharing.share_out(inventory, dataset.path, scan, earlier)
        findings += (*scan.findings, *remarks)
        for position, (summary, share) in enumerate(zip(scan.layers, shares, strict=True)):
            name, group = _group(inventory, (dataset.path, summary.layer))
            name = spellings.setdefault(name.casefold(), name)
            groups.setdefault(name, group)
            items.append(PlannedItem(dataset, summary, position, len(shares) == 1, name, share))
    failed = sorted({*inventory.closed, *(f.path for f in findings if f.severity == "error")})
    claimed = {item.key for item in items}
    waiting = {k: each for k, each in earlier.items() if k not in claimed and _among(k[0], failed)}
    for key, each in waiting.items():
        groups.setdefault(each.identity.collection, _group(inventory, key)[1])
    known = {key: each.identity for key, each in earlier.items()}
    assigned, clashes = assign_ids.assign(items, known, {k: known[k] for k in waiting}, base_url)
    holdings = waiting | {
        item.key: Holding(
            source=item.key[0],
            layer=item.key[1],
            identity=assigned[item.key],
            share=item.share.level,
            share_inherited=item.share.inherited,
        )
        for item in items
    }
    items = [item for item in items if item.share.level != "nothing"]
    kept = {key: known[key] for key, each in waiting.items() if each.share != "nothing"}
    texts = Counter(text for c in items for text in {c.summary.title, *c.summary.codes} if text)
    shared = {text for text, count in texts.items() if count > 1}
    shown = {item.key: assigned[item.key] for item in items}
    return Plan(items, holdings, shown, kept, groups, shared, findings + clashes)


def _among(path: str, failed: list[str]) -> bool:
    """Whether it is a file that failed, has the stem of one, or lies within one."""
    stem = path.rpartition(".")[0]
    return any(
        each in ("", ".", path)
        or path.startswith(f"{each}/")
        or each.lower() == f"{stem}.shx".lower()
        for each in failed
    )


def _group(inventory: Inventory, key: Key) -> tuple[str, PlannedCollection]:
    settings, match = inventory.config.settings(*key), inventory.matches.get(key[0])
    if settings.collection:
        name, about = settings.collection, About(title=settings.collection)
    elif match:
        layer, name = match.layer, match.product.id
        abstract, lineage = settings.abstract or layer.abstract, settings.lineage or layer.lineage
        # Text that names a year or tile is no text for the whole series.
        abstract, lineage = (
            text if text and match.fill(text) == text else None for text in (abstract, lineage)
        )
        about = About(title=layer.title, abstract=abstract, lineage=lineage)
    else:
        name = inventory.source.name
        about = About(title=inventory.config.title or name, abstract=inventory.config.abstract)
    about = About(
        title=settings.collection_title or about.title,
        abstract=about.abstract,
        lineage=about.lineage,
    )
    return assign_ids.collection_id(name), PlannedCollection(
        about, bool(settings.collection or match)
    )
