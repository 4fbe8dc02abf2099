"""Time whole commands side by side, and print the ratios: [FOLDER] [NAME...]."""

import compileall
import shlex
import shutil
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import browse
import catalog
import inputs
from catalog.parallel.pool import cores
from timing import Rival, Row, command, cost, peak, race, speed, timed

ROOT = Path(sys.argv[1] if len(sys.argv) > 1 else "build/bench").resolve()
OUT, CORES, HERE = ROOT / "out", cores(), Path(__file__).parent
CATALOG = [sys.executable, "-m", "catalog"]
PORTOLAN = "portolan-cli==0.8.0"


def today(*words: object) -> Rival:
    return command(*CATALOG, *words)


def afresh(run: Rival, out: Path = OUT) -> Rival:
    def work() -> float:
        shutil.rmtree(out, ignore_errors=True)
        return run()

    return work


def build(folder: Path) -> Rival:
    return afresh(today("build", folder, "-o", OUT))


def decoding(folder: Path) -> Rival:
    return command(sys.executable, HERE / "decode.py", folder, CORES)


def small(count: int, first: int = 0) -> Path:
    return inputs.made(ROOT / f"small-{count}-from-{first}", inputs.small_tiles(count, first))


def small_and_spare(count: int) -> tuple[Path, Path]:
    """So many small tiles, and the next one, which is not among them."""
    folder, (extra,) = small(count), small(1, count).iterdir()
    (folder / extra.name).unlink(missing_ok=True)  # A killed run may have left it.
    return folder, extra


@contextmanager
def one_more(folder: Path, extra: Path) -> Iterator[None]:
    added = Path(shutil.copy(extra, folder))
    try:
        yield
    finally:
        added.unlink()


def rasters(work: str, make: Callable[[Path], None]) -> Iterator[Row]:
    folder = inputs.made(ROOT / make.__name__, make)
    paths = sorted(folder.glob("*.tif"), key=lambda path: -path.stat().st_size)
    names = b"\0".join(map(bytes, paths))
    ours, gdal = race(
        build(folder),
        command("xargs", "-0", "-n1", f"-P{CORES}", "gdalinfo", "-stats", "-hist", given=names),
    )
    size = sum(path.stat().st_size for path in paths) / 1e6
    yield speed(f"{len(paths)} {work} ({size:,.0f} MB), beside gdalinfo", ours, gdal)


def tiles() -> Iterator[Row]:
    return rasters("LZW tiles", inputs.tiles)


def terrain() -> Iterator[Row]:
    return rasters("float32 terrain models", inputs.terrain)


def photos() -> Iterator[Row]:
    return rasters("RGB JPEG photos", inputs.photos)


def scenes() -> Iterator[Row]:
    return rasters("16-bit scenes", inputs.scenes)


def one_tile() -> Iterator[Row]:
    from rio_stac import create_stac_item

    path = sorted(inputs.made(ROOT / "tiles", inputs.tiles).glob("*_TCD_*.tif"))[1]
    options = {"with_proj": True, "with_raster": True, "raster_max_size": 10_000}
    with warnings.catch_warnings(action="ignore"):
        times = race(
            afresh(lambda: timed(lambda: catalog.build(path, OUT, jobs=1))),
            lambda: timed(lambda: create_stac_item(str(path), **options)),
        )
    yield speed("One LZW tile in process on one core, beside rio-stac", *times)


def portolan() -> Iterator[Row]:
    """Race portolan-cli, which has an environment of its own, and runs without a network."""
    environment, work = ROOT / "portolan-environment", ROOT / "portolan"
    if not (environment / "bin/portolan").exists():
        subprocess.run([sys.executable, "-m", "venv", environment], check=True)
        subprocess.run([environment / "bin/pip", "install", "--quiet", PORTOLAN], check=True)
    program = ["unshare", "-rn", "env", "-C", work, environment / "bin/portolan"]
    paths = sorted(inputs.made(ROOT / "tiles", inputs.tiles).glob("*.tif"))[::2]

    def fresh_copy() -> None:
        """Give each tile a folder, as portolan wants. It writes beside the data."""
        shutil.rmtree(work, ignore_errors=True)
        for path in paths:
            (work / "tiles" / path.stem).mkdir(parents=True)
            shutil.copy(path, work / "tiles" / path.stem)

    def ours() -> float:
        fresh_copy()
        return build(work / "tiles")()

    def theirs() -> float:
        fresh_copy()
        command(*program, "init", "--auto", "--license", "CC-BY-4.0")()
        return command(*program, "add", "--workers", CORES, "tiles")()

    yield cost(f"{len(paths)} LZW tiles, beside `portolan add`", *race(ours, theirs))


def many() -> Iterator[Row]:
    folder, extra = small_and_spare(3000)
    site = ROOT / "site"
    again, publish = today("build", folder, "-o", OUT), today("publish", OUT, site)
    first = min(folder.glob("*.tif")).stem

    def with_one_more() -> float:
        with one_more(folder, extra):
            return again()

    whole, *others = race(
        afresh(again),
        again,
        with_one_more,
        today("edit", OUT, first, "--set", "title=Corrected"),
        afresh(publish, site),
        publish,
    )
    works = (
        "3,000 small tiles built again unchanged",
        "The same with one tile added",
        "`edit` of one of them",
        "The same, published to a folder",
        "The same, published again unchanged",
    )
    for work, times in zip(works, others, strict=True):
        yield cost(f"{work}, beside their first build", times, whole)


@cache
def polygons() -> Path:
    return inputs.made(ROOT / "polygons", inputs.polygons(300_000, 60))


def shapefile() -> Iterator[Row]:
    (path,) = polygons().glob("*.shp")
    query = f"SELECT MAES_1, SUM(ST_Area(geometry)) FROM {path.stem} GROUP BY MAES_1"
    ogr = command("ogrinfo", path, "-dialect", "sqlite", "-sql", query)
    yield cost("300,000 polygons, beside ogrinfo", *race(build(path.parent), ogr))


def check() -> Iterator[Row]:
    layers = inputs.made(ROOT / "layers", inputs.layers)

    def relations() -> float:
        moments = {}
        catalog.check(layers, progress=lambda *step: moments.setdefault(step[:2], time.monotonic()))
        compared = [moment for (stage, _), moment in moments.items() if stage == "Comparing"]
        return compared[-1] - compared[0]

    alone, whole, decode = race(relations, today("check", layers), decoding(layers))
    yield cost("All relations among the nine layers of a tile, beside decoding them", alone, decode)
    yield cost("Their whole `check`, beside the same", whole, decode)
    yield peak("that `check`", *CATALOG, "check", layers)
    coverage = inputs.made(ROOT / "coverage", inputs.coverage)
    for work, folder in (("separate", polygons()), ("adjoining", coverage)):
        yield peak(f"`check` of 300,000 {work} polygons", *CATALOG, "check", folder)


def package() -> Iterator[Row]:
    def packaging(across: int, down: int) -> list[object]:
        source = inputs.made(ROOT / f"model-{across}x{down}", inputs.model_output(across, down))
        shutil.rmtree(OUT, ignore_errors=True)
        return ["package", source / "model.tif", "-o", OUT, "--product=hrl-tcd-10m", "--year=2021"]

    words, cogs = packaging(3, 2), ROOT / "cogs"
    calls = [
        f"-srcwin {x} {y} 10000 10000 {shlex.quote(str(words[1]))} "
        + shlex.quote(str(cogs / f"{x}-{y}.tif"))
        for x in (0, 10_000, 20_000)
        for y in (0, 10_000)
    ]
    options = "gdal_translate -q -of COG -co COMPRESS=LZW -co RESAMPLING=NEAREST".split()
    translate = command("xargs", "-L1", f"-P{CORES}", *options, given="\n".join(calls).encode())
    cogs.mkdir(exist_ok=True)
    # The check is that of our delivery, since GDAL's files lack names and sidecars.
    times = race(afresh(today(*words)), lambda: translate() + today("check", OUT)())
    yield cost("`package` of a raster into 6 tiles, beside gdal_translate and `check`", *times)
    for across, down in ((1, 1), (6, 4)):
        size = f"{across * 10_000:,} × {down * 10_000:,} cells"
        yield peak(f"`package` of {size}", *CATALOG, *packaging(across, down))


def _built(work: str, folder: Path) -> Row:
    shutil.rmtree(OUT, ignore_errors=True)
    return peak(f"`build` of {work}", *CATALOG, "build", folder, "-o", OUT)


def memory() -> Iterator[Row]:
    for work, name, make in (
        ("the LZW tiles", "tiles", inputs.tiles),
        ("the terrain models", "terrain", inputs.terrain),
        ("60,000 × 60,000 cells", "huge", inputs.huge),
        ("one strip of 800 MB", "strip", inputs.single_strip),
        ("300,000 polygons", "polygons", inputs.polygons(300_000, 60)),
        ("3 million features", "features", inputs.polygons(3_000_000, 5)),
    ):
        yield _built(work, inputs.made(ROOT / name, make))


def product() -> Iterator[Row]:
    folder, extra = small_and_spare(30_000)
    again = (*CATALOG, "build", folder, "-o", OUT)
    yield _built("30,000 small tiles", folder)
    yield peak("the same again", *again)
    yield from browse.search(OUT, "30,000 items")
    with one_more(folder, extra):
        yield peak("the same with one tile added", *again)
    yield peak("the same with `--force`", *again, "--force")


def search() -> Iterator[Row]:
    yield from browse.synthetic(ROOT / "search")


def render() -> Iterator[Row]:
    folder, _ = small_and_spare(30_000)
    yield _built("30,000 small tiles", folder)
    yield peak("`edit`, which renders them all again", *CATALOG, "edit", OUT)


if __name__ == "__main__":
    if not (shutil.which("gdalinfo") and shutil.which("ogrinfo")):
        sys.exit("The benchmarks need gdalinfo and ogrinfo. Install GDAL's programs.")
    builds = (tiles, terrain, photos, scenes, one_tile, portolan, many, shapefile)
    every = (*builds, check, package, memory, product, search, render)
    parts = {each.__name__: each for each in every}
    if unknown := [name for name in sys.argv[2:] if name not in parts]:
        sys.exit(f'There is no benchmark "{unknown[0]}". Choose from: {", ".join(parts)}.')
    compileall.compile_dir(Path(catalog.__file__).parent, quiet=1)  # As an installation does.
    print(f"| Work, on {CORES} cores | Times | Result |\n|---|---|---|")
    for name in sys.argv[2:] or parts:
        for row in parts[name]():
            print(f"| {' | '.join(row)} |", flush=True)
