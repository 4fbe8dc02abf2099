"""Merge the attribute dictionaries of two editions of a document, text by text."""

from catalog.config.fields import FieldKey, FieldTexts
from catalog.describe.field_texts import resolved, texts_of, with_texts
from catalog.describe.merge import Conflict
from catalog.model.document import DatasetDocument


def merge_fields(
    merged: DatasetDocument,
    base: DatasetDocument | None,
    ours: DatasetDocument,
    theirs: DatasetDocument,
) -> tuple[DatasetDocument, list[Conflict]]:
    """Give `merged` each side's changes. Where both changed a text, theirs wins.

    Without a base, only our edits of the same data are known to be our changes.
    """
    before, own, other = (texts_of(each) for each in (base or theirs, ours, theirs))

    def has_changed(side: DatasetDocument, texts: FieldTexts, key: FieldKey) -> bool:
        if key.part == "values" and side.withheld:
            return False
        if not base:
            is_same_data = ours.data_checksum in (None, theirs.data_checksum)
            is_edited = side.sources.get(key.name) == "edit"
            return is_edited and (side is theirs or is_same_data)
        # What a file says of its fields does not outlive that file.
        is_stated = key.name in side.sources or key.name in base.sources
        is_relevant = is_stated or side.data_checksum in (None, merged.data_checksum)
        return is_relevant and texts.get(key) != before.get(key)

    conflicts = []
    for key in sorted(before | own | other):
        is_ours, is_theirs = has_changed(ours, own, key), has_changed(theirs, other, key)
        if is_ours and is_theirs and own.get(key) != other.get(key):
            conflicts.append(Conflict(key.name, own.get(key, "")))
        if is_ours or is_theirs:
            side, texts = (theirs, other) if is_theirs else (ours, own)
            change = resolved(merged.facts, {key: texts.get(key, "")}, merged.about.language)
            merged = with_texts(merged, change, side.sources.get(key.name))
    return merged, conflicts
