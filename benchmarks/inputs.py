"""Generate the benchmarks' inputs. Each is made once and kept."""

import shutil
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyogrio.raw
import rasterio
import shapely
from rasterio.windows import Window

from catalog.demo import landscape
from catalog.describe.classes import specified
from catalog.products.loading import shipped
from catalog.products.match import recognise

PLACE = {"crs": "EPSG:3035", "transform": rasterio.Affine(10, 0, 2e6, 0, -10, 4e6)}
BYTES = {"count": 1, "dtype": "uint8", "nodata": 255}


def made(folder: Path, make: Callable[[Path], None]) -> Path:
    if not folder.exists():
        partial = folder.with_name(f"{folder.name}.partial")
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        make(partial)
        partial.rename(folder)
    return folder


def _name(code: str, number: int, metres: int = 10) -> str:
    tile = f"E{20 + number % 40}N{20 + number // 40 % 25}"
    return f"CLMS_HRLVLCC_{code}_S{2018 + number // 1000}_R{metres}m_{tile}_03035_V01_R00"


def _write_tile(folder: Path, stem: str, values: np.ndarray) -> None:
    match = recognise(shipped(), stem, "raster")
    assert match and match.tile_box
    left, _, _, top = match.tile_box
    cell = match.layer.resolution
    profile = BYTES | PLACE | {"transform": rasterio.Affine(cell, 0, left, 0, -cell, top)}
    options = {"compress": "LZW", "blocksize": 512, "resampling": "nearest", "num_threads": 2}
    with rasterio.open(
        folder / f"{stem}.tif", "w", "COG", *values.shape, **profile, **options
    ) as file:
        file.write_colormap(1, {each.value: each.rgb for each in specified(match.layer)})
        file.write(values, 1)


def _forest(code: str, number: int, side: int) -> np.ndarray:
    """Patchy forest with ragged edges, and on average a tenth of outside area."""
    random = np.random.default_rng(number)
    axis = np.linspace(0, 1e5, side // 5) + 1e5 * number

    def field(size: float, detail: float) -> np.ndarray:
        coarse = landscape.noise(axis, axis, size, detail).astype("float32")
        return coarse.repeat(5, 0).repeat(5, 1)

    grain = random.random((side, side), "float32")
    trees = field(3000, 90) + 0.055 * grain > (0.555 if code == "TCD" else 0.52)
    if code == "TCD":
        values = (15 + 70 * field(2100, 30) + 30 * grain).clip(1, 100).astype("uint8")
    else:
        values = 1 + (field(1700, 40) + 0.03 * grain > 0.5).astype("uint8")
    values *= trees
    values[np.add.outer(np.arange(side), np.arange(side)) < side * (number % 4) / 4] = 255
    return values


def tiles(folder: Path) -> None:
    for number in range(20):
        for code in ("TCD", "DLT"):
            _write_tile(folder, _name(code, number), _forest(code, number, 10_000))


def forest_type(folder: Path) -> None:
    _write_tile(folder, _name("FTY", 1), _forest("FTY", 1, 10_000))


def small_tiles(count: int, first: int = 0) -> Callable[[Path], None]:
    def make(folder: Path) -> None:
        values = _forest("DLT", 1, 255)
        for number in range(first, first + count):
            _write_tile(folder, _name("DLT", number), np.roll(values, number))

    return make


def polygons(count: int, vertices: int) -> Callable[[Path], None]:
    def make(folder: Path) -> None:
        random, side = np.random.default_rng(0), int(count**0.5) + 1
        angles = np.linspace(0, -2 * np.pi, vertices)
        for start in range(0, count, 100_000):
            n = np.arange(start, min(start + 100_000, count))
            radii = random.uniform(45, 60, (len(n), vertices))
            x = 4e6 + 125 * (n % side)[:, None] + radii * np.cos(angles)
            y = 3e6 + 125 * (n // side)[:, None] + radii * np.sin(angles)
            shapes = shapely.polygons(np.stack([x, y], axis=-1)[:, :-1])
            codes = random.choice([1111, 2111, 3111, 4211, 9111], len(n))
            columns = {"ID": n + 1, "DU_ID": np.full(len(n), "DU032A", "U10")}
            columns |= {f"MAES_{4 - level}": codes // 10**level for level in range(4)}
            columns |= {"AREA_HA": shapely.area(shapes) / 1e4}
            pyogrio.raw.write(
                folder / "rpz_DU032A_lclu_v01.shp",
                shapely.to_wkb(shapes),
                [c.astype("int32") if c.dtype.kind == "i" else c for c in columns.values()],
                list(columns),
                crs="EPSG:3035",
                geometry_type="Polygon",
                append=start > 0,
            )

    return make


def huge(folder: Path) -> None:
    block = _forest("DLT", 0, 2560)[:2048, :2048]
    options = {
        "tiled": True,
        "blockxsize": 512,
        "blockysize": 512,
        "compress": "LZW",
        "num_threads": 2,
    }
    with rasterio.open(
        folder / "huge.tif", "w", "GTiff", 60_000, 60_000, **BYTES, **PLACE, **options
    ) as file:
        for row, column in np.ndindex(30, 30):
            window = Window(2048 * column, 2048 * row, 2048, 2048).crop(60_000, 60_000)
            file.write(block[: window.height, : window.width], 1, window=window)


def single_strip(folder: Path) -> None:
    values = np.tile(_forest("DLT", 0, 2000).astype("uint16"), (10, 10))
    profile = BYTES | PLACE | {"dtype": "uint16", "blockysize": 20_000, "compress": "LZW"}
    with rasterio.open(folder / "strip.tif", "w", "GTiff", 20_000, 20_000, **profile) as file:
        file.write(values, 1)
