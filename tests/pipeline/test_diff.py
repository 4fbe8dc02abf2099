"""Comparing deliveries, output folders and published catalogues."""

import json
import shutil

import numpy as np
import pytest

import catalog
import make


def by_name(report):
    return {each.new or each.old: each for each in report.datasets}


@pytest.mark.parametrize("kind", ["delivery", "output", "published", "bucket", "release"])
def test_each_kind_of_change_is_found(request, tmp_path, delivery, out, build, kind):
    for number, name in enumerate(("same", "gone", "packed", "cells", "moved")):
        make.raster(delivery / f"{name}.tif", np.array([[1, 1, 2 + number]], "uint8"))
    make.vector(delivery / "roads.shp", n=[1, 2, 3])
    new = shutil.copytree(delivery, tmp_path / "new")
    old = {"delivery": delivery, "published": tmp_path / "site", "bucket": "s3://maps/a"}.get(
        kind, out
    )
    if kind == "release":
        request.getfixturevalue("release_1_1").succeed("build", delivery, "-o", out)
    elif kind != "delivery":
        build()
    if kind == "bucket":
        request.getfixturevalue("s3")
    if kind in ("published", "bucket"):
        catalog.publish(out, old)
    before = make.snapshot(tmp_path / "out"), make.snapshot(delivery)

    (new / "gone.tif").unlink()
    make.raster(new / "fresh.tif")
    make.raster(new / "packed.tif", np.array([[1, 1, 4]], "uint8"), compress="deflate")
    make.raster(new / "cells.tif", np.array([[1, 5, 5]], "uint8"))
    make.raster(
        new / "moved.tif", np.array([[1, 1, 6]], "uint8"), grid=(10, 0, 4_000_001, 0, -10, 3e6)
    )
    make.vector(new / "roads.shp", n=[1, 2, 3], name=list("abc"))
    report = catalog.diff(old, new, jobs=1)
    found = by_name(report)
    assert report.counts == {"added": 1, "removed": 1, "changed": 4, "unchanged": 1}
    assert [name for name, each in found.items() if each.only_packaging] == ["packed"]
    rows = [(e.value, round(e.before * 1e6), round(e.after * 1e6)) for e in found["cells"].classes]
    assert rows == [(1, 200, 100), (5, 100, 200)]
    assert {(e.name, e.after) for e in found["moved"].changes} == {
        ("left", "4000001"),
        ("right", "4000031"),
    }
    assert [(e.name, e.before) for e in found["roads"].changes if e.kind == "fields"] == [
        ("name", None)
    ]
    assert before == (make.snapshot(tmp_path / "out"), make.snapshot(delivery))


def test_a_new_version_is_paired_with_the_old(tmp_path, delivery):
    values = np.ones((1000, 1000), "uint8")
    make.tile(delivery, values=values)
    values[:100] = 2
    make.tile(tmp_path / "new", make.tile_name(version="V02_R00"), values)
    text = make.run("diff", delivery, tmp_path / "new").stdout
    assert "V01_R00 -> CLMS" in text and "10,000 -> 9,000 km2" in text and "0 added" in text


def test_an_edit_is_a_change_of_the_description(tmp_path, delivery, out, build):
    make.raster(delivery / "a.tif")
    build()
    other = shutil.copytree(out, tmp_path / "other")
    assert catalog.diff(out, out, jobs=1).counts["unchanged"] == 1
    catalog.edit(other, "a", set={"abstract": "New", "share": "metadata"}, jobs=1)
    (found,) = json.loads(make.run("diff", out, other, "--json").stdout)["datasets"]
    assert {each["name"]: each["after"] for each in found["changes"]} == {
        "abstract": "New",
        "share": "metadata",
    }
    assert found["same_data"] is None and not found["only_packaging"]


def test_a_file_that_cannot_be_read_is_not_called_removed(tmp_path, delivery):
    for name in "ab":
        make.raster(delivery / f"{name}.tif")
    new = shutil.copytree(delivery, tmp_path / "new")
    (new / "b.tif").write_bytes(b"damaged")
    report = catalog.diff(delivery, new, jobs=1)
    assert not report.ok and report.counts["removed"] == 0
    (tmp_path / "empty").mkdir()
    with pytest.raises(catalog.UsageError, match="no catalogue"):
        catalog.diff(delivery, tmp_path / "empty", jobs=1)


@pytest.mark.parametrize("side", ["delivery", "release_1_0", "release_1_1"])
def test_mirrored_cells_are_more_than_packaging(request, tmp_path, delivery, out, side):
    random = np.random.default_rng(1)
    kinds = {
        "classes": random.integers(1, 5, (700, 900), "uint8"),
        "heights": random.integers(0, 3000, (700, 900), "int16"),
        "photo": random.integers(0, 256, (3, 700, 900), "uint8"),
    }
    new = tmp_path / "new"
    for name, cells in kinds.items():
        make.raster(delivery / f"{name}-packed.tif", cells)
        make.raster(delivery / f"{name}-mirrored.tif", cells[..., ::-1])
        make.raster(new / f"{name}-packed.tif", cells, driver="COG", blocksize=256)
        make.raster(new / f"{name}-mirrored.tif", cells[..., ::-1, ::-1])
    if side != "delivery":
        request.getfixturevalue(side).succeed("build", delivery, "-o", out)
    found = by_name(catalog.diff(delivery if side == "delivery" else out, new, jobs=1))
    for name in kinds:
        packed, mirrored = found[f"{name}-packed"], found[f"{name}-mirrored"]
        assert packed.only_packaging
        # Earlier releases did not note what the colours of a ramp stand for.
        if name == "photo" or (name == "heights" and side != "delivery"):
            assert packed.same_cells is mirrored.same_cells is None
        else:
            assert packed.same_cells and mirrored.same_cells is False
            assert not (mirrored.only_packaging or mirrored.changes or mirrored.classes)


@pytest.mark.parametrize("release", ["release_1_0", "release_1_1"])
def test_a_repacked_tile_has_the_cells_that_a_release_drew(
    request, tmp_path, delivery, out, release
):
    cells = np.random.default_rng(1).choice(np.array([0, 1, 2, 77, 255], "uint8"), (1000, 1000))
    make.tile(delivery, values=cells)
    make.tile(tmp_path / "new", values=cells, blocksize=128)
    request.getfixturevalue(release).succeed("build", delivery, "-o", out)
    (found,) = catalog.diff(out, tmp_path / "new", jobs=1).datasets
    assert found.only_packaging and found.same_cells


def test_one_band_does_not_vouch_for_another(tmp_path, delivery):
    cells = np.arange(12, dtype="uint8").reshape(2, 2, 3)
    make.raster(delivery / "a.tif", cells)
    make.raster(tmp_path / "new/a.tif", [cells[0], cells[1, ::-1]])
    (found,) = catalog.diff(delivery, tmp_path / "new", jobs=1).datasets
    assert found.status == "changed" and found.same_cells is None
