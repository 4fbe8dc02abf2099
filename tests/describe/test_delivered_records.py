"""What a delivered record gives, and what outranks it."""

import pytest

import catalog
import make


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    return make.iso_record(tmp_path_factory.mktemp("record"))


@pytest.mark.parametrize("name", ["b.xml", "B.TIF.XML", "Metadata/b.xml", "b_metadata.xml"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_delivered_record_describes_but_never_measures(
    delivery, out, build, record, name, encoding
):
    make.raster(delivery / "b.tif", grid=(20, 0, 5e6, 0, -20, 2e6))
    (delivery / name).parent.mkdir(exist_ok=True)
    edited = (
        record.replace("What was", "Ça été")
        .replace("2025-03-01", "1 March 2025")
        .replace("\n", "\r\n")
    )
    (delivery / name).write_bytes(edited.encode(encoding))
    assert {"data.stale-box", "data.stale-resolution"} <= make.rules(build())
    assert not catalog.validate(out).findings
    assert make.iso(out, "b", "//gmd:abstract | //gmd:citation//gco:Date | //gco:Distance") == [
        "2025-03-01",
        "Ça été surveyed.",
        "20",
    ]
    assert make.iso(out, "b", "gmd:fileIdentifier")[0] in record
    assert make.item(out)["properties"]["license"] == "CC-BY-4.0"


def test_the_configuration_outranks_a_record_but_keeps_its_restriction(
    delivery, out, build, record
):
    make.raster(delivery / "b.tif")
    (delivery / "b.xml").write_text(
        record.replace("noLimitations", "INSPIRE_Directive_Article13_1h")
    )
    (delivery / "catalog.toml").write_text('abstract = "Mine"\nlicense = "MIT"')
    build()
    assert make.iso(out, "b", "//gmd:abstract") == ["Mine"]
    for name in (
        "iso/b.xml",
        "iso/delivery~series.xml",
        "delivery/b/b.json",
        "delivery/b/index.html",
    ):
        assert "Article 13(1)(h)" in (out / name).read_text("utf-8")


def test_a_shared_identifier_stays_with_its_first_holder(delivery, out, build, record):
    for name in "bc":
        make.raster(delivery / f"{name}.tif")
        (delivery / f"{name}.xml").write_text(record)
        report = build()
    assert make.finding(report, "metadata.duplicate-identifier").path == "c.tif"
    assert [make.iso(out, name, "gmd:fileIdentifier")[0] in record for name in "bc"] == [
        True,
        False,
    ]
    assert not catalog.validate(out).findings
