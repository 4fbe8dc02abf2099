"""A raster's minimum mapping unit, window by window."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from rasterio.io import DatasetReader
from rasterio.windows import Window
from scipy import ndimage

from catalog.checks.problems import Problem, examples
from catalog.delivery.pam_file import Pam
from catalog.model.arrays import Integers
from catalog.model.facts import Raster
from catalog.products.model import Layer, PatchRule
from catalog.scanner.raster import open_raster
from catalog.scanner.workspace import Workspace

SIDE = 2048


def problems(workspace: Workspace, raster: Raster, layer: Layer) -> Iterator[Problem]:
    """The patches of cells that are smaller than the layer's minimum mapping unit."""
    source = open_raster(workspace, Pam()).source
    outside = [rule.value for rule in layer.classes if rule.outside]
    a, b, c, d, e, f = raster.transform
    for rule in layer.patches:
        count = 0
        first: list[tuple[int, int]] = []
        for top, left in product(range(0, source.height, SIDE), range(0, source.width, SIDE)):
            found = _small(source, top, left, rule, outside)
            count += len(found)
            first += found[: 5 - len(first)].tolist()
        if count:
            places = [
                f"row {row} column {column} at x {a * x + b * y + c:.0f} y {d * x + e * y + f:.0f}"
                for row, column in first
                for x, y in [(column + 0.5, row + 0.5)]
            ]
            message = (
                f"Patches of class {' or '.join(map(str, rule.values))} under {rule.pixels} cells: "
                f"{count:,} ({examples(places, count)}). Sieve them out."
            )
            yield Problem("spec.mmu", message)


def _small(
    source: DatasetReader, top: int, left: int, rule: PatchRule, outside: list[int | str]
) -> Integers:
    """The first cell of each small patch that begins in this window.

    The halo is as wide as the unit, so a patch that reaches its edge from here is large enough.
    """
    start = np.maximum((top - rule.pixels, left - rule.pixels), 0)
    stop = np.minimum((top + SIDE + rule.pixels, left + SIDE + rule.pixels), source.shape)
    values = source.read(1, window=Window.from_slices(*zip(start, stop, strict=True)))
    labels, count = ndimage.label(np.isin(values, rule.values))  # 4-connected
    small = np.bincount(labels.ravel(), minlength=count + 1) < rule.pixels
    small[0] = False
    for edge in (labels[0], labels[-1], labels[:, 0], labels[:, -1]):
        small[edge] = False
    if small.any() and (beyond := np.isin(values, outside)).any():
        small[labels[ndimage.binary_dilation(beyond)]] = False
    cells = np.flatnonzero(small[labels])
    firsts = cells[np.unique(labels.ravel()[cells], return_index=True)[1]]
    found: Integers = np.column_stack(np.divmod(firsts, values.shape[1])) + start
    return found[((found >= (top, left)) & (found < (top + SIDE, left + SIDE))).all(axis=1)]
