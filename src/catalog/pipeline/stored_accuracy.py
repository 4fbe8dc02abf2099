"""Keep an assessment in a collection's document only while it holds for the collection's data."""

import json
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from catalog.io.text import digest
from catalog.model.accuracy import StoredAccuracy
from catalog.model.findings import Finding
from catalog.pipeline.store import DatasetState, Store


def checksum(store: Store, members: Sequence[DatasetState], items: Collection[str]) -> str | None:
    """Hash the data of some items, and of the collection's other tiles of their layer and period.

    So the hash changes when a tile is replaced, moved, superseded or added. There is none if an
    item has left the collection, is withheld or is superseded.

    The hash is stored in documents: any change to how it is made drops every stored assessment.
    """
    assessed = [each for each in members if each.entry.identity.id in items]
    if len(assessed) < len(items) or not all(map(_is_public, assessed)):
        return None
    if not all(each.summary for each in members):  # One could not be rendered.
        return None
    layers, stamps = set(map(_layer, assessed)), []
    for member in members:
        summary = member.summary
        assert summary
        if summary.deprecated and summary.id in items:
            return None
        if _layer(member) in layers and not summary.deprecated:
            common = store.common[summary.common]
            nodata = [band.nodata for band in common.bands[:1]]
            place = [common.crs.label, *map(float, summary.bounds or ())]
            stamps.append([summary.id, member.entry.content, nodata, place])
    return digest(json.dumps(stamps))


def _is_public(dataset: DatasetState) -> bool:
    return dataset.entry.share == "data" and bool(dataset.entry.content)


def _layer(dataset: DatasetState) -> tuple[str, str]:
    """Name the layer and period of a dataset: by its product, or else by its name's pattern."""
    entry, summary = dataset.entry, dataset.summary
    assert summary
    name = re.sub(r"\d+", "0", entry.layer or entry.source.rpartition("/")[2])
    return summary.product or name, (summary.start or "")[:4]


def drop_outdated(store: Store) -> Iterator[Finding]:
    """Remove the assessments that no longer hold, and name each. Datasets must be rendered.

    After a merge there may be two for one layer and period. The first that holds stays.
    """
    if not any(each.document.accuracy for each in store.collections.values()):
        return
    for name, members in store.members().items():
        state = store.collections[name]
        kept: dict[tuple[str, str], StoredAccuracy] = {}
        for each in state.document.accuracy:
            if each.checksum == checksum(store, members, set(each.items)):
                kept.setdefault(each.key, each)
        for label in {
            each.result.label for each in state.document.accuracy if each.key not in kept
        }:
            message = (
                f"The accuracy of {label} is no longer stated, since its datasets have changed or "
                "are withheld. To assess the layer again, build with --reference."
            )
            yield Finding("metadata.accuracy", "warning", f"{name}/", message)
        accuracy = tuple(kept[key] for key in sorted(kept))
        state.document = replace(state.document, accuracy=accuracy)
