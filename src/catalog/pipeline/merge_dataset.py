"""Merge a dataset's document where both the folder and the destination have changed it."""

from contextlib import suppress
from dataclasses import replace

from catalog.describe import disclosure, edits, field_texts
from catalog.describe.key_values import KEYS, is_same, with_key
from catalog.describe.merge import Conflict, our_keys
from catalog.describe.merge_fields import merge_fields
from catalog.describe.rereading import with_delivered_keys
from catalog.model.document import STYLE_KEYS, DatasetDocument, RecordState
from catalog.model.findings import DataError
from catalog.output import documents
from catalog.pipeline.merging import Merged, MergeTask
from catalog.writers.iso.cleaning import clean


def merge_dataset(task: MergeTask) -> Merged:
    """Keep each side's changes. In a conflict the stricter share wins, and otherwise theirs."""
    ours, theirs = (
        with_delivered_keys(documents.load(DatasetDocument, data, None))
        for data in (task.ours, task.theirs)
    )
    base = None
    with suppress(DataError):
        base = with_delivered_keys(documents.load(DatasetDocument, task.base, None))
    only_ours = set(ours.edited_keys) - set(theirs.edited_keys)
    if ours.data_checksum not in (None, theirs.data_checksum) and not base:
        only_ours = set()  # It may be another dataset of the same name.
    won, conflicts = our_keys(
        base.about if base else None, ours.about, theirs.about, KEYS, only_ours
    )

    # A new delivery brings the facts, the files and the record together.
    is_delivered_here = _is_new_delivery(ours, base or theirs)
    is_delivered_there = not base or _is_new_delivery(theirs, base)
    if is_delivered_here and is_delivered_there and _is_new_delivery(ours, theirs):
        conflicts.append(Conflict("delivery", f"{ours.facts.path}, which you can add again"))
    has_our_files = is_delivered_here and not is_delivered_there
    merged = ours if has_our_files else theirs
    merged = _with_keys(merged, theirs, [key for key in KEYS if key not in won])
    merged = _with_keys(merged, ours, won)

    before, own, other = (edits.class_styles(each) for each in (base or theirs, ours, theirs))
    styles = {}
    for key in sorted(own.keys() | other.keys()):
        changed = [side for side in (ours, theirs) if _has_restyled(side, key, before)]
        if len(changed) == 2 and own.get(key) != other.get(key):
            conflicts.append(Conflict(key, own.get(key) or ""))
        if changed:
            styles[key] = (own if changed[-1] is ours else other)[key]
    if base and base.classified == theirs.classified != ours.classified and not has_our_files:
        merged = _with_classification(merged, ours)
    elif base and base.classified == ours.classified != theirs.classified and has_our_files:
        merged = _with_classification(merged, theirs)
    merged = edits.restyle(merged, styles)
    merged, of_fields = merge_fields(merged, base, ours, theirs)
    conflicts += of_fields

    newly_withheld = [
        side for side in (ours, theirs) if side.withheld and not (base and base.withheld)
    ]
    is_newly_restricted = (
        merged.about.restricted and not (ours if has_our_files else theirs).about.restricted
    )
    for side in newly_withheld:
        if "share" in side.sources:
            merged = replace(merged, sources=merged.sources | {"share": side.sources["share"]})
    if newly_withheld or (is_newly_restricted and "share" not in merged.sources):
        if not merged.withheld and (has_our_files or is_delivered_there):
            conflicts.append(Conflict("share", "data", is_ours=has_our_files))
        merged = disclosure.withhold(merged)
    # A record's date must not fall behind the one that is published.
    record = ours.record if base and base.record == theirs.record else theirs.record
    return Merged(clean(replace(merged, record=record))[0], has_our_files, conflicts)


def _has_restyled(side: DatasetDocument, key: str, before: dict[str, str | None]) -> bool:
    styles = edits.class_styles(side)
    if key not in styles:
        return False
    return styles[key] != before[key] if key in before else key in side.edited_keys


def _with_keys(
    document: DatasetDocument, side: DatasetDocument, keys: list[str]
) -> DatasetDocument:
    """Take some keys, with their sources, from one side."""
    about, sources = document.about, dict(document.sources)
    for key in keys:
        if not is_same(about, side.about, key):
            about = with_key(about, key, side.about)
        sources.pop(key, None)
        if key in side.sources:
            sources[key] = side.sources[key]
    return replace(document, about=about, sources=sources)


def _with_classification(document: DatasetDocument, side: DatasetDocument) -> DatasetDocument:
    sources = document.sources | {k: v for k, v in side.sources.items() if k == "classified"}
    document = replace(document, classified=side.classified, sources=sources)
    if document.data_checksum == side.data_checksum and not document.withheld:
        classes = side.classifications
        return replace(
            document, facts=side.facts, classifications=classes, thumbnail=side.thumbnail
        )
    return document


def _is_new_delivery(side: DatasetDocument, base: DatasetDocument) -> bool:
    """Tell whether one edition differs from another in more than an edit can change."""
    replayed = _with_keys(base, side, list(KEYS))
    texts = dict.fromkeys(field_texts.texts_of(base), "") | field_texts.texts_of(side)
    replayed = field_texts.with_texts(replayed, texts, None)
    if side.withheld:
        replayed = disclosure.withhold(replayed)
    return _delivered_part(clean(replayed)[0]) != _delivered_part(side)


def _delivered_part(document: DatasetDocument) -> DatasetDocument:
    about, facts = document.about, document.facts
    if facts.vector:  # What is listed of a field depends on whether it is classified.
        fields = tuple(
            disclosure.without_labels(disclosure.public_field(e)) for e in facts.vector.fields
        )
        facts = replace(facts, vector=replace(facts.vector, fields=fields))
    return replace(
        document,
        about=replace(
            about,
            translations={},
            dates={},
            periods=(),
            metadata_parties=(),
            unclear=(),
            unclear_access=(),
        ),
        facts=facts,
        sources={},
        share_inherited=False,
        classified=None,
        classes_guessed=False,
        classifications=(),
        files=tuple(file for file in document.files if file.key not in STYLE_KEYS),
        thumbnail=None,
        record=RecordState(),
    )
