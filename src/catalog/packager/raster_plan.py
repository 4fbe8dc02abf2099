"""Put the source rasters on one grid, and list the files to cut from it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import shapely
from rasterio.warp import transform_bounds

from catalog.geo import crs as systems
from catalog.model.facts import Crs
from catalog.model.findings import DataError, Finding, UsageError
from catalog.packager import raster_fixes
from catalog.packager.names import Naming
from catalog.packager.raster_fixes import number
from catalog.packager.raster_sources import SourceRaster
from catalog.packager.storage import Storage, choose_storage

_SLACK = 1e-4  # of a cell: what rounding may do to a stored corner


@dataclass(frozen=True)
class Grid:
    """An endless north-up grid. Row 0 and column 0 begin at (`x`, `y`)."""

    crs: Crs
    x: float
    y: float
    cell_width: float
    cell_height: float

    def position(self, x: float, y: float) -> tuple[float, float]:
        """Return the row and column of a point."""
        return (self.y - y) / self.cell_height, (x - self.x) / self.cell_width

    def point(self, row: float, column: float) -> tuple[float, float]:
        """Return the x and y of a row and column."""
        return self.x + column * self.cell_width, self.y - row * self.cell_height


@dataclass(frozen=True)
class Placed:
    """A source raster, with the rows and columns of the grid that it covers."""

    source: SourceRaster
    rows: range
    columns: range


@dataclass(frozen=True)
class Tile:
    """One raster to write. `stem` is None where the product has no tile."""

    stem: str | None
    rows: range
    columns: range
    sources: tuple[Placed, ...]


@dataclass(frozen=True)
class RasterPlan:
    """The rasters to write. If there are `refusals`, there are no `tiles`."""

    grid: Grid
    storage: Storage
    tiles: list[Tile]
    refusals: list[Finding]


def make_plan(naming: Naming, sources: Sequence[SourceRaster]) -> RasterPlan:
    """Plan the tiles of a product, or its one file if it has no tiles."""
    grid = _grid(naming, sources)
    storage = choose_storage(naming.match, sources, has_gaps=False)
    band_count = min(len(each.bands) for each in sources)
    if naming.match.layer.data_type or storage.is_classified:
        band_count = 1
    refusals = []
    for source in sources:
        error = _grid_fault(source, grid, storage) or _band_fault(source, storage, band_count)
        if error:
            refusals.append(error.finding(source.input.path))
    if refusals:
        return RasterPlan(grid, storage, [], refusals)
    placed = [_place(source, grid) for source in sources]
    if naming.is_tiled:
        tiles = list(_tiles(naming, grid, placed))
    else:
        tiles = [_whole(naming, grid, placed)]
    if storage.nodata is None and any(map(_has_gaps, tiles)):
        storage = choose_storage(naming.match, sources, has_gaps=True)
    return RasterPlan(grid, storage, tiles, [])


def _origin_step(naming: Naming) -> float | None:
    area = naming.match.area
    if area and area.epsg:
        return None
    return naming.match.layer.origin


def _is_whole(value: float) -> bool:
    return abs(value - round(value)) < _SLACK


def _grid(naming: Naming, sources: Sequence[SourceRaster]) -> Grid:
    """Take the product's grid. What it leaves open is as in the first source that fits."""
    match = naming.match
    crs = sources[0].crs
    if match.epsg:
        crs = systems.identify(f"EPSG:{match.epsg}")
    first = min(sources, key=lambda each: not (each.is_north_up and systems.same(each.crs, crs)))
    a, b, x, d, e, y = first.transform
    width, height = math.hypot(a, d), math.hypot(b, e)
    is_usable = first.is_north_up and systems.same(first.crs, crs)
    if not systems.same(first.crs, crs):
        left, bottom, right, top = transform_bounds(first.crs.wkt, crs.wkt, *first.bounds)
        side = math.sqrt(abs(right - left) * (top - bottom) / first.width / first.height)
        width = height = float(f"{side:.2g}")
    if match.layer.resolution:
        width = height = match.layer.resolution
    step, tile_size = _origin_step(naming), match.product.family.tile_size
    if step and not (_is_whole(x / step) and _is_whole(y / step)):
        is_usable = False
    if naming.is_tiled and tile_size:
        if not (_is_whole(tile_size / width) and _is_whole(tile_size / height)):
            raise UsageError(
                f"Cells of {number(width)} × {number(height)} do not fill a tile of "
                f"{number(tile_size)}. Give {match.product.id} a `resolution` that does."
            )
        width, height = (tile_size / round(tile_size / side) for side in (width, height))
        is_usable = False
    grid = Grid(crs, 0, 0, width, height)
    if is_usable and not all(map(_is_whole, grid.position(x, y))):
        return replace(grid, x=x, y=y)
    return grid


def _grid_fault(source: SourceRaster, grid: Grid, storage: Storage) -> DataError | None:
    a, _, x, _, e, y = source.transform
    cell = number(grid.cell_width), number(grid.cell_height)
    # Over the whole raster, a slightly different size must not add up to a shift.
    drift = max(
        abs(a / grid.cell_width - 1) * source.width, abs(-e / grid.cell_height - 1) * source.height
    )
    if not systems.same(source.crs, grid.crs):
        rule, reason = (
            "spec.crs",
            f'The CRS of this raster is "{source.crs.label}", not {grid.crs.label}.',
        )
    elif not source.is_north_up:
        rule, reason = (
            "spec.resolution",
            "The grid of this raster is rotated, flipped or set by control points.",
        )
    elif drift > _SLACK:
        rule = "spec.resolution"
        reason = f"The cells of this raster are {number(a)} × {number(-e)}, not {' × '.join(cell)}."
    elif not all(map(_is_whole, grid.position(x, y))):
        rule = "spec.origin"
        reason = (
            f"The corner ({number(x)}, {number(y)}) of this raster is not a whole number of cells "
            f"from ({number(grid.x)}, {number(grid.y)}), so the raster is not aligned with the "
            "grid."
        )
    else:
        return None
    options = ["-t_srs", grid.crs.code or grid.crs.wkt, "-tr", *cell, *_alignment(source, grid)]
    return raster_fixes.off_grid(source, storage, rule, reason, options)


def _alignment(source: SourceRaster, grid: Grid) -> list[str]:
    """Return the options with which gdalwarp aligns a raster to the grid."""
    if not (grid.x or grid.y):
        return ["-tap"]
    left, bottom, right, top = transform_bounds(source.crs.wkt, grid.crs.wkt, *source.bounds)
    lower = grid.position(left, bottom)
    upper = grid.position(right, top)
    corners = (
        *grid.point(math.ceil(lower[0]), math.floor(lower[1])),
        *grid.point(math.floor(upper[0]), math.ceil(upper[1])),
    )
    return ["-te", *map(number, corners)]


def _band_fault(source: SourceRaster, storage: Storage, band_count: int) -> DataError | None:
    if len(source.bands) != band_count:
        return raster_fixes.other_bands(source, band_count)
    for own, kept in zip(source.bands, storage.bands, strict=False):
        scaling = own.scale, own.offset
        if scaling != (kept.scale, kept.offset) or (storage.is_classified and scaling != (1, 0)):
            if scaling != (1, 0):
                return raster_fixes.scaled(source)
            return DataError(
                "The cells of this raster have no scale or offset, but those of other source "
                "files have. Apply the scale and offset in those files with `gdal_translate "
                "-unscale`.",
                "spec.values",
            )
    return None


def _place(source: SourceRaster, grid: Grid) -> Placed:
    row, column = map(round, grid.position(source.transform[2], source.transform[5]))
    return Placed(source, range(row, row + source.height), range(column, column + source.width))


def _tiles(naming: Naming, grid: Grid, placed: Sequence[Placed]) -> Iterator[Tile]:
    size = naming.match.product.family.tile_size
    assert size
    height, width = round(size / grid.cell_height), round(size / grid.cell_width)
    touching = defaultdict(list)
    for each in placed:
        for down in range(each.rows[0] // height, each.rows[-1] // height + 1):
            for east in range(each.columns[0] // width, each.columns[-1] // width + 1):
                touching[down, east].append(each)
    for (down, east), sources in sorted(touching.items()):
        yield Tile(
            naming.of_tile(east, -down - 1),
            range(down * height, (down + 1) * height),
            range(east * width, (east + 1) * width),
            tuple(sources),
        )


def _whole(naming: Naming, grid: Grid, placed: Sequence[Placed]) -> Tile:
    """Plan one file around all sources, widened to the north and west to the product's origin."""
    top = min(each.rows.start for each in placed)
    left = min(each.columns.start for each in placed)
    step = _origin_step(naming)
    if step:  # The grid's own corner is such an origin, so one is found.
        while not _is_whole(grid.point(top, left)[0] / step):
            left -= 1
        while not _is_whole(grid.point(top, left)[1] / step):
            top -= 1
    rows = range(top, max(each.rows.stop for each in placed))
    columns = range(left, max(each.columns.stop for each in placed))
    return Tile(naming.stem, rows, columns, tuple(placed))


def _has_gaps(tile: Tile) -> bool:
    def box(part: Tile | Placed) -> shapely.Polygon:
        return shapely.box(part.columns.start, part.rows.start, part.columns.stop, part.rows.stop)

    return not shapely.union_all([box(each) for each in tile.sources]).covers(box(tile))
