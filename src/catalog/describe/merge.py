"""Merge the keys of two editions of a document, given the edition that both came from."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from catalog.config.settings import COLLECTION_OPTIONS
from catalog.describe.key_values import (
    KEYS,
    is_same,
    texts_in,
    value_of,
    with_key,
    without_unused_translations,
)
from catalog.model.about import About
from catalog.model.accuracy import StoredAccuracy
from catalog.model.document import CatalogDocument, CollectionDocument
from catalog.model.site import SITE_KEYS

SITE_FIELDS = tuple(f"site_{key}" for key in SITE_KEYS)
CATALOG_FIELDS = (
    "title", "abstract", "language", "publisher", "base_url", "stac_hrefs", *SITE_FIELDS,
)  # fmt: skip


class Conflict(NamedTuple):
    """A key that both sides changed, with the value that was dropped."""

    key: str
    dropped: str
    is_ours: bool = True


def our_keys(
    base: About | None, ours: About, theirs: About, keys: Iterable[str], edited: Iterable[str] = ()
) -> tuple[list[str], list[Conflict]]:
    """Return the keys in which our change stays, and those in which theirs replaces it.

    Without a base, only the `edited` keys are known to be our changes.
    """
    won, conflicts = [], []
    for key in keys:
        if is_same(ours, theirs, key) or (base and is_same(base, ours, key)):
            continue
        if (base and is_same(base, theirs, key)) or (not base and key in edited):
            won.append(key)
        else:
            conflicts.append(Conflict(key, as_text(ours, key)))
    return won, conflicts


def as_text(about: About, key: str) -> str:
    """Spell out a key's value, with its translations, for a message."""
    value = value_of(about, key)
    texts = list(dict.fromkeys(texts_in(value)))
    texts += [other for text in texts for other in about.translations.get(text, {}).values()]
    return "; ".join(texts) or str(value or "")


def collections_agree(one: CollectionDocument, other: CollectionDocument, key: str) -> bool:
    """Tell whether two editions of a collection's document have the same value for a key."""
    if key in COLLECTION_OPTIONS:
        return bool(getattr(one, key) == getattr(other, key))
    return is_same(one.about, other.about, key)


def merge_collection(
    base: CollectionDocument | None, ours: CollectionDocument, theirs: CollectionDocument
) -> tuple[CollectionDocument, list[Conflict]]:
    """Merge a collection's own keys and assessments."""
    only_ours = set(ours.edited) - set(theirs.edited)
    won, conflicts = our_keys(
        base.about if base else None, ours.about, theirs.about, KEYS, only_ours
    )
    about = theirs.about
    for key in won:
        about = with_key(about, key, ours.about)
    merged = replace(theirs, about=without_unused_translations(about))
    for key in COLLECTION_OPTIONS:
        if collections_agree(ours, theirs, key) or (base and collections_agree(base, ours, key)):
            continue
        if collections_agree(base, theirs, key) if base else key in only_ours:
            merged = replace(merged, **{key: getattr(ours, key)})
            won.append(key)
        else:
            conflicts.append(Conflict(key, str(getattr(ours, key)).lower()))
    keys = (*KEYS, *COLLECTION_OPTIONS)
    edited = tuple(key for key in keys if key in (ours if key in won else theirs).edited)
    merged = replace(merged, edited=edited)
    if base and base.deliberate == theirs.deliberate:
        merged = replace(merged, deliberate=ours.deliberate)
    if base and base.record == theirs.record:
        merged = replace(merged, record=ours.record)
    conflicts = [each for each in conflicts if base or each.key in ours.edited]
    accuracy, lost = _merge_accuracy(base.accuracy if base else (), ours.accuracy, theirs.accuracy)
    return replace(merged, accuracy=accuracy), conflicts + lost


def _merge_accuracy(
    base: Sequence[StoredAccuracy], ours: Sequence[StoredAccuracy], theirs: Sequence[StoredAccuracy]
) -> tuple[tuple[StoredAccuracy, ...], list[Conflict]]:
    """List both sides' assessments: their new ones, then ours, then those of the base.

    Of each layer and period, the renderer keeps the first that holds for the merged datasets.
    """
    their_new = [each for each in theirs if each not in base]
    our_new = [each for each in ours if each not in base and each not in theirs]
    taken = {(each.key, each.checksum) for each in their_new}
    conflicts = [
        Conflict(f"accuracy of {each.result.label}", each.result.overall.percent())
        for each in our_new
        if (each.key, each.checksum) in taken
    ]
    return tuple(dict.fromkeys([*their_new, *our_new, *theirs, *ours])), conflicts


def merge_catalog(
    base: CatalogDocument | None, ours: CatalogDocument, theirs: CatalogDocument
) -> tuple[CatalogDocument, list[Conflict]]:
    """Merge the texts and settings of the root."""

    def value(document: CatalogDocument, field: str) -> list[object]:
        stated = getattr(document, field)
        return [stated, *(document.translations.get(text) for text in texts_in(stated))]

    merged, conflicts, edited = theirs, [], []
    for field in CATALOG_FIELDS:
        own = value(ours, field)
        is_changed_here = value(base, field) != own if base else field in ours.edited
        is_changed_there = (
            value(base, field) != value(theirs, field) if base else field in theirs.edited
        )
        winner = theirs
        if is_changed_here and not is_changed_there:
            winner, texts = ours, set(texts_in(own[0]))
            translations = {t: e for t, e in merged.translations.items() if t not in texts}
            translations |= {t: e for t, e in ours.translations.items() if t in texts}
            merged = replace(merged, translations=translations, **{field: getattr(ours, field)})
        elif is_changed_here and own != value(theirs, field):
            conflicts.append(Conflict(field, "; ".join(texts_in(own[0]))[:300]))
        if field in winner.edited:
            edited.append(field)
    pages = max(ours.index_pages, theirs.index_pages)
    merged = replace(merged, edited=tuple(edited), index_pages=pages)
    return merged.without_unused_translations(), conflicts
