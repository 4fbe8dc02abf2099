"""A raster's minimum mapping unit, followed into the neighbouring tiles."""

from collections.abc import Iterator, Sequence

import numpy as np

from catalog.checks import spots
from catalog.checks.labelling import Patches, small_patches
from catalog.checks.problems import Problem, examples
from catalog.checks.windows import Sheet, among, widened
from catalog.model.arrays import Mask
from catalog.products.model import Layer


def problems(sheet: Sheet, around: Sequence[Sheet], layer: Layer) -> Iterator[Problem]:
    """The patches that are too small. Each belongs to the tile where it begins."""
    a, _, c, _, e, f = sheet.transform
    offsets = ((each, each.offset(c, f)) for each in around if each.transform[:5:4] == (a, e))
    sheets = [(sheet, (0, 0)), *((each, offset) for each, offset in offsets if offset)]
    unknown = [int(rule.value) for rule in layer.classes if rule.outside or rule.unknown]
    # A patch that reaches the end of a halo as wide as the unit is large enough.
    halo = max(rule.pixels for rule in layer.patches)
    found = [_Found() for _ in layer.patches]
    for rows, columns in sheet.windows():
        down, across = widened(rows, halo), widened(columns, halo)
        values = np.zeros((len(down), len(across)), sheet.dtype)
        is_open = np.ones(values.shape, bool)
        for each, (row, column) in sheets[::-1]:
            part, at = each.read(
                range(down.start + row, down.stop + row),
                range(across.start + column, across.stop + column),
            )
            values[at], is_open[at] = part, among(part, {*unknown, *sheet.nodata})
        for rule, tally in zip(layer.patches, found, strict=True):
            groups = (
                values + values.dtype.type(1) if rule.values is None else among(values, rule.values)
            )
            small = small_patches(groups * ~is_open, rule.pixels, is_open)
            y, x = (each - halo for each in np.divmod(small.firsts, len(across)))
            own = (y >= 0) & (y < len(rows)) & (x >= 0) & (x < len(columns))
            if own.any():
                tally.add(small, own, sheet, down, across)
    for rule, tally in zip(layer.patches, found, strict=True):
        if tally.count:
            what = f"class {' or '.join(map(str, rule.values))}" if rule.values else "one class"
            yield Problem(
                "spec.mmu",
                (
                    f"Patches of {what} under {rule.pixels} cells: {tally.count:,} "
                    f"({examples(tally.firsts, tally.count)}). Sieve out those patches."
                ),
                expected=f"{rule.pixels} cells or more in a patch of {what}",
                found=f"{tally.count:,} smaller",
                spots=tuple(tally.cells.spots),
                count=tally.count,
            )


class _Found:
    def __init__(self) -> None:
        self.count, self.cells = 0, spots.FaultyCells()
        self.firsts: list[str] = []

    def add(self, small: Patches, own: Mask, sheet: Sheet, rows: range, columns: range) -> None:
        firsts = np.unique(small.firsts[own])
        self.count += len(firsts)
        for first in firsts[: 5 - len(self.firsts)].tolist():
            row, column = rows[first // len(columns)], columns[first % len(columns)]
            a, b, c, d, e, f = sheet.grid(range(row, row), range(column, column))
            self.firsts.append(
                f"row {row} column {column} at x {c + (a + b) / 2:.0f} y {f + (d + e) / 2:.0f}"
            )
        faulty = np.zeros((len(rows), len(columns)), bool)
        faulty.flat[small.cells(own)] = True
        self.cells.add(faulty, sheet.grid(rows, columns))
