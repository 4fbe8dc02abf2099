"""The rules of a vector product that need every feature."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from catalog.checks import neighbours
from catalog.checks.problems import Problem, examples
from catalog.checks.specification import comparable, fitting, is_allowed, misfit
from catalog.checks.spool import Spool
from catalog.delivery import dbf
from catalog.io.text import counted, figure
from catalog.model.arrays import Floats, Integers, Mask
from catalog.model.facts import Facts, Value, Vector
from catalog.model.findings import Severity
from catalog.products.match import Match
from catalog.products.model import Codes, FieldRule, SizeRule
from catalog.scanner.layers.source import Batch, Source

_ROUNDING = 1e-6


def problems(source: Source, facts: Facts, match: Match) -> Iterator[Problem]:
    """Read every feature, and yield the product's rules that any of them breaks."""
    assert facts.vector
    with tempfile.TemporaryFile() as file:
        audit = _Audit(source, facts.vector, match, facts.crs.metres)
        audit.spool = Spool(file)
        for batch in source.batches():
            audit.see(batch)
        if audit.ids:
            audit.finish()
    yield from audit.problems()


class _Fault(NamedTuple):
    rule: str
    severity: Severity
    what: str
    remedy: str


class _Audit:
    spool: Spool

    def __init__(self, source: Source, vector: Vector, match: Match, metres: float | None) -> None:
        self.source, self.vector, self.match, self.layer = source, vector, match, match.layer
        self.metres = metres
        fields = fitting(vector, self.layer)
        self.rules = [rule for rule in self.layer.fields if rule.name in fields]
        self.positions = {field.name.casefold(): at for at, field in enumerate(vector.fields)}
        self.faults: dict[_Fault, list[object]] = defaultdict(list)
        self.illegal: dict[str, dict[Value | None, list[int]]] = defaultdict(dict)
        self.keys: dict[str, list[Value | None]] = defaultdict(list)
        self.ids: list[Integers] = []
        self.bounds: list[Floats] = []  # NaN for what cannot be overlaid
        self.small: dict[int, str] = {}  # what to say, once it is known where they lie
        self.lenient: set[int] = set()

    def _note(
        self,
        ids: Integers | Sequence[int | str],
        rule: str,
        what: str,
        remedy: str,
        severity: Severity = "error",
    ) -> None:
        if len(ids):
            self.faults[_Fault(rule, severity, what, remedy)] += list(ids)

    def _column(self, batch: Batch, name: str) -> list[Value | None] | None:
        if (at := self.positions.get(name.casefold())) is None:
            return None
        values: list[Value | None] = batch.columns[at].values.to_pylist()
        if not self.source.raw_text:
            return values
        return [dbf.recode(v, self.vector.encoding) if isinstance(v, str) else v for v in values]

    def _having(self, batch: Batch, codes: Codes) -> Mask:
        found = np.zeros(len(batch.ids), bool)
        for name, wanted in codes.items():
            if column := self._column(batch, name):
                found |= [value in wanted for value in column]
        return found

    def see(self, batch: Batch) -> None:
        ids, shapes = batch.ids.copy(), batch.shapes()
        self.spool.add(shapes)
        valid = shapely.is_valid(shapes) & ~shapely.is_empty(shapes)
        self._note(ids[~valid], "spec.geometry", "Missing or invalid geometry", "Repair it.")
        valid &= shapely.get_dimensions(shapes) == 2
        self.ids.append(ids)
        self.bounds.append(np.where(valid[:, None], shapely.bounds(shapes), np.nan))
        # Without metres, the CRS is already reported as wrong and sizes mean nothing.
        valid &= bool(self.metres)
        area = np.where(valid, shapely.area(shapes), np.nan) * (self.metres or 1) ** 2
        outline = np.where(valid, shapely.length(shapes), np.nan) * (self.metres or 1)
        exempt = self._having(batch, self.layer.exempt)
        for rule in self.rules:
            self._field(batch, rule, area, exempt)
        for size in self.layer.sizes:
            applies = valid & ~exempt & (self._having(batch, size.when) if size.when else True)
            self._size(batch, size, np.where(applies, area, np.nan), outline)

    def _field(self, batch: Batch, rule: FieldRule, area: Floats, exempt: Mask) -> None:
        values, ids = self._column(batch, rule.name) or [], batch.ids
        wrong = {value for value in set(values) if not is_allowed(value, rule, self.match)}
        for value, number, excused in (
            zip(values, ids.tolist(), exempt, strict=True) if wrong else ()
        ):
            if value in wrong and not (excused and not value):
                self.illegal[rule.name].setdefault(value, []).append(number)
        if rule.unique:
            self.keys[rule.name] += values
        if rule.parent and (parents := self._column(batch, rule.parent)):
            pairs = zip(values, parents, strict=True)
            broken = [isinstance(v, int) and v // 10 != parent for v, parent in pairs]
            what = f"{rule.parent} is not {rule.name} without its last digit"
            self._note(ids[broken], "spec.hierarchy", what, "Derive it again.")
        if rule.describes and (codes := self._column(batch, rule.describes)):
            labels: dict[Value | None, str] = {
                code: str(comparable(text)).casefold() for code, text in rule.labels.items()
            }
            texts = (str(comparable(value or "")).casefold() for value in values)
            broken = [
                labels.get(code, text) != text for code, text in zip(codes, texts, strict=True)
            ]
            what = f"{rule.name} is not the label of {rule.describes}"
            self._note(ids[broken], "spec.codes", what, "Derive it again.")
        if rule.square_metres:
            stated = np.array(values, float) * rule.square_metres
            # A thousandth of the unit allows for rounding, as the specified ranges do.
            slack = np.maximum(area * 1e-3, np.clip(rule.square_metres * 1e-3, 0.51, 10))
            what = f"{rule.name} differs from the geometry's area"
            self._note(ids[np.abs(stated - area) > slack], "spec.area", what, "Compute it again.")

    def _size(self, batch: Batch, rule: SizeRule, area: Floats, outline: Floats) -> None:
        ids = batch.ids
        clipped = self._having(batch, self.layer.clipped or {})
        if rule.min_area:
            small = area < rule.min_area * (1 - _ROUNDING)
            what = f"Polygons under {figure(rule.min_area)} m²"
            if self.layer.clipped is None:
                self.small |= dict.fromkeys(ids[small].tolist(), what)
                self.lenient.update(ids[small & self._having(batch, rule.lenient)].tolist())
            else:
                self._note(
                    ids[small & ~clipped], "spec.mmu", what, "Remove them, or flag the clip."
                )
        if rule.max_area:
            what = f"Polygons over {figure(rule.max_area)} m²"
            self._note(
                ids[area > rule.max_area * (1 + _ROUNDING)], "spec.size", what, "Remove them."
            )
        applies = np.isfinite(area) & ~clipped
        if rule.min_length:
            # No shape is longer than half its outline, whatever its table says.
            stated = np.array(self._column(batch, rule.length_field or "") or outline, float)
            short = np.fmin(stated, outline / 2) < rule.min_length * (1 - _ROUNDING)
            what = f"Elements shorter than {figure(rule.min_length)} m"
            self._note(ids[applies & short], "spec.length", what, "Remove them, or flag the clip.")
        # Width and compactness are estimates, so they only warn.
        width = (outline - np.sqrt((outline**2 - 16 * area).clip(0))) / 4  # of a like rectangle
        circularity = 4 * np.pi * area / outline**2
        for wrong, what in (
            (
                width > (rule.max_width or np.inf) * 1.001,
                f"wider than {rule.max_width} m on average",
            ),
            (circularity > (rule.max_circularity or np.inf), "too compact for their type"),
            (circularity < (rule.min_circularity or 0), "too elongated for their type"),
        ):
            self._note(
                ids[applies & wrong], "spec.shape", f"Elements {what}", "Review them.", "warning"
            )

    def finish(self) -> None:
        ids = np.concatenate(self.ids)
        for name, values in self.keys.items():
            first: dict[Value, int] = {}
            pairs = zip(values, ids.tolist(), strict=True)
            again = [
                n for value, n in pairs if value is not None and first.setdefault(value, n) != n
            ]
            self._note(again, "spec.unique", f"{name} repeats an earlier one", "Number them again.")
        if not self.layer.polygons:
            return
        slivers = neighbours.SLIVER / (self.metres or 111_000) ** 2
        found = neighbours.compare(
            self.spool,
            max(16, self.source.batch_size // 2),
            ids,
            np.vstack(self.bounds),
            set(self.small),
            slivers,
        )
        overlaps = [f"{one} with {other}" for one, other in found.overlaps]
        self._note(overlaps, "spec.overlap", "Overlapping polygons", "Cut one from the other.")
        for number, what in self.small.items():
            if number in found.enclosed and number not in self.lenient:
                self._note([number], "spec.mmu", what, "Merge them with a neighbour.")
            else:
                remedy = "Clipping or a finer source may explain them. Review them."
                self._note([number], "spec.mmu", what, remedy, "warning")

    def problems(self) -> Iterator[Problem]:
        for rule in self.rules:
            if found := self.illegal.get(rule.name):
                ids = sorted(number for numbers in found.values() for number in numbers)
                where = f"{counted(len(ids), 'feature')}, FID {examples(ids)}"
                yield misfit(rule, self.match, list(found), where)
        for (name, severity, what, remedy), faulty in self.faults.items():
            yield Problem(
                name, f"{what}: {len(faulty):,} (FID {examples(faulty)}). {remedy}", severity
            )
