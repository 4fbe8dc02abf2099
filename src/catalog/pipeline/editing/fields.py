"""Apply the keys `fields` and `unit` to a document."""

from catalog.config.table import Cells, Column
from catalog.describe import field_texts
from catalog.describe.dictionary import disagreement
from catalog.describe.field_slips import hidden_labels
from catalog.describe.field_texts import is_class_label, resolved, texts_of, with_texts
from catalog.model.document import DatasetDocument
from catalog.model.findings import Finding
from catalog.pipeline.editing.request import Request


def labels_as_classes(document: DatasetDocument, request: Request) -> tuple[Cells, list[Finding]]:
    """Return a request's other cells, with the labels of the class field as names of classes."""
    cells = {c: text for c, text in request.cells.items() if c.key not in ("fields", "unit")}
    class_field, findings = field_texts.class_field_of(document), []
    listed = {str(e.value) for each in document.classifications for e in each.legend.classes}
    texts = resolved(document.facts, request.field_texts, document.about.language)
    for key, label in texts.items():
        # As in a build, a product's legend gains no classes.
        if not is_class_label(key, class_field) or (document.product and key.value not in listed):
            continue
        name = cells.setdefault(Column("classes", key.value), label)
        if name != label:
            findings.append(disagreement(key, label, name, document.identity.id))
    return cells, findings


def edit_fields(
    document: DatasetDocument, request: Request, old_language: str | None
) -> tuple[DatasetDocument, list[str], list[Finding]]:
    """Return the document with its new texts, the keys that changed, and what was left out."""
    listed = _with_values(document)
    language, before = document.about.language, texts_of(document)
    if language and language != (old_language or "eng"):
        swapped = field_texts.in_language(before, old_language or "eng", language)
        document = with_texts(document, swapped, "edit")
    class_field, current = field_texts.class_field_of(document), texts_of(document)
    changes = {
        key: text
        for key, text in resolved(document.facts, request.field_texts, language).items()
        if not is_class_label(key, class_field) and text.split() != current.get(key, "").split()
    }
    document = with_texts(document, changes, "edit")
    after = texts_of(document)
    changed = [key.name for key in before | after if before.get(key) != after.get(key)]
    findings = hidden_labels(changes, after, document.identity.id)
    for name in sorted(listed - _with_values(document)):
        message = (
            f'The new title makes the field "{name}" seem to be about people, so its values and '
            "labels were dropped. If it is not, choose another title and add the delivery again."
        )
        findings.append(Finding("metadata.fields", "warning", document.identity.id, message))
    return document, changed, findings


def _with_values(document: DatasetDocument) -> set[str]:
    """Name the fields of which a document shows values or labels."""
    fields = document.facts.vector.fields if document.facts.vector else ()
    return {field.name for field in fields if field.values or field.labels}
