"""The acceptance report, as a page, as JSON and as a GeoPackage."""

import json
import subprocess

import lxml.html
import numpy as np
import pytest

import catalog
import make
import sampled

ODD = "<img src=x onerror=alert(1)> & co"


def faulty(delivery):
    values = np.ones((1000, 1000), "uint8")
    values[100:102, 300] = 7
    make.tile(delivery, values=values)
    make.tile(delivery, make.tile_name(tile="E41N29"))
    make.tile(delivery, make.tile_name(year=2018))
    make.raster(delivery / f"{ODD}.tif")
    (delivery / "notes.txt").write_text("Read me")


def test_the_page_json_and_geopackage_say_the_same(tmp_path, delivery):
    faulty(delivery)
    result = make.run("check", delivery, "--report", "r/report.html", "--json")
    found, page = json.loads(result.stdout), lxml.html.parse(tmp_path / "r/report.html")
    assert (result.returncode, found["verdict"], page.findtext(".//strong")) == (
        1,
        "failed",
        "failed",
    )
    assert {e["path"]: e["sha256"] for e in found["files"]} == make.snapshot(delivery)
    text = page.getroot().text_content()
    assert all(each["sha256"] in text for each in found["files"]) and catalog.__version__ in text
    assert ODD in text and not page.xpath("//img | //script | //link | //*[@src]")
    assert [each["places"] for each in found["grid"]] == [
        {"E40N29": "failed", "E41N29": "missing"},
        {"E40N29": "failed", "E41N29": "failed"},
    ]
    (fault,) = (f for e in found["layers"] for f in e["faults"] if f["rule"] == "spec.values")
    assert (fault["expected"], fault["found"], fault["places"][0]["x"]) == (
        "0, 1, 2, 3, 255",
        "7 in 2 cells",
        4_030_050,
    )
    listed = subprocess.check_output(
        [make.program("ogrinfo"), "-al", "r/report.faults.gpkg"], text=True
    )
    assert "(4030000.000000, 2989800.000000) - (4030100.000000, 2990000.000000)" in listed


def test_what_no_specification_covers_never_passes(delivery):
    make.raster(delivery / "a.tif")
    report = make.check(delivery)
    assert (report.verdict, report.layers[0].status) == ("not tested", "not covered")
    assert make.finding(report, "data.no-specification").severity == "warning"
    make.tile(delivery)
    make.configure(delivery)
    catalog.build(delivery, "out", sidecars=True, jobs=1)
    assert make.check(delivery).verdict == "incomplete"


def test_no_rule_passes_for_a_file_that_cannot_be_read(delivery):
    (delivery / make.tile_name()).write_text("x")
    outcomes = {each.rule: each.status for each in make.check(delivery).layers[0].rules}
    assert (outcomes["data.unreadable"], outcomes["spec.values"], outcomes["spec.crs"]) == (
        "failed",
        "not run",
        "not run",
    )


def test_earlier_faults_are_no_dataset_and_do_not_outlast_their_report(delivery):
    make.tile(delivery, values=np.full((1000, 1000), 7, "uint8"))
    catalog.check(delivery, report=delivery / "r.html", jobs=1)
    assert (delivery / "r.faults.gpkg").exists()
    make.tile(delivery)
    assert catalog.check(delivery, report=delivery / "r.html", jobs=1).summary["datasets"] == 1
    assert not (delivery / "r.faults.gpkg").exists()
    (delivery / "r.faults.gpkg").write_text("mine")
    with pytest.raises(catalog.UsageError, match="Move that file away"):
        catalog.check(delivery, report=delivery / "r.html")
    with pytest.raises(catalog.UsageError, match=r"End the name in \.html"):
        catalog.check(delivery, report=delivery / make.tile_name())


def test_a_fault_is_headed_with_the_file_that_has_it(tmp_path, samples):
    report = catalog.check(samples / "delivery", report=tmp_path / "r.html", jobs=1)
    page = lxml.html.parse(tmp_path / "r.html").getroot()
    wanted = [
        f"{f.path}, line {f.line}" if f.line else f.path
        for f in report.findings
        if f.severity != "info"
    ]
    assert [each.text_content() for each in page.xpath("//article//h4")] == wanted
    assert sum(".xml, line " in each for each in wanted) == 9
    text = page.text_content()
    assert "`" not in text and "remove it" not in text


def test_the_first_printed_page_is_enough_to_decide_on(tmp_path, delivery, page):
    faulty(delivery)
    (delivery / "broken.tif").write_text("x")
    result = make.run("check", delivery, "--report", "r.html")
    assert "Checked 4 datasets" in result.stdout
    page.set_viewport_size({"width": 673, "height": 1000})  # A4 less its margins
    page.emulate_media(media="print")
    page.goto((tmp_path / "r.html").as_uri())
    first = page.locator(".decision")
    assert first.bounding_box()["height"] < 1000
    text = first.inner_text()
    assert "4 checked, and 1 that could not be read" in text and "rules not run" in text
    assert "No boundary was given" in text
    assert page.locator(".summary .badge").all_inner_texts() == sorted(
        page.locator(".summary .badge").all_inner_texts()
    )
    for link in first.locator("a").all():
        assert page.locator(f"[id='{link.get_attribute('href')[1:]}']").count() == 1
    first.get_by_role("link", name="spec.values").click()
    assert "7 in 2 cells" in page.locator(":target + article").inner_text()


@pytest.mark.parametrize("count", [5, 8, 23])
def test_a_wide_confusion_matrix_fits_the_printed_page(tmp_path, delivery, page, count):
    values = list(range(1, count + 1))
    sampled.stripes(delivery / "crops.tif", values)
    names = ", ".join(f'{{ value = {e}, name = "Feuchtgebietsvegetation {e}" }}' for e in values)
    make.configure(delivery, f"[[dataset]]\nmatch = 'crops.tif'\nclasses = [{names}]")
    matrix = (np.eye(count, dtype=int) * 5 + np.eye(count, k=-7, dtype=int) * 2).tolist()
    samples = sampled.table(tmp_path / "samples.csv", sampled.rows_of(matrix, values))
    make.run("check", delivery, "--reference", samples, "--report", "r.html")
    page.set_viewport_size({"width": 673, "height": 1000})
    page.emulate_media(media="print")
    page.goto((tmp_path / "r.html").as_uri())
    edges = "cells => cells.map(each => each.getBoundingClientRect().right)"
    assert max(page.locator("td").evaluate_all(edges)) <= 673
    parts = page.locator("table", has=page.locator("caption", has_text="Unweighted"))
    rows = [[] for _ in values]
    for part in parts.all():
        for row, printed in zip(rows, part.locator("tbody tr").all(), strict=False):
            row += printed.locator("td").all_inner_texts()
    assert [list(map(int, row[:-1])) for row in rows] == [[*row, sum(row)] for row in matrix]
