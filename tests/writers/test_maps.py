"""A collection's page: its map in a real browser, its legend and its areas."""

import csv
import io
import json
import re
import shutil

import numpy as np
import pytest
from lxml import html
from PIL import Image
from playwright.sync_api import expect

import catalog
import make
from catalog.describe import class_groups
from catalog.io.text import byte_size
from catalog.model.classes import Class
from catalog.writers import maps

DESKTOP, PHONE = {"width": 1280, "height": 1000}, {"width": 360, "height": 700}
RAMP = [(38, 52, 110), (44, 118, 142), (66, 173, 127), (178, 215, 90), (250, 240, 160)]


def density(demo):
    return (demo / "catalog/hrl-tcd-100m/index.html").as_uri()


def middle(page):
    view = page.locator(".atlas .view")
    view.scroll_into_view_if_needed()
    box = view.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def thumbnails(page):
    script = "images => images.map(each => each.getAttribute('href'))"
    return " ".join(map(str, page.locator(".tiles image").evaluate_all(script)))


def town(page, name):
    return page.locator(".view .names text", has_text=re.compile(f"^{name}$"))


def dot(page, name):
    box = town(page, name).locator("xpath=preceding-sibling::*[1]").bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


@pytest.mark.parametrize("size", [DESKTOP, PHONE])
def test_the_map_zooms_and_pans_and_stays_on_its_page(demo, page, size):
    page.set_viewport_size(size)
    page.goto(density(demo))
    expect(page.locator("figcaption :visible").first).to_contain_text("2021: 6 datasets")
    x, y = middle(page)
    bar = page.locator(".scale")
    per_pixel = float(bar.inner_text().removesuffix(" km")) / bar.bounding_box()["width"]
    distance = np.hypot(*(dot(page, "Berlin") - dot(page, "Leipzig"))) * per_pixel
    assert distance == pytest.approx(149, rel=0.03)

    for _ in range(3):
        before = bar.inner_text()
        page.mouse.dblclick(x, y - 15)
        expect(bar).not_to_have_text(before)
    expect(page.locator(".tiles image[href]")).to_have_count(2)
    assert re.findall(r"S(\d+)_R100m_(E\d+)", thumbnails(page)) == [("2021", "E45")] * 2
    expect(page.locator(".view image[href^=map-]")).to_be_hidden()

    tile = page.locator(".tiles image").first
    left = tile.bounding_box()["x"]
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 60, y, steps=5)
    page.wait_for_timeout(100)  # so that it does not glide on
    page.mouse.up()
    assert tile.bounding_box()["x"] - left == pytest.approx(60, abs=2)
    assert page.url == density(demo)

    page.locator("label", has_text="2018").click()
    expect(page.locator(".tiles image[href*=S2018]")).to_have_count(2)
    x, y = middle(page)
    page.mouse.click(x, y - 30)
    page.locator(".picked a").click()
    assert "2018, tile E45N32" in page.inner_text("h1")


def test_a_small_period_is_brought_into_view_and_no_number_is_cut_off(demo, page):
    page.goto(density(demo))
    page.get_by_role("radio", name="2021").focus()
    page.keyboard.press("ArrowRight")
    assert page.locator(".tiles image[href*=S2024]").bounding_box()["width"] > 200
    assert "all non-tree covered areas" in page.inner_text("#legend")
    edges = "cells => cells.map(each => each.getBoundingClientRect().right)"
    assert max(page.locator("tbody td, tfoot td").evaluate_all(edges)) <= 360


def test_periods_switch_without_scripts(demo, page):
    plain = page.context.browser.new_page(java_script_enabled=False)
    plain.goto(density(demo))
    for year, picture in (("2018", "map-1-2018.png"), ("2021", "map-1.png")):
        plain.locator("label", has_text=year).click()
        assert plain.inner_text("figcaption").startswith(f"{year}: 6 datasets")
        assert picture in plain.locator("svg[data-period]:visible").get_attribute("style")
        assert (demo / "catalog/hrl-tcd-100m" / picture).is_file()
    assert {"Berlin", "50 km"} <= {*plain.locator(".names text").all_text_contents()}
    link = plain.get_by_role("link", name="2021 as one raster (VRT)")
    assert link.get_attribute("href") == "mosaic-2021.vrt"


def test_axe_finds_nothing(demo, page):
    axe = make.from_npm("axe-core/axe.min.js").read_text("utf-8")
    for scheme, size in (("light", DESKTOP), ("dark", PHONE)):
        page.set_viewport_size(size)
        page.emulate_media(color_scheme=scheme)
        page.goto(density(demo))
        page.mouse.click(*middle(page))
        page.evaluate(axe)
        violations = page.evaluate("axe.run({preload: false})")["violations"]
        assert not [(each["id"], each["nodes"][0]["html"]) for each in violations]


def test_no_card_of_the_demo_is_blank(demo):
    cards = list(demo.glob("catalog/*/map-0.png"))
    assert len(cards) == 13
    for card in cards:
        colors = Image.open(card).convert("RGBA").getcolors()
        counts = sorted(count for count, color in colors if color[3] == 255)
        assert counts[-1] < 0.95 * sum(counts), card


def slope(delivery, data_type="float32"):
    """Four tiles of one plane, which rises from 100 in the north-west to 500 in the south-east."""
    heights = 100 + np.add.outer(np.arange(200), np.arange(200)) * 400 / 398
    for row, column in np.ndindex(2, 2):
        part = heights[100 * row : 100 * row + 100, 100 * column : 100 * column + 100]
        grid = (10, 0, 4e6 + 1000 * column, 0, -10, 3e6 - 1000 * row)
        make.raster(delivery / f"dem_{row}{column}.tif", part.astype(data_type), grid=grid)
    make.configure(delivery, '[[dataset]]\nmatch = "*.tif"\nclassified = false')


def errors_of_height(picture, out):
    """Read the heights off a picture of the slope by the page's legend, and compare them."""
    ends = html.parse(out / "delivery/index.html").xpath("//*[@id='legend']//p/span/text()")
    low, high = (float(each.split()[-1]) for each in ends[::2])
    steps = np.linspace(0, 1, 500)
    colors = np.column_stack([np.interp(steps, np.linspace(0, 1, 5), e) for e in np.array(RAMP).T])
    pixels = np.asarray(picture.convert("RGB").resize((40, 40), Image.Resampling.NEAREST), int)
    nearest = abs(pixels[:, :, None] - colors).sum(axis=3).argmin(axis=2)
    due = 100 + np.add.outer(np.arange(40) + 0.5, np.arange(40) + 0.5) * 5
    return abs(low + steps[nearest] * (high - low) - due.clip(low, high))


def overview(out):
    return Image.open(out / "delivery/map-1.png").crop((208, maps.MARGIN, 752, 600 - maps.MARGIN))


@pytest.mark.parametrize("data_type", ["float32", "int16"])
def test_tiles_on_one_slope_share_a_stretch(delivery, out, build, page, data_type):
    slope(delivery, data_type)
    build()
    assert errors_of_height(overview(out), out).max() < 6
    page.set_viewport_size(DESKTOP)
    page.goto((out / "delivery/index.html").as_uri())
    expect(page.locator(".view image[href^=map-]")).to_be_hidden()
    page.add_style_tag(content=".names, .outlines { display: none }")
    shot = page.screenshot(clip=page.locator(".tiles").bounding_box())
    assert errors_of_height(Image.open(io.BytesIO(shot)), out).max() < 6


def test_earlier_thumbnails_share_a_stretch_without_their_data(delivery, out, release_1_1):
    slope(delivery)
    release_1_1.succeed("build", delivery, "-o", out)
    shutil.rmtree(delivery)
    assert catalog.edit(out, jobs=1).ok
    errors = errors_of_height(overview(out), out)
    assert np.percentile(errors, 95) < 6 < errors.max() < 25


def test_change_is_over_the_same_ground_and_old_versions_are_not_drawn(delivery, out, build):
    ones = np.ones((1000, 1000), "uint8")
    clouded = np.vstack([ones[:500] * 255, ones[500:] * 2])
    for values, options in (
        (ones, {"year": 2018}),
        (ones * 3, {}),
        (np.vstack([ones[:750], ones[750:] * 2]), {"version": "V02_R00"}),
        (ones, {"year": 2018, "tile": "E41N29"}),
        (clouded, {"tile": "E41N29"}),
        (ones * 2, {"tile": "E42N29"}),
    ):
        make.tile(delivery, make.tile_name(**options), values)
    build()
    folder = out / "hrl-fty-100m"
    page = html.parse(folder / "index.html")
    assert make.sums(out, folder.name)[-1] == ["Total", "20,000.00", "25,000.00"]
    assert page.xpath("//*[@id='grounds']")
    rows = [[e.text_content() for e in row] for row in page.xpath("//*[@class='change']//tr")]
    assert ["broadleaved forest", "10,000.00", "7,500.00", "\N{MINUS SIGN}2,500.00"] in rows
    assert rows[-1] == ["Total", "10,000.00", "10,000.00", "0.00"]
    table = list(csv.reader(io.StringIO((folder / "areas~km2.csv").read_text("utf-8-sig"))))
    assert [float(each) for each in table[2][2:]] == pytest.approx([20_000, 7_500, -2_500])
    assert "Superseded, and not drawn: 1 dataset" in page.getroot().text_content()
    assert [len(json.loads(e.text)) for e in page.xpath("//script[@data-tiles]")] == [3, 2]


def test_a_german_table_keeps_text_as_text_and_a_file_counts_once(delivery, out, build):
    for layer in ("a", "b", "c"):
        make.vector(delivery / "x.gpkg", layer=layer, kind=["=1+1", "-x", "Wald"])
    make.vector(delivery / "s.shp")
    keys = 'match = "x.gpkg"\nclass_field = "kind"\ncollection = "layers"'
    make.configure(delivery, f'language = "de"\n[[dataset]]\n{keys}')
    build()
    text = (out / "layers/areas~km2.csv").read_text("utf-8-sig")
    rows = list(csv.reader(io.StringIO(text), delimiter=";"))
    assert [row[1] for row in rows] == ["Klasse", "'-x", "'=1+1", "Wald", "Summe"]
    assert rows[-1][2] == "0,030000"
    for name, pattern in (("layers", "*/x.gpkg"), ("delivery", "*/*.zip")):
        (file,) = (out / name).glob(pattern)
        size = byte_size(file.stat().st_size).replace(".", ",")
        page = html.parse(out / name / "index.html")
        assert page.xpath("string(//header//p[@class='meta'])").endswith(f"· {size}")
        assert set(page.xpath("//*[@id='datasets']//td[last()]/text()")) == {size}


def test_only_a_ramp_is_cut_into_ranges():
    ramp = [Class(n, f"{n} m", f"00{2 * n:02x}00") for n in range(1, 101)]
    labels = [class_groups.label(each) for each in class_groups.with_ranges(ramp)]
    assert labels == [f"{n + 1}–{n + 10} m" for n in range(0, 100, 10)]
    zones = [Class(n, f"Zone {n}", f"{n * 97 % 256:02x}0000") for n in range(44)]
    assert len(list(class_groups.with_ranges(zones))) == 44


def test_a_fields_figures_are_not_cut_off_on_a_phone(demo, page):
    page.goto((demo / "catalog/rz-lclu/rpz_DU032A_lclu_v01/index.html").as_uri())
    edges = "cells => cells.map(each => each.getBoundingClientRect().right)"
    assert 100 < max(page.locator("#fields td").evaluate_all(edges)) <= 360


@pytest.mark.parametrize(("language", "name"), [("en", "Munich"), ("de", "München")])
def test_a_map_of_the_world_has_land_and_names_in_its_language(
    delivery, out, build, language, name
):
    make.raster(delivery / "world.tif", crs="EPSG:4326", grid=(120, 0, -180, 0, -90, 90))
    make.raster_over(delivery, "EPSG:3035", 4.4e6, 2.75e6, 4.5e6, 2.85e6, "bavaria.tif")
    (delivery / "catalog.toml").write_text(f'language = "{language}"')
    build()
    page = html.parse(out / "delivery/index.html")
    assert len(page.xpath("//path[@class='land']")) == 2
    assert name in page.xpath("//*[@class='names']//text/text()")
    assert f'["{name}"' in (out / "site-places.js").read_text("utf-8")
