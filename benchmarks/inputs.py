"""Generate the benchmarks' inputs. Each is made once and kept."""

import shutil
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyogrio.raw
import rasterio
import rasterio.features
import shapely
from rasterio.windows import Window

from catalog.demo import landscape
from catalog.describe.classes import specified
from catalog.products.loading import shipped
from catalog.products.match import recognise

PLACE = {"crs": "EPSG:3035", "transform": rasterio.Affine(10, 0, 2e6, 0, -10, 4e6)}
BYTES = {"count": 1, "dtype": "uint8", "nodata": 255}
_CODES = [1111, 2111, 3111, 4211, 9111]


def made(folder: Path, make: Callable[[Path], None]) -> Path:
    if not folder.exists():
        partial = folder.with_name(f"{folder.name}.partial")
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        make(partial)
        partial.rename(folder)
    return folder


def _name(code: str, number: int) -> str:
    tile = f"E{20 + number % 40}N{20 + number // 40 % 25}"
    return f"CLMS_HRLVLCC_{code}_S{2018 + number // 1000}_R10m_{tile}_03035_V01_R00"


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


def layers(folder: Path) -> None:
    """The nine layers of one tile that have relations. A few thousand cells break one."""
    density, leaves = _forest("TCD", 1, 10_000), _forest("DLT", 1, 10_000)
    outside = density == 255
    leaves = np.where(outside, density, (density > 0) * np.maximum(leaves, 1))
    forest = rasterio.features.sieve(((density >= 10) & ~outside).view("uint8"), 50)
    kinds = np.where(outside, density, forest * np.maximum(leaves, 1))
    kinds = rasterio.features.sieve(kinds, 50)
    cover = np.where(outside, density, (density > 0) * np.uint8(10))[::2, ::2]
    change = rasterio.features.sieve(np.ascontiguousarray(cover), 25, connectivity=4)

    def coarse(values: np.ndarray) -> np.ndarray:
        means = values.reshape(1000, 10, 1000, 10).mean((1, 3)).round().astype("uint8")
        return np.where(outside[::10, ::10], np.uint8(255), means)

    for code, metres, values in (
        ("TCD_S2021", 10, density),
        ("DLT_S2021", 10, leaves),
        ("FTY_S2021", 10, kinds),
        ("FADSL_S2021", 10, outside * np.uint8(255)),
        ("TCD_S2021", 100, coarse(density)),
        ("BCD_S2021", 100, coarse((leaves == 1) * np.uint8(100))),
        ("CCD_S2021", 100, coarse((leaves == 2) * np.uint8(100))),
        ("TCPC_C2018-2021", 20, change),
        ("DLTC_C2018-2021", 20, change),
    ):
        _write_tile(folder, f"CLMS_HRLVLCC_{code}_R{metres}m_E44N31_03035_V01_R00", values)


def small_tiles(count: int, first: int = 0) -> Callable[[Path], None]:
    def make(folder: Path) -> None:
        values = _forest("DLT", 1, 255)
        for number in range(first, first + count):
            if number < first + 3000:
                _write_tile(folder, _name("DLT", number), np.roll(values, number))
            else:  # The same place in an earlier year.
                shutil.copy(*(folder / f"{_name('DLT', n)}.tif" for n in (number - 3000, number)))

    return make


def _append(folder: Path, n: np.ndarray, rings: np.ndarray, codes: np.ndarray) -> None:
    shapes = shapely.polygons(rings)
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
        append=n[0] > 0,
    )


def polygons(count: int, vertices: int) -> Callable[[Path], None]:
    def make(folder: Path) -> None:
        random, side = np.random.default_rng(0), int(count**0.5) + 1
        angles = np.linspace(0, -2 * np.pi, vertices)
        for start in range(0, count, 100_000):
            n = np.arange(start, min(start + 100_000, count))
            radii = random.uniform(45, 60, (len(n), vertices))
            x = 4e6 + 125 * (n % side)[:, None] + radii * np.cos(angles)
            y = 3e6 + 125 * (n // side)[:, None] + radii * np.sin(angles)
            _append(folder, n, np.stack([x, y], axis=-1)[:, :-1], random.choice(_CODES, len(n)))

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


def _relief(number: int, side: int) -> np.ndarray:
    """Smooth hills between about 0 and 1."""
    axis = np.linspace(0, 5e4, side) + 5e4 * number
    return landscape.noise(axis, axis, 4000, 200).astype("float32")


def _cogs(folder: Path, count: int, paint: Callable[[int], np.ndarray], **options: object) -> None:
    """Four different COGs, and copies of them up to `count`."""
    for number in range(count):
        target = folder / f"sheet_{number:02}.tif"
        if number >= 4:
            shutil.copyfile(folder / f"sheet_{number % 4:02}.tif", target)
            continue
        values = paint(number)
        bands, height, width = values.shape
        profile = PLACE | options | {"dtype": values.dtype, "num_threads": 2}
        with rasterio.open(target, "w", "COG", width, height, bands, **profile) as file:
            file.write(values)


def terrain(folder: Path) -> None:
    def paint(number: int) -> np.ndarray:
        heights = (1500 * _relief(number, 5000)).round(2)
        return np.where(heights < 450, np.float32(-9999), heights)[None]

    _cogs(folder, 24, paint, compress="DEFLATE", predictor="YES", nodata=-9999)


def _textured(number: int, side: int, gains: tuple[int, ...], grain: int) -> np.ndarray:
    random, relief = np.random.default_rng(number), _relief(number, side).clip(0, 1)
    return np.stack([g * relief + grain * random.random(relief.shape, "float32") for g in gains])


def photos(folder: Path) -> None:
    _cogs(
        folder,
        24,
        lambda n: _textured(n, 5000, (200, 210, 160), 40).astype("uint8"),
        compress="JPEG",
    )


def scenes(folder: Path) -> None:
    def paint(number: int) -> np.ndarray:
        return 1 + _textured(number, 5000, (1500, 2000, 2500, 6000), 60).astype("uint16")

    _cogs(folder, 8, paint, compress="DEFLATE", predictor="YES", nodata=0)


def coverage(folder: Path) -> None:
    """300,000 parcels of 60 corners that share every edge, and never a class."""
    rows, columns, steps = 500, 600, 15
    along = np.linspace(0, 125, steps, endpoint=False)
    ring_x = np.concatenate([0 * along, along, 0 * along + 125, 125 - along])
    ring_y = np.concatenate([along, 0 * along + 125, 125 - along, 0 * along])
    for start in range(0, rows * columns, 100_000):
        n = np.arange(start, start + 100_000)
        x = (125 * (n % columns)[:, None] + ring_x).round(3)
        y = (125 * (n // columns)[:, None] + ring_y).round(3)
        bent = [4e6 + x + 6 * np.sin(y / 17), 3e6 + y + 6 * np.sin(x / 23)]
        kinds = n % columns % 2 + 2 * (n // columns % 2)
        _append(folder, n, np.stack(bent, axis=-1).round(3), np.array(_CODES)[kinds])


def model_output(across: int, down: int) -> Callable[[Path], None]:
    """One raster of tree cover density that covers so many tiles of 10,000 × 10,000 cells."""

    def make(folder: Path) -> None:
        side, options = 10_000, {"tiled": True, "compress": "LZW", "bigtiff": True}
        size = across * side, down * side
        with rasterio.open(
            folder / "model.tif", "w", "GTiff", *size, **BYTES, **PLACE, **options
        ) as file:
            values = _forest("TCD", 1, side)
            for row, column in np.ndindex(down, across):
                file.write(values, 1, window=Window(column * side, row * side, side, side))

    return make
