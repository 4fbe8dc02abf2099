"""Give a new document its attribute dictionary: from its product, earlier edits and the keys."""

from contextlib import suppress
from dataclasses import replace

from catalog.config.fields import BAND_UNIT, FieldKey, FieldTexts
from catalog.config.languages import MAIN
from catalog.config.settings import ClassKeys, Settings
from catalog.describe import classes, edits, field_slips, field_texts
from catalog.describe.dataset import Sources
from catalog.describe.field_texts import resolved, stated_texts, texts_of, with_texts
from catalog.io.text import some
from catalog.model.classes import Classification
from catalog.model.document import DatasetDocument
from catalog.model.findings import DataError, Finding
from catalog.products.match import Match


def disagreement(key: FieldKey, label: str, name: str, path: str) -> Finding:
    """Warn that `fields` and `classes` give one value two names."""
    message = (
        f'`{key.name}` is "{label}", but `classes` names that value "{name}", which was used. '
        "Remove one of the two."
    )
    return Finding("metadata.fields", "warning", path, message)


def labels_as_classes(
    settings: Settings, sources: Sources, earlier: DatasetDocument | None
) -> tuple[Settings, list[Finding]]:
    """Add the labels that are given to the class field's values to the key `classes`."""
    edited = field_texts.edited_texts(earlier) if earlier else {}
    has_labels = any(key.part == "values" for key in (*edited, *settings.fields))
    found = _classification(sources) if has_labels else None
    if not found:
        return settings, []
    texts = resolved(sources.facts, edited | settings.fields, sources.about().language)
    names = {str(each.value): each.name for each in found.legend.classes}
    given, findings = {str(each.value): each for each in settings.classes}, []
    for key, label in texts.items():
        if not (label and field_texts.is_class_label(key, found.legend.field)):
            continue
        stated = given.get(key.value) or ClassKeys.model_construct(value=key.value)
        if stated.name and stated.name != label:
            findings.append(disagreement(key, label, stated.name, sources.facts.path))
        elif label != names.get(key.value):  # Otherwise a delivered legend can stay.
            given[key.value] = stated.model_copy(update={"name": label})
    if tuple(given.values()) == settings.classes:
        return settings, findings
    changes = {"classes": tuple(given.values()), "class_field": found.legend.field}
    return settings.model_copy(update=changes), findings


def _classification(sources: Sources) -> Classification | None:
    vector, layer = sources.facts.vector, sources.match.layer if sources.match else None
    if vector and sources.settings.classified is not False:
        with suppress(DataError):  # It is reported when the layer is described.
            return next(
                iter(classes.of_vector(vector, sources.settings, sources.sidecars, layer)), None
            )
    return None


def complete(
    document: DatasetDocument,
    settings: Settings,
    match: Match | None,
    earlier: DatasetDocument | None,
) -> tuple[DatasetDocument, list[Finding]]:
    """Fill in the dictionary. Keys win over edits, those over the files, those over the product."""
    facts, language = document.facts, document.about.language
    sources = {k: e for k, e in document.sources.items() if not field_texts.is_dictionary_key(k)}
    document = replace(document, sources=sources)
    if match:
        delivered = texts_of(document)
        specified = resolved(facts, _of_product(match), language)
        lacking = {
            key: text
            for key, text in specified.items()
            if key._replace(language=MAIN) not in delivered
        }
        document = with_texts(document, lacking, "product")
    before = field_texts.edited_texts(earlier) if earlier else {}
    edited = resolved(facts, before, language)
    stated = resolved(facts, stated_texts(settings), language)
    document = with_texts(with_texts(document, edited, "edit"), stated, "config")

    replaced = [key.name for key, text in edited.items() if stated.get(key, text) != text]
    findings = edits.replaced_edits(replaced, facts.path)
    class_field = field_texts.class_field_of(document)
    own = {k: text for k, text in stated.items() if not field_texts.is_class_label(k, class_field)}
    findings += field_slips.hidden_labels(own, texts_of(document), facts.path)
    # A label that was edited stays so if its field now holds the classes.
    named = (k for k in edited.keys() - stated.keys() if field_texts.is_class_label(k, class_field))
    class_keys = sorted(edits.class_key(key.value, "name") for key in named if edited[key])
    document = replace(document, sources=edits.marked(document, class_keys))
    lost = [k.name for k, text in before.items() if text and not resolved(facts, {k: text}, None)]
    if lost:
        message = (
            f"What `catalog edit` had set ({some(lost)}) fits no field of this delivery, and was "
            "dropped. If a field was renamed, describe that field again."
        )
        findings.append(Finding("metadata.edit-replaced", "warning", facts.path, message))
    return document, findings


def _of_product(match: Match) -> FieldTexts:
    texts: FieldTexts = {}
    if match.layer.unit:
        texts[BAND_UNIT] = match.layer.unit
    for rule in match.layer.fields:
        texts |= rule.texts(rule.name)
    return {key: match.fill(text) for key, text in texts.items()}
