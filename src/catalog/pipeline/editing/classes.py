"""Apply the keys `classes` and `classified` to a document."""

from dataclasses import replace

from catalog.config.fields import FieldKey
from catalog.config.settings import Settings
from catalog.delivery.sidecars import Sidecars
from catalog.describe import classes, disclosure, edits, field_texts
from catalog.model.classes import Classification
from catalog.model.document import STYLE_KEYS, DatasetDocument
from catalog.model.findings import DataError
from catalog.model.record import Record

_AGAIN = "Add its delivery again with that key in catalog.toml."


def edit_classes(
    document: DatasetDocument, shown: Record, settings: Settings, cleared: list[str]
) -> DatasetDocument:
    """Return the document with its new classes. Raise `DataError` if that needs the data.

    `cleared` holds the values whose classes lose their names. One that an edit added goes.
    """
    if document.withheld:
        return document
    wanted = settings.classified
    if wanted is False:
        return _unclassified(document) if shown.legend else document
    if (wanted or settings.classes) and not edits.class_styles(document):
        document = _classified(document)
    if wanted and (not shown.legend or document.classes_guessed):
        document = replace(
            document, classified=True, sources=document.sources | {"classified": "edit"}
        )
    document = _without_added_classes(document, cleared)
    styles: dict[str, str | None] = {edits.class_key(value, "name"): None for value in cleared}
    for each in settings.classes:
        if edits.class_key(each.value, "name") not in edits.class_styles(document):
            document = _with_empty_class(document, each.value)
        parts = {"name": each.name and str(each.name), "color": each.color}
        styles |= {edits.class_key(each.value, part): text for part, text in parts.items() if text}
    document = edits.restyle(document, styles)
    if (
        not shown.legend
        and (document.classified or not document.classes_guessed)
        and (wanted or styles)
    ):
        files = tuple(file for file in document.files if file.key not in STYLE_KEYS)
        document = replace(document, files=files)
    return document


def _unclassified(document: DatasetDocument) -> DatasetDocument:
    document = replace(
        document, classified=False, sources=document.sources | {"classified": "edit"}
    )
    if document.facts.raster:
        return document
    thumbnail = document.thumbnail
    if thumbnail and thumbnail.values:  # Its palette keeps its size, and names no value.
        thumbnail = replace(thumbnail, values=tuple(range(len(thumbnail.values))))
    facts = disclosure.public_facts(document.facts, ())
    plain = replace(document, facts=facts, classifications=(), thumbnail=thumbnail)
    # Stated labels stay, and so do edited names of classes, as labels.
    stated = {k: e for k, e in field_texts.texts_of(document).items() if k.name in document.sources}
    for name, source in document.sources.items():
        texts = {key: text for key, text in stated.items() if key.name == name}
        plain = field_texts.with_texts(plain, texts, source)
    named = {
        FieldKey(found.legend.field or "", "values", str(each.value)): each.name or ""
        for found in document.classifications
        for each in found.legend.classes
        if edits.class_key(each.value, "name") in document.edited_keys
    }
    return field_texts.with_texts(plain, named, "edit")


def _classified(document: DatasetDocument) -> DatasetDocument:
    raster = document.facts.raster
    if not raster:
        raise DataError(
            f"This dataset has no class field, and choosing one needs its data. {_AGAIN}"
        )
    if raster.bands[0].counts is None:
        raise DataError(
            "The values of this dataset were not counted: the data has fractions or too many "
            f"values, or an earlier release catalogued it. {_AGAIN}"
        )
    settings = Settings.model_construct(classified=True)
    first, *_ = classes.of_raster(raster, settings, Sidecars(tables=document.tables), None, False)
    return replace(document, classifications=(first, *document.classifications))


def _without_added_classes(document: DatasetDocument, values: list[str]) -> DatasetDocument:
    if document.product or not (values and document.classifications):
        return document
    first, *others = document.classifications
    rows, sources = [], dict(document.sources)
    for row in zip(first.legend.classes, first.counts, first.measures, strict=True):
        keys = [edits.class_key(row[0].value, part) for part in ("name", "color")]
        if str(row[0].value) in values and not row[1] and sources.keys() & keys:
            sources = {key: source for key, source in sources.items() if key not in keys}
        else:
            rows.append(row)
    if not rows:
        return document
    listed, counts, measures = zip(*rows, strict=True)
    found = Classification(replace(first.legend, classes=listed), counts, measures)
    return replace(document, classifications=(found, *others), sources=sources)


def _with_empty_class(document: DatasetDocument, value: int | str) -> DatasetDocument:
    """List a class that the data does not hold, as a build does unless a product has the list."""
    first, *others = document.classifications
    kind = type(first.legend.classes[0].value) if first.legend.classes else int
    if document.product or (kind is not str and isinstance(value, str)):
        raise DataError(f'This dataset has no class "{value}". Correct the value.')
    added = (classes.plain_class(str(value) if kind is str else value), 0, 0.0)
    rows = [*zip(first.legend.classes, first.counts, first.measures, strict=True), added]
    listed, counts, measures = zip(*sorted(rows, key=lambda row: row[0].value), strict=True)
    found = Classification(replace(first.legend, classes=listed), counts, measures)
    return replace(document, classifications=(found, *others))
