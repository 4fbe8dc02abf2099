"""Layers against each other, on values that are worked out here."""

import numpy as np
import pytest
import shapely

import catalog
import make
from catalog.checks import windows
from catalog.products.loading import shipped

RANDOM = np.random.default_rng(1)
DLT = RANDOM.integers(0, 3, (15, 20), "uint8").repeat(8, 0).repeat(8, 1)
TCD = (RANDOM.integers(10, 101, DLT.shape) * (DLT > 0)).astype("uint8")
DLTC = RANDOM.choice(np.array([0, 1, 2, 3, 4, 10], "uint8"), (30, 30))


def coarse(values):
    return np.round(values.reshape(12, 10, 16, 10).mean((1, 3))).astype("uint8")


def layers():
    return {
        "TCD_S2021_R10m": TCD.copy(),
        "DLT_S2021_R10m": DLT.copy(),
        "FTY_S2021_R10m": DLT.copy(),
        "FADSL_S2021_R10m": DLT * 0,
        "TCD_S2021_R100m": coarse(TCD),
        "BCD_S2021_R100m": coarse(100 * (DLT == 1)),
        "CCD_S2021_R100m": coarse(100 * (DLT == 2)),
        "DLTC_C2018-2021_R20m": DLTC.copy(),
        "TCPC_C2018-2021_R20m": np.array([0, 1, 1, 2, 2, *[10] * 6], "uint8")[DLTC],
    }


def compared(delivery, given, left=4e6):
    for name, values in given.items():
        cell = int(name.rpartition("R")[2][:-1])
        make.raster(
            delivery / f"{name}.tif", values, grid=(cell, 0, left, 0, -cell, 3e6), nodata=255
        )
    report = make.check(delivery)
    outcomes = [
        (e.product, each) for e in report.layers for each in e.rules if each.rule == "spec.relation"
    ]
    return outcomes, [
        (e.product, each)
        for e in report.layers
        for each in e.faults
        if each.rule == "spec.relation"
    ]


@pytest.fixture(autouse=True)
def small_windows(monkeypatch):
    monkeypatch.setattr(windows, "STRIP_COLUMNS", 70)
    monkeypatch.setattr(windows, "BAND_ROWS", 50)


def test_layers_that_agree_pass(delivery):
    outcomes, faults = compared(delivery, layers())
    assert ({each.status for _, each in outcomes}, len(outcomes), faults) == ({"passed"}, 12, [])


@pytest.mark.parametrize("name, product", [("TCD", "tcd"), ("BCD", "bcd"), ("CCD", "ccd")])
def test_an_aggregate_that_is_off_is_found(delivery, name, product):
    given = layers()
    given[f"{name}_S2021_R100m"][7, 9] += 2
    _, ((found, fault),) = compared(delivery, given)
    assert (found, fault.severity) == (f"hrl-{product}-100m", "warning")
    assert "0.520833% of the cells (1)" in fault.message
    assert (fault.spots[0].x, fault.spots[0].y) == (4e6 + 950, 3e6 - 750)


@pytest.mark.parametrize(
    "names, changed, where, value, product",
    [
        ("TCD DLT", "TCD", DLT > 0, 0, "hrl-dlt-10m"),
        ("TCD DLT", "TCD", DLT == 0, 5, "hrl-dlt-10m"),
        ("DLTC TCPC", "TCPC", DLTC == 2, 2, "hrl-dltc-20m"),
        ("DLTC TCPC", "TCPC", DLTC == 3, 255, "hrl-dltc-20m"),
    ],
)
def test_one_cell_that_disagrees_is_found(delivery, names, changed, where, value, product):
    given = {
        k: v for k, v in layers().items() if k.split("_")[0] in names.split() and "100m" not in k
    }
    next(v for k, v in given.items() if k.startswith(changed))[*np.argwhere(where)[-1]] = value
    _, ((found, fault),) = compared(delivery, given)
    assert found == product and "cells (1)" in fault.message


@pytest.mark.parametrize("name, value", [("TCD", 9), ("FADSL", 4), ("FTY", 0)])
@pytest.mark.parametrize("cells", [49, 50])
def test_forest_may_differ_by_less_than_its_unit(delivery, name, value, cells):
    given = {"TCD": np.full((120, 160), 60, "uint8"), "FADSL": DLT * 0, "FTY": DLT * 0 + 1}
    given[name][30 : 30 + cells, 69] = value  # across two windows, and beside a third
    _, faults = compared(delivery, {f"{k}_S2021_R10m": v for k, v in given.items()})
    assert ["cells (50)" in each.message for _, each in faults] == [True] * (cells == 50)


def test_a_relation_without_its_other_layer_or_grid_is_not_run(delivery):
    ((_, outcome),), _ = compared(delivery, {"TCD_S2021_R100m": coarse(TCD), "TCD_S2018_R10m": TCD})
    assert (outcome.status, "hrl-tcd-10m" in outcome.reason) == ("not run", True)
    ((_, outcome),), _ = compared(delivery, {"TCD_S2021_R10m": TCD}, left=4e6 + 3)
    assert (outcome.status, "line up" in outcome.reason) == ("not run", True)


@pytest.mark.parametrize("east, share", [(0, None), (100, "50%")])
@pytest.mark.parametrize("suffix", ["shp", "tif"])
def test_the_actual_zone_lies_within_the_potential(delivery, suffix, east, share):
    for name, left, width in (("drzp", 0, 300), ("drza", 100 + east, 200)):
        path = delivery / f"rpz_DU032A_{name}_v01.{suffix}"
        if suffix == "shp":
            make.vector(path, [shapely.box(4e6 + left, 3e6, 4e6 + left + width, 3e6 + 100)])
        else:
            make.raster(
                path, np.full((4, width // 25), 60, "uint8"), grid=(25, 0, 4e6 + left, 0, -25, 3e6)
            )
    outcomes, faults = compared(delivery, {})
    assert [each.status for _, each in outcomes] == ["warning" if share else "passed"]
    assert not share or faults[0][1].found.startswith(share)


def test_the_demo_passes_every_relation_of_the_forest_layers(demo):
    report = catalog.check(demo)
    passed = {
        (e.product, r.demand)
        for e in report.layers
        for r in e.rules
        if (r.rule, r.status) == ("spec.relation", "passed")
    }
    assert len(passed) == sum(len(e.layer.relations) for e in shipped() if e.layer.kind == "raster")
    assert report.verdict == "passed"
