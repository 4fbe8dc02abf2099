"""`check --reference`: which samples count, for which layer, and what the verdict is."""

import json
from contextlib import suppress

import openpyxl
import pyproj
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import catalog
import make
import sampled
from catalog.checks.accuracy.reference import read_table
from catalog.config.limits import Limits
from sampled import DLT, assess, on_stripe, rows_of, stripes

GOOD = [[29, 1, 0], [1, 29, 0], [0, 0, 30]]
ROWS = rows_of(GOOD, [0, 1, 2])


@pytest.fixture
def leaves(delivery):
    stripes(delivery / DLT, [0, 1, 2, 255])
    return delivery


def outcomes(report):
    return [e.status for layer in report.layers for e in layer.rules if e.rule == "spec.accuracy"]


@pytest.mark.parametrize(
    ("right", "status"), [(100, "passed"), (90, "passed"), (86, "warning"), (80, "failed")]
)
def test_the_target_fails_only_with_the_whole_interval(delivery, right, status):
    stripes(delivery / DLT, [0, 1, 2])
    matrix = [[right, 100 - right, 0], [100 - right, right, 0], [0, 0, 50]]
    report = sampled.check(delivery, rows_of(matrix, [0, 1, 2]))
    assert outcomes(report) == [status]
    found = [each.severity for each in report.findings if each.rule == "spec.accuracy"]
    assert found == {"passed": [], "warning": ["warning"], "failed": ["error"]}[status]


def test_what_was_not_tested_is_no_pass(leaves):
    assert outcomes(make.check(leaves)) == ["not run"]
    report = sampled.check(leaves, rows_of([[30, 0, 0], [0, 1, 0]], [0, 1, 2]))
    assert outcomes(report) == ["not run"]
    (result,) = report.accuracy
    assert result.classes[2].area_km2.value is result.classes[1].users.ci95 is None
    assert result.unsampled_km2 == approx(0.01)
    said = " ".join(each.message for each in report.findings if each.rule == "data.reference")
    for words in ("classes: coniferous trees", "broadleaved trees (1)", "stratum with one sample"):
        assert words in said


def test_samples_that_cannot_count_are_named(leaves):
    more = [(1, 2, 1), (*on_stripe(3)[0], 1), (*on_stripe(0)[0], ""), ("", "", 1)]
    result = assess(leaves, [*ROWS, *more, (4e6 + 1, 3e6 - 1, "Water")])
    assert result["left_out"] == {"outside": 1, "nodata": 1, "no_reference": 1, "no_position": 1}
    assert "outside the data (row 92)" in result["notes"][0] and "water" in result["notes"][-1]
    assert result["matrix"][0] == [29, 1, 0, 1] and result["status"] == "passed"


@pytest.mark.parametrize(
    ("rows", "more", "words"),
    [
        ([(y, x, r) for x, y, r in ROWS], "", "swapped"),
        ([(5.4915, 50.0176, 0)], "", "degrees"),
        ([(*on_stripe(0)[0], "oak")], "", "not classes of"),
        ([("a", 2, 1)], "", 'row 2: x "a" is not a number'),
        ([(1, 5, 2, 5, 1)], "", "decimal comma"),
        ([(*ROWS[0], 1), (*ROWS[1], "")], ",weight", "row 3 has no weight"),
        ([(*ROWS[0], -1)], ",weight", "impossible"),
        ([(*ROWS[0], "north"), (*ROWS[1], "south")], ",stratum", "sizes are not known"),
        ([(*ROWS[0], 2018)], ",year", "delivery has hrl-dlt-10m 2021"),
    ],
)
def test_a_file_that_cannot_be_used_is_explained(leaves, rows, more, words):
    with pytest.raises(catalog.UsageError, match=words):
        sampled.check(leaves, rows, more)


def test_every_form_of_the_file_gives_the_same(leaves, tmp_path):
    names = ["All non-tree covered areas", "BROADLEAVED", "2,0"]
    lines = [f"{x:.1f};{y};{names[r]};é".replace(".", ",") for x, y, r in ROWS]
    text = "\r\n".join(["Reference", "", " X ;Y;Reference;Note", *lines, ";;;"])
    (tmp_path / "a.csv").write_text(text, "cp1252")
    book = openpyxl.Workbook()
    for row in [("x", "y", "reference"), *ROWS]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    to_degrees = pyproj.Transformer.from_crs(3035, 4326, always_xy=True).transform
    points = [shapely.Point(to_degrees(x, y)) for x, y, _ in ROWS]
    make.vector(leaves / "a.shp", points, crs="EPSG:4326", REFERENCE=[float(r[2]) for r in ROWS])
    for file in (tmp_path / "a.csv", tmp_path / "a.xlsx", leaves / "a.shp"):
        report = catalog.check(leaves, reference=file, jobs=1)
        assert report.to_dict()["accuracy"][0]["matrix"] == GOOD
        assert "data.reference" not in make.rules(report)
    assert [each.path for each in report.layers] == [DLT]


def test_layers_and_years_are_never_guessed(leaves):
    stripes(leaves / "DLT_S2018_R10m.tif", [0, 2, 1])
    stripes(leaves / "soil.tif", [0, 1, 2])
    with pytest.raises(catalog.UsageError, match=r'hrl-dlt-10m 2021, soil.*"layer"'):
        sampled.check(leaves, ROWS)
    with pytest.raises(catalog.UsageError, match='the column "year"'):
        sampled.check(leaves, [(*row, "dlt") for row in ROWS], ",layer")
    choices = [("DLT", 2018), ("hrl-dlt-10m", 2021), ("soil.tif", "")]
    report = sampled.check(leaves, [(*r, *each) for r in ROWS for each in choices], ",layer,year")
    assert [(each.label, each.status) for each in report.accuracy] == [
        ("hrl-dlt-10m 2018", "failed"),
        ("hrl-dlt-10m 2021", "passed"),
        ("soil", None),
    ]


def test_only_the_newest_version_counts_and_a_fault_is_told_once(delivery, tmp_path):
    stripes(delivery / make.tile_name("DLT", metres=10), [0, 1, 2])
    stripes(tmp_path / "z" / make.tile_name("DLT", metres=10, version="V01_R01"), [0, 2, 1])
    make.pack(delivery / "new.zip", tmp_path / "z")
    east = (10, 0, 4.1e6, 0, -10, 3e6)
    stripes(delivery / make.tile_name("DLT", tile="E41N29", metres=10), [1], grid=east)
    report = sampled.check(delivery, ROWS)
    assert [each.mapped_km2 for each in report.accuracy[0].classes] == approx([0.01, 0.02, 0.01])
    assert outcomes(report) == ["not run", "failed", "failed"]
    assert sum(e.rule == "spec.accuracy" for layer in report.layers for e in layer.faults) == 1
    assert sum(each.rule == "spec.accuracy" for each in report.findings) == 1


def test_tiles_of_no_known_product_are_one_layer(delivery):
    stripes(delivery / "cover_west_2020.tif", [0, 1])
    stripes(delivery / "cover_east_2020.tif", [2], grid=(10, 0, 4e6 + 200, 0, -10, 3e6))
    result = assess(delivery, ROWS)
    assert [result[key] for key in ("layer", "period", "matrix")] == ["cover", "2020", GOOD]


@pytest.mark.parametrize(("codes", "field"), [([1, 2, 3], "MAES_1"), ([11, 21, 31], "MAES_2")])
def test_units_of_polygons_at_the_level_of_the_samples(delivery, codes, field):
    boxes = [shapely.box(4e6 + 100 * n, 3e6 - 100, 4e6 + 100 * (n + 1), 3e6) for n in range(4)]
    make.vector(delivery / "rpz_DU001A_lclu_v01.shp", boxes[:2], MAES_1=[1, 2], MAES_2=[11, 21])
    make.vector(delivery / "rpz_DU002A_lclu_v01.shp", boxes[2:], MAES_1=[3, 0], MAES_2=[31, 0])
    result = assess(delivery, [*rows_of(GOOD, codes), (*on_stripe(3)[0], codes[0])])
    assert (result["field"], result["matrix"], result["left_out"]) == (field, GOOD, {"nodata": 1})
    assert (result["overall"]["target"], result["overall"]["value"]) == (0.85, approx(88 / 90))


def test_rows_and_patches_of_trees_are_one_class(delivery):
    boxes = [shapely.box(4e6 + 100 * n, 3e6 - 100, 4e6 + 100 * (n + 1), 3e6) for n in range(3)]
    make.vector(delivery / "rpz_DU001A_gle_v01.shp", boxes, LFT_CODE=[1, 0, 0], PTCH_CODE=[0, 1, 2])
    result = assess(delivery, rows_of([[2, 0], [2, 1], [0, 2]], ["trees", "2"]))
    assert result["matrix"] == [[4, 1], [0, 2]]
    assert [each["mapped_km2"] for each in result["classes"]] == approx([0.02, 0.01])


def test_the_command_prints_the_accuracy(leaves, tmp_path):
    arguments = ("--reference", sampled.table(tmp_path / "s.csv", ROWS), "--jobs", 1)
    assert "hrl-dlt-10m 2021: 97.8% ± 3.1" in make.run("check", leaves, *arguments).stdout
    built = json.loads(make.run("build", leaves, "--json", *arguments).stdout)
    assert built["accuracy"][0]["matrix"] == GOOD


@pytest.mark.parametrize(
    ("texts", "wanted"),
    [
        (["48,047", "0,5"], [48.047, 0.5]),
        (["1,250", "2,500.5"], [1250, 2500.5]),
        (["1.250", "2.500,5"], [1250, 2500.5]),
        (["1.250", "3", "4 000"], [1.25, 3, 4000]),
    ],
)
def test_a_column_decides_what_its_marks_mean(texts, wanted):
    text = "x;y;reference;weight\n" + "".join(f"1;2;3;{each}\n" for each in texts)
    assert [each.weight for each in read_table(text.encode(), "a", Limits()).points] == wanted


@settings(max_examples=150)
@given(st.integers(0, 60), st.integers(0, 9), st.text('019,.;"e-\n\0 x', max_size=8))
def test_a_damaged_table_is_read_or_refused(at, dropped, inserted):
    text = 'x;y;reference;weight\n4.000.050,5;2999950;1;0,5\n"4000150";2999950;oak;2\n'
    with suppress(catalog.UsageError):
        found = read_table((text[:at] + inserted + text[at + dropped :]).encode(), "a", Limits())
        assert all(each.weight is None or each.weight >= 0 for each in found.points)


def test_weights_do_not_fail_a_class_that_has_no_sample(leaves):
    rows = [(*row, 1) for row in rows_of([[97, 3, 0]], [0, 1, 2])]
    assert outcomes(sampled.check(leaves, rows, ",weight")) == ["not run"]
