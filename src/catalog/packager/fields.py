"""Fill a product's fields from a source layer: copy, convert or derive each, and check it."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from catalog.checks.problems import examples
from catalog.checks.specification import allowed_values, is_allowed
from catalog.geo import measure
from catalog.model.arrays import Floats
from catalog.model.facts import Value
from catalog.model.findings import DataError, Finding, Severity
from catalog.packager import field_values, vector_fixes
from catalog.packager.shapefile_table import LONGEST_NAME, WIDEST
from catalog.packager.vector_sources import Features, SourceLayer
from catalog.products.match import Match, is_like
from catalog.products.model import Codes, FieldRule

Column = list[Value | None]
_TYPES = {"integer": "integer", "boolean": "integer", "real": "real"}
_NOT_CONVERTED = ("binary", "list", "json")


def rules_for(match: Match, layer: SourceLayer) -> Sequence[FieldRule]:
    """Return the product's fields. If it specifies none, the source's are kept."""
    if match.layer.fields:
        return match.layer.fields
    return [
        FieldRule.model_construct(name=e.name, type=_TYPES.get(e.type, "string"), nullable=True)
        for e in layer.fields
    ]


class FieldFiller:
    """Makes the product's columns for each batch of one source layer."""

    def __init__(
        self, match: Match, rules: Sequence[FieldRule], layer: SourceLayer, is_shapefile: bool
    ) -> None:
        self._match, self._rules, self._layer = match, rules, layer
        self._is_shapefile = is_shapefile
        by_name = {field.name.casefold(): field for field in layer.fields}
        self.origins: dict[str, str] = {}  # the source's name for each field that it has
        for rule in rules:
            field = by_name.get(rule.name.casefold())
            if not field and layer.input.job.dataset.format == "shapefile":
                field = by_name.get(rule.name.casefold()[:LONGEST_NAME])
            if field and field.type in _NOT_CONVERTED:
                raise DataError(
                    f"The field {field.name} of this layer is of the type {field.type}, which "
                    f"cannot be packaged. Change its type to {rule.type}.",
                    "spec.fields",
                )
            if field:
                self.origins[rule.name] = field.name
        self._derived = self._find_derived()
        absent = [r for r in rules if r.name not in self.origins and r not in self._derived]
        self._empty = [rule.name for rule in absent]
        required = [rule for rule in absent if not rule.nullable]
        if required:
            raise vector_fixes.missing_fields(layer, required, self._unused())

    def _find_derived(self) -> list[FieldRule]:
        """List the fields that are computed, each after those that it is computed from."""
        derived = [rule for rule in self._rules if rule.square_metres]
        known = set(self.origins) | {rule.name for rule in derived}
        change = self._match.layer.change
        for _ in self._rules:
            for rule in self._rules:
                is_change = change and change.field == rule.name
                if rule.name not in known and (
                    rule.equals
                    or (rule.unique and not rule.codes)
                    or (rule.labels and rule.describes in known)
                    or any(e.parent == rule.name and e.name in known for e in self._rules)
                    or (change and is_change and {change.before, change.after} <= known)
                ):
                    derived.append(rule)
                    known.add(rule.name)
        return derived

    def _unused(self) -> list[str]:
        return [e.name for e in self._layer.fields if e.name not in self.origins.values()]

    def remarks(self) -> Iterator[Finding]:
        """Say which fields are left out, left empty and computed."""
        notes: list[tuple[Severity, str, list[str]]] = [
            ("warning", "These fields are not in the product, and were left out", self._unused()),
            (
                "warning",
                "These optional fields are missing from the source, and were left empty",
                self._empty,
            ),
            ("info", "These fields were computed", [rule.name for rule in self._derived]),
        ]
        for severity, text, names in notes:
            if names:
                message = f"{text}: {', '.join(names)}."
                yield Finding("package.fields", severity, self._layer.input.path, message)

    def fill(self, features: Features, first_number: int) -> dict[str, Column]:
        """Return the product's columns. Raise `DataError` for a value that they cannot hold."""
        columns: dict[str, Column] = {}
        for rule in self._rules:
            if rule.name in self.origins and rule not in self._derived:
                columns[rule.name] = self._convert(rule, features.columns[self.origins[rule.name]])
            else:
                columns[rule.name] = [None] * len(features.shapes)
        for rule in self._derived:
            values = self._derive(rule, columns, features, first_number)
            columns[rule.name] = [field_values.converted(each, rule.type) for each in values]
        # First what the source itself holds, since that is what can be corrected.
        for rule in sorted(self._rules, key=lambda rule: rule in self._derived):
            self._confirm_width(rule, columns[rule.name])
            self._confirm_legal(rule, columns)
        return columns

    def _convert(self, rule: FieldRule, values: Column) -> Column:
        results, wrong = {}, []
        for value in dict.fromkeys(values):
            try:
                results[value] = field_values.converted(value, rule.type)
            except ValueError:
                wrong.append(value)
        if wrong:
            raise vector_fixes.wrong_type(self._layer, rule, self.origins[rule.name], wrong)
        return [results[value] for value in values]

    def _derive(
        self, rule: FieldRule, columns: dict[str, Column], features: Features, first_number: int
    ) -> Sequence[Value | None]:
        count = len(features.shapes)
        if rule.square_metres:
            areas = (self._square_metres(features) / rule.square_metres).tolist()
            if rule.type == "integer":
                return [round(area) for area in areas]
            return [field_values.rounded_to(area, rule.width or 24) for area in areas]
        if rule.equals:
            return [self._match.fill(rule.equals)] * count
        if rule.unique:
            return range(first_number, first_number + count)
        if rule.labels and rule.describes:
            labels: dict[object, str] = dict(rule.labels.items())
            return [labels.get(code) or None for code in columns[rule.describes]]
        change = self._match.layer.change
        if change and change.field == rule.name:
            pairs = zip(columns[change.before], columns[change.after], strict=True)
            return [
                None if None in pair else change.separator.join(map(str, pair)) for pair in pairs
            ]
        child = next(each for each in self._rules if each.parent == rule.name)
        return [code // 10 if isinstance(code, int) else None for code in columns[child.name]]

    def _square_metres(self, features: Features) -> Floats:
        crs = self._layer.crs
        if crs.metres:
            return np.asarray(np.nan_to_num(shapely.area(features.shapes)) * crs.metres**2)
        return measure.areas(features.shapes, crs, "ellipsoid")

    def _confirm_width(self, rule: FieldRule, values: Column) -> None:
        width = rule.width
        if self._is_shapefile:
            width = min(width or WIDEST[rule.type], WIDEST[rule.type])
        if not width:
            return
        wide = [
            value
            for value in dict.fromkeys(values)
            if value is not None and field_values.width_of(value, self._is_shapefile) > width
        ]
        if wide and rule in self._derived:
            raise DataError(
                f"{rule.name} would be {examples(wide)}, which is over its width of {width}. "
                "Widen the field in the product file.",
                "spec.fields",
            )
        if wide:
            origin = self.origins[rule.name]
            raise vector_fixes.too_wide(self._layer, rule, origin, wide, width, self._is_shapefile)

    def _confirm_legal(self, rule: FieldRule, columns: dict[str, Column]) -> None:
        values, exempt = columns[rule.name], self._match.layer.exempt
        illegal = {value for value in set(values) if not is_allowed(value, rule, self._match)}
        wrong = [
            value
            for at, value in enumerate(values if illegal else ())
            if value in illegal
            and not _has_codes(columns, at, rule.unless)
            and (value or not _has_codes(columns, at, exempt))
        ]
        if not wrong:
            return
        wrong = list(dict.fromkeys(wrong))
        if rule in self._derived:
            raise DataError(
                f"{rule.name} was computed as {examples(wrong)}, but must be one of "
                f"{allowed_values(rule, self._match) or 'its values'}. Correct the values that it "
                "is computed from.",
                "spec.codes",
            )
        raise vector_fixes.illegal_codes(self._layer, self._match, rule, self.origins, wrong)


def _has_codes(columns: dict[str, Column], at: int, codes: Codes) -> bool:
    by_name = {name.casefold(): column for name, column in columns.items()}
    return any(
        is_like(by_name[name.casefold()][at], code)
        for name, wanted in codes.items()
        if name.casefold() in by_name
        for code in wanted
    )
