"""`build --reference`: the result is published while it holds, and the samples never are."""

import json
import shutil

import lxml.html
import pytest
import shapely
from lxml import etree

import catalog
import make
import sampled
from catalog.io import xmlio

ROWS = sampled.rows_of([[29, 1, 0], [1, 29, 0], [0, 0, 30]], [0, 1, 2])
TILE = make.tile_name("DLT", metres=10)


def stated(out, collection="hrl-dlt-10m"):
    """The overall accuracies in STAC. The page and the record must agree."""
    found = json.loads((out / collection / "collection.json").read_bytes())
    values = [round(100 * e["overall"]["value"], 2) for e in found.get("catalog:accuracy", [])]
    assert bool(values) == bool(
        lxml.html.parse(out / collection / "index.html").xpath("//*[@id='accuracy']")
    )
    (record,) = (e for e in out.glob("iso/*.xml") if collection in e.name)
    path = "//gmd:DQ_ThematicClassificationCorrectness//gco:Record"
    assert xmlio.texts(etree.parse(record).getroot(), path)[:1] == list(map(str, values))
    return values


@pytest.fixture
def points(delivery):
    sampled.stripes(delivery / TILE, [0, 1, 2])
    make.configure(delivery)
    shapes = [shapely.Point(x, y) for x, y, _ in ROWS]
    return make.vector(delivery / "points.gpkg", shapes, reference=[row[2] for row in ROWS])


def test_the_result_lasts_and_the_samples_stay_out(points, delivery, out, build, tmp_path):
    build()
    assert "points" in make.items(out)
    report = build(reference=points, add=True)
    assert report.accuracy[0].samples == 90 and stated(out) == [97.78]
    assert not [each for each in catalog.validate(out, jobs=1).findings if each.severity != "info"]
    before = make.snapshot(out)
    assert not [name for name in before if "points" in name]
    shutil.copy(points, delivery / "copy.gpkg")
    build()
    shutil.rmtree(out / ".catalog/cache")
    catalog.edit(out, jobs=1)
    assert make.snapshot(out) == before

    catalog.publish(out, tmp_path / "www")
    other = tmp_path / "other"
    catalog.pull(tmp_path / "www", other, jobs=1)
    catalog.edit(other, "hrl-dlt-10m/", set={"title": "Leaves"}, jobs=1)
    catalog.build(delivery, other, jobs=1)
    assert stated(other) == [97.78] and len(make.items(other)) == 1

    better = sampled.table(tmp_path / "better.csv", ROWS[:29] + ROWS[30:])
    build(reference=better)
    catalog.publish(other, tmp_path / "www")
    catalog.pull(tmp_path / "www", out, jobs=1)
    assert stated(out) == [98.89]


@pytest.mark.parametrize("change", ["cells", "version", "tile", "withheld"])
def test_no_accuracy_is_claimed_for_other_data(points, delivery, out, build, change):
    build(reference=points)
    if change == "withheld":
        report = catalog.edit(out, *make.items(out), set={"share": "metadata"}, jobs=1)
        assert "metadata.accuracy" in make.rules(build(reference=points))
    else:
        names = {"version": TILE.replace("R00", "R01"), "tile": TILE.replace("E40", "E41")}
        sampled.stripes(delivery / names.get(change, TILE), [0, 1, 1])
        report = build()
    assert "no longer stated" in make.finding(report, "metadata.accuracy").message
    assert stated(out) == []
    assert b"matrix" not in (out / "hrl-dlt-10m/collection.document.json").read_bytes()


def test_edited_names_of_classes_are_shown(points, out, build):
    build(reference=points)
    catalog.edit(out, *make.items(out), set={"classes.1": "Oak <&>"}, jobs=1)
    assert stated(out) == [97.78]
    page = lxml.html.parse(out / "hrl-dlt-10m/index.html")
    assert page.xpath("//*[@id='accuracy']/following::tbody[1]//th/text()")[1] == "Oak <&>"


def test_a_build_may_withhold_one_year_and_assess_another(points, delivery, out, build):
    earlier = (delivery / TILE).rename(delivery / TILE.replace("2021", "2018"))
    build(reference=points)
    earlier.unlink()
    sampled.stripes(delivery / TILE, [0, 1, 1])
    rules = {"*2018*": "metadata", "points.gpkg": "nothing"}
    with (delivery / "catalog.toml").open("a") as file:
        file.writelines(f'[[dataset]]\nmatch = "{k}"\nshare = "{v}"\n' for k, v in rules.items())
    build(reference=points, add=True)
    assert stated(out) == [64.44]
    assert "publish.releases" not in make.rules(
        catalog.publish(out, out.parent / "www", dry_run=True)
    )


def test_another_year_leaves_the_result_alone(points, delivery, out, build):
    build(reference=points)
    sampled.stripes(delivery / TILE.replace("2021", "2022"), [0, 1, 1])
    build()
    assert stated(out) == [97.78]


def test_an_export_of_the_samples_and_a_remark_in_them_stay_out(points, delivery, out, build):
    table = sampled.table(delivery.parent / "s.csv", [*ROWS, (*ROWS[0][:2], "ask SECRET")])
    report = build(reference=table)
    assert any("is left out" in each.message for each in report.findings)
    assert not list(out.glob("*/*/points.gpkg"))
    assert not any(b"secret" in f.read_bytes().lower() for f in out.glob("[!.]*/*.*"))
    make.configure(delivery, '[[dataset]]\nmatch = "points.gpkg"\nshare = "data"')
    build()
    assert list(out.glob("*/*/points.gpkg"))
