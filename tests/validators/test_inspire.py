"""Each INSPIRE requirement, broken in turn."""

import copy
import re

import pytest
from lxml import etree, isoschematron

import catalog
import make
from catalog.io import xmlio
from catalog.io.resources import SCHEMAS

TOPOLOGY = (
    "<gmd:report><gmd:DQ_TopologicalConsistency><gmd:result>{}</gmd:result>"
    "</gmd:DQ_TopologicalConsistency></gmd:report>"
)
QUANTITY = (
    "<gmd:DQ_QuantitativeResult><gmd:valueUnit/><gmd:value><gco:Record>"
    "1</gco:Record></gmd:value></gmd:DQ_QuantitativeResult>"
)
CONFORMANCE = (
    "<gmd:DQ_ConformanceResult><gmd:specification/><gmd:explanation/><gmd:pass/>"
    "</gmd:DQ_ConformanceResult>"
)
DATE = "//gmd:citation/*/gmd:date"
ID = "//gmd:MD_DataIdentification"


def edit(path, change):
    def apply(root):
        change(xmlio.find(root, path)[0])

    return apply


def drop(path):
    return edit(path, lambda node: node.getparent().remove(node))


def text(path, value):
    return edit(path, lambda node: setattr(node, "text", value))


def code(path, value, name="codeListValue"):
    return edit(f"{path}/*", lambda node: node.set(name, value))


def twice(path):
    return edit(path, lambda node: node.addnext(copy.deepcopy(node)))


def add(path, markup):
    spaces = " ".join(f'xmlns:{key}="{uri}"' for key, uri in xmlio.NAMESPACES.items())
    return edit(path, lambda node: node.addnext(etree.fromstring(f"<a {spaces}>{markup}</a>")[0]))


HREF, NIL = "{http://www.w3.org/1999/xlink}href", "{http://www.isotc211.org/2005/gco}nilReason"
CHARSET = (
    '<gmd:characterSet><gmd:MD_CharacterSetCode codeList="x" '
    'codeListValue="utf16"/></gmd:characterSet>'
)
HTTPS = (
    '<gmd:otherConstraints><gmx:Anchor xlink:href="https://inspire.ec.europa.eu/metadata-codelist/'
    'ConditionsApplyingToAccessAndUse/noConditionsApply">None</gmx:Anchor></gmd:otherConstraints>'
)
BREAKS = [
    ("C.1", [add("gmd:dateStamp", "<gmd:nonsense/>")]),
    ("C.2", [edit(".", lambda node: setattr(node, "tag", "other"))]),
    ("C.5", [code("gmd:language", "deu")]),
    ("C.5", [code("gmd:language", "http://example.org/", "codeList")]),
    ("C.6", [code("gmd:contact//gmd:role", "owner")]),
    ("C.6", [drop("gmd:contact//gmd:electronicMailAddress")]),
    ("C.7", [text("gmd:dateStamp/*", "2021-05-01T24:00:00")]),
    ("C.7", [text("gmd:dateStamp/*", "2021-05-01T10:00:00-00:00")]),
    ("C.8", [text("//gmd:citation/*/gmd:title/*", " ")]),
    ("C.9", [text("//gmd:abstract/*", "")]),
    ("C.10", [code("//gmd:pointOfContact//gmd:role", "boss")]),
    ("C.11", [text(f"{DATE}//gco:Date", "2021-05-01Z")]),
    ("C.11", [twice(DATE), code(f"{DATE}//gmd:dateType", "expiry")]),
    ("C.12", [code(f"{DATE}//gmd:dateType", "creation"), twice(DATE)]),
    ("C.13", [code(f"{DATE}//gmd:dateType", "revision"), twice(DATE)]),
    ("C.14", [text("//*[local-name() = 'endPosition']", "")]),
    ("C.15", [code("//gmd:thesaurusName//gmd:dateType", "expiry")]),
    ("C.16", [twice("//gmd:descriptiveKeywords")]),
    (
        "C.17",
        [
            code(
                "//gmd:otherConstraints",
                "https://inspire.ec.europa.eu/metadata-codelist/LimitationsOnPublicAccess/noLimitations",
                HREF,
            )
        ],
    ),
    ("C.17", [twice("//gmd:resourceConstraints")]),
    ("C.18", [code("//gmd:useConstraints", "license")]),
    ("C.19", [text("//gmd:westBoundLongitude/*", "5.0")]),
    ("C.19", [text("//gmd:southBoundLatitude/*", "80.00")]),
    ("C.20 C.21 C.22 1.10", [drop("//gmd:report")]),
    ("C.21", [text("//gmd:specification//gco:Date", "2010-12-08Z")]),
    ("C.22", [edit("//gmd:pass", lambda node: node.set(NIL, "missing"))]),
    ("1.1", [code("gmd:hierarchyLevel", "tile")]),
    (
        "1.2",
        [edit("gmd:identificationInfo", lambda node: node.addprevious(etree.Element(node.tag)))],
    ),
    ("1.3", [drop("//gmd:citation//gmd:identifier")]),
    ("1.3", [twice("//gmd:citation//gmd:identifier")]),
    ("1.4", [text("//gmd:keyword/*", "Land Cover")]),
    ("1.4", [text("//gmd:thesaurusName//gmd:title/*", "INSPIRE themes")]),
    ("1.5", [text("//gco:Distance", "0")]),
    ("1.6", [code(f"{ID}/gmd:language", "deu")]),
    ("1.7", [drop("//gmd:topicCategory")]),
    ("1.8", [text("//gmd:onLine//gmd:URL", "https://Example.org/")]),
    ("1.8", [text("//gmd:onLine//gmd:URL", "http://localhost/")]),
    ("1.9", [code("//gmd:DQ_Scope/gmd:level", "tile")]),
    (
        "1.10",
        [
            edit(
                "//gmd:specification//gmd:title/*",
                lambda node: setattr(node, "text", f"{node.text}."),
            )
        ],
    ),
    ("1.4", [text("//gmd:thesaurusName//gmd:title/*", "GEMET -\n INSPIRE themes, version 1.0")]),
    ("1.6", [code(f"{ID}/gmd:language", " http://www.loc.gov/standards/iso639-2/", "codeList")]),
    ("C.15", [add("//gmd:keyword[. = 'forest' or * = 'forest']", "<gmd:thesaurusName/>")]),
    ("C.18", [add("(//gmd:otherConstraints)[2]", HTTPS)]),
    ("", [drop("//gco:Distance")]),
    ("1.11", [drop("//gmd:statement")]),
    ("2.1 2.3", [text("//gmd:RS_Identifier/gmd:code/*", "")]),
    (
        "2.2",
        [
            add(
                "//gmd:RS_Identifier/gmd:code",
                "<gmd:codeSpace><gco:CharacterString>EPSG</gco:CharacterString></gmd:codeSpace>",
            )
        ],
    ),
    ("2.2", [code("//gmd:RS_Identifier/gmd:code", "urn:ogc:def:crs:EPSG::3035", HREF)]),
    ("2.4", [code("//gmd:spatialRepresentationType", "raster")]),
    ("2.5", [add(f"{ID}/gmd:language", CHARSET)]),
    ("2.6", [edit("//gmd:MD_Format/gmd:version", lambda node: node.set(NIL, "missing"))]),
    ("2.7", [add("//gmd:report", TOPOLOGY.format(QUANTITY))]),
    ("2.8", [add("//gmd:report", TOPOLOGY.format(CONFORMANCE))]),
    ("", [code("gmd:language", "https://id.loc.gov/vocabulary/iso639-2", "codeList"), twice(DATE)]),
    ("", [text(f"{DATE}//gco:Date", "2021"), text("//gmd:westBoundLongitude/*", "170.00")]),
    ("", [text("//gmd:keyword/*", "lc"), text("gmd:dateStamp/*", "2021-05-01T10:00:00.5+00:00")]),
]


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    return make.iso_record(tmp_path_factory.mktemp("record")).encode()


@pytest.fixture(scope="module")
def reference():
    """The standard XSLT implementation of Schematron."""
    return isoschematron.Schematron(etree.parse(SCHEMAS / "inspire.sch"), store_report=True)


@pytest.mark.parametrize(("failed", "edits"), BREAKS, ids=[name or "none" for name, _ in BREAKS])
def test_a_broken_requirement_fails_alone(tmp_path, record, reference, failed, edits):
    root = etree.fromstring(record)
    for apply in edits:
        apply(root)
    etree.indent(root)
    (tmp_path / "a.xml").write_bytes(etree.tostring(root))
    report = catalog.validate(tmp_path / "a.xml")
    assert make.rules(report, "error") == {f"inspire.{each}" for each in failed.split()}
    assert all(each.line or failed == "C.2" for each in report.findings)
    reference.validate(root)
    said = {" ".join(node.text.split()) for node in reference.validation_report.iter("{*}text")}
    in_python = re.compile(
        'The schema rej|The file "a.xml" is not an ISO|The identifier|"Land Cover'
        "|The regulation's title"
    )
    assert said == {each.message for each in report.findings if not in_python.match(each.message)}


def test_every_requirement_has_a_test():
    tested = {f"inspire.{each}" for failed, _ in BREAKS for each in failed.split()}
    assert set(etree.parse(SCHEMAS / "inspire.sch").xpath("*/@id")) <= tested


def test_the_old_gml_namespace_is_valid(tmp_path, record):
    (tmp_path / "a.xml").write_bytes(record.replace(b"net/gml/3.2", b"net/gml"))
    assert not catalog.validate(tmp_path / "a.xml").findings


@pytest.mark.parametrize(
    ("language", "word", "found"),
    [
        ("eng", "Bodenbedeckung", set()),
        ("gre", "Κάλυψη γης", set()),
        ("ger", "Bodenbedeckungen", {"inspire.1.4"}),
        ("hrv", "Pokrov zemljišta", {"metadata.not-checked"}),
    ],
)
def test_themes_in_other_languages(tmp_path, record, language, word, found):
    edited = record.decode().replace('"eng"', f'"{language}"').replace("Land cover", word)
    (tmp_path / "a.xml").write_text(edited, "utf-8")
    assert make.rules(catalog.validate(tmp_path / "a.xml")) == found


def test_one_code_twice_fails_even_on_one_line(tmp_path, record):
    root = etree.fromstring(record, etree.XMLParser(remove_blank_text=True))
    twice("//gmd:citation/*/gmd:identifier")(root)
    (tmp_path / "a.xml").write_bytes(etree.tostring(root))
    assert "twice" in make.finding(catalog.validate(tmp_path / "a.xml"), "inspire.1.3").message


def test_records_in_a_csw_answer_are_validated(tmp_path, record):
    body = record.partition(b"?>")[2]
    (tmp_path / "a.xml").write_bytes(b"<Answer>%b</Answer>" % body)
    assert not catalog.validate(tmp_path / "a.xml").findings
    (tmp_path / "a.xml").write_bytes(b"<Answer>%b</Answer>" % body.replace(b'"dataset"', b'"tile"'))
    assert "inspire.1.1" in make.rules(catalog.validate(tmp_path / "a.xml"))


def test_a_service_record_is_named_and_not_checked(tmp_path, record):
    service = record.replace(b"MD_DataIdentification", b"SV_ServiceIdentification")
    (tmp_path / "a.xml").write_bytes(service)
    (found,) = catalog.validate(tmp_path / "a.xml").findings
    assert found.rule == "metadata.not-checked" and "service" in found.message


def test_a_code_that_only_resembles_a_default_crs_passes(delivery, out, build):
    make.raster(delivery / "a.tif", crs="EPSG:23035", grid=(10, 0, 5e5, 0, -10, 5e6))
    make.configure(delivery)
    assert not build().findings
    assert make.iso(out, "a", "//gmd:RS_Identifier//@xlink:href")[0].endswith("/23035")
