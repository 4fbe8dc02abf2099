"""Keep out of a record what the public may not see."""

import re
from collections.abc import Sequence
from dataclasses import replace

from catalog.geo import footprint
from catalog.model.facts import Facts, Field
from catalog.model.record import Classification

_PERSONAL = re.compile(
    r"(?i)owner(?!ship|_?type)|eigent|proprie|e.?mail|phone|telefon|birth|born|geb(urt|_?dat)|"
    r"naiss|iban|passw"
    r"|(first|last|sur|vor|nach|full|family|given)_?name|person|address|adresse|ssn"
)


def holds_categories(field: Field) -> bool:
    """Whether a field's values recur as categories do, and are nobody's personal details."""
    values = field.values or ()
    recurring = sum(each.count for each in values if each.count > 1)
    return 2 * recurring > sum(each.count for each in values) and not is_personal(field)


def is_personal(field: Field) -> bool:
    """Whether a field's name or values suggest that it is about people."""
    addresses = ("@" in str(each.value) for each in field.values or ())
    return bool(_PERSONAL.search(field.name)) or any(addresses)


def public_facts(facts: Facts, classes: Sequence[Classification], withheld: bool) -> Facts:
    """The facts that may be written. Those of a withheld dataset tell nothing of its content."""
    raster, vector = facts.raster, facts.vector
    if vector:
        by_name = {each.name: each for each in vector.fields}  # Of two with one name, the last.
        classified = [by_name[each.legend.field] for each in classes if each.legend.field]
        listed = (f if f in classified else _public_field(f, withheld) for f in vector.fields)
        vector = replace(vector, fields=tuple(listed))
    if not withheld:
        return replace(facts, vector=vector)
    if raster:
        bands = (
            replace(band, colors={}, valid=0, statistics=None, counts=None, areas=None)
            for band in raster.bands
        )
        raster = replace(raster, bands=tuple(bands))
    box = facts.extent and footprint.of_box(facts.extent.box)
    return replace(
        facts,
        raster=raster,
        vector=vector and replace(vector, count=0, area=None, length=None),
        extent=box,
        outline=box,
    )


def _public_field(field: Field, withheld: bool) -> Field:
    if withheld:
        return replace(field, nulls=0, minimum=None, maximum=None, values=None)
    recurring = tuple(each for each in field.values or () if each.count > 1)
    values = recurring if holds_categories(field) else None
    listed = {each.value for each in values or ()}
    # The ends of a range are values too. Only those of plain numbers tell nothing of anybody.
    plain = not isinstance(field.minimum, str) and not _PERSONAL.search(field.name)
    if plain or {field.minimum, field.maximum} <= listed:
        return replace(field, values=values)
    return replace(field, values=values, minimum=None, maximum=None)
