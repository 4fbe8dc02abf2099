"""Our ISO records, read by OWSLib and xmlschema."""

import re

import xmlschema
from lxml import etree
from owslib.iso import MD_Metadata

import catalog
import make
from catalog.io.resources import ISO_SCHEMAS


def test_owslib_reads_the_record_and_its_series(delivery, out, build):
    make.raster(delivery / "a.tif")
    make.configure(delivery)
    assert not build().findings
    dataset, series = (
        MD_Metadata(etree.parse(out / p)) for p in ("delivery/a/a.xml", "delivery/series.xml")
    )
    found = dataset.identification[0]
    assert (dataset.parentidentifier, series.hierarchy) == (series.identifier, "series")
    assert (found.abstract, found.temporalextent_end, found.distance) == (
        "What was surveyed.",
        "2024-12-31",
        ["10"],
    )
    assert (dataset.contact[0].email, dataset.dataquality.lineage) == (
        "gis@example.org",
        "How it was surveyed.",
    )
    assert make.iso(out, "a", "//gmd:MD_Band/gmd:maxValue | //gmd:MD_RangeDimension") == [
        "3",
        "1",
        "2",
        "3",
    ]
    assert found.graphicoverview == ["https://data.example.org/survey/delivery/a/thumbnail.png"]
    assert make.iso(out, "a", "//gmd:pass/@gco:nilReason") == ["unknown"]
    make.configure(delivery, "conformity = false")
    build()
    assert make.iso(out, "a", "//gmd:pass") == ["false"]


def test_without_keys_it_warns_once_each_and_stays_xsd_valid(delivery, out, build):
    make.raster(delivery / "a.tif")
    make.vector(delivery / "b.shp")
    report = build()
    keys = [re.search(r"`(\w+)`", each.message)[1] for each in report.findings]
    assert (
        report.ok
        and sorted(keys) == "abstract contact license lineage published start themes topics".split()
    )
    failed = "C.6 C.9 C.10 C.11 C.17 C.18 1.4 1.7 1.11".split()
    assert make.rules(catalog.validate(out)) == {f"inspire.{each}" for each in failed}
    schema = xmlschema.XMLSchema(
        ISO_SCHEMAS / "20070417/gmx/gmx.xsd", allow="local", validation="lax"
    )
    make.tile(delivery)
    build()
    assert [schema.is_valid(file) for file in out.glob("iso/*.xml")] == [True] * 5
