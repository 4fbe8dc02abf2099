"""The pages, in a real browser."""

import json
import re
from dataclasses import replace
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
from lxml import html
from PIL import Image
from playwright.sync_api import sync_playwright

import make
from catalog.describe.series import describe_series
from catalog.model.about import About
from catalog.pipeline.build.cache import Cache
from catalog.writers import maps, site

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


def test_every_page_loads_fits_a_phone_and_has_working_links(demo, page):
    out = demo / "catalog"
    pending, seen = [(out / "index.html").as_uri()], set()
    while pending:
        if (url := pending.pop()) in seen or not url.startswith("file:"):
            continue
        seen.add(url)
        assert (out / unquote(urlsplit(url).path)).is_file()
        if url.endswith(".html"):
            page.goto(url)
            assert page.evaluate("document.documentElement.scrollWidth") <= 360, url
            pending += page.evaluate(
                """[...document.querySelectorAll("[href], [src]")].map(
                    each => new URL(each.getAttribute("href") ?? each.src, location).href)"""
            )
    assert {file.as_uri() for file in out.rglob("index.html")} <= seen


def test_markup_stays_text_and_the_keyboard_reaches_an_item(delivery, out, build, page):
    title = "</script><img src=x onerror=alert(1)> & <b>"
    make.raster(delivery / "a.tif")
    make.vector(delivery / "b.shp")
    make.configure(delivery, f'[[dataset]]\nmatch = "b.shp"\ntitle = "{title}"')
    build()
    page.goto((out / "delivery/index.html").as_uri())
    page.get_by_label("Filter").fill("ONERROR")
    assert page.locator("#datasets a").all_inner_texts() == [title]
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    page.wait_for_url("**/b/index.html")
    assert page.inner_text("h1") == title
    data = json.loads(page.text_content("script[type='application/ld+json']"))
    assert (data["@type"], data["name"]) == ("Dataset", title)
    assert page.evaluate("document.querySelector('.picture img').naturalWidth") > 100


def test_the_table_holds_one_page_of_5000_items(delivery, out, build, page):
    make.raster(delivery / "a.tif")
    build()
    index = Cache(out).index()
    members = [
        replace(index.items["a"].member, id=f"n{n}", title=f"Tile {n:04}") for n in range(5000)
    ]
    series = describe_series(
        "c", "id", About(), members, index.common, deliberate=True, base_url=None
    )
    drawn = [replace(each, name="map-1.png") for each in maps.of_series(series, lambda _: None)]
    (out / "delivery/index.html").write_bytes(site.of_series(series, drawn))
    page.goto((out / "delivery/index.html").as_uri())
    page.get_by_role("button", name="Next").click()
    assert (page.inner_text("#status"), page.locator("#datasets a").count()) == (
        "51 to 100 of 5000",
        50,
    )
    page.get_by_label("Filter").fill("tile 4999")
    assert page.locator("#datasets a").all_inner_texts() == ["Tile 4999"]


def test_the_map_shows_no_older_year_through_a_tiles_gaps(delivery, out, build):
    values = np.ones((1000, 1000), "uint8")
    make.tile(delivery, make.tile_name(year=2018), values)
    values[:, :500] = 255
    make.tile(delivery, make.tile_name(year=2021), values)
    build()
    with Image.open(out / "hrl-fty-100m" / "map-1.png") as picture:
        opacity = [picture.getpixel((picture.width // 2 + x, 300))[3] for x in (-400, -100, 100)]
    assert opacity == [0, 0, 255]


def test_the_harvest_index_links_to_records_alone(delivery, out, build):
    make.raster(delivery / "a.tif")
    for base, prefix in ((None, ""), ("https://example.org/x", "https://example.org/x/iso/")):
        build(base_url=base)
        links = html.parse(out / "iso/index.html").xpath("//a/@href")
        assert links == [f"{prefix}a.xml", f"{prefix}delivery~series.xml"]
    assert "metadata.missing" not in (out / "index.html").read_text("utf-8")
