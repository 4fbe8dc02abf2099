"""Areas per class over a collection."""

import numpy as np
from lxml import html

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
