"""Areas per class over a collection."""

import numpy as np
import pytest
from lxml import html
from PIL import Image

import make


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
        "1–10% membership degree of Actual Riparian Zone"
    ] == [3]


CHOSEN = 'collection = "cover"\nclasses = { 1 = "Snow", 2 = "Grass" }\n'


def square(path, value, column=0):
    grid = (1000, 0, 4e6 + 2000 * column, 0, -1000, 3e6)
    make.raster(path, np.full((2, 2), value, "uint8"), grid=grid)


def test_a_value_with_two_names_is_not_added_up(delivery, out, build):
    square(delivery / "north.tif", 1)
    square(delivery / "south.tif", 1, column=1)
    (delivery / "catalog.toml").write_text(CHOSEN)
    build()
    assert areas(out / "cover/index.html")["Snow"] == [8]
    swapped = '[[dataset]]\nmatch = "south.tif"\nclasses = { 1 = "Grass", 2 = "Snow" }'
    (delivery / "catalog.toml").write_text(CHOSEN + swapped)
    message = make.finding(build(), "metadata.classes").message
    assert '"Snow" in "north" and "Grass" in "south"' in message
    assert not areas(out / "cover/index.html")
    assert not [*out.glob("cover/legend.*"), *out.glob("cover/*.csv")]


@pytest.mark.parametrize("newest", ["a", "b"])
def test_the_table_counts_the_edition_that_the_map_draws(delivery, out, build, newest):
    square(delivery / "a.tif", 1)
    square(delivery / "b.tif", 2)
    dates = f'start = 2021\npublished = 2022-01-01\n[[dataset]]\nmatch = "{newest}.tif"\n'
    (delivery / "catalog.toml").write_text(f"{CHOSEN}{dates}published = 2024-01-01")
    build()
    assert areas(out / "cover/index.html")["Snow" if newest == "a" else "Grass"] == [4]
    drawn, thumbnail = (
        Image.open(out / "cover" / name).convert("RGBA")
        for name in ("map-1.png", f"{newest}/thumbnail.png")
    )
    assert drawn.getpixel((480, 300)) == thumbnail.getpixel((0, 0))
    assert "leaving out 1" in (out / "cover/areas~km2.csv").read_text("utf-8-sig")
