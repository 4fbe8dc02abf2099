"""A district's walk from `init --table` to bilingual records and DCAT-AP."""

import csv
from urllib.parse import unquote

import lxml.html
import pyogrio
import pyshacl
import pytest
import rdflib
from lxml import etree
from owslib.iso import MD_Metadata
from rdflib.namespace import DCAT, DCTERMS, RDF

import catalog
import make

BASE, EU = "https://data.example.org/kreis/", "http://publications.europa.eu/resource/authority/"
KEYS = f"""
table = "datasets.csv"
field_table = "fields.csv"
language = "Deutsch"
title = {{ de = "Geodaten des Kreises", en = "District geodata" }}
base_url = "{BASE}"
lineage = {{ de = "Vermessen.", en = "Surveyed." }}
license = "CC-BY-4.0"
topics = "environment"
published = 2024-02-01
contact.organisation = {{ de = "Kreis <Muster>", en = "Sample district" }}
contact.email = "gis@example.org"
"""


@pytest.fixture
def district(delivery, out, build):
    make.raster(delivery / "höhen.tif")
    for name in ("gewässer", "horste", "intern"):
        make.vector(delivery / f"{name}.shp")
    assert make.run("init", delivery, "--table").returncode == 0
    (delivery / "catalog.toml").write_text(KEYS, "utf-8")
    with (delivery / "datasets.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        name = row["match"][:-4].title()
        row |= {
            "title": name,
            "title.en": f"{name} & co",
            "abstract": f"Alle {name}.",
            "abstract.en": "All of them.",
        }
        row |= {
            "themes": "Gewässernetz",
            "start": "14.06.2023",
            "keywords": "Wasser",
            "keywords.en": "water",
        }
        row |= {"share": {"Horste": "metadata", "Intern": "nothing"}.get(name, "")}
        service = ("wms", "https://maps.example.org/ows?map=a&request=GetCapabilities", "dgm")
        row |= zip(
            ("service.type", "service.url", "service.layer"),
            service if name == "Höhen" else [""] * 3,
            strict=True,
        )
    with (delivery / "datasets.csv").open("w", encoding="cp1252", newline="") as file:
        (writer := csv.DictWriter(file, rows[0], delimiter=";")).writeheader()
        writer.writerows(rows)
    assert make.rules(build()) == {"metadata.encoding"}
    return out


def test_the_records_are_valid_and_bilingual(district):
    assert not catalog.validate(district).findings
    record = MD_Metadata(etree.parse(district / "iso/gewasser.xml"))
    assert (record.languagecode, record.identification[0].title) == ("ger", "Gewässer")
    assert [each.languagecode for each in record.locales] == ["eng"]
    english = make.iso(
        district, "gewasser", "//gmd:LocalisedCharacterString[@locale='#locale-eng']"
    )
    assert {"Gewässer & co", "All of them.", "water", "Hydrography", "Sample district"} <= {
        *english
    }
    assert make.iso(district, "gewasser", "//gmd:supplementalInformation")[0].startswith(
        "Felder: n"
    )
    page = lxml.html.parse(district / "delivery/gewasser/index.html")
    assert (page.getroot().get("lang"), page.findtext(".//h2")) == ("de", "Eckdaten")
    assert make.items(district)["gewasser"]["properties"]["keywords"] == ["Gewässernetz", "Wasser"]


def test_a_service_is_linked_everywhere(district):
    item = make.items(district)["hohen"]
    (link,) = (each for each in item["links"] if each["rel"] == "wms")
    assert (link["href"], link["wms:layers"]) == ("https://maps.example.org/ows?map=a", ["dgm"])
    assert any("web-map-links" in each for each in item["stac_extensions"])
    assert make.iso(
        district, "hohen", "//gmd:onLine/*[gmd:applicationProfile/* = 'view']/gmd:name"
    ) == ["dgm"]
    assert "request=GetCapabilities" in (district / "delivery/hohen/index.html").read_text("utf-8")
    graph = rdflib.Graph().parse(district / "dcat.rdf")
    assert list(map(str, graph.objects(None, DCAT.endpointURL))) == [link["href"]]


def test_dcat_says_what_the_records_say_and_follows_share(district):
    graph = rdflib.Graph().parse(district / "dcat.rdf")
    datasets = {str(each).split("/")[-2]: each for each in graph.subjects(RDF.type, DCAT.Dataset)}
    assert set(datasets) == {"gewasser", "hohen", "horste"} and "ntern" not in graph.serialize()
    waters = datasets["gewasser"]
    assert {(e.language, str(e)) for e in graph.objects(waters, DCTERMS.title)} == {
        ("de", "Gewässer"),
        ("en", "Gewässer & co"),
    }
    files = graph.value(waters, DCAT.distribution)
    coded = {
        str(o).removeprefix(EU)
        for s in (waters, files)
        for o in graph.objects(s)
        if o.startswith(EU)
    }
    assert coded == {
        "data-theme/ENVI",
        "data-theme/TECH",
        "language/DEU",
        "access-right/PUBLIC",
        "file-type/SHP",
        "licence/CC_BY_4_0",
    }
    archive = district / unquote(graph.value(files, DCAT.downloadURL).removeprefix(BASE))
    assert archive.stat().st_size == graph.value(files, DCAT.byteSize).value
    assert pyogrio.read_info(archive)["features"] == 3
    assert not graph.value(datasets["horste"], DCAT.distribution)


def test_dcat_meets_the_official_shapes_after_an_addition(tmp_path, district, samples):
    catalog.build(samples / "delivery", district, add=True, jobs=1)
    graph, shapes = rdflib.Graph().parse(district / "dcat.rdf"), rdflib.Graph()
    for name in ("shapes", "range"):
        shapes.parse(samples.parent / f"standards/dcat-ap-3.0.1/{name}.ttl")
    conforms, _, text = pyshacl.validate(graph, shacl_graph=shapes)
    assert conforms, text
    assert len(list(graph.objects(None, DCAT.dataset))) == len(make.items(district)) == 7


def test_without_a_base_url_there_is_no_dcat(delivery, out, build):
    make.raster(delivery / "a.tif")
    build(base_url=BASE)
    assert (out / "dcat.rdf").exists() and build().ok and not (out / "dcat.rdf").exists()
