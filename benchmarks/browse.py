"""Load a catalogue's home page in Chromium, and search it."""

import shutil
import statistics
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from playwright.sync_api import sync_playwright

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
        yield "Its first search", f"{timed(first):.2f} s", f"{megabytes()} in all, uncompressed"
        text = "dominant 2021 E33N2"
        keys = [page.evaluate(_TYPE, text[:n]) for n in range(1, len(text) + 1)]
        yield "Each further key", f"{statistics.median(keys):.0f} ms", f"at most {max(keys):.0f} ms"
