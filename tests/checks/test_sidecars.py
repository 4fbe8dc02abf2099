"""Sidecars that are stale or missing."""

import pytest

import make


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
    assert [(f.rule, f.path) for f in make.check(delivery).findings] == [(rule, file.name)]
    assert make.snapshot(delivery) == before


def test_missing_sidecars_are_errors_only_where_a_product_demands_them(delivery):
    make.raster(delivery / "a.tif")
    assert make.rules(make.check(delivery), "warning") == {
        "data.missing-record",
        "data.missing-statistics",
        "data.no-specification",
    }
    assert make.check(delivery).ok
    make.tile(delivery)
    assert make.rules(make.check(delivery), "error") == {
        "data.missing-record",
        "data.missing-table",
    }
