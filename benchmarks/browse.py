"""Load a catalogue's home page in Chromium, and search it.

Run on its own, as `python benchmarks/browse.py FOLDER`, it needs no build of 30,000 items.
"""

import base64
import shutil
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import numpy as np
import shapely
from playwright.sync_api import sync_playwright
from rasterio.warp import transform

import catalog
from catalog.demo import rasters
from catalog.model.series import Collection, CollectionSummary, Download, Overview
from catalog.parallel.pool import WorkerPool
from catalog.pipeline import loading
from catalog.products.loading import shipped
from catalog.products.match import recognise
from catalog.writers import home
from timing import Row, timed

# The time from a key to the next picture on the screen.
_TYPE = """async (text) => {
  const field = document.getElementById("search").q, start = performance.now();
  field.value = text;
  field.dispatchEvent(new Event("input", { bubbles: true }));
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return performance.now() - start;
}"""


def search(out: Path, work: str) -> Iterator[Row]:
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        loaded: set[Path] = set()
        page.on("request", lambda each: loaded.add(Path(url2pathname(urlsplit(each.url).path))))

        def megabytes() -> str:
            return f"{sum(each.stat().st_size for each in loaded if each.is_file()) / 1e6:.2f} MB"

        def first() -> None:
            page.fill("[name=q]", "leaf")
            page.wait_for_selector("#results li")

        seconds = timed(lambda: page.goto((out / "index.html").as_uri(), wait_until="networkidle"))
        yield f"Home page of {work}, before a search", f"{seconds:.2f} s", megabytes()
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def busy() -> float:
            """Return the page's processor time, which other programs' load does not lengthen."""
            metrics = session.send("Performance.getMetrics")["metrics"]
            return next(each["value"] for each in metrics if each["name"] == "TaskDuration")

        start, seconds = busy(), timed(first)
        times = f"{seconds:.2f} s ({busy() - start:.2f} s of processor time)"
        yield "Its first search", times, f"{megabytes()} in all, uncompressed"
        keys, costs = [], []
        for text in ("dominant 2021 E133N12", "broadleeved trees in Germany"):
            for length in range(1, len(text) + 1):
                start = busy()
                keys.append(page.evaluate(_TYPE, text[:length]))
                costs.append(1000 * (busy() - start))
        for name, each in (("Each further key", keys), ("Its processor time", costs)):
            yield name, f"{statistics.median(each):.0f} ms", f"at most {max(each):.0f} ms"


def _outlines(corners: np.ndarray, side: int) -> list[shapely.Polygon]:
    """Return squares of EPSG:3035 in degrees, with 12 corners each."""
    squares = shapely.segmentize(shapely.box(*corners.T, *(corners + side).T), side / 2.9)
    return list(shapely.transform(squares, lambda xy: np.transpose(transform(3035, 4326, *xy.T))))


def write_synthetic_root(folder: Path, columns: int = 200, rows: int = 150) -> Path:
    """Build one tile, and render the root's pages as if Europe were covered with such tiles."""
    shutil.rmtree(folder, ignore_errors=True)
    (delivery := folder / "delivery").mkdir(parents=True)
    out, name = folder / "out", "CLMS_HRLVLCC_DLT_S2021_R10m_{}_03035_V01_R00"
    rasters.write(delivery / "DLT_S2021_R10m.tif", recognise(shipped(), "DLT_S2021_R10m", "raster"))
    catalog.build(delivery, out, jobs=1)
    with WorkerPool(1, None) as workers:
        store = loading.load(out, workers)
    ((layer, state),) = store.collections.items()
    (model,) = (each.summary for each in store.datasets.values())
    cells = np.array(list(np.ndindex(columns, rows)))
    outlines = _outlines(cells * 20_000 + (2_600_000, 1_600_000), 20_000)
    members = []
    for (column, row), outline in zip(cells.tolist(), outlines, strict=True):
        tile = f"E{column + 130}N{row + 80}"
        members.append(
            model._replace(
                id=name.format(tile),
                title=f"Dominant Leaf Type 10 m, 2021, tile {tile}, V01_R00",
                box=outline.bounds,
                outline=base64.b64encode(outline.wkb).decode(),
                downloads=(Download("data", f"./{name.format(tile)}.tif", model.size),),
            )
        )
    collection = Collection(
        document=state.document, identifier=layer, members=tuple(members), common=store.common
    )
    summary = CollectionSummary(
        id=layer, title=layer, abstract=None, count=len(members), size=0, period="", picture=None
    )
    overview = Overview(
        document=store.catalog,
        collections={layer: collection},
        summaries=(summary,),
        index_pages=(),
    )
    for file, content in {"index.html": home.page(overview), **home.scripts(overview)}.items():
        (out / file).write_bytes(content)
    return out


def synthetic(folder: Path) -> Iterator[Row]:
    yield from search(write_synthetic_root(folder), "30,000 synthetic items")


if __name__ == "__main__":
    for found in synthetic(Path(sys.argv[1]).resolve() / "search"):
        print(f"| {' | '.join(found)} |", flush=True)
