"""Give each dataset an id and identifiers, and keep them from build to build."""

import uuid
from collections import Counter, defaultdict
from collections.abc import Container, Sequence
from functools import lru_cache
from itertools import chain, count
from typing import NamedTuple

from catalog.delivery import partitions
from catalog.delivery.files import Dataset
from catalog.io.text import digest, slug
from catalog.model.document import DatasetKey, Identity
from catalog.model.findings import Finding
from catalog.output import outputs
from catalog.pipeline.building.cache import LayerSummary


class Share(NamedTuple):
    """What the output holds of a layer."""

    level: str  # data, metadata or nothing
    inherited: bool = False  # whether it is `data` only because release 1.0.0 put the data out
    carries_file: bool = False  # whether the data file goes out, which takes all its layers
    is_kept: bool = False  # whether it is withheld only because it was before


class PlannedItem(NamedTuple):
    """A scanned layer that is to become an item."""

    dataset: Dataset
    summary: LayerSummary
    position: int  # among the file's layers
    alone: bool  # as `LayerSummary.alone`
    collection: str
    grouped_by: str
    share: Share
    is_other_format: bool = False  # whether it has `same_as`

    @property
    def key(self) -> DatasetKey:
        """Return its path and layer."""
        return self.dataset.path, self.summary.layer

    @property
    def yields(self) -> bool:
        """Tell whether it takes only the ids that others leave."""
        return self.is_other_format or self.dataset.layer_yields(self.summary.kind)


def collection_id(name: str, held: Container[str] = ()) -> str:
    """Make a collection's id from its name. One that is `held` as 1.0.0 spelled it stays."""
    old, new = _spellings(name)
    return old if old in held else new


@lru_cache(256)
def _spellings(name: str) -> tuple[str, ...]:
    slugs = (slug(name, transliterate=each) for each in (False, True))
    return tuple(f"{e.replace('.', '-')}-data" if outputs.is_reserved(e) else e for e in slugs)


def assign(
    items: Sequence[PlannedItem],
    paired: dict[DatasetKey, Identity],
    kept: Sequence[Identity],
    earlier: Sequence[Identity],
    base_url: str | None,
) -> tuple[dict[DatasetKey, Identity], list[Finding]]:
    """Give each item its identity, the `paired` one where it has one.

    `kept` are the other datasets that stay; what they hold stays theirs.
    """
    ids = _ids(items, paired, kept)
    # A file that moved to another folder has its old id again, and with it its old UUID.
    uuids = {each.id: each.uuid for each in earlier}
    parents = {each.collection: each.parent for each in earlier if each.parent}
    delivered, findings = _delivered(items, paired, kept)
    found = {}
    for item in items:
        name = ids[item.key]
        own = uuids.get(name) or _uuid(
            base_url + name if base_url else repr((item.key, item.summary.checksum))
        )
        if item.collection not in parents:
            parents[item.collection] = _uuid(f"{base_url or own}{item.collection}/")
        found[item.key] = Identity(
            id=name,
            collection=item.collection,
            identifier=delivered.get(item.key, own),
            uuid=own,
            parent=parents[item.collection],
        )
    return found, findings


def _uuid(seed: str) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_URL, seed))


def _names(item: PlannedItem, collections: dict[str, str]) -> list[str]:
    """List the ids that an item could have, best first."""
    dataset = item.dataset
    name = dataset.stem
    if dataset.format == "geoparquet":
        name = partitions.name_of(dataset.path, name)
    stem = slug(name if item.alone else f"{name}-{item.summary.layer}")
    held_elsewhere = collections.get(stem.casefold(), item.collection) != item.collection
    suffix, folder = dataset.path.rpartition(".")[2].lower(), dataset.main.folder
    endings = [suffix, *([slug(folder, 30), f"{slug(folder, 30)}-{suffix}"] if folder else [])]
    return [
        stem,
        *([f"{stem}-{item.collection[:30]}"] if held_elsewhere else []),
        *(f"{stem}-{each}" for each in endings),
        f"{stem.replace('.', '-')}-{digest(item.key)[:10]}",
    ]


def _ids(
    items: Sequence[PlannedItem], earlier: dict[DatasetKey, Identity], kept: Sequence[Identity]
) -> dict[DatasetKey, str]:
    ids = {item.key: earlier[item.key].id for item in items if item.key in earlier}
    collections = {each.id.casefold(): each.collection for each in kept}
    for yields in (False, True):
        taken = {name.casefold() for name in (*ids.values(), *collections)}
        new = (item for item in items if item.key not in ids and item.yields == yields)
        options = {item.key: _names(item, collections) for item in new}
        wanted = Counter(n for names in options.values() for n in set(map(str.casefold, names)))
        for key, names in options.items():
            last = (f"{names[-1]}-{number}" for number in count(2))
            ids[key] = next(
                name
                for name in chain(names, last)
                if wanted[name.casefold()] <= 1
                if name.casefold() not in taken and not outputs.is_reserved(name)
            )
    return ids


def _delivered(
    items: Sequence[PlannedItem], earlier: dict[DatasetKey, Identity], kept: Sequence[Identity]
) -> tuple[dict[DatasetKey, str], list[Finding]]:
    """Choose the usable delivered identifiers. A shared one stays with the dataset that had it."""
    sharers = defaultdict(list)
    for item in items:
        identifier = (item.summary.identifier or "").strip()
        if identifier:
            sharers[identifier].append(item.key)
    holders: dict[str, object] = {each.uuid: key for key, each in earlier.items()}
    holders |= {code: each for each in kept for code in (each.uuid, each.identifier)}
    usable, findings = {}, []
    yielding = {item.key for item in items if item.yields}
    for identifier, keys in sharers.items():
        had = (key for key in keys if key in earlier and earlier[key].identifier == identifier)
        first = [key for key in keys if key not in yielding] or keys
        holder = holders.get(identifier) or next(had, first[0] if len(first) == 1 else None)
        for key in keys:
            if key == holder:
                usable[key] = identifier
            else:
                message = (
                    f'The fileIdentifier "{identifier}" in the record of this dataset is another '
                    "dataset's too, so the dataset was given a new one. Give each delivered "
                    "record a different fileIdentifier."
                )
                findings.append(
                    Finding("metadata.duplicate-identifier", "warning", key[0], message)
                )
    return usable, findings
