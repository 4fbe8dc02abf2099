"""Word the refusals of a source layer, each with the GDAL commands that write a usable copy."""

from collections.abc import Mapping, Sequence

from catalog.checks.problems import examples
from catalog.checks.specification import allowed_values
from catalog.model.facts import Crs, Value
from catalog.model.findings import DataError
from catalog.packager.field_values import as_text
from catalog.packager.inputs import refusal
from catalog.packager.vector_sources import SourceLayer
from catalog.products.match import Match
from catalog.products.model import FieldRule

_MOST_VALUES = 50  # that one command lists


def _name(field: str) -> str:
    return '"' + field.replace('"', '""') + '"'


def _literal(value: Value) -> str:
    if isinstance(value, str):
        return "'" + value.replace("'", "''") + "'"
    return as_text(value)


def _shown(values: Sequence[Value | None]) -> str:
    return examples(["null" if value is None else _literal(value)[:60] for value in values[:6]])


def _is_among(field: str, values: Sequence[Value | None]) -> str:
    listed = [_literal(value) for value in values[:_MOST_VALUES] if value is not None]
    tests = [f"{_name(field)} IN ({', '.join(listed)})"] if listed else []
    if None in values:
        tests.append(f"{_name(field)} IS NULL")
    return f"({' OR '.join(tests)})"


def _edited(layer: SourceLayer, rule: str, reason: str, statement: str) -> DataError:
    """Refuse a layer, with commands that copy it and run an SQL statement on the copy."""
    target = layer.input.fixed_path(".gpkg")
    return refusal(rule, reason, layer.ogr2ogr(target), ["ogrinfo", target, "-sql", statement])


def _without(rule: FieldRule, field: str, condition: str) -> tuple[str, str]:
    """Return the words and the SQL for getting rid of some values."""
    if rule.nullable:
        return "empty those cells", f"UPDATE fixed SET {_name(field)} = NULL WHERE {condition}"
    return "delete those features", f"DELETE FROM fixed WHERE {condition}"


def other_crs(layer: SourceLayer, crs: Crs) -> DataError:
    """Refuse a layer in another CRS."""
    return refusal(
        "spec.crs",
        f'The CRS of this layer is "{layer.crs.label}", not {crs.label}. Packaging never moves a '
        "vertex. To reproject the layer, run",
        layer.ogr2ogr(layer.input.fixed_path(".gpkg"), "-t_srs", crs.code or crs.wkt),
    )


def missing_fields(layer: SourceLayer, rules: Sequence[FieldRule], unused: list[str]) -> DataError:
    """Refuse a layer that lacks fields which can be neither computed nor left empty."""
    # A parent's code follows from its child's, so only the child is asked for.
    parents = {rule.parent for rule in rules}
    needed = [rule for rule in rules if rule.name not in parents] or rules
    listed = ", ".join(f"{rule.name} ({rule.type})" for rule in needed)
    reason = f"This layer lacks fields that the product demands: {listed}."
    if not unused:
        return DataError(f"{reason} Add those fields.", "spec.fields")
    wanted = needed[0].name
    reason += (
        f" The layer has fields that the product lacks: {', '.join(unused)}. Add the missing "
        f"fields, or rename these. If {unused[0]} holds {wanted}, run"
    )
    statement = f"ALTER TABLE fixed RENAME COLUMN {_name(unused[0])} TO {_name(wanted)}"
    return _edited(layer, "spec.fields", reason, statement)


def wrong_type(
    layer: SourceLayer, rule: FieldRule, field: str, values: Sequence[Value | None]
) -> DataError:
    """Refuse values that would change in the field's specified type."""
    reason = (
        f"The field {field} of this layer holds {_shown(values)}, which would change as "
        f"{rule.type}."
    )
    if rule.type == "integer" and all(isinstance(e, float) and abs(e) < 2**63 for e in values):
        action, statement = "round them", f"UPDATE fixed SET {_name(field)} = ROUND({_name(field)})"
    else:
        action, statement = _without(rule, field, _is_among(field, values))
    return _edited(
        layer, "spec.fields", f"{reason} Correct those values. Or, to {action}, run", statement
    )


def too_wide(
    layer: SourceLayer,
    rule: FieldRule,
    field: str,
    values: Sequence[Value],
    width: int,
    in_bytes: bool,
) -> DataError:
    """Refuse values that a field's width would cut or round."""
    name, unit = _name(field), "characters"
    digits = max(len(as_text(value).partition(".")[0]) for value in values)
    if rule.type == "string":
        kept, length = width, f"LENGTH({name})"
        if in_bytes:
            unit, length = "bytes", f"LENGTH(CAST({name} AS BLOB))"
            kept = min(len(str(e).encode()[:width].decode(errors="ignore")) for e in values)
        action = "cut them"
        statement = f"UPDATE fixed SET {name} = SUBSTR({name}, 1, {kept}) WHERE {length} > {width}"
    elif rule.type == "real" and digits + 2 <= width:
        action = "round them"
        decimals = f"{width - 1} - LENGTH(CAST(ABS({name}) AS INTEGER)) - ({name} < 0)"
        statement = f"UPDATE fixed SET {name} = ROUND({name}, {decimals})"
    else:
        action, statement = _without(rule, field, _is_among(field, values))
    reason = (
        f"The field {field} of this layer holds {_shown(values)}, but {rule.name} has room for "
        f"{width} {unit}. Correct those values. Or, to {action}, run"
    )
    return _edited(layer, "spec.fields", reason, statement)


def illegal_codes(
    layer: SourceLayer,
    match: Match,
    rule: FieldRule,
    origins: Mapping[str, str],
    values: Sequence[Value | None],
) -> DataError:
    """Refuse values that the product does not allow. `origins` are the source's field names."""
    field, allowed = origins[rule.name], allowed_values(rule, match)
    reason = f"The field {field} of this layer holds {_shown(values)}"
    if rule.equals:
        statement = f"UPDATE fixed SET {_name(field)} = {_literal(allowed)}"
        reason += (
            f", but the name says {allowed}. Correct the name's parts. Or, to set the field, run"
        )
        return _edited(layer, "spec.unit", reason, statement)
    condition = _is_among(field, values)
    by_name = {name.casefold(): origin for name, origin in origins.items()}
    excuses = [(name, codes, "") for name, codes in rule.unless.items()]
    is_blank = f" AND COALESCE({_name(field)}, '') IN ('', 0)"
    if not all(values):
        excuses += [(name, codes, is_blank) for name, codes in match.layer.exempt.items()]
    for name, codes, also in excuses:
        if name.casefold() in by_name:
            text = f"NULLIF(TRIM({_name(by_name[name.casefold()])}), '')"
            for code in codes:
                condition += f" AND NOT COALESCE({text} GLOB {_literal(str(code))}{also}, 0)"
    action, statement = _without(rule, field, condition)
    reason += (
        f", but {rule.name} must be {allowed or 'filled in'}. Correct those values. Or, to "
        f"{action}, run"
    )
    return _edited(layer, "spec.codes", reason, statement)
