"""Areas per class over a collection."""

import re

import numpy as np
import pytest
from lxml import html
from playwright.sync_api import sync_playwright

import make

QUIET = "gpu quic background-networking component-update sync".split()


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=make.program("chromium"),
            args=["--no-first-run", *(f"--disable-{each}" for each in QUIET)],
        )
        page, problems = browser.new_page(viewport={"width": 360, "height": 700}), []
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("requestfailed", lambda request: problems.append(request.url))
        page.route(re.compile("^http"), lambda route: route.abort())
        yield page
        browser.close()
    assert not problems


def areas(page):
    rows = html.parse(page).xpath("//table[@id='areas']/tbody/tr")
    return {
        row[0].text_content(): [float(c.text.replace(",", "")) for c in row[1:]] for row in rows
    }


def test_totals_count_each_place_once_a_year(delivery, out, build):
    for value, options in (
        (1, {}),
        (2, {"version": "V02_R00"}),
        (2, {"tile": "E41N29"}),
        (1, {"year": 2018}),
    ):
        make.tile(delivery, make.tile_name(**options), np.full((1000, 1000), value, "uint8"))
    make.raster(delivery / "FTY_S2021_R100m.tif", grid=(100, 0, 4_050_000, 0, -100, 2_950_000))
    for unit in ("DU001A", "DU001B", "DU002B", "DU002C"):
        make.raster(
            delivery / f"rpz_{unit}_drza_v01.tif",
            np.ones((40, 40), "uint8"),
            grid=(25, 0, 4e6, 0, -25, 3e6),
        )
    build()
    forest = areas(out / "hrl-fty-100m/index.html")
    assert (forest["broadleaved forest"], forest["coniferous forest"]) == ([10_000, 0], [0, 20_000])
    assert areas(out / "rz-drza-25m/index.html")[
        "1% membership degree of Actual Riparian Zone"
    ] == [3]
