"""Each rule for rasters, broken in turn."""

import numpy as np
import pytest
import rasterio
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from rasterio import features as regions
from shapely.geometry import shape

import make
from catalog.checks import windows

ONES = np.ones((1000, 1000), "uint8")


@pytest.mark.parametrize(
    ("rules", "options"),
    [
        ("", {}),
        ("crs", {"crs": "EPSG:3034"}),
        ("name", {"name": make.tile_name().replace("03035", "03857")}),
        ("resolution", {"values": ONES[:500, :500], "grid": (200, 0, 4e6, 0, -200, 3e6)}),
        ("origin extent", {"grid": (100, 0, 4_000_100, 0, -100, 3e6)}),
        ("extent", {"grid": (100, 0, 4_100_000, 0, -100, 3e6)}),
        ("data-type", {"values": ONES.astype("uint16")}),
        ("compression", {"compress": "deflate"}),
        ("blocks", {"blocksize": 2048}),
        ("values", {"values": ONES * 4}),
        ("colors", {"colors": None}),
        ("colors", {"colors": {1: (1, 2, 3)}}),
    ],
)
def test_raster_rules(delivery, build, rules, options):
    make.tile(delivery, **options)
    assert make.departures(delivery) == {(f"spec.{rule}", "error") for rule in rules.split()}
    report = build()
    assert report.ok and make.rules(report, "warning") == {f"spec.{rule}" for rule in rules.split()}


def test_overviews_that_were_added_later_make_no_cog(delivery):
    with rasterio.open(make.tile(delivery, driver="GTiff", tiled=True), "r+") as file:
        file.build_overviews([2])
    assert make.departures(delivery) == {("spec.cog", "error")}
    assert "layout" in make.finding(make.check(delivery), "spec.cog").message


@pytest.mark.parametrize(
    ("rule", "options"),
    [
        ("spec.nodata", {"nodata": None}),
        ("spec.period", {"name": make.tile_name(year=2019)}),
        (
            "spec.values",
            {
                "name": make.tile_name("DLTC", metres=20),
                "values": np.full((5000, 5000), 12, "uint8"),
            },
        ),
    ],
)
def test_raster_rules_that_only_warn(delivery, rule, options):
    make.tile(delivery, **options)
    assert make.departures(delivery) == {(rule, "warning")}


def test_class_3_is_illegal_at_10_m_and_overseas_follows_no_grid(delivery):
    make.raster(
        delivery / "FTY_S2021_R10m_GF.tif",
        crs="EPSG:32622",
        grid=(10, 0, 300_010, 0, -10, 400_020),
        nodata=255,
    )
    assert {rule for rule, _ in make.departures(delivery)} == {
        "spec.values",
        "spec.compression",
        "spec.colors",
    }


def test_the_mapping_unit_joins_forest_classes_and_excuses_edges(delivery):
    values = np.zeros((40, 90), "uint8")
    values[2:7, 2:7], values[2:7, 7:12] = 1, 2  # 50 together
    values[0:3, 20:23] = values[20:23, 20:23] = 1
    values[23, 20] = 255
    values[10:17, 40:47] = values[17, 47] = 2  # 49, and one that only touches a corner
    make.raster(delivery / "FTY_S2021_R10m.tif", values)
    assert (
        ": 2 (row 10 column 40 at x 4000405 y 2999895"
        in make.finding(make.check(delivery), "spec.mmu").message
    )


@settings(max_examples=12)
@given(st.integers(0, 9999))
def test_patches_across_windows_equal_gdals_polygons(tmp_path_factory, monkeypatch, seed):
    monkeypatch.setattr(windows, "STRIP_COLUMNS", 32)
    monkeypatch.setattr(windows, "BAND_ROWS", 20)
    values = np.random.default_rng(seed).choice(
        np.array([0, 1], "uint8"), (90, 110), p=(0.48, 0.52)
    )
    found = (shape(each) for each, _ in regions.shapes(values, values == 1, connectivity=4))
    count = sum(
        each.area < 25 and shapely.box(0, 0, 110, 90).contains_properly(each) for each in found
    )
    path = make.raster(tmp_path_factory.mktemp("mmu") / "TCPC_C2018-2021_R20m.tif", values)
    assert f"25 cells: {count} (" in make.finding(make.check(path), "spec.mmu").message


@pytest.mark.parametrize("there, count", [(24, 1), (25, 0), (None, 0)])
def test_a_patch_goes_on_in_the_next_tile(delivery, there, count):
    for name, left, at, cells in (
        ("E40N29", 4.1e6 - 800, np.s_[5, -25:], 25),
        ("E41N29", 4.1e6, np.s_[5, :there], there),
    ):
        values = np.zeros((12, 80), "uint8")
        values[at] = 1
        if cells:
            make.raster(
                delivery / f"FTY_S2021_R10m_{name}.tif", values, grid=(10, 0, left, 0, -10, 3e6)
            )
    faults = [f for e in make.check(delivery).layers for f in e.faults if f.rule == "spec.mmu"]
    assert [[spot.found for spot in each.spots] for each in faults] == [["49 cells"]] * count


@pytest.mark.parametrize(
    "name, small", [("FTY_S2021_R10m", 0), (make.tile_name("CTY", metres=10)[:-4], 2)]
)
def test_a_small_clearing_or_field_is_under_the_unit(delivery, name, small):
    values = np.ones((30, 30), "uint8")
    values[5:8, 5:8] = small
    make.raster(delivery / f"{name}.tif", values)
    assert "cells: 1 (row 5 column 5" in make.finding(make.check(delivery), "spec.mmu").message


@pytest.mark.parametrize("value, found", [(12.5, []), (300.5, [("1 to 300.5", 4_000_015)])])
def test_a_range_of_values(delivery, value, found):
    make.raster(delivery / "height.tif", np.array([[1, value, -9999]], "float32"), nodata=-9999)
    keys = 'title = "H"\nkind = "raster"\nnames = "height"\nexample = "height"\nrange = [0, 250]'
    (delivery / "p.toml").write_text(f'title = "H"\n[layers.h]\n{keys}')
    (delivery / "catalog.toml").write_text('products = ["p.toml"]')
    faults = make.check(delivery).layers[0].faults
    assert [(e.found, e.spots[0].x) for e in faults if e.rule == "spec.range"] == found


def test_names_of_2018_have_the_rules_of_2018(delivery):
    plain = {"values": ONES * 254, "colors": None, "driver": "GTiff", "tiled": True}
    make.tile(delivery, "FTY_2018_100m_E40N29_03035_v010.tif", **plain)
    assert not make.departures(delivery)
    assert make.departures(make.tile(delivery / "new", **plain)) == {
        ("spec.values", "error"),
        ("spec.colors", "error"),
    }


def test_a_further_year_passes_and_an_empty_tile_warns(delivery):
    make.tile(delivery, make.tile_name(year=2022), ONES * 255)
    assert make.departures(delivery) == {("spec.empty", "warning")}
