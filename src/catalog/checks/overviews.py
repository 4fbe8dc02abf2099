"""Find values in a GeoTIFF's overviews that are illegal, or that the data does not have."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing

import numpy as np
from rasterio.io import DatasetReader
from rasterio.windows import Window

from catalog.checks.problems import NotRun, Problem, Results, examples
from catalog.checks.spots import FaultyCells
from catalog.checks.windows import STRIP_COLUMNS, among, spans
from catalog.delivery.formats import FORMATS
from catalog.delivery.sidecars import Sidecars
from catalog.io.text import counted, figure
from catalog.model.arrays import Mask, Pixels
from catalog.model.facts import COG_ADVICE, Band, Raster, Transform
from catalog.model.findings import Severity
from catalog.products.model import Layer
from catalog.scanner.gdal import gdal, open_with
from catalog.scanner.tiff import confirm_tiff
from catalog.scanner.workspace import Workspace

_MOST_VALUES = 1000  # that are counted one by one
_ROWS = 512


def problems(
    workspace: Workspace, raster: Raster, sidecars: Sidecars, layer: Layer | None
) -> Results:
    """Test the overviews of a product's raster, or of any raster that names its classes."""
    band = raster.bands[0]
    test = _test(band, sidecars, layer)
    rule = "spec.overviews" if layer else "data.overviews"
    if not raster.overviews:
        yield NotRun(rule, "The raster has no overviews.")
    elif FORMATS[workspace.dataset.format].driver != "GTiff":
        yield NotRun(rule, "Only the overviews of GeoTIFFs are read.")
    elif not test:
        yield NotRun(rule, "The raster's values are not classes.")
    else:
        for role in ("data", "ovr"):
            if role in workspace:
                yield from _of_file(workspace, role, raster, test, rule, layer)


def _test(band: Band, sidecars: Sidecars, layer: Layer | None) -> Callable[[Pixels], Mask] | None:
    """Return a function that marks the cells that overviews may not hold."""
    nodata = [] if band.nodata is None else [float(band.nodata)]
    if layer and layer.range:
        low, high = layer.range
        free = nodata + [float(rule.value) for rule in layer.classes if rule.outside]
        return lambda values: ((values < low) | (values > high)) & ~among(values, free)
    has_names = any(style.name for style in sidecars.styles.get(1, {}).values())
    if band.counts is not None and ((layer and layer.classes) or band.colors or has_names):
        allowed: list[float | tuple[int, int]] = [*_runs(band.counts), *nodata]
        return lambda values: ~among(values, allowed)
    return None


def _runs(values: Iterable[int]) -> list[tuple[int, int]]:
    """Join consecutive values into ranges, which are quicker to test.

    >>> _runs([0, 1, 2, 10])
    [(0, 2), (10, 10)]
    """
    runs: list[tuple[int, int]] = []
    for value in sorted(values):
        if runs and runs[-1][1] == value - 1:
            runs[-1] = (runs[-1][0], value)
        else:
            runs.append((value, value))
    return runs


def _of_file(
    workspace: Workspace,
    role: str,
    raster: Raster,
    test: Callable[[Pixels], Mask],
    rule: str,
    layer: Layer | None,
) -> Iterator[Problem]:
    found: Counter[float] = Counter()
    places = FaultyCells()
    with gdal():
        for level in _levels(workspace, role):
            is_first = not found  # Coarser levels repeat the same places.
            for values, visible, grid in _pieces(workspace, level, raster):
                wrong = test(values) & visible
                if not wrong.any():
                    continue
                if len(found) < _MOST_VALUES:
                    distinct, counts = np.unique(values[wrong], return_counts=True)
                    found.update(dict(zip(distinct.tolist(), counts.tolist(), strict=True)))
                if is_first:
                    places.add(wrong, grid)
    if not found:
        return
    file = workspace.dataset.files[role]
    listed = examples([f"{figure(v)} in {counted(n, 'cell')}" for v, n in sorted(found.items())])
    what, severity = _judge(found, layer)
    remedy = f"Make the overviews again from the full resolution. {COG_ADVICE}"
    if role == "ovr":
        remedy = "Delete that file, and make it again with gdaladdo -ro -r nearest."
    message = f'The overviews in "{file.name}" hold {what} ({listed}). {remedy}'
    yield Problem(rule, message, severity, file.path, spots=tuple(places.spots))


def _judge(values: Iterable[float], layer: Layer | None) -> tuple[str, Severity]:
    """Say what is wrong with the values, and how grave that is."""
    absent = "values that the data does not have"
    if not layer:
        return absent, "warning"
    rules = {value: rule for rule in layer.classes for value in rule.values}
    found = [rules.get(int(value)) if value % 1 == 0 else None for value in values]
    if not all(found):
        return "values that the product does not allow", "error"
    if all(rule and rule.to is not None for rule in found):
        return absent, "warning"  # The mean of two densities is still a density.
    return absent, "error"


def _levels(workspace: Workspace, role: str) -> Iterator[DatasetReader]:
    """Open each overview in the data file or in an `.ovr`, from the finest."""
    path = workspace.path(role)
    confirm_tiff(path)
    with closing(open_with("GTiff", path)) as source:
        if role == "ovr":
            yield source
        for index in range(len(source.overviews(1))):
            with closing(open_with("GTiff", path, overview_level=index)) as level:
                yield level


def _pieces(
    workspace: Workspace, level: DatasetReader, raster: Raster
) -> Iterator[tuple[Pixels, Mask | bool, Transform]]:
    """Read an overview in windows. Give their values, the cells that are shown, and their grid."""
    limits = workspace.job.limits
    rows, columns = level.block_shapes[0]
    size = np.dtype(level.dtypes[0]).itemsize
    limits.enforce("gigapixels", level.width * level.height / 1e9, "The size of an overview")
    limits.enforce("block_mb", rows * columns * size / 1e6, "The size of one block")
    a, b, c, d, e, f = raster.transform
    across, down = raster.width / level.width, raster.height / level.height
    a, b, d, e = a * across, b * down, d * across, e * down
    for rows in spans(level.height, _ROWS):
        for columns in spans(level.width, STRIP_COLUMNS):
            left, top = columns.start, rows.start
            window = Window(left, top, len(columns), len(rows))
            visible: Mask | bool = True
            if raster.masked:
                visible = level.read_masks(1, window=window) > 0
            grid = (a, b, c + a * left + b * top, d, e, f + d * left + e * top)
            yield level.read(1, window=window), visible, grid
