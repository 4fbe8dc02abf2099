"""`catalog init --table`: the table of fields, for a delivery or for an output folder."""

import os
from collections import defaultdict
from itertools import count
from pathlib import Path
from typing import NamedTuple

from catalog.config import sheets
from catalog.config.field_table import format_labels
from catalog.config.fields import PARTS, FieldKey, FieldTexts
from catalog.describe import field_texts
from catalog.model.document import DatasetDocument
from catalog.model.facts import Field
from catalog.model.vocabulary import FEW_CLASSES, LANGUAGES

_MOST_ALIKE = 5  # More layers than this with the same fields are tiles, which share their rows.
_LONGEST_CELL = 32_000  # Excel cuts what is longer.


class FieldRow(NamedTuple):
    """What is known of one field of one dataset."""

    name: str
    type: str
    texts: FieldTexts
    class_names: FieldTexts
    values: tuple[str, ...]  # those that may be given a label


class LayerRows(NamedTuple):
    """The fields of one dataset, and the cells that select it."""

    selectors: dict[str, str]
    fields: list[FieldRow]


def free_name(folder: Path) -> str:
    """Choose a name for the table that no file in the folder has."""
    names = ("fields.csv" if number == 1 else f"fields-{number}.csv" for number in count(1))
    return next(name for name in names if not os.path.lexists(folder / name))


def rows_of(document: DatasetDocument) -> list[FieldRow]:
    """Return what a document says of each of its fields."""
    texts, rows = field_texts.texts_of(document), []
    for field in field_texts.fields_of(document.facts):
        own = {key: text for key, text in texts.items() if key.field == field.name}
        rows.append(FieldRow(field.name, field.type, own, _names(document, field), _values(field)))
    return rows


def _names(document: DatasetDocument, field: Field) -> FieldTexts:
    if field.name != field_texts.class_field_of(document):
        return {}
    labels = field_texts.labels_of(document, field)
    found = (each.value for each in field.values or () if each.value in labels)
    return {FieldKey(field.name, "values", str(value)): labels[value] for value in found}


def _values(field: Field) -> tuple[str, ...]:
    if field.type not in ("integer", "string") or len(field.values or ()) > FEW_CLASSES:
        return ()
    values = field_texts.in_order(each.value for each in field.values or ())
    return tuple(filter(str.strip, map(str, values)))


def field_table(layers: list[LayerRows], separator: str, with_classes: bool) -> bytes | None:
    """Make the CSV table, or nothing if no dataset has a field.

    `with_classes` is false where the table of datasets holds the names of the classes.
    """
    holders: dict[str, list[tuple[LayerRows, FieldRow]]] = defaultdict(list)
    for layer in layers:
        for row in layer.fields:
            holders[row.name.casefold()].append((layer, row))
    if not holders:
        return None
    lines, shared = [], {name for name, each in holders.items() if _are_alike(each)}
    for name in (name for name in holders if name in shared):
        rows = [row for _, row in holders[name]]
        values = tuple(dict.fromkeys(value for row in rows for value in row.values))
        named = {key.value for row in rows for key in row.class_names}
        unnamed = tuple(value for value in values if value not in named)[:FEW_CLASSES]
        lines.append(_cells(rows[0]._replace(values=unnamed, class_names={}), False))
    for layer in layers:
        own = (row for row in layer.fields if row.name.casefold() not in shared)
        lines += (layer.selectors | _cells(row, with_classes) for row in own)
    translated = sorted({name for line in lines for name in line if "." in name})
    columns = [*layers[0].selectors, "field", "# type", *PARTS, *translated]
    table = [columns, *([line.get(name, "") for name in columns] for line in lines)]
    return sheets.as_csv(table, separator)


def _are_alike(holders: list[tuple[LayerRows, FieldRow]]) -> bool:
    first_layer, first = holders[0]
    names = [row.name for row in first_layer.fields]
    return len(holders) > _MOST_ALIKE and all(
        row.texts == first.texts and [each.name for each in layer.fields] == names
        for layer, row in holders
    )


def _cells(row: FieldRow, with_classes: bool) -> dict[str, str]:
    cells = {"field": row.name, "# type": row.type}
    named = {key.value for key in row.class_names}
    labels: dict[str, dict[str, str]] = defaultdict(dict)
    labels["values"] = {value: "" for value in row.values if with_classes or value not in named}
    for key, text in (row.texts | row.class_names if with_classes else row.texts).items():
        heading = ".".join(filter(None, [key.part, LANGUAGES.get(key.language)]))
        if key.part != "values":
            cells[heading] = text
        elif key.value.strip():
            labels[heading][key.value] = text
    cells |= {heading: format_labels(each) for heading, each in labels.items()}
    return {heading: text for heading, text in cells.items() if len(text) <= _LONGEST_CELL}
