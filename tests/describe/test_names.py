"""Dates, ids, titles and class fields that come from names."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import make
from catalog.describe.name_dates import period_in
from catalog.model import dates


@pytest.mark.parametrize(
    "name, start",
    [
        ("ndvi_2019-02-14", "2019-02-14"),
        ("S2A_MSIL2A_20190214T103021_N0211_20190215T120000", "2019-02-14"),
        ("cover_2021", "2021"),
        ("flood_14.06.2023", "2023-06-14"),
        ("parcel_20190214", None),
        ("dgm_2020_5612", None),
        ("a_2018_vs_2021", None),
        ("a_20190230", None),
    ],
)
def test_a_name_gives_a_date_only_if_it_is_sure(name, start):
    assert (period_in(name) or [None])[0] == start


@given(st.text("0129-_.ATa", max_size=24))
def test_any_name_gives_a_period_or_none(name):
    if found := period_in(name):
        assert dates.first_moment(dates.parse(found[0])) <= dates.last_moment(dates.parse(found[1]))


def test_ids_are_transliterated(delivery, out, build):
    for name in ("Straßen", "Łódź", "Λίμνες", "Реки"):
        make.raster(delivery / f"{name}.tif")
    build()
    assert set(make.items(out)) == {"Strassen", "Lodz", "Limnes", "Reki"}


def test_equal_titles_warn_and_init_counts_as_build_does(delivery, build):
    make.raster(delivery / "one/a.tif"), make.raster(delivery / "two/a.tif")
    make.vector(delivery / "b.gpkg", layer="x"), make.vector(delivery / "b.gpkg", layer="y")
    report = build()
    assert make.finding(report, "metadata.duplicate-title").path == "one/a.tif"
    counted = json.loads(make.run("init", delivery, "--json").stdout)["summary"]["datasets"]
    assert counted == report.summary["datasets"] == 4


def test_a_constant_or_identifier_is_no_class_field(delivery, out, build):
    make.vector(
        delivery / "a.gpkg",
        make.squares(4),
        fua_code=["X1"] * 4,
        iban_code=list("abcd"),
        code_2018=["11100", "21000", "21000", "11100"],
    )
    build()
    assert 'attr="code_2018"' in (out / "delivery/a/a.qml").read_text()
