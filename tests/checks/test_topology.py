"""How polygons lie to each other: each fault beside its clean twin."""

import pytest
import shapely
from shapely import box

import make
from catalog.demo import vectors
from catalog.scanner.layers import source

PRODUCT = """
title = "Parcels"
[layers.parcels]
title = "Parcels"
kind = "vector"
names = ["parcels"]
example = "parcels"
polygons = true
"""
RING = [box(0, 0, 300, 100), box(0, 200, 300, 300), box(0, 100, 100, 200), box(200, 100, 300, 200)]
MIDDLE, SPECK = box(100, 100, 200, 200), box(140, 140, 160, 160)
AROUND_SPECK = [*RING, MIDDLE.difference(SPECK), SPECK]
DUMBBELL = shapely.union_all([box(0, 0, 50, 50), box(0, 20, 150, 23), box(100, 0, 150, 50)])
SMALL = "sizes = [{{ min_area = 1000, excuses = [{}] }}]".format
CHANGE = 'change = { before = "old", after = "code", field = "both", unless.both = ["9-9"] }'


def checked(delivery, keys, shapes, **columns):
    shapes = [shapely.affinity.translate(each, 4e6, 3e6) for each in shapes]
    (delivery / "parcels.gpkg").unlink(missing_ok=True)
    make.vector(delivery / "parcels.gpkg", shapes, **{"code": list(range(len(shapes)))} | columns)
    (delivery / "p.toml").write_text(PRODUCT + keys)
    (delivery / "catalog.toml").write_text('products = ["p.toml"]')
    (layer,) = make.check(delivery).layers
    return {e.rule: e.status for e in layer.rules}, [
        e for e in layer.faults if e.rule.startswith("spec.")
    ]


@pytest.mark.parametrize(
    "rule, keys, clean, faulty, where",
    [
        ("gap", "gapless = true", ([*RING, MIDDLE], {}), (RING, {}), ((), 10_000)),
        ("gap", "gapless = true", (AROUND_SPECK, {}), ([*RING, SPECK], {}), ((), 9600)),
        (
            "multipart",
            "single_parts = true",
            ([shapely.MultiPolygon([SPECK])], {}),
            ([RING[0] | SPECK], {}),
            ((1,), 30_400),
        ),
        (
            "neighbours",
            'dissolved.fields = ["code"]',
            (RING, {"code": [1, 1, 2, 2]}),
            (RING, {"code": [1, 2, 1, 3]}),
            ((1, 3), 40_000),
        ),
        (
            "neighbours",
            'dissolved.fields = ["code"]',
            ([MIDDLE, box(0, 0, 100, 100)], {"code": [1, 1]}),
            ([MIDDLE, RING[2]], {"code": [1, 1]}),
            ((1, 2), 20_000),
        ),
        (
            "width",
            "sizes = [{ min_width = 10 }]",
            ([box(0, 0, 500, 10)], {}),
            ([box(0, 0, 500, 3)], {}),
            ((1,), 1500),
        ),
        (
            "width",
            "sizes = [{ min_width = 10 }]",
            ([DUMBBELL.buffer(4)], {}),
            ([DUMBBELL], {}),
            ((1,), 5150),
        ),
        (
            "mmu",
            SMALL("{ edge = true }"),
            ([MIDDLE, box(90, 100, 100, 110)], {}),
            (AROUND_SPECK, {}),
            ((6,), 400),
        ),
        (
            "mmu",
            SMALL('{ beside.code = ["12*"] }'),
            (AROUND_SPECK, {"code": [0, 1, 2, 3, 122, 5]}),
            (AROUND_SPECK, {"code": [122, 1, 2, 3, 4, 5]}),
            ((6,), 400),
        ),
        (
            "mmu",
            SMALL('{ joined = "code" }'),
            (AROUND_SPECK, {"code": [0, 1, 2, 3, 4, 4]}),
            (AROUND_SPECK, {"code": [5, 1, 2, 3, 4, 5]}),
            ((6,), 400),
        ),
        (
            "change",
            CHANGE,
            ([SPECK], {"old": [9], "code": [9], "both": ["9-9"]}),
            ([SPECK], {"old": [1], "code": [1], "both": ["1-1"]}),
            ((1,), 400),
        ),
        (
            "change",
            CHANGE,
            ([SPECK], {"old": [1], "both": ["1-0"]}),
            ([SPECK], {"old": [1], "both": ["0-1"]}),
            ((1,), 400),
        ),
        (
            "codes",
            'fields = [{ name = "code", type = "integer", zero_when.code = [7] }]',
            ([SPECK], {"code": [6]}),
            ([SPECK], {"code": [7]}),
            ((1,), 400),
        ),
    ],
)
def test_a_fault_and_its_clean_twin(delivery, rule, keys, clean, faulty, where):
    outcomes, faults = checked(delivery, keys, clean[0], **clean[1])
    assert (outcomes[f"spec.{rule}"], faults) == ("passed", [])
    _, (fault,) = checked(delivery, keys, faulty[0], **faulty[1])
    (spot,) = fault.spots
    assert (fault.rule, spot.features, shapely.from_wkb(spot.wkb).area) == (f"spec.{rule}", *where)


@pytest.mark.parametrize("shift", [0, 3])
def test_gaps_are_found_across_districts_with_or_without_shared_vertices(
    delivery, monkeypatch, shift
):
    monkeypatch.setattr(source, "BATCH_FEATURES", 32)
    bricks = [
        box(10 * x + shift * (y % 2), 10 * y, 10 * x + 10 + shift * (y % 2), 10 * y + 10)
        for x in range(12)
        for y in range(12)
    ]
    missing = [bricks.pop(at) for at in (100, 65, 30)]
    _, (fault,) = checked(delivery, "gapless = true", bricks)
    found = shapely.union_all([shapely.from_wkb(each.wkb) for each in fault.spots])
    assert shapely.affinity.translate(found, -4e6, -3e6).equals(shapely.union_all(missing))


def test_a_rule_whose_field_is_missing_has_not_passed(delivery):
    outcomes, _ = checked(delivery, 'dissolved.fields = ["kind"]\n' + CHANGE, RING)
    assert (outcomes["spec.neighbours"], outcomes["spec.change"]) == ("not run", "not run")


def test_the_layers_of_one_file_are_products_by_their_own_names(delivery, out, build):
    for name in ("clc24_xx", "cha1824_xx"):
        vectors.write(delivery / "country.gpkg", make.match(f"{name}.gpkg"), name)
    make.vector(delivery / "country.gpkg", layer="outline")
    report = make.check(delivery)
    assert [(e.layer, e.product) for e in report.layers] == [
        ("cha1824_xx", "clc-change-2018-2024"),
        ("clc24_xx", "clc-2024"),
        ("outline", None),
    ]
    assert not make.departures(delivery) and build().ok
    assert make.items(out)["country-clc24_xx"]["collection"] == "clc-2024"
