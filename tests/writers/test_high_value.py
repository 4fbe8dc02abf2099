"""High-value datasets: the key, delivered tags, the warnings and the official shapes."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdflib.namespace import DCTERMS, FOAF, RDF

import catalog
import make
import portal
import records
from catalog.config import codes
from catalog.delivery.records.high_value_tags import read_tags
from catalog.model.about import Term
from portal import BASE, BNA, DCAT, DCATAP, LAW

SERVICE = 'service = { type = "Atom", url = "https://data.example.org/feed.xml" }\n'
EARTH, LAND_COVER, GEOSPATIAL = (BNA + e for e in ("c_dd313021", "c_b21e1296", "c_ac64a52d"))
ANCHORS = "//gmd:keyword/gmx:Anchor/@xlink:href[contains(., '//data.europa.eu')]"


def warnings(report):
    return {each for each in make.rules(report) if "high-value" in each}


def block(*words):
    keywords = (records.text("keyword", *word) for word in words)
    return records.wrap("descriptiveKeywords/MD_Keywords", *keywords)


def test_a_tagged_catalogue_meets_the_official_shapes(delivery, out, build, samples):
    for name in ("dop_1", "dop_2"):
        make.raster(delivery / f"{name}.tif")
    for name in ("kreise.gpkg", "kreise.shp"):
        make.vector(delivery / name)
    (delivery / "manual.pdf").write_bytes(b"%PDF")
    make.configure(
        delivery,
        f"""{SERVICE}high_value = true
        [[dataset]]
        match = "dop*"
        collection = "dop"
        portal = "one"
        attach = "manual.pdf"
        [[dataset]]
        match = "kreise.gpkg"
        high_value = "Administrative units"
        license = "DL-DE-BY-2.0"
        identifier = "10.5555/kreise"
        frequency = "yearly"
        [[dataset]]
        match = "kreise.shp"
        same_as = "kreise.gpkg"
        """,
    )
    assert not warnings(build())
    assert not catalog.validate(out).findings
    portal.assert_meets_shapes(out, samples)

    graph = portal.graph(out)
    (districts,) = portal.datasets(graph).keys() - {"dop"}
    assert list(map(str, graph.subjects(RDF.type, DCAT.DatasetSeries))) == [
        f"{BASE}delivery/#series"
    ]
    assert portal.values(out, "dop", DCATAP.hvdCategory) == {EARTH, LAND_COVER}
    assert make.iso(out, "dop~series", ANCHORS) == [LAW, EARTH, LAND_COVER]
    assert make.iso(out, districts, ANCHORS) == [LAW, GEOSPATIAL, BNA + "c_9427236f"]
    files = DCAT.distribution / DCAT.downloadURL
    assert portal.values(out, "dop", files) == {f"{BASE}dop/dop_{n}/dop_{n}.tif" for n in (1, 2)}
    formats = portal.values(out, districts, files)
    assert {each.rpartition(".")[2] for each in formats} == {"gpkg", "zip"}
    (manual,) = portal.values(out, "dop", FOAF.page)
    assert all((out / each.removeprefix(BASE)).is_file() for each in (*formats, manual))
    (service,) = graph.subjects(RDF.type, DCAT.DataService)
    assert set(graph.objects(service, DCAT.servesDataset)) == {*portal.datasets(graph).values()}
    assert not graph.value(service, DCTERMS.license)  # Its datasets have different ones.


def test_each_shortcoming_warns_and_nothing_is_assumed(delivery, out, build):
    keys = {
        "plain": "",
        "closed": f'{SERVICE}high_value = true\nlicense = "CC-BY-SA-4.0"',
        "secret": f'{SERVICE}high_value = true\naccess = "INSPIRE_Directive_Article13_1h"',
        "files": "high_value = true",
        "grids": f'{SERVICE}high_value = true\nthemes = "gg"',
    }
    for name in keys:
        make.raster(delivery / f"{name}.tif")
    make.configure(
        delivery, "".join(f'[[dataset]]\nmatch = "{n}.tif"\n{k}\n' for n, k in keys.items())
    )
    found = {e.path: e.rule for e in build().findings if "high-value" in e.rule}
    assert found == {
        "closed.tif": "metadata.high-value-licence",
        "secret.tif": "metadata.high-value-restricted",
        "files.tif": "metadata.high-value-service",
        "grids.tif": "metadata.high-value",
    }
    assert not make.iso(out, "plain", ANCHORS) + make.iso(out, "delivery~series", ANCHORS)
    assert not portal.values(out, "plain", DCATAP.applicableLegislation)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ([("HVD", LAW), ("Landbedekking", LAND_COVER)], ("c_b21e1296",)),
        ([("Georaum", GEOSPATIAL)], ("c_ac64a52d",)),
        ([("hvd", None), ("Mobilité", None), ("Water", None)], ("c_b79e35eb",)),
        ([("HVD", LAW.replace("http", "https"))], True),
        ([("Mobility", None), ("Statistics", None)], None),
        ([("HVD", None)], None),
    ],
)
def test_delivered_tags_are_understood(words, expected):
    assert read_tags([(None, [Term(*word) for word in words])]) == expected


def test_a_delivered_tag_is_completed_changed_and_taken_away(delivery, out, build):
    make.raster(delivery / "heath.tif")
    tags = block(("hvd",), ("Géospatiales",), ("moss",))
    (delivery / "heath.xml").write_text(records.record(after_contact=tags), "utf-8")
    build(base_url=BASE)
    assert make.iso(out, "heath", ANCHORS) == [LAW, GEOSPATIAL]

    catalog.edit(out, "heath", set={"high_value": "Bodenbedeckung"}, jobs=1)
    assert make.iso(out, "heath", ANCHORS) == [LAW, EARTH, LAND_COVER]
    assert "Géospatiales" not in make.iso(out, "heath", "//gmd:keyword")
    assert not catalog.validate(out).findings

    catalog.edit(out, "heath", set={"high_value": ""}, jobs=1)
    build(base_url=BASE, force=True)
    assert set(make.iso(out, "heath", "//gmd:keyword")) & {"hvd", "moss"} == {"moss"}
    assert not make.iso(out, "heath", ANCHORS)
    assert "data.europa.eu/bna" not in (out / "dcat.rdf").read_text() + json.dumps(make.item(out))


def test_false_overrules_a_delivered_tag_and_a_default(delivery, out, build):
    make.raster(delivery / "heath.tif")
    tags = block(("High-value dataset", LAW)) + block(("Geospatial", GEOSPATIAL))
    (delivery / "heath.xml").write_text(records.record(after_contact=tags))
    (delivery / "catalog.toml").write_text("high_value = false\n[defaults]\nhigh_value = true")
    assert not warnings(build(base_url=BASE))
    for file in (out / "iso/heath.xml", out / "dcat.rdf", out / "delivery/heath/index.html"):
        assert "2023/138" not in file.read_text() and "High-value" not in file.read_text()


def test_a_misspelled_category_is_refused(delivery, build):
    make.raster(delivery / "a.tif")
    make.configure(delivery, 'high_value = "Geospatil"')
    with pytest.raises(catalog.UsageError, match="Geospatial"):
        build()


@given(st.text() | st.lists(st.text() | st.integers()) | st.integers())
def test_any_value_is_read_or_refused(value):
    try:
        found = codes.categories(value)
    except ValueError:
        return
    assert isinstance(found, bool) or all(code.startswith("c_") for code in found)
