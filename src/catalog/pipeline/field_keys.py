"""Say which keys of the attribute dictionary fit nothing, in a build or in an edit."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial

from catalog.config.fields import FieldTexts
from catalog.config.settings import Config
from catalog.describe.field_slips import Reached, find_slips
from catalog.describe.field_texts import labels_of, stated_texts
from catalog.model.document import DatasetDocument, DatasetKey
from catalog.model.facts import Facts
from catalog.model.findings import DataError, Finding
from catalog.output import documents
from catalog.pipeline.building.cache import Cache
from catalog.pipeline.store import Store


def stored_facts(store: Store, name: str) -> Facts | None:
    """Return the facts in a dataset's document, with the names of its classes as labels."""
    path = store.datasets[name].path
    with suppress(DataError):
        document = documents.load(DatasetDocument, store.staging.read(path), path)
        vector = document.facts.vector
        if not vector:
            return document.facts
        fields = (replace(e, labels=tuple(labels_of(document, e).items())) for e in vector.fields)
        return replace(document.facts, vector=replace(vector, fields=tuple(fields)))
    return None


def slips_of_edit(store: Store, stated: dict[str, FieldTexts]) -> list[Finding]:
    """Check the texts that an edit states, by the ids of their datasets."""
    return find_slips(
        Reached(name, texts, partial(stored_facts, store, name)) for name, texts in stated.items()
    )


def slips_of_build(
    store: Store, config: Config, cache: Cache, delivered: list[DatasetKey]
) -> list[Finding]:
    """Check a build's keys against the scans of the delivered layers."""
    rules = (config, *config.rules().values())
    if not (config.field_table or any(map(stated_texts, rules))):
        return []
    load = lru_cache(1)(cache.load)

    def scanned(path: str, name: str | None) -> Facts | None:
        cached = load(path)
        layers = cached[1].layers if cached else ()
        return next((each.facts for each in layers if each.facts.layer == name), None)

    def texts(path: str, layer: str | None) -> FieldTexts:
        return stated_texts(config.settings(path, layer))

    known = set(delivered)
    reached = (Reached(key[0], texts(*key), partial(scanned, *key)) for key in delivered)
    earlier = (
        Reached(name, texts(e.entry.source, e.entry.layer), partial(stored_facts, store, name))
        for name, e in store.datasets.items()
        if (e.entry.source, e.entry.layer) not in known
    )
    findings = find_slips(reached, earlier)
    used = {number for key in delivered for number in config.tabled_fields(*key)}
    return findings + list(unused_rows(config, used))


def unused_rows(config: Config, used: Iterable[int]) -> Iterator[Finding]:
    """Warn of the rows of the table of fields that reached no dataset."""
    rules = config.field_rows.rules()
    for number in sorted(rules.keys() - {0, *used}):
        stated = rules[number].model_dump(include={"id", "match", "pattern", "layer"})
        selectors = ", ".join(f'{key} = "{text}"' for key, text in stated.items() if text)
        message = f"{selectors} fits no dataset. Correct or remove that row."
        yield Finding("metadata.unused", "warning", config.field_table or "", message, number)
