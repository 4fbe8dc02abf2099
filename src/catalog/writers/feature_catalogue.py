"""A vector layer's attribute dictionary: as an ISO 19110 feature catalogue, and for its page."""

import uuid
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import urljoin

from catalog.config.fields import FieldKey
from catalog.config.languages import MAIN
from catalog.config.wording import wording
from catalog.describe import field_texts
from catalog.io import xmlio
from catalog.io.text import digest
from catalog.model.facts import Field, Value
from catalog.model.record import Record
from catalog.output import layout
from catalog.writers.templates import indented, render


class Category(NamedTuple):
    """A value that is published or has a label."""

    value: Value
    label: str | None
    features: int | None  # None if that is not published


@dataclass(frozen=True)
class Entry:
    """A field with its categories."""

    field: Field
    categories: tuple[Category, ...]

    def definition(self, language: str = MAIN) -> str:
        """Join the title and the description, since ISO 19110 gives an attribute no title."""
        texts, name = field_texts.texts_of_field(self.field), self.field.name
        keys = (FieldKey(name, part) for part in ("title", "description"))
        found = (texts.get(key._replace(language=language)) or texts.get(key) for key in keys)
        return ": ".join(dict.fromkeys(filter(None, found)))

    def definitions(self) -> dict[str, str]:
        """Return the definition in each further language."""
        languages = (e.language for e in self.field.translations if e.part != "values")
        return {language: self.definition(language) for language in languages}

    def labels(self, value: Value) -> dict[str, str]:
        """Return the label of a value in each further language."""
        wanted = ("values", str(value))
        return {e.language: e.text for e in self.field.translations if (e.part, e.value) == wanted}


class Citation(NamedTuple):
    """How a dataset's record refers to its feature catalogue."""

    uuid: str
    version: str  # changes with the dictionary, and so advances the record's date
    url: str | None


def entries(record: Record) -> list[Entry]:
    """List a dataset's fields, each with the values that are categories."""
    found, document = [], record.document
    for field in field_texts.fields_of(record.facts):
        labels = field_texts.labels_of(document, field)
        counts = {each.value: each.count for each in field.values or ()}
        if field.name == field_texts.class_field_of(document):
            counts = dict.fromkeys(labels, 0) | counts
        elif field.type not in ("integer", "string", "boolean") and not labels:
            counts = {}  # Measurements and dates may recur too.
        values = field_texts.in_order({*counts, *labels})
        categories = (Category(value, labels.get(value), counts.get(value)) for value in values)
        found.append(Entry(field, tuple(categories)))
    return found


def citation(record: Record) -> Citation | None:
    """Return the identifier, version and address of the feature catalogue, if there is one."""
    if not record.facts.vector or record.withheld:
        return None
    identity, url = record.identity, None
    if record.base_url:
        folder = layout.item_folder(identity.collection, identity.id)
        url = urljoin(f"{record.base_url}{folder}/", layout.href(f"{record.document.stem}.fc.xml"))
    content: list[object] = []
    for entry in entries(record):
        field = entry.field
        content += (field.name, field.type, field.unit, entry.definition(), field.translations)
        content += ((each.value, each.label) for each in entry.categories)
    identifier = uuid.uuid5(uuid.NAMESPACE_URL, f"urn:uuid:{identity.uuid}#feature-catalogue")
    return Citation(str(identifier), digest(content)[:8], url)


def of_record(record: Record) -> bytes | None:
    """Render a layer's feature catalogue, in the form that GeoNetwork stores."""
    cited = citation(record)
    if not cited:
        return None
    about, listed = record.about, entries(record)
    text = render(
        "inspire/feature_catalogue.xml",
        record=record,
        say=wording(about.language),
        cited=cited,
        type_uuid=uuid.uuid5(uuid.UUID(cited.uuid), "feature type"),  # OWSLib needs one.
        entries=listed,
        producer=about.publisher or next(iter(about.parties), None),
        languages=sorted({e.language for entry in listed for e in entry.field.translations}),
    )
    body = indented(xmlio.parse(text, compact=True), compact=True)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + body
