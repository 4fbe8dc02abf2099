"""Read and set a document's attribute dictionary and band unit, text by text.

The labels of the class field are the names of its classes, and are set as those.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from catalog.config.fields import BAND_UNIT, FieldKey, FieldTexts
from catalog.config.languages import MAIN
from catalog.config.settings import Settings
from catalog.config.table import column_of
from catalog.describe import disclosure
from catalog.io.system import folded
from catalog.model.document import DatasetDocument, KeySource
from catalog.model.facts import Facts, Field, FieldTranslation, Value

_NUMBER = re.compile(r"[-+]?\d{1,30}([.,]\d{1,30})?([eE][-+]?\d{1,3})?")


def fields_of(facts: Facts) -> tuple[Field, ...]:
    """Return a dataset's fields. A raster has none."""
    return facts.vector.fields if facts.vector else ()


def find_field(facts: Facts, name: str) -> Field | None:
    """Find a field by its name, in any letter case."""
    fields = fields_of(facts)
    exact = [each for each in fields if each.name == name]
    found = exact or [each for each in fields if folded(each.name) == folded(name)]
    return found[0] if found else None


def _number(text: str) -> int | float | None:
    if not _NUMBER.fullmatch(text):
        return None
    if text.lstrip("+-").isdecimal():
        return int(text)
    number = float(text.replace(",", "."))
    return number if math.isfinite(number) else None


def typed_value(field: Field, text: str) -> Value | None:
    """Return the value of a field that a text stands for, or None if it can hold no such value."""
    known = [*(each.value for each in field.values or ()), *(value for value, _ in field.labels)]
    for value in known:
        if str(value).strip() == text:
            return value
    if field.type not in ("integer", "real"):
        return text or None
    number = _number(text)
    if number is None:
        return None
    if field.type == "real":
        return float(number)
    return int(number) if number == int(number) else None


def resolved(facts: Facts, texts: FieldTexts, language: str | None) -> FieldTexts:
    """Spell keys as a dataset spells its fields and values. Leave out those that cannot fit."""
    found: FieldTexts = {}
    by_name = {name: find_field(facts, name) for name in {key.field for key in texts}}
    for key, text in texts.items():
        field = by_name[key.field]
        if key == BAND_UNIT and facts.raster:
            found[key] = text
        if key == BAND_UNIT or not field:
            continue
        if key.part == "values":
            value = typed_value(field, key.value)
            if value is None:
                continue
            key = key._replace(value=str(value))
        if key.language == (language or "eng"):
            key = key._replace(language=MAIN)
        found[key._replace(field=field.name)] = text
    return found


def class_field_of(document: DatasetDocument) -> str | None:
    """Return the name of the field that holds a layer's classes."""
    return document.classifications[0].legend.field if document.classifications else None


def is_class_label(key: FieldKey, class_field: str | None) -> bool:
    """Tell whether a key stands for the name of a class."""
    return (key.field, key.part, key.language) == (class_field, "values", MAIN)


def labels_of(document: DatasetDocument, field: Field) -> dict[Value, str]:
    """Return the labels of a field's values."""
    if field.name != class_field_of(document):
        return dict(field.labels)
    return {e.value: e.name for e in document.classifications[0].legend.classes if e.name}


def texts_of_field(field: Field) -> FieldTexts:
    """Return the texts that a field holds."""
    name = field.name
    texts = {FieldKey(name, e): getattr(field, e) for e in ("title", "description", "unit")}
    texts |= {FieldKey(name, "values", str(value)): label for value, label in field.labels}
    texts |= {FieldKey(name, e.part, e.value, e.language): e.text for e in field.translations}
    return {key: text for key, text in texts.items() if text}


def texts_of(document: DatasetDocument) -> FieldTexts:
    """Return a document's texts, apart from the names of its classes."""
    raster, class_field = document.facts.raster, class_field_of(document)
    if raster and raster.bands[0].unit:
        return {BAND_UNIT: raster.bands[0].unit}
    return {
        key: text
        for field in fields_of(document.facts)
        for key, text in texts_of_field(field).items()
        if not is_class_label(key, class_field)
    }


def is_dictionary_key(name: str) -> bool:
    """Tell whether a key among a document's sources is `unit` or one of `fields`."""
    return name == BAND_UNIT.name or name.startswith("fields.")


def edited_texts(document: DatasetDocument) -> FieldTexts:
    """Return the texts that `catalog edit` has set, with an empty one for each that it cleared."""
    names = {name for name in document.edited_keys if is_dictionary_key(name)}
    if not names:
        return {}
    found = {key: text for key, text in texts_of(document).items() if key.name in names}
    for name in sorted(names - {key.name for key in found}):
        try:
            found[BAND_UNIT if name == BAND_UNIT.name else column_of(name).field_key] = ""
        except ValueError:  # A pulled document may hold anything.
            continue
    return found


def with_texts(
    document: DatasetDocument, texts: FieldTexts, source: KeySource | None
) -> DatasetDocument:
    """Set `resolved` texts, and note their source. Labels that may not be shown are left out."""
    facts, class_field = document.facts, class_field_of(document)
    by_field: dict[str, FieldTexts] = defaultdict(dict)
    for key, text in texts.items():
        if not is_class_label(key, class_field):
            by_field[key.field][key] = text
    if not by_field:
        return document
    sources, hidden = dict(document.sources), []
    if facts.raster and BAND_UNIT in texts:
        first, *others = facts.raster.bands
        bands = (replace(first, unit=texts[BAND_UNIT] or None), *others)
        facts = replace(facts, raster=replace(facts.raster, bands=bands))
    if facts.vector:
        fields = []
        for field in facts.vector.fields:
            if field.name in by_field:
                field = _changed(field, by_field[field.name], field.name == class_field)
                # A new title can tell that a field is about people.
                is_private = field.name != class_field and disclosure.is_personal(field)
                if is_private or document.withheld:
                    field = disclosure.public_field(field)
                    hidden.append(f"{FieldKey(field.name, 'values').name}.")
            fields.append(field)
        facts = replace(facts, vector=replace(facts.vector, fields=tuple(fields)))
    for key in (key for own in by_field.values() for key in own):
        sources.pop(key.name, None)
        if source:
            sources[key.name] = source
    sources = {name: each for name, each in sources.items() if not name.startswith(tuple(hidden))}
    return replace(document, facts=facts, sources=sources)


def _changed(field: Field, changes: FieldTexts, has_classes: bool) -> Field:
    texts = {key: text for key, text in (texts_of_field(field) | changes).items() if text}
    for key, text in list(texts.items()):
        main = key._replace(language=MAIN)
        if main in texts or (has_classes and key.part == "values"):
            continue
        if main in changes:  # A text that is cleared takes its translations with it.
            del texts[key]
        else:
            texts[main] = text
    labels: dict[Value, str] = {}
    known = {str(value): value for value, _ in field.labels}
    for key, text in texts.items():
        if key.part == "values" and key.language == MAIN:
            value = known.get(key.value, typed_value(field, key.value.strip()))
            if value is not None:
                labels[value] = text
    return replace(
        field,
        title=texts.get(FieldKey(field.name, "title")),
        description=texts.get(FieldKey(field.name, "description")),
        unit=texts.get(FieldKey(field.name, "unit")),
        labels=tuple((value, labels[value]) for value in in_order(labels)),
        translations=tuple(
            FieldTranslation(part=key.part, value=key.value, language=key.language, text=text)
            for key, text in sorted(texts.items())
            if key.language != MAIN
        ),
    )


def in_order(values: Iterable[Value]) -> list[Value]:
    """Sort values, numbers before texts."""
    return sorted(values, key=lambda value: (isinstance(value, str), value))


def in_language(texts: Mapping[FieldKey, str], old: str, new: str) -> FieldTexts:
    """Return the changes that make another language the main one."""
    changes: FieldTexts = {}
    for key, text in texts.items():
        main = key._replace(language=MAIN)
        if key.language == new and main in texts:
            changes |= {key: "", main: text, key._replace(language=old): texts[main]}
    return changes


def stated_texts(settings: Settings) -> FieldTexts:
    """Return what the keys `fields` and `unit` say."""
    if settings.unit:
        return settings.fields | {BAND_UNIT: settings.unit}
    return settings.fields
