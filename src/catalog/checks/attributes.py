"""The rules of a vector product about the values of its fields."""

from collections import defaultdict

import numpy as np

from catalog.checks.feature_faults import Attributes, Breach, FeatureFaults
from catalog.checks.specification import allowed_values, comparable, fitting, is_allowed
from catalog.io.text import figure
from catalog.model.arrays import Floats, Mask
from catalog.model.facts import Value, Vector
from catalog.products.match import Match
from catalog.products.model import ChangeRule, FieldRule


class AttributeRules:
    """Tests each feature's codes, labels, area and change."""

    def __init__(self, vector: Vector, match: Match, faults: FeatureFaults) -> None:
        self.match, self.faults = match, faults
        usable = fitting(vector, match.layer)
        self.rules = [rule for rule in match.layer.fields if rule.name in usable]
        self.seen: dict[str, dict[Value, int]] = defaultdict(dict)

    def see(self, rows: Attributes, area: Floats) -> None:
        """Test a batch, given its square metres."""
        exempt = rows.having(self.match.layer.exempt)
        for rule in self.rules:
            values = rows.column(rule.name) or []
            self._codes(rows, rule, values, exempt)
            self._derived(rows, rule, values, area)
        if change := self.match.layer.change:
            self._change(rows, change)

    def _codes(
        self, rows: Attributes, rule: FieldRule, values: list[Value | None], exempt: Mask
    ) -> None:
        note, name = self.faults.note, rule.name
        is_open = not (rule.codes or rule.range or rule.equals)
        distinct = {None, ""}.intersection(values) if is_open else set(values)
        if illegal := {value for value in distinct if not is_allowed(value, rule, self.match)}:
            wrong = np.array([value in illegal for value in values]) & ~rows.having(rule.unless)
            wrong &= ~(exempt & [not value for value in values])
            allowed = allowed_values(rule, self.match)
            breach = Breach(
                "spec.codes",
                f"{name} has illegal values",
                f"Use {allowed}." if allowed else "Fill in the field.",
                allowed or "a value",
            )
            if rule.equals:
                breach = Breach(
                    "spec.unit",
                    f"{name} differs from the name",
                    f"Set the field to {allowed}, or rename the file.",
                    allowed,
                )
            note(
                breach,
                rows.positions,
                wrong,
                ["null" if each is None else repr(each) for each in values],
            )
        if rule.zero_when:
            breach = Breach(
                "spec.codes", f"{name} is not 0 where there is no data", "Set the field to 0.", "0"
            )
            note(
                breach,
                rows.positions,
                rows.having(rule.zero_when) & [each != 0 for each in values],
                values,
            )
        if rule.unique:
            first, pairs = self.seen[name], zip(values, rows.positions.tolist(), strict=True)
            again = [value is not None and first.setdefault(value, at) != at for value, at in pairs]
            breach = Breach(
                "spec.unique",
                f"{name} repeats an earlier one",
                "Number the features again.",
                f"each {name} once",
            )
            note(breach, rows.positions, again, values)

    def _derived(
        self, rows: Attributes, rule: FieldRule, values: list[Value | None], area: Floats
    ) -> None:
        note, name, remedy = self.faults.note, rule.name, "Derive the field again."
        if rule.parent and (parents := rows.column(rule.parent)):
            wrong = [
                isinstance(v, int) and v // 10 != parent
                for v, parent in zip(values, parents, strict=True)
            ]
            due = f"{name} without its last digit"
            breach = Breach("spec.hierarchy", f"{rule.parent} is not {due}", remedy, due)
            note(breach, rows.positions, wrong & ~rows.having(rule.unless), parents)
        if rule.describes and (codes := rows.column(rule.describes)):
            labels: dict[Value | None, str] = {
                code: str(comparable(text)).casefold() for code, text in rule.labels.items()
            }
            texts = (str(comparable(value or "")).casefold() for value in values)
            wrong = [
                labels.get(code, text) != text for code, text in zip(codes, texts, strict=True)
            ]
            due = f"the label of {rule.describes}"
            note(
                Breach("spec.codes", f"{name} is not {due}", remedy, due),
                rows.positions,
                wrong,
                values,
            )
        if unit := rule.square_metres:
            # A thousandth of the unit allows for rounding, as the specified ranges do.
            slack = np.maximum(area * rule.tolerance, np.clip(unit * 1e-3, 0.51, 10))
            if (off := np.abs(np.array(values, float) * unit - area) > slack).any():
                found = [
                    f"{value}, not {figure(true / unit)}" if bad else ""
                    for value, true, bad in zip(values, area, off, strict=True)
                ]
                breach = Breach(
                    "spec.area",
                    f"{name} differs from the geometry's area",
                    "Compute the area again.",
                    "the geometry's area",
                )
                note(breach, rows.positions, off, found)

    def _change(self, rows: Attributes, rule: ChangeRule) -> None:
        before, after = rows.column(rule.before), rows.column(rule.after)
        if not (before and after):
            return
        joined = [f"{one}{rule.separator}{other}" for one, other in zip(before, after, strict=True)]
        if rule.differ:
            same = [one == other for one, other in zip(before, after, strict=True)]
            breach = Breach(
                "spec.change",
                f"{rule.before} equals {rule.after}",
                "Remove what has not changed.",
                "two different codes",
            )
            self.faults.note(breach, rows.positions, same & ~rows.having(rule.unless), joined)
        if stated := rows.column(rule.field or ""):
            due = f"{rule.before}{rule.separator}{rule.after}"
            found = [
                value != right and f"{value}, not {right}"
                for value, right in zip(stated, joined, strict=True)
            ]
            breach = Breach(
                "spec.change", f"{rule.field} is not {due}", "Derive the field again.", due
            )
            self.faults.note(breach, rows.positions, list(map(bool, found)), found)
