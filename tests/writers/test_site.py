"""The pages, in a real browser."""

import io
import json
import re
import threading
import zipfile
from dataclasses import replace
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
import shapely
from lxml import html
from PIL import Image
from playwright.sync_api import expect

import catalog
import make
from catalog.describe.series import describe_series
from catalog.model.series import Collection
from catalog.parallel.pool import WorkerPool
from catalog.pipeline import loading
from catalog.publishing.preview_server import Server
from catalog.writers import collection_page, maps


def test_every_page_loads_fits_a_phone_and_has_working_links(demo, page):
    out = demo / "catalog"
    pending, seen = [(out / "index.html").as_uri()], set()
    while pending:
        if (url := pending.pop()) in seen or not url.startswith("file:"):
            continue
        seen.add(url)
        assert (out / unquote(urlsplit(url).path)).is_file(), url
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
    for key in ("Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    page.wait_for_url("**/b/index.html")
    assert page.inner_text("h1") == title
    data = json.loads(page.text_content("script[type='application/ld+json']"))
    assert (data["@type"], data["name"]) == ("Dataset", title)
    assert page.evaluate("document.querySelector('.picture img').naturalWidth") > 100


def test_the_table_holds_one_page_of_5000_items(delivery, out, build, page):
    make.raster(delivery / "a.tif")
    build()
    with WorkerPool(1, None) as workers:
        store = loading.load(out, workers)
    summary = store.datasets["a"].summary._replace(picture=None)
    members = tuple(summary._replace(id=f"n{n}", title=f"Tile {n:04}") for n in range(5000))
    document = store.collections["delivery"].document
    collection = Collection(
        document=document, identifier="id", members=members, common=store.common
    )
    series = describe_series(collection, None, "relative")
    series = replace(series, maps=maps.draw(series, lambda _: None))
    (out / "delivery/index.html").write_bytes(collection_page.of_series(series))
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


@pytest.fixture
def served(demo):
    with Server(demo / "catalog", 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def found(page, count):
    expect(page.locator("#found")).to_contain_text(re.compile(f"^{count} dataset"))


def test_a_shapefile_is_one_download_and_a_citation_can_be_copied(served, page):
    page.goto(f"{served}?layer=rz-lclu")
    found(page, 1)
    page.locator("#results a").click()
    with zipfile.ZipFile(
        io.BytesIO(
            page.request.get(page.url.replace("index.html", "rpz_DU032A_lclu_v01.shp.zip")).body()
        )
    ) as archive:
        assert {name[-3:] for name in archive.namelist()} == {"shp", "shx", "dbf", "prj", "cpg"}
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.click("#copy")
    expect(page.locator("#copy")).to_have_text("Copied")
    assert page.evaluate("navigator.clipboard.readText()").startswith(
        "Example organisation (2025). Riparian"
    )
    assert "Licence: CC0-1.0" in page.inner_text("header")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_axe_finds_nothing(tmp_path, demo, served, page, scheme):
    axe = make.from_npm("axe-core/axe.min.js").read_text("utf-8")
    catalog.check(demo / "DU032A", report=tmp_path / "r.html", jobs=1)
    page.emulate_media(color_scheme=scheme)
    paths = (
        "",
        "?q=tree",
        "hrl-fty-100m/",
        "rz-lclu/rpz_DU032A_lclu_v01/",
        "hrl-tcd-10m/TCD_S2024_R10m/",
        "iso/",
    )
    for url in (*(served + each for each in paths), (tmp_path / "r.html").as_uri()):
        page.goto(url, wait_until="networkidle")
        page.evaluate(axe)
        violations = page.evaluate("axe.run()")["violations"]
        assert not [(each["id"], each["nodes"][0]["html"]) for each in violations], url


def test_a_map_has_coasts_without_scripts(delivery, out, build):
    make.raster_over(delivery, "EPSG:4326", 14.1, 35.7, 14.7, 36.1)  # Malta and Gozo
    build()
    (path,) = html.parse(out / "delivery/index.html").xpath("//path[@class='land']/@d")
    islands = [
        shapely.Polygon(re.findall(r"([-\d.]+),([-\d.]+)", each)) for each in path.split("M")[1:]
    ]
    degree = (600 - 2 * maps.MARGIN) / 0.4
    square_km = sum(each.area for each in islands) / degree**2 * 111 * 90
    assert square_km == pytest.approx(316, rel=0.15)


def test_a_map_of_europe_has_its_land(delivery, out, build):
    make.raster_over(delivery, "EPSG:3035", 3.5e6, 2.3e6, 5.5e6, 3.8e6)
    build()
    (path,) = html.parse(out / "delivery/index.html").xpath("//path[@class='land']/@d")
    rings = (re.findall(r"([-\d.]+),([-\d.]+)", each) for each in path.split("M")[1:])
    land = [shapely.Polygon(ring) for ring in rings if len(ring) > 3]
    ukraine, biscay = shapely.Point(900, 540), shapely.Point(60, 620)
    assert shapely.contains(land, ukraine).any() and not shapely.contains(land, biscay).any()
