"""The home page's search, in a real browser."""

import re
import subprocess
import threading
from contextlib import contextmanager
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
import shapely
from lxml import html
from playwright.sync_api import expect
from rasterio.warp import transform

import catalog
import make
from catalog.publishing.preview_server import Server
from catalog.writers import places

DESKTOP = {"width": 1280, "height": 800}
# The west and north edges, in units of 100 km of EPSG:3035: in Portugal, and at its centre.
TILES = [(x + dx, y + dy) for x, y in ((26, 20), (42, 32)) for dx in (0, 1) for dy in (0, 1)]
GERMAN = """\
language = "ger"

[[dataset]]
match = "raster/*"
collection = "raster"

[[dataset]]
match = "geheim.tif"
title = "Horste"
access = "INSPIRE_Directive_Article13_1h"

[[dataset]]
match = "Höhen Süd.tif"
title = "Gewässer <b> im Laubwald"

[[dataset]]
match = "flur.shp"
fields.nutz.title = "Bodennutzung"
"""


@contextmanager
def serving(folder):
    with Server(folder, 0) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """A German delivery, whose catalogue lies beside it in `out`."""
    delivery = tmp_path_factory.mktemp("mixed") / "delivery"
    for x, y in TILES:
        grid = (50_000, 0, x * 1e5, 0, -50_000, y * 1e5)
        make.raster(delivery / f"raster/k{x}x{y}.tif", np.ones((2, 2), "uint8"), grid=grid)
    names = ("a/dgm.tif", "b/dgm.tif", "Höhen Süd.tif", "geheim.tif")
    for number, name in enumerate(names):
        make.raster(delivery / name, np.full((2, 2), number, "uint8"))
    for version in ("V01_R00", "V02_R00"):
        make.tile(delivery, make.tile_name(version=version))
    for layer in ("wege", "seen", "orte"):
        make.vector(delivery / "drei.gpkg", layer=layer)
    make.vector(delivery / "flur.shp", nutz=[1, 2, 3])
    make.raster_over(delivery, "EPSG:3832", 3_200_000, -2_000_000, 3_500_000, -1_800_000, "fj.tif")
    make.configure(delivery, GERMAN)
    catalog.build(delivery, delivery.parent / "out", jobs=1)
    return delivery


def address(folder):
    return (folder / "index.html").as_uri()


def found(page, count):
    expect(page.locator("#found")).to_contain_text(re.compile(f"^{count} Dat", re.IGNORECASE))


def titles(page):
    return page.locator("#results a").all_inner_texts()


def ids(page):
    links = page.locator("#results a").evaluate_all("all => all.map(each => each.href)")
    return {each.split("/")[-2] for each in links}


def go(page, query):
    """Change the search as Forward does, without the time of loading the page."""
    page.evaluate(
        "q => { history.replaceState(null, '', q); dispatchEvent(new PopStateEvent('popstate')) }",
        query,
    )


def test_ordinary_words_find_the_right_dataset_first(demo, page):
    page.goto(address(demo / "catalog"))
    assert not page.locator("script[src$='site-index.js']").count()
    page.get_by_label("Words").press_sequentially("mixed")  # only a class has this name
    found(page, 6)
    expect(page.locator("#results li").first).to_be_in_viewport(ratio=1)
    expect(page.locator("#results img").first).not_to_have_js_property("naturalWidth", 0)
    for words, first in {
        "trees": "Tree Cover",
        "forest types": "Forest Type",
        "land-cover": "Riparian Zones Land Cover",
        "tree cover density, 2021": "Tree Cover Density 100 m, 2021",
        "Tree Cover Density": "Tree Cover Density",
        "TCD 10 m": "Tree Cover Density 10 m",
        "tcd 100m": "Tree Cover Density 100 m",
        "forrest": "Forest",
        "dominat laef type change 2022": "Dominant Leaf Type Change",
        "the forest type of Leipzig": "Forest Type 100 m, 2021, tile E44N31",
    }.items():
        page.get_by_label("Words").fill(words)
        assert titles(page)[0].startswith(first), words
    page.get_by_label("Words").fill("tree cover density 100 m, 2021")  # Their abstract has 3 years.
    assert [title for title in titles(page) if "2021" not in title] == []
    for words, count in {"Germany": 30, "mixed Poland": 2, "E44N31": 3, "mixed N32": 3}.items():
        page.get_by_label("Words").fill(words)
        found(page, count)

    page.get_by_label("Year").select_option("2018")
    expect(page.locator("#found")).to_have_text("No dataset matches.")
    assert page.locator("#filters button").all_inner_texts() == ["Words: mixed N32", "Year: 2018"]
    page.get_by_role("button", name="Year: 2018").click()
    found(page, 3)
    page.get_by_role("button", name="Clear all filters").click()
    expect(page.locator("#collections")).to_be_visible()
    assert not urlsplit(page.evaluate("location.href")).query


def test_back_undoes_a_search_and_shared_addresses_never_widen_one(demo, page):
    page.set_viewport_size(DESKTOP)
    home = address(demo / "catalog")
    page.goto(home)
    for words, count in (("mixed", 6), ("tile", 19)):
        page.get_by_label("Words").select_text()
        page.keyboard.type(f"{words}\n")
        found(page, count)
    page.get_by_role("button", name="Next").click()
    second_page = titles(page)
    page.locator("#results a").first.click()
    page.wait_for_url("**/CLMS*/index.html")
    page.go_back()
    expect(page.locator("#results a")).to_have_text(second_page)
    page.go_back()
    found(page, 6)
    expect(page.get_by_label("Words")).to_have_value("mixed")
    page.go_back()
    assert page.evaluate("location.href") == home

    page.goto(f"{home}?year=2021&layer=hrl-tcd-100m&bbox=15.0,51.82,15.3,51.95")
    found(page, 1)
    assert "E46N32" in titles(page)[0]
    for query in ("layer=gone", "bbox=1,2,3", "bbox=,,,", "year=last"):
        go(page, f"?q=tree&{query}")
        assert query.partition("=")[2] in page.inner_text("#problem")
        assert not titles(page)


@pytest.mark.parametrize("size", [DESKTOP, {"width": 360, "height": 700}], ids=["wide", "phone"])
def test_an_area_is_drawn_or_named(demo, page, size):
    page.set_viewport_size(size)
    page.goto(address(demo / "catalog") + "?layer=hrl-fty-100m")
    found(page, 6)
    page.get_by_label("Town or country").press_sequentially("leipz")
    page.get_by_role("button", name="Leipzig, Germany").click()
    found(page, 1)
    expect(page.locator(".town", has_text="Markkleeberg")).to_have_count(1)  # a suburb
    expect(page.locator(".leaflet-control-scale")).to_have_text(re.compile(r"^(3|5|10) km"))
    page.get_by_role("button", name="Draw an area").click()
    expect(page.locator("#hint")).to_be_in_viewport()
    frame, before = page.locator("#map").bounding_box(), page.evaluate("location.href")
    x, y = frame["x"] + frame["width"] / 2, frame["y"] + frame["height"] / 2
    page.mouse.click(x, y)
    assert page.evaluate("location.href") == before
    page.mouse.move(x - 20, y - 20)
    page.mouse.down()
    page.mouse.move(x + 20, y + 20, steps=3)
    page.mouse.up()
    area = shapely.box(
        *map(float, parse_qs(urlsplit(page.evaluate("location.href")).query)["bbox"][0].split(","))
    )
    assert area.contains(shapely.Point(12.371, 51.340))
    assert area.area < 0.01
    expect(page.locator("#results li")).to_be_in_viewport()
    page.go_back()
    expect(page.get_by_label("Town or country")).to_have_value("Leipzig, Germany")
    page.get_by_role("button", name="Clear the area").click()
    found(page, 6)
    page.get_by_label("Town or country").fill("Atlantis")
    expect(page.locator("#place-note")).to_contain_text("Atlantis")
    page.get_by_label("Town or country").fill("Lepzig")
    expect(page.get_by_role("button", name="Leipzig, Germany")).to_be_visible()
    page.get_by_label("Town or country").fill("poland")
    page.keyboard.press("Enter")
    found(page, 4)  # Its box begins at 14° east, which two German tiles pass.


def true_outline(x, y):
    square = shapely.box(x * 1e5, y * 1e5 - 1e5, x * 1e5 + 1e5, y * 1e5).segmentize(500)
    return shapely.transform(square, lambda xy: np.transpose(transform(3035, 4326, *xy.T)))


def test_areas_find_what_shapely_finds(mixed, page):
    page.goto(address(mixed.parent / "out") + "?layer=raster")
    found(page, 8)
    outlines = {f"k{x}x{y}": true_outline(x, y) for x, y in TILES}
    random, areas = np.random.default_rng(1), []
    for outline in list(outlines.values()) * 12:
        corner = random.uniform(outline.bounds[:2], outline.bounds[2:]) - 0.05
        areas.append(np.round([*corner, *corner + random.choice([0.01, 0.1, 0.8], 2)], 5).tolist())
    answers = page.evaluate(
        """areas => areas.map((area) => {
          history.replaceState(null, "", `?layer=raster&bbox=${area}`);
          dispatchEvent(new PopStateEvent("popstate"));
          return [...document.querySelectorAll("#results a")].map((a) => a.href.split("/").at(-2));
        })""",
        areas,
    )
    boxes_differ = 0
    for edges, answer in zip(areas, answers, strict=True):
        area = shapely.box(*edges)
        # A published outline may lie about 100 m from the true one.
        certain = {name for name, each in outlines.items() if each.buffer(-0.002).intersects(area)}
        possible = {name for name, each in outlines.items() if each.distance(area) < 0.002}
        assert certain <= set(answer) <= possible, edges
        boxes_differ += sum(e.envelope.intersects(area) for e in outlines.values()) > len(possible)
    assert boxes_differ >= 10  # So a test of boxes would have failed.
    for edges, expected in {
        "179.9,-17,-179.9,-16.9": {"fj"},
        "-179.5,-17,-179.4,-16.9": {"fj"},
        "0,-17,1,-16.9": set(),
    }.items():
        go(page, f"?bbox={edges}")
        assert ids(page) == expected


def test_the_map_draws_footprints_and_speaks_german(mixed, page):
    page.set_viewport_size(DESKTOP)
    page.goto(address(mixed.parent / "out") + "?q=k26x20&bbox=-9.9,38,-8.7,38.9")
    found(page, 1)
    west, south, east, north = true_outline(26, 20).bounds
    box_area = (east - west) * (north - south)
    painted = """() => {
      const [xs, ys] = [new Set(), new Set()];
      let count = 0;
      for (const tile of document.querySelectorAll(".footprints canvas")) {
        const { left, top } = tile.getBoundingClientRect();
        tile.getContext("2d").getImageData(0, 0, 256, 256).data.forEach((alpha, at) => {
          if (at % 4 < 3 || !alpha) return;
          count++;
          xs.add(left + ((at >> 2) % 256));
          ys.add(top + (at >> 10));
        });
      }
      return xs.size > 100 && count / xs.size / ys.size;
    }"""
    share = page.wait_for_function(painted, polling=100).json_value()
    assert share == pytest.approx(true_outline(26, 20).area / box_area, abs=0.04)
    page.locator("#map").click()
    expect(page.locator(".leaflet-popup li")).to_have_count(1)
    page.get_by_role("button", name="Schließen").click()

    for words in ("Gewaessern", "wälder", "LAUBWÄLDER"):
        go(page, f"?q={words}")
        assert titles(page) == ["Gewässer <b> im Laubwald"]
    for words, expected in {"Bodennutzungen": {"flur"}, "Lissabon": {"k26x20"}}.items():
        go(page, f"?q={words}")
        assert ids(page) == expected
    go(page, "?q=Horst")
    row = page.inner_text("#results li") + page.inner_text("#found")
    assert page.locator("#results .badge").count() == 1
    assert not re.search(r"\d k?B", row)
    expect(page.locator("#bulk")).to_be_hidden()


@pytest.mark.parametrize("program", ["curl", "wget"])
def test_the_commands_fetch_each_current_file_once_under_its_name(tmp_path, mixed, page, program):
    make.program(program)
    out = mixed.parent / "out"
    with serving(out) as url:
        page.goto(url)
        page.locator("#search .go").click()
        page.locator("#bulk summary").click()
        with page.expect_download() as download:
            page.locator(f"#{program} button").click()
        download.value.save_as(tmp_path / download.value.suggested_filename)
        subprocess.run(page.inner_text(f"#{program} pre"), shell=True, check=True)
        total = page.inner_text("#bulk-size")
        go(page, "?layer=hrl-fty-100m")
        found(page, 1)
        page.locator("#old").check()
        found(page, 2)
        go(page, "?q=flur")
        size = page.inner_text("#results .meta").rpartition("· ")[2]
    fetched = [each for each in tmp_path.rglob("*/*/*") if each.is_file()]
    left_out = ("geheim.tif", make.tile_name())
    wanted = [e for e in mixed.rglob("*") if e.suffix in (".tif", ".gpkg")]
    wanted = [each for each in wanted if each.name not in left_out] + list(out.rglob("*.zip"))
    assert sorted((e.name, e.read_bytes()) for e in fetched) == sorted(
        (e.name, e.read_bytes()) for e in wanted
    )
    kilobytes = f"{sum(each.stat().st_size for each in fetched) / 1000:.3g}".replace(".", ",")
    assert total == f"{len(wanted)} Dateien, {kilobytes} kB"
    assert size in (wanted[-1].parents[1] / "index.html").read_text("utf-8")


def test_a_failed_load_is_told_and_can_be_tried_again(demo, page):
    other = page.context.browser.new_page()  # The fixture's page must meet no error.
    with serving(demo / "catalog") as url:
        other.route("**/site-index.js", lambda route: route.abort(), times=1)
        other.goto(f"{url}?q=mixed")
        expect(other.locator("#found")).to_contain_text("could not be loaded")
        other.get_by_role("button", name="Try again").click()
        found(other, 6)


def test_the_publishers_base_map_replaces_ours(delivery, out, build, page):
    make.raster(delivery / "a.tif")
    build()
    with serving(out) as url:
        tiles = f'{{ url = "{url}tiles/{{z}}/{{x}}/{{y}}.png", attribution = "© <b>Amt</b>" }}'
        make.configure(delivery, f"[site]\nbasemap = {tiles}")
        build()
        picture = next(out.rglob("thumbnail.png"))
        page.route(f"{url}tiles/**", lambda route: route.fulfill(path=picture))
        page.goto(url)
        expect(page.locator(".leaflet-control-attribution")).to_have_text("© <b>Amt</b>")
        expect(page.locator("img.leaflet-tile-loaded").first).to_be_visible()
        assert not page.locator("script[src$='site-world.js']").count()


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_axe_finds_nothing_in_a_search(mixed, page, scheme):
    page.set_viewport_size(DESKTOP)
    page.emulate_media(color_scheme=scheme)
    page.goto(address(mixed.parent / "out") + "?q=h&old=1")
    page.locator("#bulk summary").click()
    page.click("#draw")
    page.fill("[name=place]", "Li")
    page.wait_for_selector("#suggestions button")
    page.evaluate(make.from_npm("axe-core/axe.min.js").read_text("utf-8"))
    for query in ("?layer=gone", "?"):
        violations = page.evaluate("axe.run({ preload: false })")["violations"]
        assert not [(each["id"], each["nodes"][0]["html"]) for each in violations]
        go(page, query)


def test_without_scripts_the_collections_come_before_the_machine_formats(demo):
    tree = html.parse(demo / "catalog/index.html")
    links = tree.xpath("//main//a[not(ancestor::*[@hidden])]/@href")
    assert links.index("rz-lclu/index.html") < links.index("catalog.json")
    assert not tree.xpath("//button[not(ancestor-or-self::*[@hidden])]")


def test_only_the_places_near_the_data_are_shipped():
    names = {town.name for town in places.near([(-9.2, 38.7, -9.1, 38.8)])}
    assert {"Lisbon", "Sintra", "Porto"} <= names
    assert not names & {"Barcelona", "Bragança"}
    assert "Labasa" in {town.name for town in places.near([(-179.9, -17, -179.8, -16.9)])}
