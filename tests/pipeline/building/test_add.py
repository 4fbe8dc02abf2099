"""One output folder over several deliveries: `--add`, `remove` and newer versions."""

import json
import os
import re
import shutil
import subprocess

import numpy as np
import pystac
import pytest
import rasterio

import catalog
import make
import records
import servers

BASE = "https://data.example.org/c/"
OLD, NEW, OTHER = (
    make.tile_name(tile=tile, version=version)
    for tile, version in (("E40N29", "V01_R00"), ("E40N29", "V02_R00"), ("E41N29", "V01_R00"))
)
pytestmark = pytest.mark.usefixtures("epoch")


def tiles(folder, *names):
    for name in names:
        make.tile(folder, name, np.full((1000, 1000), 2 if name == NEW else 1, "uint8"))
    return folder


def add(folder, out, **options):
    report = catalog.build(folder, out, **{"add": True, "base_url": BASE, "jobs": 1} | options)
    assert report.ok, report.findings
    shutil.rmtree(folder)
    return report


@pytest.mark.parametrize("state", ["kept", "cache", ""])
@pytest.mark.parametrize("order", [(OLD, NEW, OTHER), (NEW, OTHER, OLD)])
def test_deliveries_one_by_one_give_the_files_of_a_single_build(tmp_path, out, order, state):
    for name in order:
        add(tiles(tmp_path / "batch", name), out)
        if state != "kept" and name != order[-1]:
            shutil.rmtree(out / ".catalog" / state)
    add(tiles(tmp_path / "batch", *order), whole := tmp_path / "whole", add=False)
    assert make.snapshot(out) == make.snapshot(whole) and not catalog.validate(out).findings

    assert catalog.remove(out, NEW[:-4], jobs=1).summary["removed"] == 1
    add(tiles(tmp_path / "batch", OLD, OTHER), rest := tmp_path / "rest", add=False)
    assert make.snapshot(out) == make.snapshot(rest)


@pytest.mark.parametrize("order", ["12", "21"])
@pytest.mark.parametrize("kind", ["flat", "numbered", "same record"])
def test_a_set_of_tiles_is_judged_the_same_however_it_arrives(tmp_path, out, kind, order):
    def write(number):
        name = (
            {"1": "area_2021.tif", "2": "area_5612.tif"}[number]
            if kind == "numbered"
            else f"t{number}.tif"
        )
        values = np.arange(600, dtype="int16").reshape(20, 30)
        values = values % 3 if (kind, number) == ("flat", "1") else values
        grid = (10, 0, 4e6 + 300 * int(number), 0, -10, 3e6)
        file = make.raster(tmp_path / "batch" / name, values, grid=grid)
        if kind == "same record":
            text = re.sub(r"(<gmd:fileIdentifier><[^>]+>)", rf"\g<1>{number}", records.record())
            file.with_suffix(".xml").write_text(text)
        return file.parent

    add(write(order[0]), out)
    first = make.item(out)
    add(write(order[1]), out)
    write("1")
    add(write("2"), whole := tmp_path / "whole", add=False)
    assert make.snapshot(out) == make.snapshot(whole)
    if order == "12":  # The first was judged otherwise while it was alone.
        assert make.items(out)[first["id"]]["properties"] != first["properties"]


def test_a_build_names_what_it_deprecates_once(tmp_path, out):
    add(tiles(tmp_path / "1", OLD), out)
    newer = tiles(tmp_path / "2", NEW)
    first, second = (catalog.build(newer, out, add=True, jobs=1) for _ in "12")
    assert make.finding(first, "data.deprecated").path == OLD[:-4]
    assert "data.deprecated" not in make.rules(second)


def test_a_newer_version_deprecates_the_older(tmp_path, out):
    add(tiles(tmp_path / "1", OLD), out)
    add(tiles(tmp_path / "2", NEW), out)
    root = pystac.Catalog.from_file(out / "catalog.json")
    old, new = (next(root.get_items(name[:-4], recursive=True)) for name in (OLD, NEW))
    assert old.ext.version.deprecated and not new.ext.version.deprecated
    assert (old.ext.version.successor.id, new.ext.version.predecessor.id) == (new.id, old.id)
    for one, other in ((old, new), (new, old)):
        cited = make.iso(out, one.id, "//gmd:aggregateDataSetIdentifier")
        assert cited == make.iso(out, other.id, "gmd:fileIdentifier")
        assert other.id in (out / one.collection_id / one.id / "index.html").read_text("utf-8")
    assert [make.iso(out, each.id, "//gmd:status") for each in (old, new)] == [["obsolete"], []]
    assert [row[1] for row in make.sums(out, old.collection_id)[1:]] == [
        "0.00",
        "0.00",
        "10,000.00",
        "0.00",
        "10,000.00",  # the total
    ]


def test_it_reads_no_earlier_data_and_leaves_other_collections_alone(tmp_path, out):
    make.vector(tmp_path / "roads/a.shp")
    make.configure(tmp_path / "roads")
    add(tmp_path / "roads", out)
    before = {file: file.stat().st_mtime_ns for file in (out / "roads").rglob("*.*")}
    for file in out.glob("roads/a/a.[sd][hb][pxf]"):
        file.unlink()
        del before[file]
    summary = add(tiles(tmp_path / "2", OLD), out, base_url=None).summary
    assert (summary["scanned"], summary["kept"]) == (1, 1)
    assert before == {file: file.stat().st_mtime_ns for file in before}
    assert json.loads((out / "catalog.json").read_bytes())["title"] == "Survey"
    assert make.iso(out, OLD[:-4], "//gmd:graphicOverview//gmd:fileName")[0].startswith(BASE)


def test_the_same_dataset_replaces_itself_and_another_of_its_name_does_not(tmp_path, out):
    add(make.raster(tmp_path / "north/dem.tif").parent, out)
    (identifier,) = make.iso(out, "dem", "gmd:fileIdentifier")
    report = add(make.raster(tmp_path / "fixed/dem.tif", [[7.0] * 3] * 2).parent, out)
    assert make.finding(report, "data.replaced").severity == "warning"
    add(
        make.raster(tmp_path / "south/dem.tif", [[8.0]], grid=(10, 0, 4e6, 0, -10, 2e6)).parent, out
    )
    assert {k: v["collection"] for k, v in make.items(out).items()} == {
        "dem": "north",
        "dem-south": "south",
    }
    assert make.iso(out, "dem", "gmd:fileIdentifier | //gmd:maxValue") == [identifier, "7.0"]


def test_an_identifier_that_an_earlier_delivery_has_is_not_given_twice(tmp_path, out):
    record = make.iso_record(tmp_path)
    for name in "ab":
        make.raster(tmp_path / name / f"{name}.tif")
        (tmp_path / name / f"{name}.xml").write_text(record, "utf-8")
        report = add(tmp_path / name, out)
    assert "metadata.duplicate-identifier" in make.rules(report) and catalog.validate(out).ok
    assert len({item["properties"]["title"] for item in make.items(out).values()}) == 2


def test_a_plain_build_warns_when_it_drops_a_delivery(tmp_path, delivery, out, build):
    for name in "ab":
        make.raster(delivery / f"{name}.tif")
    build(base_url=BASE)
    (delivery / "b.tif").unlink()
    assert make.finding(build(base_url=BASE), "data.dropped").severity == "info"
    add(tiles(tmp_path / "more", OLD), out)
    assert "--add" in make.finding(build(), "data.dropped").message
    assert make.items(out).keys() == {"a"}


def test_a_renamed_delivery_and_a_fresh_checkout_change_nothing(tmp_path, delivery, out, build):
    for file in (make.raster(delivery / "a.tif"), make.tile(delivery)):
        os.utime(file, (1e9, 1e9))
    build(data="copy")
    before = make.snapshot(out)
    shutil.copytree(delivery, renamed := tmp_path / "renamed", copy_function=shutil.copyfile)
    catalog.build(renamed, out, data="copy", jobs=1)
    assert make.snapshot(out) == before
    make.raster(renamed / "b.tif", [[5.0]])
    catalog.build(renamed, out, jobs=1)
    assert make.items(out)["b"]["collection"] == "delivery"


def test_the_year_in_a_products_name_beats_only_the_default_period(delivery, out, build):
    tiles(delivery, OLD, OTHER)
    make.configure(delivery, f'[[dataset]]\nmatch = "{OTHER}"\nstart = 2020-06-01')
    build()
    starts = [
        make.items(out)[name[:-4]]["properties"]["start_datetime"][:10] for name in (OLD, OTHER)
    ]
    assert starts == ["2021-01-01", "2020-06-01"]


def test_the_base_url_moves_only_when_it_is_asked_to(tmp_path, out):
    add(tiles(tmp_path / "batch", OLD), out)
    (tiles(tmp_path / "batch", OTHER) / "catalog.toml").write_text(f'base_url = "{BASE}new/"')
    with pytest.raises(catalog.UsageError, match="--base-url"):
        add(tmp_path / "batch", out, base_url=None)
    add(tmp_path / "batch", out, base_url=f"{BASE}new/")
    add(tiles(tmp_path / "batch", OLD), tmp_path / "whole")
    add(tiles(tmp_path / "batch", OLD, OTHER), tmp_path / "whole", base_url=f"{BASE}new/")
    assert make.snapshot(out) == make.snapshot(tmp_path / "whole")


def test_remove_names_what_it_cannot_find(tmp_path, out):
    for name in ("roads", "rails"):
        make.vector(tmp_path / "roads" / f"{name}.shp")
    add(tmp_path / "roads", out)
    before = make.snapshot(out)
    for name, message in (("rials", 'Did you mean "rails"'), ("roads", "both an item and")):
        result = make.run("remove", out, "rails", name)
        assert result.returncode == 2 and message in result.stderr
    assert make.snapshot(out) == before
    assert json.loads(make.run("remove", out, "roads/", "--json").stdout)["summary"]["removed"] == 2
    assert not make.items(out) and catalog.validate(out).ok


def test_absolute_hrefs_reach_earlier_items_and_gdal_follows_them(tmp_path, out):
    values = np.arange(600, dtype="uint16").reshape(20, 30)
    out.mkdir()
    add(make.raster(tmp_path / "1/a b.tif", values).parent, out)
    command = [*make.COMMAND, "serve", out, "--port", port := servers.free_port()]
    with servers.running(command, port, stdout=subprocess.DEVNULL):
        (tiles(tmp_path / "2", OLD) / "catalog.toml").write_text('stac_hrefs = "absolute"')
        add(tmp_path / "2", out, base_url=(url := f"http://127.0.0.1:{port}/"))
        with rasterio.open(f'STACIT:"{url}1/a-b/a-b.json":asset=data') as found:
            assert np.array_equal(found.read(1), values) and found.crs.to_epsg() == 3035
    for file in (out / "catalog.json", *out.glob("*/collection.json"), *make.item_files(out)):
        links = {each["rel"]: each["href"] for each in json.loads(file.read_bytes())["links"]}
        assert links["self"] == url + file.relative_to(out).as_posix()
        assert all(href.startswith("http") for href in links.values())
    assert not [each for each in catalog.validate(out).findings if each.rule.startswith("stac")]
    (out / "1/a-b/thumbnail.png").unlink()
    assert "stac.asset" in make.rules(catalog.validate(out))
