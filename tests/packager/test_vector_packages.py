import json
import re
import subprocess

import pyogrio.raw
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import catalog
import make
import packing
from catalog.packager.field_values import as_text, converted
from packing import package, run_fix

FORMATS = {"geopackage": "gpkg", "shapefile": "shp"}


@pytest.fixture
def source(tmp_path):
    return packing.source_folder(tmp_path)


def ogr(*arguments):
    command = [make.program(arguments[0]), *map(str, arguments[1:])]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert not result.stderr
    return result.stdout


def read(path):
    meta, _, geometries, columns = pyogrio.raw.read(path)
    return shapely.from_wkb(geometries), dict(zip(meta["fields"], map(list, columns), strict=True))


@pytest.mark.parametrize("name", FORMATS)
def test_fields_are_as_specified_and_nothing_is_changed(source, out, name):
    ring = shapely.box(4e6 + 1 / 3, 3e6, 4e6 + 300, 3e6 + 200)
    shapes = [ring - shapely.box(4e6 + 100, 3e6 + 50, 4e6 + 200, 3e6 + 150), make.squares(5)[4]]
    columns = {"PH": [0.1 + 0.2, 1.5e-20], "Owner": ["Åsa", None], "CODE": ["2", "1"]}
    make.vector(source / "a.gpkg", shapes, **columns, hectares=[0, 0], score=[1, 2])
    report = package(source, out, "plots", format=name)
    assert report.check.verdict == "passed"
    said = " ".join(each.message for each in report.findings)
    assert "left out: score." in said and "left empty: depth." in said

    path = out / f"plots_2024.{FORMATS[name]}"
    fields = re.findall(
        r"(?m)^(\w+): (Int|Real|String)\w* \((\d+)", ogr("ogrinfo", "-so", "-al", path)
    )
    assert [each[:2] for each in fields] == [
        ("code", "Int"),
        ("owner", "String"),
        ("depth", "Real"),
        ("ph", "Real"),
        ("hectares", "Real"),
    ]
    assert fields[1][2] == "6"
    found, values = read(path)
    assert shapely.equals_identical(shapely.normalize(found), shapely.normalize(shapes)).all()
    assert (values["code"], values["owner"], values["ph"]) == ([2, 1], ["Åsa", None], columns["PH"])
    assert values["hectares"] == pytest.approx([(300 - 1 / 3) * 0.02 - 1, 1], rel=1e-9)
    assert package(source, out, "plots", format=name).ok  # The same bytes are no conflict.


@pytest.mark.parametrize(
    ("rule", "columns", "field", "result"),
    [
        ("spec.codes", {"code": [1, 7, 2]}, "code", [1, 2]),
        ("spec.fields", {"code": [1.0, 1.8, 2.0]}, "code", [1, 2, 2]),
        ("spec.fields", {"code": ["1", "it's $1", "02"]}, "code", [1]),
        ("spec.fields", {"class": [1, 2, 1]}, "code", [1, 2, 1]),
        ("spec.fields", {"code": [1] * 3, "owner": ["a", "ÅÅÅÅ", ""]}, "owner", ["a", "ÅÅÅ", None]),
        (
            "spec.fields",
            {"code": [1] * 3, "depth": [1.5, -2.123456, 3]},
            "depth",
            [1.5, -2.1235, 3],
        ),
    ],
)
def test_a_value_that_would_change_is_refused(source, out, rule, columns, field, result):
    file = make.vector(source / "a b.shp", **columns)
    report = package(source, out, "plots", format="shapefile")
    assert not out.exists()
    run_fix(report, rule, *source.glob(f"{file.stem}.*"))
    assert package(source, out, "plots", format="shapefile").ok
    assert read(out / "plots_2024.shp")[1][field] == result


def test_another_crs_is_refused_and_a_layer_can_be_chosen(source, out):
    shapes = [shapely.box(10, 50, 10.01, 50.01)]
    file = make.vector(source / "a.gpkg", shapes, crs="EPSG:4326", layer="my plots", code=[2])
    make.vector(file, layer="roads")
    assert "--layer" in make.finding(package(source, out, "plots"), "data.unreadable").message
    run_fix(package(source, out, "plots", layer="my plots"), "spec.crs", file)
    assert package(source, out, "plots").ok
    assert read(out / "plots_2024.gpkg")[1]["hectares"] == [pytest.approx(79.7, abs=0.1)]


def test_curves_and_heights_stay_or_are_refused(source, out, tmp_path):
    circle = "CIRCULARSTRING Z (4000000 3000000 1,4000100 3000000 2,4000000 3000000 1)"
    (tmp_path / "a.csv").write_text(f'WKT,code\n"CURVEPOLYGON Z ({circle})",1\n')
    ogr("ogr2ogr", "-a_srs", "EPSG:3035", source / "a.gpkg", tmp_path / "a.csv")
    refused = package(source, out, "plots", format="shapefile")
    assert "--format geopackage" in make.finding(refused, "spec.geometry").message
    assert package(source, out, "plots").ok
    assert circle in ogr("ogrinfo", "-al", out / "plots_2024.gpkg")


def test_a_shipped_product_gets_the_fields_that_follow_from_others(delivery, out):
    shapes, codes = make.squares(2, 200), [1111, 9111]
    make.vector(delivery / "a.shp", shapes[:1], encoding="cp1252", maes_4=codes[:1], comment=["é"])
    make.vector(delivery / "b.gpkg", shapes[1:], maes_4=codes[1:])
    (delivery / "catalog.toml").write_text('encoding = "cp1252"')
    report = catalog.package(delivery, out, product="rz-lclu", area="DU008B", jobs=1)
    assert report.check.verdict == "passed"
    text = ogr("ogr2ogr", "-f", "GeoJSON", "/vsistdout/", out / "rpz_DU008B_lclu_v01.shp")
    first, second = (each["properties"] for each in json.loads(text)["features"])
    assert (first["ID"], first["COMMENT"], first["DU_ID"]) == (1, "é", "DU008B")
    wanted = {"ID": 2, "MAES_1": 9, "MAES_2": 91, "MAES_3": 911, "AREA_HA": 4, "TCD": None}
    assert second.items() >= wanted.items()


@given(
    st.one_of(st.integers(), st.floats(allow_nan=False), st.text("0123456789.-e, ", max_size=25)),
    st.sampled_from(["integer", "real"]),
)
def test_a_number_is_converted_exactly_or_not_at_all(value, kind):
    try:
        result = converted(value, kind)
    except ValueError:
        return
    if result is None:
        assert not value.strip()
    else:
        assert result == (float(value) if "." in str(value) else int(value))
        assert type(result)(as_text(result)) == result
