"""Time whole commands side by side, and print the ratios: [FOLDER] [NAME...].

Each time is the median of three rounds, in which the rivals take turns.
"""

import compileall
import os
import shutil
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import catalog
import inputs
from catalog.parallel.pool import cores

ROOT = Path(sys.argv[1] if len(sys.argv) > 1 else "build/bench").resolve()
OUT, CORES, ROUNDS = ROOT / "out", cores(), 3
CATALOG = [sys.executable, "-m", "catalog"]
# Run from a small process of its own, since a child starts with its parent's peak.
PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)
Row = tuple[str, str, str]


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def command(*words: object, given: bytes = b"") -> Callable[[], float]:
    environment = os.environ | {"GDAL_PAM_ENABLED": "NO"}  # Or gdalinfo would reuse its figures.
    options = {"input": given, "stdout": subprocess.DEVNULL, "check": True, "env": environment}
    return lambda: timed(lambda: subprocess.run(list(map(str, words)), **options))


def afresh(run: Callable[[], float]) -> Callable[[], float]:
    def work() -> float:
        shutil.rmtree(OUT, ignore_errors=True)
        return run()

    return work


def build(folder: Path) -> Callable[[], float]:
    return afresh(command(*CATALOG, "build", folder, "-o", OUT))


def race(*rivals: Callable[[], float]) -> list[float]:
    rounds = [[rival() for rival in rivals] for _ in range(ROUNDS)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def tiles() -> Iterator[Row]:
    folder = inputs.made(ROOT / "tiles", inputs.tiles)
    paths = sorted(folder.glob("*.tif"), key=lambda path: -path.stat().st_size)
    sizes = [
        statistics.mean(p.stat().st_size for p in half) / 1e6 for half in (paths[:20], paths[20:])
    ]
    names = b"\0".join(map(bytes, paths))
    ours, again, gdal, decode = race(
        build(folder),
        command(*CATALOG, "build", folder, "-o", OUT),
        command("xargs", "-0", "-n1", f"-P{CORES}", "gdalinfo", "-stats", "-hist", given=names),
        command(sys.executable, Path(__file__).with_name("decode.py"), folder, CORES),
    )
    work = "Build of 40 tiles (20 of {:.0f} MB, 20 of {:.0f} MB)".format(*sizes)
    yield f"{work}, beside gdalinfo", f"{ours:.1f} s, {gdal:.1f} s", f"{gdal / ours:.2f}× faster"
    yield (
        "The same, beside decoding only",
        f"{ours:.1f} s, {decode:.1f} s",
        f"{ours / decode:.2f}× its time",
    )
    yield (
        "Unchanged rebuild, beside the build",
        f"{again:.2f} s, {ours:.1f} s",
        f"{ours / again:.0f}× faster",
    )


def one_tile() -> Iterator[Row]:
    from rio_stac import create_stac_item

    for code in ("TCD", "DLT"):
        path = sorted(inputs.made(ROOT / "tiles", inputs.tiles).glob(f"*_{code}_*.tif"))[1]
        options = {"with_proj": True, "with_raster": True, "raster_max_size": 10_000}
        with warnings.catch_warnings(action="ignore"):
            ours, theirs = race(
                afresh(lambda path=path: timed(lambda: catalog.build(path, OUT, jobs=1))),
                lambda path=path, options=options: timed(
                    lambda: create_stac_item(str(path), **options)
                ),
            )
        work = f"One {code} tile in process on one core, beside rio-stac"
        yield work, f"{ours:.2f} s, {theirs:.2f} s", f"{theirs / ours:.1f}× faster"


def shapefile() -> Iterator[Row]:
    (path,) = inputs.made(ROOT / "polygons", inputs.polygons(300_000, 60)).glob("*.shp")
    query = f"SELECT MAES_1, SUM(ST_Area(geometry)) FROM {path.stem} GROUP BY MAES_1"
    ours, ogr = race(
        build(path.parent), command("ogrinfo", path, "-dialect", "sqlite", "-sql", query)
    )
    yield (
        "300,000 polygons, beside ogrinfo",
        f"{ours:.1f} s, {ogr:.1f} s",
        f"{ours / ogr:.2f}× its time",
    )


def many() -> Iterator[Row]:
    folders = (inputs.made(ROOT / f"small-{n}", inputs.small_tiles(n)) for n in (5000, 500))
    large, small = race(*map(build, folders))
    result = f"{large / small:.1f}× the time; {large * CORES / 5:.1f} ms a dataset per core"
    yield "5,000 small tiles, beside 500", f"{large:.1f} s, {small:.1f} s", result


def add() -> Iterator[Row]:
    large = inputs.made(ROOT / "small-5000", inputs.small_tiles(5000))
    more = inputs.made(ROOT / "small-10-more", inputs.small_tiles(10, first=5000))
    whole, added = race(build(large), command(*CATALOG, "build", more, "-o", OUT, "--add"))
    work = "Adding 10 small tiles to 5,000, beside their build"
    yield work, f"{added:.1f} s, {whole:.1f} s", f"{added / whole:.2f}× its time"


def memory() -> Iterator[Row]:
    for action, work, name, make in (
        ("build", "40 tiles", "tiles", inputs.tiles),
        ("build", "60,000 × 60,000 cells", "huge", inputs.huge),
        ("build", "one strip of 800 MB", "strip", inputs.single_strip),
        ("build", "300,000 polygons", "polygons", inputs.polygons(300_000, 60)),
        ("build", "3 million features", "features", inputs.polygons(3_000_000, 5)),
        ("build", "5,000 small tiles", "small-5000", inputs.small_tiles(5000)),
        ("check", "a 10,000 × 10,000 tile", "forest", inputs.forest_type),
        ("check", "300,000 polygons", "polygons", inputs.polygons(300_000, 60)),
    ):
        shutil.rmtree(OUT, ignore_errors=True)
        words = [
            *CATALOG,
            action,
            inputs.made(ROOT / name, make),
            *(["-o", OUT] * (action == "build")),
        ]
        start = time.perf_counter()
        peak = int(subprocess.check_output([sys.executable, "-c", PEAK, *words]))
        megabytes = peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6
        yield (
            f"Largest process, `{action}` of {work}",
            f"{time.perf_counter() - start:.1f} s",
            f"{megabytes:.0f} MB",
        )


if __name__ == "__main__":
    if not (shutil.which("gdalinfo") and shutil.which("ogrinfo")):
        sys.exit("The benchmarks need gdalinfo and ogrinfo. Install GDAL's programs.")
    compileall.compile_dir(Path(catalog.__file__).parent, quiet=1)  # As an installation does.
    print(f"| Work, on {CORES} cores | Times | Result |\n|---|---|---|")
    for each in (tiles, one_tile, shapefile, many, add, memory):
        for row in each() if each.__name__ in (sys.argv[2:] or [each.__name__]) else ():
            print(f"| {' | '.join(row)} |", flush=True)
