"""The estimates agree with published ones."""

import re

import lxml.html
import numpy as np
import pytest
from pytest import approx

import make
import sampled
from catalog.writers.templates import render


def of_classes(result, key, part="value"):
    return [each[key][part] for each in result["classes"]]


@pytest.mark.parametrize("column", ["", "weight", "stratum"])
def test_the_worked_example_of_olofsson_2014(delivery, column):
    """Its 10 million cells of 30 m are 1,000 cells of 3 km here."""
    sizes, counts = [20, 15, 320, 645], [75, 75, 165, 325]
    matrix = [[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]]
    cells = np.repeat(np.array([1, 2, 3, 4], "uint8"), sizes)[None]
    make.raster(delivery / "change.tif", cells, grid=(3000, 0, 3e6, 0, -3000, 3e6))
    rows = []
    for at, row in enumerate(matrix):
        more = {"": [], "weight": [sizes[at] / counts[at]], "stratum": [f"s{at}"]}[column]
        x = 3e6 + 3000 * sum(sizes[:at]) + 10
        rows += [(x + n, 3e6 - 10, v, *more) for n, v in enumerate(np.repeat([1, 2, 3, 4], row))]
    result = sampled.assess(delivery, rows, f",{column}")
    assert (result["samples"], result["matrix"], result["notes"]) == (640, matrix, [])
    assert result["overall"] == approx({"value": 0.947, "ci95": 0.018}, abs=5e-4)
    assert result["weighted_matrix"][3] == approx([0.0040, 0.0020, 0.0179, 0.6212], abs=5e-5)
    assert of_classes(result, "users") == approx([0.88, 0.73, 0.93, 0.96], abs=5e-3)
    assert of_classes(result, "users", "ci95") == approx([0.07, 0.10, 0.04, 0.02], abs=5e-3)
    assert of_classes(result, "producers") == approx([0.75, 0.85, 0.93, 0.96], abs=5e-3)
    # These are from the R package mapaccuracy.
    assert of_classes(result, "producers", "ci95") == approx(
        [0.2133, 0.2544, 0.0343, 0.0184], abs=5e-5
    )
    assert of_classes(result, "area_km2") == approx([211.58, 116.86, 2857.70, 5813.86], abs=5e-3)
    assert of_classes(result, "area_km2", "ci95") == approx(
        [61.58, 37.56, 155.10, 162.82], abs=5e-3
    )


def test_the_worked_example_of_stehman_2014(delivery):
    mapped = "AAAAAAABBB ABBBBBBBBB BBCCCCCCBB DDDDDDDDDD".split()
    true = "AAAAACBABC ABBBBBAABB CCCCCDDBBA DDDDDDDCCB".split()
    sampled.stripes(delivery / "map.tif", [0, 1, 2, 3])
    rows = [
        (*sampled.on_stripe("ABCD".index(one))[0], "ABCD".index(other), at, 4000 - 1000 * at)
        for at in range(4)
        for one, other in zip(mapped[at], true[at], strict=True)
    ]
    result = sampled.assess(delivery, rows, ",stratum,weight")
    a, b, *_ = result["classes"]
    assert result["overall"] == approx({"value": 0.63, "ci95": 1.96 * 0.0846}, abs=3e-4)
    assert b["users"] == approx({"value": 0.5745, "ci95": 1.96 * 0.1248}, abs=3e-4)
    assert b["producers"] == approx({"value": 0.7941, "ci95": 1.96 * 0.1165}, abs=3e-4)
    assert a["area_km2"] == approx({"value": 0.04 * 0.35, "ci95": 0.04 * 1.96 * 0.0822}, rel=2e-3)


def printed_tables(text):
    """Yield the title, matrix, and user's and producer's accuracies of Tables 8-2 to 8-7."""
    lines = [re.sub("</?b>", "", line).split("\t") for line in text.splitlines()]
    for at, line in enumerate(lines):
        if re.fullmatch(r"\w+( \d+)? - E\w+ (Unw|W)eighted", line[0]):
            size = len(list(filter(None, lines[at + 1])))
            rows, below = lines[at + 2 : at + 2 + size], lines[at + 3 + size]
            matrix = [[float(cell or 0) for cell in row[2 : 2 + size]] for row in rows]
            yield line[0], matrix, [row[3 + size] for row in rows], below[2 : 2 + size]


def test_the_manuals_tables_give_their_printed_accuracies(samples, delivery):
    text = (samples.parent / "specs/hrl-tree-cover-forests-2.3.txt").read_text("utf-8")
    layers = {
        "TCD": ([10, 80], 10, "TCD_S{0}_R10m.tif"),
        "DLT": ([0, 1, 2], 10, "DLT_S{0}_R10m.tif"),
        "TCPC": ([10, 1, 2], 20, "TCPC_C{0}-2099_R20m.tif"),
        "DLTC": ([0, 1, 2, 3, 4], 20, "DLTC_C{0}-2099_R20m.tif"),
    }
    tables, rows = dict(enumerate(printed_tables(text), 2020)), []
    assert len(tables) == 20
    for year, (title, matrix, _, _) in tables.items():
        code = re.match("[A-Z]+", title)[0]
        values, cell, name = layers[code]
        sampled.stripes(delivery / name.format(year), values, cell)
        for (row, column), weight in np.ndenumerate(matrix):
            rows.append((*sampled.on_stripe(row, 1, cell)[0], values[column], weight, code, year))
    results = sampled.check(delivery, rows, ",weight,layer,year").to_dict()["accuracy"]
    assert len(results) == 20
    for result in results:
        title, matrix, users, producers = tables[int(result["period"][:4])]
        # The weighted matrices of change are printed to a tenth, too coarse for their rare classes.
        rounding = 0.05 * ("1821" in title and "Unw" not in title)
        for key, printed, cells in (
            ("users", users, np.array(matrix)),
            ("producers", producers, np.transpose(matrix)),
        ):
            for at, found in enumerate(of_classes(result, key)):
                right, wrong = cells[at, at], cells[at].sum() - cells[at, at]
                others = rounding * (len(cells) - 1)
                low = (right - rounding) / (right - rounding + wrong + others)
                high = (right + rounding) / (right + rounding + max(wrong - others, 0))
                slack = 0.51 / 10 ** len(printed[at].partition(".")[2][:-1])
                assert found == approx(right / (right + wrong)), (title, key, at)
                assert 100 * low - slack <= float(printed[at][:-1]) <= 100 * high + slack, title


def test_density_is_the_windows_mean_split_at_30(delivery, tmp_path):
    rng = np.random.default_rng(1)
    cells = np.kron(rng.integers(0, 80, (8, 8)), np.ones((5, 5))) + rng.integers(0, 21, (40, 40))
    make.raster(delivery / sampled.TCD, cells.astype("uint8"), nodata=255)
    means = cells.reshape(8, 5, 8, 5).mean(axis=(1, 3))
    true = np.clip(means + rng.normal(0, 12, (8, 8)), 0, 100).round(1)
    rows = [(4e6 + 50 * c + 25, 3e6 - 50 * r - 25, v) for (r, c), v in np.ndenumerate(true)]
    report = sampled.check(delivery, rows)
    (result,) = report.to_dict()["accuracy"]
    sides = (False, True)
    wanted = [[((means >= 30) == a)[(true >= 30) == b].sum() for b in sides] for a in sides]
    assert result["matrix"] == wanted
    assert [each["name"] for each in result["classes"]] == ["< 30%", "≥ 30%"]
    assert result["classes"][0]["mapped_km2"] == approx((cells < 30).sum() / 1e4)
    assert result["regression"]["r2"] == approx(np.corrcoef(means.flat, true.flat)[0, 1] ** 2)
    section = lxml.html.fromstring(render("report/accuracy.html", report=report).decode())
    assert len(section.xpath("//svg//circle")) > 50 and len(section.xpath("//table")) == 3
    assert f"R² = {result['regression']['r2']:.3f}" in section.text_content()


@pytest.mark.parametrize(
    ("counts", "wanted"), [((13, 12, 0), 0), ((12, 7, 6), 1), ((12, 6, 7), 2), ((1, 1, 23), 2)]
)
def test_the_window_of_leaf_types_reaches_across_tiles(delivery, counts, wanted):
    window = np.repeat(np.array([0, 1, 2], "uint8"), counts).reshape(5, 5).T
    for tile, left, cells in (("E39N29", 4e6 - 20, window[:, :2]), ("E40N29", 4e6, window[:, 2:])):
        name = make.tile_name("DLT", tile=tile, metres=10)
        make.raster(delivery / name, cells, grid=(10, 0, left, 0, -10, 3e6))
    result = sampled.assess(delivery, [(4e6 + 5, 3e6 - 25, wanted)])
    assert (result["overall"]["value"], result["datasets"]) == (1, 2)
