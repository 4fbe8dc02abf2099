"""Keep out of a document what the public may not see."""

import re
from collections.abc import Sequence
from dataclasses import replace

from catalog.model.classes import DEFAULT_COLUMNS, Classification
from catalog.model.document import DatasetDocument
from catalog.model.facts import Facts, Field, Value

_PERSONAL = re.compile(
    r"(?i)owner(?!ship|_?type)|eigent(?!ums_?(art|form)|(ü|ue)mer_?(art|typ))|proprie|e.?mail|phone|telefon|birth|born|geb(urt|_?dat)|"
    r"naiss|iban|passw"
    r"|(first|last|sur|vor|nach|full|family|given)_?name|person|address|adresse|ssn"
)
_LABEL_KEY = re.compile(r"fields\..+\.values\.", re.S)  # It names a value.


def holds_categories(field: Field) -> bool:
    """Whether a field's values recur as categories do, and are nobody's personal details."""
    values = field.values or ()
    recurring = sum(each.count for each in values if each.count > 1)
    return 2 * recurring > sum(each.count for each in values) and not is_personal(field)


def is_personal(field: Field) -> bool:
    """Whether a field's name or values suggest that it is about people."""
    texts = [*(each.value for each in field.values or ()), *(name for _, name in field.labels)]
    return _is_named_personal(field) or any("@" in str(each) for each in texts)


def _is_named_personal(field: Field) -> bool:
    return bool(_PERSONAL.search(f"{field.name} {(field.title or '').replace(' ', '_')}"))


def public_labels(field: Field) -> tuple[tuple[Value, str], ...]:
    """Return the names of a field's codes, unless they may be those of people."""
    return () if is_personal(field) else field.labels


def without_labels(field: Field) -> Field:
    """Return a field that names none of its values, in any language."""
    translations = tuple(each for each in field.translations if each.part != "values")
    return replace(field, labels=(), translations=translations)


def public_facts(facts: Facts, classes: Sequence[Classification]) -> Facts:
    """Return the facts without raw tags, colour tables and values that are no categories."""
    raster, vector = facts.raster, facts.vector
    if vector:
        by_name = {each.name: each for each in vector.fields}  # Of two with one name, the last.
        classified = [by_name[each.legend.field] for each in classes if each.legend.field]
        listed = (
            replace(f, labels=public_labels(f)) if f in classified else public_field(f)
            for f in vector.fields
        )
        vector = replace(vector, fields=tuple(listed))
    if raster:
        is_point = raster.tags.get("AREA_OR_POINT") == "Point"
        raster = replace(
            raster,
            bands=tuple(replace(band, colors={}) for band in raster.bands),
            tags={"AREA_OR_POINT": "Point"} if is_point else {},
        )
    return replace(facts, raster=raster, vector=vector)


def withhold(document: DatasetDocument) -> DatasetDocument:
    """Return a document that tells nothing of its dataset's content, and has no files.

    Its delivered record must be cleaned afterwards.
    """
    facts = document.facts
    raster, vector = facts.raster, facts.vector
    if raster:
        bands = (
            replace(band, nodata=None, valid=0, statistics=None, counts=None, areas=None)
            for band in raster.bands
        )
        raster = replace(raster, bands=tuple(bands))
    if vector:
        fields = (
            replace(without_labels(f), nulls=0, minimum=None, maximum=None, values=None)
            for f in vector.fields
        )
        vector = replace(vector, fields=tuple(fields), count=0, area=None, length=None)
    from catalog.geo import footprint  # It loads numpy, which an unchanged rebuild does not need.

    box = facts.extent and footprint.of_box(facts.extent.box)
    return replace(
        document,
        share="metadata",
        sources={key: e for key, e in document.sources.items() if not _LABEL_KEY.match(key)},
        share_inherited=False,
        facts=replace(facts, raster=raster, vector=vector, extent=box, outline=box),
        world_file=None,
        prj_file=False,
        classes_guessed=False,
        classifications=(),
        columns=DEFAULT_COLUMNS,
        tables=(),
        delivered_pam=None,
        files=(),
        thumbnail=None,
        kept_files=(),
    )


def public_field(field: Field) -> Field:
    """Return a field without the values that could identify anybody."""
    recurring = tuple(each for each in field.values or () if each.count > 1)
    values = recurring if holds_categories(field) else None
    listed = {each.value for each in values or ()}
    labels = tuple(each for each in field.labels if each[0] in listed)
    codes = set(map(str, listed))
    translations = tuple(e for e in field.translations if e.part != "values" or e.value in codes)
    field = replace(field, labels=labels, translations=translations)
    # The ends of a range are values too. Only those of plain numbers tell nothing of anybody.
    plain = not isinstance(field.minimum, str) and not _is_named_personal(field)
    if plain or {field.minimum, field.maximum} <= listed:
        return replace(field, values=values)
    return replace(field, values=values, minimum=None, maximum=None)
