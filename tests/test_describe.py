"""Configuration, delivered records, and text on its way out."""

import json
import re

import numpy as np
import pytest
import xmlschema
from hypothesis import example, given, settings
from hypothesis import strategies as st
from lxml import etree, html
from owslib.iso import MD_Metadata

import catalog
import make
from catalog.io.resources import ISO_SCHEMAS


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    return make.iso_record(tmp_path_factory.mktemp("record"))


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


def test_later_overrides_win_and_collections_form(delivery, out, build):
    for name in ("dem/a.tif", "dem/b.tif", "c.tif"):
        make.raster(delivery / name)
    overrides = '[[dataset]]\nmatch = "dem/*.tif"\ncollection = "dem"\nlicense = "cc0-1.0"\n'
    make.configure(
        delivery, overrides + '[[dataset]]\nmatch = "b.tif"\ntitle = "B"\n[[dataset]]\nmatch = "z*"'
    )
    assert '"z*"' in make.finding(build(), "metadata.unused").message
    found = {
        n: (i["collection"], i["properties"]["title"], i["properties"]["license"])
        for n, i in make.items(out).items()
    }
    assert found == {
        "a": ("dem", "a", "CC0-1.0"),
        "b": ("dem", "B", "CC0-1.0"),
        "c": ("delivery", "c", "CC-BY-4.0"),
    }
    collection = json.loads((out / "dem/collection.json").read_bytes())
    assert (collection["license"], collection["providers"][0]["name"]) == (
        "CC0-1.0",
        "Example Agency",
    )
    assert (
        collection["summaries"]["proj:code"] == ["EPSG:3035"] and "pam" in collection["item_assets"]
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("date", ["2025-03-01", '"2025-03-01"', '"1 March 2025"', '"01.03.2025"'])
def test_configuration_as_people_save_it(delivery, out, build, encoding, date):
    make.raster(delivery / "a.tif")
    text = (
        f'abstract = "Forêt"\r\npublished = {date}\r\nthemes = ["LAND COVER"]\r\nkeywords = ["", " '
        'x "]'
    )
    (delivery / "Catalog.TOML").write_bytes(text.encode(encoding))
    assert ("metadata.encoding" in make.rules(build())) == (encoding == "cp1252")
    assert make.iso(out, "a", "//gmd:abstract | //gmd:citation//gco:Date") == [
        "2025-03-01",
        "Forêt",
    ]
    assert make.iso(out, "a", "//gmd:keyword") == ["Land cover", "x", "Land cover"]
    assert not etree.parse(out / "iso/a.xml").xpath("//*[not(node() or @*)]")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('title = "a"\nabstact = "b"', 'line 2: unknown key "abstact". Did you mean "abstract"'),
        ('themes = ["Land covr"]', 'Did you mean "Land cover"'),
        ('license = "CC-BY4.0"', 'Did you mean "CC-BY-4.0"'),
        (
            '\n\n[[contact]]\norganization = "a"',
            'line 4: contact: unknown key "organization". Did you mean "organisation"',
        ),
        ('start = "01/02/2024"', "could be 2024-01-02 or 2024-02-01"),
        ("title = Survey", "line 1"),
        ('title =\xa0"Survey"', "Replace the no-break space"),
        ("\ntitle = “Survey”", "Replace the left double quotation mark"),
        ("start = 2025\nend = 2024", "after end"),
        ('crs = "EPSG:0"', "not a known CRS"),
        ("format = 2", "Upgrade"),
        ('base_url = "https://me:secret@example.org/"', "login"),
    ],
)
def test_a_wrong_configuration_is_explained(delivery, out, build, text, message):
    make.raster(delivery / "a.tif")
    (delivery / "catalog.toml").write_text(text, "utf-8")
    with pytest.raises(catalog.UsageError, match=re.escape(message)):
        build()
    assert not out.exists()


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


def test_one_stray_byte_does_not_garble_the_rest(delivery, out, build):
    make.raster(delivery / "a.tif")
    pasted = 'abstract = "Forêt – été"\n'.encode() + 'lineage = "Levé"'.encode("cp1252")
    (delivery / "catalog.toml").write_bytes(pasted)
    assert make.finding(build(), "metadata.encoding").line == 2
    assert make.iso(out, "a", "//gmd:abstract | //gmd:statement") == ["Forêt – été", "Levé"]


@pytest.mark.parametrize("space", [" ", "\xa0", "\n      "])
def test_a_restriction_in_words_is_kept_however_it_is_spaced(delivery, out, build, record, space):
    make.raster(delivery / "b.tif")
    limited = record.replace(">CC-BY-4.0<", f">For internal{space}use only<")
    (delivery / "b.xml").write_text(limited, "utf-8")
    build()
    assert make.item(out)["properties"]["catalog:restrictions"] == [f"For internal{space}use only"]
    assert "noLimitations" not in (out / "iso/b.xml").read_text("utf-8")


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


@settings(max_examples=25)
@given(st.text(min_size=1).map(lambda text: f"[{text}]"))
@example('a < b & "c" </script><img src=x> ]]> {{ x }} \x00\x1b\r\u2028 ?a=1&b=2')
def test_any_text_survives(tmp_path_factory, text):
    delivery = tmp_path_factory.mktemp("text") / "d"
    make.raster(delivery / "a.tif", np.ones((2, 3), "uint8"))
    make.vector(delivery / "b.shp", kind=["<&'>"] * 3)
    quoted = '"' + "".join(f"\\U{ord(each):08x}" for each in text) + '"'
    keys = "".join(f"{key} = {quoted}\n" for key in ("title", "abstract", "collection_title"))
    link = 'license = "https://example.org/a%?a=1&b=2"\n'
    (delivery / "catalog.toml").write_text(
        f'{link}{keys}[[dataset]]\nmatch = "*"\n{keys}class_field = "kind"\nclasses.1 = {quoted}'
    )
    report = catalog.build(delivery, out := delivery.with_name("out"), jobs=1)
    assert report.ok
    in_markup = re.sub("[\0-\b\v\f\x0e-\x1f\ufffe\uffff]", "\ufffd", text)
    assert make.items(out)["a"]["properties"]["title"] == text
    assert make.iso(out, "a", "//gmd:citation/*/gmd:title") == [in_markup]
    assert "https://example.org/a%25?a=1&b=2" in make.iso(out, "a", "//@xlink:href")
    assert make.table(out / "d/a/a.tif.aux.xml")[0]["class_name"] == in_markup
    assert all(etree.parse(file) for file in (*out.rglob("*.qml"), *out.rglob("*.sld")))
    for name in ("index.html", "d/index.html", "d/a/index.html"):
        page = html.fromstring((out / name).read_text("utf-8"))
        assert page.findtext(".//h1") == in_markup and not page.xpath("//img[@src = 'x']")
    assert json.loads(page.findtext(".//script"))["name"] == text


def test_init_asks_for_what_is_missing(delivery, out, build):
    make.raster(delivery / "a [1].tif", crs=None)
    assert make.run("init", delivery).returncode == 0
    file = delivery / "catalog.toml"
    assert make.rules(build()) == {"data.crs"}
    file.write_text(re.sub(r"(?m)^# (\w+ = |\[\[)", r"\1", file.read_text()))
    assert not build().findings and not catalog.validate(out).findings
    again = make.run("init", delivery)
    assert again.returncode == 2 and "exists" in again.stderr


def test_init_asks_nothing_of_a_known_product(delivery):
    make.tile(delivery)
    make.run("init", delivery)
    assert "is known" not in (delivery / "catalog.toml").read_text()
