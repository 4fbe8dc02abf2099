"""Find the keys of `fields`, and a `unit`, that fit none of the datasets that they reach."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from catalog.config.fields import BAND_UNIT, FieldKey, FieldTexts
from catalog.config.languages import MAIN
from catalog.describe import disclosure
from catalog.describe.field_texts import fields_of, find_field, typed_value
from catalog.io.text import some, suggest
from catalog.model.facts import Facts, Field
from catalog.model.findings import Finding, Severity

_MOST_CHOICES = 12


class Reached(NamedTuple):
    """A dataset, with the texts that are stated for it."""

    name: str
    texts: FieldTexts
    load: Callable[[], Facts | None]  # called only while one of the texts has fitted nothing


class _Miss(NamedTuple):
    rank: int  # the greater, the nearer the key came to fitting
    path: str
    problem: str
    choices: tuple[str, ...] = ()
    severity: Severity = "warning"


def find_slips(reached: Iterable[Reached], others: Iterable[Reached] = ()) -> list[Finding]:
    """Warn of each text that fits no dataset. `others` can excuse a text, and raise no warning."""
    fitted: set[tuple[FieldKey, str]] = set()
    missed: dict[tuple[FieldKey, str], _Miss] = {}
    for dataset in reached:
        pending = [pair for pair in dataset.texts.items() if pair not in fitted]
        facts = dataset.load() if pending else None
        if not facts:
            continue
        for pair in pending:
            miss, earlier = _miss(pair[0], facts, dataset.name), missed.get(pair)
            if not miss:
                fitted.add(pair)
                missed.pop(pair, None)
            elif not earlier or miss.rank > earlier.rank:
                missed[pair] = miss
            elif miss.rank == earlier.rank:
                choices = tuple(dict.fromkeys((*earlier.choices, *miss.choices)))
                missed[pair] = earlier._replace(choices=choices)
    for dataset in others if missed else ():
        pending = [pair for pair in dataset.texts.items() if pair in missed]
        facts = dataset.load() if pending else None
        for pair in pending:
            if facts and not _miss(pair[0], facts, dataset.name):
                del missed[pair]
    return list(dict.fromkeys(_finding(key, miss) for (key, _), miss in missed.items()))


def _finding(key: FieldKey, miss: _Miss) -> Finding:
    word = key.value if miss.rank > 1 else key.field
    hint = suggest(word, miss.choices) if miss.choices else ""
    if len(miss.choices) > _MOST_CHOICES and not hint.startswith("Did"):
        hint = f"Choose from: {some(miss.choices, _MOST_CHOICES)}."
    return Finding("metadata.fields", miss.severity, miss.path, f"{miss.problem} {hint}".strip())


def _miss(key: FieldKey, facts: Facts, path: str) -> _Miss | None:
    if key == BAND_UNIT:
        if facts.raster:
            return None
        return _Miss(0, path, "`unit` fits no raster. For a field, set `fields.NAME.unit`.")
    field = find_field(facts, key.field)
    if not field:
        problem = f"`fields.{key.field}` fits no field."
        if facts.raster:
            return _Miss(0, path, f"{problem} A raster's values are named by `classes`.")
        return _Miss(1, path, problem, tuple(each.name for each in fields_of(facts)))
    if key.part == "values":
        return _missed_value(key._replace(language=MAIN), field, facts, path)
    return None


def _missed_value(key: FieldKey, field: Field, facts: Facts, path: str) -> _Miss | None:
    value, listed = typed_value(field, key.value), [each.value for each in field.values or ()]
    choices = () if disclosure.is_personal(field) else tuple(map(str, listed))
    if value is None:
        problem = f"`{key.name}` was not used, since the field's type is {field.type}."
        return _Miss(2, path, problem, choices)
    if field.values is None or value in listed or value in dict(field.labels):
        return None
    counted = field.nulls + sum(each.count for each in field.values)
    if facts.vector and counted < facts.vector.count:  # A document lists only recurring values.
        return _Miss(
            3, path, f"`{key.name}` is not a value that recurs in the data.", choices, "info"
        )
    return _Miss(2, path, f"`{key.name}` fits no value in the data.", choices)


def hidden_labels(texts: FieldTexts, shown: FieldTexts, path: str) -> list[Finding]:
    """Warn of the stated labels that a document does not show."""
    names = [k.field for k, text in texts.items() if text and k.part == "values" and k not in shown]
    if not names:
        return []
    message = (
        f"The labels of {some(list(dict.fromkeys(names)))} are not published: the dataset is "
        "withheld, or the field seems to be about people."
    )
    return [Finding("metadata.fields", "info", path, message)]
