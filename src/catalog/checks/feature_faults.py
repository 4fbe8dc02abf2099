"""The attributes of a batch of features, and the faults that are noted about them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from catalog.checks import spots
from catalog.checks.problems import MOST_SPOTS, Problem, examples
from catalog.checks.spool import Spool
from catalog.delivery import dbf
from catalog.io.text import figure
from catalog.model.acceptance import Spot
from catalog.model.arrays import Floats, Integers, Mask
from catalog.model.facts import Value, Vector
from catalog.model.findings import Severity
from catalog.products.match import is_like
from catalog.products.model import Codes
from catalog.scanner.layers.source import Batch


class Attributes:
    """The fields of some features, by name in any letter case."""

    def __init__(self, batch: Batch, start: int, vector: Vector, raw_text: bool) -> None:
        self.positions = np.arange(start, start + len(batch.ids))  # in the layer
        self._stored = {
            f.name.casefold(): c.values for f, c in zip(vector.fields, batch.columns, strict=True)
        }
        self._encoding = vector.encoding if raw_text else None
        self._read: dict[str, list[Value | None]] = {}

    def column(self, name: str) -> list[Value | None] | None:
        """A field's values, if there is such a field."""
        if (name := name.casefold()) in self._stored and name not in self._read:
            values = self._stored[name].to_pylist()
            if (encoding := self._encoding) and self._stored[name].type == "string":
                values = [each and dbf.recode(each, encoding) for each in values]
            self._read[name] = values
        return self._read.get(name)

    def having(self, codes: Codes, default: bool = False) -> Mask:
        """Which features have any of these codes. With no codes, all are as the `default`."""
        found = np.full(len(self.positions), default and not codes)
        for name, wanted in codes.items():
            if column := self.column(name):
                fitting = {
                    value for value in set(column) if any(is_like(value, each) for each in wanted)
                }
                found |= [value in fitting for value in column]
        return found


class Breach(NamedTuple):
    """One way in which features break a rule."""

    rule: str
    what: str
    remedy: str
    expected: str
    severity: Severity = "error"


class FeatureFaults:
    """Collects the features, or pairs of them, that are at fault."""

    def __init__(self) -> None:
        self.noted: dict[Breach, list[tuple[tuple[int, ...], object]]] = defaultdict(list)

    def note(
        self,
        breach: Breach,
        positions: Integers,
        wrong: Mask | Sequence[bool],
        found: Sequence[object] | Floats | None = None,
    ) -> None:
        """Note the features that are `wrong`, each with the value that was found."""
        for at in np.flatnonzero(wrong).tolist():
            self.noted[breach].append(((int(positions[at]),), None if found is None else found[at]))

    def note_pairs(self, breach: Breach, pairs: Iterable[tuple[int, int]]) -> None:
        """Note pairs of features."""
        for pair in pairs:
            self.noted[breach].append((pair, None))

    def problems(self, ids: Integers, spool: Spool) -> Iterator[Problem]:
        """A problem for each breach."""
        for (rule, what, remedy, expected, severity), noted in self.noted.items():
            found = tuple(_spot(rule, ids, spool, *each) for each in noted[:MOST_SPOTS])
            listed = examples([" with ".join(map(str, each.features)) for each in found[:6]])
            values = examples(list(dict.fromkeys(each.found for each in found if each.found)))
            # Where the values are codes, they say more than anything.
            shown = (
                f" ({values})"
                if values and rule in ("spec.codes", "spec.unit", "spec.change")
                else ""
            )
            yield Problem(
                rule,
                f"{what}: {len(noted):,} (FID {listed}{shown}). {remedy}",
                severity,
                expected=expected,
                found=values or what,
                spots=found,
                count=len(noted),
            )


def _spot(
    rule: str, ids: Integers, spool: Spool, positions: tuple[int, ...], value: object
) -> Spot:
    shape, *others = spool.read(np.array(positions))
    if others:
        shape = (shapely.intersection if rule == "spec.overlap" else shapely.union)(
            shape, others[0]
        )
    text = "" if value is None else figure(float(value)) if isinstance(value, float) else str(value)
    return spots.of_shape(shape, ids[list(positions)].tolist(), text)
