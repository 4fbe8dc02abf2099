"""Each acceptance rule, with its fault planted in a conforming dataset."""

import re

import fiona
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from rasterio import features as regions
from shapely.geometry import shape

import catalog
import make
from catalog.checks import patches
from catalog.scanner import features

ONES = np.ones((1000, 1000), "uint8")
LCLU, GLE = "rpz_DU032A_lclu_v01.shp", "rpz_DU032A_gle_v01.shp"


def check(delivery):
    return catalog.check(delivery, jobs=1)


def departures(delivery):
    return {(f.rule, f.severity) for f in check(delivery).findings if f.rule.startswith("spec.")}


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
        ("cog", {"driver": "GTiff", "tiled": True}),
        ("values", {"values": ONES * 4}),
        ("colors", {"colors": None}),
        ("colors", {"colors": {1: (1, 2, 3)}}),
    ],
)
def test_raster_rules(delivery, build, rules, options):
    make.tile(delivery, **options)
    assert departures(delivery) == {(f"spec.{rule}", "error") for rule in rules.split()}
    report = build()
    assert report.ok and make.rules(report, "warning") == {f"spec.{rule}" for rule in rules.split()}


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
    assert departures(delivery) == {(rule, "warning")}


def test_class_3_is_illegal_at_10_m_and_overseas_follows_no_grid(delivery):
    make.raster(
        delivery / "FTY_S2021_R10m_GF.tif",
        crs="EPSG:32622",
        grid=(10, 0, 300_010, 0, -10, 400_020),
        nodata=255,
    )
    assert {rule for rule, _ in departures(delivery)} == {
        "spec.values",
        "spec.compression",
        "spec.cog",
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
        in make.finding(check(delivery), "spec.mmu").message
    )


@settings(max_examples=12)
@given(st.integers(0, 9999))
def test_patches_across_windows_equal_gdals_polygons(tmp_path_factory, monkeypatch, seed):
    monkeypatch.setattr(patches, "SIDE", 32)
    values = np.random.default_rng(seed).choice(
        np.array([0, 1], "uint8"), (90, 110), p=(0.48, 0.52)
    )
    found = (shape(each) for each, _ in regions.shapes(values, values == 1, connectivity=4))
    count = sum(
        each.area < 25 and shapely.box(0, 0, 110, 90).contains_properly(each) for each in found
    )
    path = make.raster(tmp_path_factory.mktemp("mmu") / "TCPC_C2018-2021_R20m.tif", values)
    assert f"25 cells: {count} (" in make.finding(check(path), "spec.mmu").message


def rewrite(delivery, name, change, crs="EPSG:3035", **fields):
    """A conforming layer whose features, as (shape, properties) lists, went through `change`."""
    with fiona.open(make.conforming(delivery, name)) as layer:
        schema, rows = (
            layer.schema,
            [[shape(each.geometry), dict(each.properties)] for each in layer],
        )
    change(rows)
    schema["properties"] = {k: v for k, v in (schema["properties"] | fields).items() if v}
    with fiona.open(delivery / name, "w", "ESRI Shapefile", schema, crs, "utf-8") as layer:
        layer.writerecords(
            {
                "geometry": s.__geo_interface__,
                "properties": {k: row.get(k) for k in schema["properties"]},
            }
            for s, row in rows
        )


def put(at=4, **values):
    return lambda rows: rows[at][1].update(values)


def reshape(new, at=4, **values):
    def change(rows):
        rows[at][0] = shapely.affinity.translate(new, 4.4e6, 3.1e6)
        rows[at][1].update(values, AREA_HA=new.area / 1e4, AREA_SQM=new.area)

    return change


def island(rows):
    host, properties = max(rows[1:], key=lambda row: row[0].area)
    small = host.centroid.buffer(10)
    rows.append([small, properties | {"ID": 9999, "AREA_HA": small.area / 1e4}])
    next(row for row in rows if row[0] is host)[0] = host.difference(small)
    properties["AREA_HA"] -= small.area / 1e4


@pytest.mark.parametrize(
    ("name", "change", "rule", "severity", "words"),
    [
        (LCLU, put(TCD="TCD ≥ 10 – 30%", UA="UA2012"), None, None, None),
        (LCLU, put(MAES_1=1, MAES_2=11, MAES_3=111, MAES_4=1119), "codes", "error", "FID 4 (1119)"),
        (LCLU, put(UA="UA2099"), "codes", "error", "UA2099"),
        (LCLU, put(ID=0), "codes", "error", "Use 1 to"),
        (LCLU, put(MAES_1=10), "hierarchy", "error", "MAES_1 is not MAES_2"),
        (LCLU, put(DU_ID="DU001A"), "unit", "error", "Set it to DU032A"),
        (LCLU, put(ID=1), "unique", "error", "FID 4"),
        (LCLU, put(AREA_HA=999.0), "area", "error", "FID 4"),
        (
            LCLU,
            reshape(shapely.Polygon([(0, 0), (99, 99), (99, 0), (0, 99)])),
            "geometry",
            "error",
            "FID 4",
        ),
        (
            LCLU,
            lambda rows: rows.append([rows[4][0], rows[4][1] | {"ID": 9999}]),
            "overlap",
            "error",
            "1 (FID 4 with",
        ),
        (LCLU, island, "mmu", "error", "under 5,000 m²: 1"),
        (LCLU, reshape(shapely.box(0, 0, 50, 50)), "mmu", "warning", "Clipping"),
        (GLE, reshape(shapely.box(0, 0, 20, 20)), "mmu", "error", "under 500"),
        (GLE, reshape(shapely.box(0, 0, 20, 20), BORD_CODE=2), None, None, None),
        (GLE, reshape(shapely.box(0, 0, 80, 80)), "size", "error", "over 5,000"),
        (GLE, reshape(shapely.box(0, 0, 60, 4), 8), "length", "error", "FID 8"),
        (GLE, put(8, LENGTH=40.0), "length", "error", "FID 8"),
        (GLE, reshape(shapely.box(0, 0, 300, 20), 8), "shape", "warning", "wider"),
        (GLE, put(8, LFT_DESCR="Walls"), "codes", "error", "LFT_DESCR"),
    ],
)
def test_vector_rules(delivery, monkeypatch, name, change, rule, severity, words):
    monkeypatch.setattr(features, "BATCH_FEATURES", 100)
    rewrite(delivery, name, change)
    assert departures(delivery) == ({(f"spec.{rule}", severity)} if rule else set())
    assert not rule or words in make.finding(check(delivery), f"spec.{rule}").message


@pytest.mark.parametrize(
    ("rule", "severity", "options"),
    [
        ("fields", "error", {"UA": None}),
        ("fields", "error", {"NODATA": "str:5"}),
        ("fields", "warning", {"EXTRA": "int"}),
        ("crs", "error", {"crs": "EPSG:3034"}),
    ],
)
def test_vector_definitions(delivery, rule, severity, options):
    rewrite(delivery, LCLU, lambda rows: [row.pop("NODATA") for _, row in rows], **options)
    assert departures(delivery) == {(f"spec.{rule}", severity)}


def test_build_reports_wrong_codes_from_the_facts(delivery, build):
    rewrite(delivery, LCLU, put(UA="UA2099", DU_ID="DU001A"))
    assert make.rules(build(), "warning") == {"spec.codes", "spec.unit"}


@pytest.mark.parametrize(
    ("name", "near"),
    [
        ("CLMS_HRLVLCC_TCD_S2019_R10m_E63N15_3035_V01_R00.tif", "_TCD_"),
        ("CLMS_HRLVLCC_TDC_S2019_R10m_E63N15_03035_V01_R00.tif", "_TCD_"),
        ("CLMS_HRLVLCC_TCPCL_C2018-2021_R20m_E63N15_03035_V01_R00.tif", "_TCPC"),
        ("TCD_S2017_R10m.tif", "_TCD_"),
        ("rpz_DU044A_lclu_v01.shp", "_lclu_"),
        ("rpz_DU007T_lclu2012_v01.shp", None),
        ("CLMS_HRLVLCC_GRA_S2020_R10m_E63N15_03035_V01_R00.tif", None),
        ("dem.tif", None),
    ],
)
def test_near_miss_names(delivery, name, near):
    (make.raster if name.endswith("tif") else make.vector)(delivery / name)
    assert departures(delivery) == ({("spec.name", "error")} if near else set())
    assert not near or near in make.finding(check(delivery), "spec.name").message


def test_two_versions_and_lacking_tiles(delivery):
    for options in ({}, {"version": "V02_R00"}, {"tile": "E41N29"}, {"year": 2018}):
        make.tile(delivery, make.tile_name(**options))
    report = check(delivery)
    assert make.finding(report, "spec.duplicate").path == make.tile_name()
    assert re.search(r"2018.*\(E41N29\)", make.finding(report, "spec.coverage").message)


@pytest.mark.parametrize(
    ("rule", "suffix", "old", "new"),
    [
        ("data.stale-table", ".tif.aux.xml", "<F>1000000<", "<F>1000001<"),
        ("data.stale-table", ".tif.aux.xml", "<F>10000<", "<F>10000.3<"),
        ("data.stale-table", ".tif.aux.xml", "<F>100<", "<F>99.5<"),
        ("data.stale-statistics", ".tif.aux.xml", 'MEAN">1', 'MEAN">1.001'),
        ("data.stale-statistics", ".tif.aux.xml", "|1000000|", "|5|"),
        ("spec.table", ".tif.aux.xml", "<Name>count", "<Name>n"),
        ("pam.histogram", ".tif.aux.xml", "<BucketCount>256", "<BucketCount>9"),
        ("data.stale-box", ".xml", "<gco:Decimal>5.", "<gco:Decimal>4."),
        ("data.stale-crs", ".xml", "3035", "4258"),
        ("data.stale-resolution", ".xml", 'uom="m">100', 'uom="m">20'),
        ("data.stale-period", ".xml", "Position>2021", "Position>2015"),
        ("inspire.2.4", ".xml", 'codeListValue="grid"', 'codeListValue="raster"'),
    ],
)
def test_sidecars_that_lie(delivery, build, rule, suffix, old, new):
    file = make.tile(delivery).with_suffix(suffix)
    build(sidecars=True)
    file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")
    before = make.snapshot(delivery)
    assert [(f.rule, f.path) for f in check(delivery).findings] == [(rule, file.name)]
    assert make.snapshot(delivery) == before


def test_missing_sidecars_are_errors_only_where_a_product_demands_them(delivery):
    make.raster(delivery / "a.tif")
    assert make.rules(check(delivery), "warning") == {
        "data.missing-record",
        "data.missing-statistics",
    }
    assert check(delivery).ok
    make.tile(delivery)
    assert make.rules(check(delivery), "error") == {"data.missing-record", "data.missing-table"}
