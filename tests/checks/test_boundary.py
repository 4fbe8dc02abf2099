"""`check --boundary`: gaps inside it, data outside it, and the tiles that it needs."""

import numpy as np
import pyproj
import pytest
import shapely
from shapely import box

import catalog
import make

LEFT_HALF = box(4e6, 2.9e6, 4.05e6, 3e6)


@pytest.fixture(params=["same", "degrees", "raster"])
def against(request, tmp_path, delivery):
    """The faults at a boundary, given as polygons in either CRS or as a raster."""

    def check(shape):
        if request.param == "raster":
            left, bottom, right, top = shape.bounds
            cell = (right - left) / 500
            values = np.pad(np.ones((round((top - bottom) / cell), 500), "uint8"), 2)
            path = make.raster(
                tmp_path / "b.tif",
                values,
                grid=(cell, 0, left - 2 * cell, 0, -cell, top + 2 * cell),
            )
        elif request.param == "degrees":
            move = pyproj.Transformer.from_crs(3035, 4326, always_xy=True).transform
            path = make.vector(
                tmp_path / "b.shp",
                [shapely.transform(shape.segmentize(500), move, interleaved=False)],
                crs="EPSG:4326",
            )
        else:
            path = make.vector(tmp_path / "b.shp", [shape])
        report = catalog.check(delivery, boundary=path, jobs=1)
        return {
            f.rule.removeprefix("spec.boundary-"): f
            for e in report.layers
            for f in e.faults
            if f.rule.startswith("spec.")
        }

    return check


def test_nodata_inside_and_data_outside(delivery, against):
    values = np.ones((1000, 1000), "uint8")
    values[:, 500:] = 255
    make.tile(delivery, values=values)
    assert not against(LEFT_HALF)
    values[10:12, 20:23], values[700, 800] = 255, 1
    make.tile(delivery, values=values)
    found = against(LEFT_HALF)
    assert {rule: each.found for rule, each in found.items()} == {
        "gaps": "nodata in 6 cells",
        "outside": "data in 1 cell",
    }
    assert shapely.from_wkb(found["gaps"].spots[0].wkb).bounds == (
        4_002_000,
        2_998_800,
        4_002_300,
        2_999_000,
    )


def test_a_tile_that_the_boundary_needs(delivery, against):
    make.tile(delivery)
    found = against(box(4e6, 2.9e6, 4.125e6, 3e6))
    assert (list(found), [each.found for each in found["tiles"].spots]) == (["tiles"], ["E41N29"])


def test_polygons_that_leave_a_gap_or_reach_outside(delivery, against):
    whole = box(4e6, 3e6, 4e6 + 300, 3e6 + 150)
    make.vector(delivery / "a.shp", [whole])
    assert not against(whole)
    make.vector(delivery / "a.shp", [box(4e6 + 100, 3e6, 4e6 + 340, 3e6 + 150)])
    areas = {
        rule: shapely.from_wkb(each.spots[0].wkb).area for rule, each in against(whole).items()
    }
    assert areas == pytest.approx({"gaps": 15_000, "outside": 6000}, rel=0.01)


def test_a_boundary_of_many_units_gives_each_its_own(delivery):
    make.vector(delivery / "rpz_DU032A_lclu_v01.shp", make.squares(1))
    path = make.vector(delivery / "units.shp", make.squares(2), du_id=["DU032A", "DU033A"])
    (layer,) = catalog.check(delivery, boundary=path, jobs=1).layers
    assert [e.status for e in layer.rules if "boundary" in e.rule] == ["passed", "passed"]
    assert [e.reason for e in make.check(delivery).layers[0].rules if "boundary" in e.rule] == [
        "No boundary was given."
    ] * 2


def test_a_boundary_that_encloses_nothing_is_refused(tmp_path, delivery):
    make.raster(delivery / "a.tif")
    path = make.vector(tmp_path / "b.shp", [shapely.Point(4e6, 3e6)])
    result = make.run("check", delivery, "--boundary", path)
    assert result.returncode == 2 and "0 layers of polygons" in result.stderr
