"""Each rule for vector layers, broken in turn."""

import pytest
import shapely
from shapely.geometry import shape

import make
from catalog.scanner.layers import source

LCLU, GLE = "rpz_DU032A_lclu_v01.shp", "rpz_DU032A_gle_v01.shp"


def rewrite(delivery, name, change, crs="EPSG:3035", **fields):
    """A conforming layer whose features, as (shape, properties) lists, went through `change`."""
    fiona = make.fiona()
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
    rows.append(
        [small, properties | {"ID": 9999, "COMMENT": "Island", "AREA_HA": small.area / 1e4}]
    )
    next(row for row in rows if row[0] is host)[0] = host.difference(small)
    properties["AREA_HA"] -= small.area / 1e4


@pytest.mark.parametrize(
    ("name", "change", "rule", "severity", "words"),
    [
        (LCLU, put(TCD="TCD ≥ 10 – 30%", UA="UA2012"), None, None, None),
        (LCLU, put(MAES_1=1, MAES_2=11, MAES_3=111, MAES_4=1119), "codes", "error", "FID 4 (1119)"),
        (LCLU, put(UA="UA2099"), "codes", "error", "UA2099"),
        (LCLU, put(ID=0), "codes", "error", "Use 1 to"),
        (LCLU, put(MAES_1=0), "hierarchy", "error", "MAES_1 is not MAES_2"),
        (LCLU, put(DU_ID="DU001A"), "unit", "error", "Set the field to DU032A"),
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
    monkeypatch.setattr(source, "BATCH_FEATURES", 100)
    rewrite(delivery, name, change)
    assert make.departures(delivery) == ({(f"spec.{rule}", severity)} if rule else set())
    assert not rule or words in make.finding(make.check(delivery), f"spec.{rule}").message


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
    assert make.departures(delivery) == {(f"spec.{rule}", severity)}


def test_build_reports_wrong_codes_from_the_facts(delivery, build):
    rewrite(delivery, LCLU, put(UA="UA2099", DU_ID="DU001A"))
    assert make.rules(build(), "warning") == {"spec.codes", "spec.unit"}
