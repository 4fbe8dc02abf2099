"""A delivered record is edited, and never rebuilt."""

import json
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree
from owslib.iso import MD_Metadata

import catalog
import make
import records
from records import code, date, link, party, period, record, text, wrap

URL = "https://data.example.org/c/"
RICH = {
    "parent": text("parentIdentifier", "their-series"),
    "in_citation": party("citedResponsibleParty", "Authors", role="author")
    + text("otherCitationDetails", "Cite us thus"),
    "after_abstract": text("purpose", "For planners")
    + code("status", "MD_ProgressCode", "obsolete"),
    "after_contact": wrap(
        "resourceMaintenance/MD_MaintenanceInformation",
        code("maintenanceAndUpdateFrequency", "MD_MaintenanceFrequencyCode", "annually"),
    ),
    "after_extent": text("supplementalInformation", "Not for navigation"),
    "distributor": wrap(
        "distributor/MD_Distributor",
        party("distributorContact", "Shop", role="distributor"),
        wrap(
            "distributorTransferOptions/MD_DigitalTransferOptions",
            link("https://shop.example.org/"),
        ),
    ),
    "links": link(
        "https://maps.example.org/wms", text("protocol", "OGC:WMS"), text("name", "heath")
    ),
    "periods": period("1990", "1990", "a") + period("2020-01-01", "2020-12-31", "b"),
    "steps": wrap("processStep/LI_ProcessStep", text("description", "Walked")),
    "conforms": "false",
    "data_language": "por",
    "theme": "Bodemgebruik",
    "identifier": "https://doi.org/10.5555/heath",
}
FAULTS = {
    "after_abstract": text("nonsense", "Unknown part") + text("abstract", "A second abstract"),
    "dates": date("1 March 2021") + date("some day", "creation"),
    "after_contact": party("pointOfContact", "No mail", None) + text("purpose", "Out of order"),
    "links": link(r"C:\Users\someone\heath.tif") + link("https://Example.org/Heath"),
    "periods": period("2020", "", "same") + period("2021", "2022", "same"),
    "language": "deu",
    "conforms": "1",
}


def deliver(delivery, xml, name="a"):
    make.raster(delivery / f"{name}.tif")
    (delivery / f"{name}.xml").write_text(xml, "utf-8")


def test_all_that_was_said_stays_and_reaches_stac_and_the_page(delivery, out, build):
    deliver(delivery, xml := record(**RICH))
    assert not catalog.validate(delivery / "a.xml").findings
    build(base_url=URL)
    assert not catalog.validate(out).findings
    written = etree.parse(out / "iso/a.xml")
    lost = records.statements(etree.fromstring(xml)) - records.statements(written.getroot())
    assert lost == {"5.00", "6.00", "50.00", "51.00", "2021-03-01"}  # the box and the dateStamp
    theirs = MD_Metadata(written)
    assert (theirs.parentidentifier, theirs.identification[0].status) == (
        "their-series",
        "obsolete",
    )
    assert {"https://maps.example.org/wms", f"{URL}delivery/a/a.tif"} <= {
        each.url for each in theirs.distribution.online
    }
    item = make.item(out)
    found = item["properties"]
    assert (found["start_datetime"][:10], found["end_datetime"][:10]) == (
        "1990-01-01",
        "2020-12-31",
    )
    assert found["sci:doi"] == "10.5555/heath"
    assert {each["name"] for each in found["providers"]} == {"Heath Office", "Authors", "Shop"}
    assert [each["wms:layers"] for each in item["links"] if each["rel"] == "wms"] == [["heath"]]
    page = (out / "delivery/a/index.html").read_text("utf-8")
    assert all(each in page for each in ("1990", "shop.example.org", "10.5555", "navigation"))


@given(
    st.sets(st.sampled_from(sorted(RICH))), st.sets(st.sampled_from(sorted(FAULTS))), st.booleans()
)
@settings(max_examples=40)
def test_every_text_is_kept_or_named_and_valid_stays_valid(rich, faults, configured):
    xml = record(**{key: RICH[key] for key in rich} | {key: FAULTS[key] for key in faults})
    with tempfile.TemporaryDirectory() as folder:
        delivery, out = Path(folder, "in"), Path(folder, "out")
        deliver(delivery, xml)
        if configured:
            make.configure(delivery)
        report = catalog.build(delivery, out, base_url=URL, jobs=1)
        assert report.ok
        assert not records.unaccounted(etree.fromstring(xml), out / "iso/a.xml", report)
        failed = make.rules(catalog.validate(out / "iso/a.xml"))
        assert failed <= ({"inspire.C.11"} if "dates" in faults else set())
        assert b"someone" not in (out / "iso/a.xml").read_bytes()


@given(st.data())
@settings(max_examples=40)
def test_a_damaged_record_still_gives_one_that_fits_the_schema(data):
    root = etree.fromstring(record(**RICH))
    for _ in range(4):
        nodes = root.findall(".//*")
        node, other = (data.draw(st.sampled_from(nodes)) for _ in "12")
        match data.draw(st.sampled_from(["drop", "text", "rename", "attribute"])):
            case "drop":
                node.getparent().remove(node)
            case "text":
                node.text = data.draw(st.sampled_from(["", "x y", "-1", "2020-13-45"]))
            case "rename":
                node.tag = other.tag
            case "attribute":
                node.set("id", "1 1")
    with tempfile.TemporaryDirectory() as folder:
        deliver(Path(folder, "in"), etree.tostring(root, encoding="unicode"))
        report = catalog.build(Path(folder, "in"), Path(folder, "out"), jobs=1)
        assert report.ok and report.summary["datasets"] == 1, report.findings


def test_a_part_that_breaks_the_schema_is_named_with_its_text(delivery, out, build):
    deliver(delivery, record(after_abstract=FAULTS["after_abstract"]))
    found = [each.message for each in build().findings if each.rule == "metadata.not-carried"]
    assert len(found) == 2 and "Unknown part" in "".join(found) and "A second" in "".join(found)


def test_an_unofficial_language_stays_and_only_warns(delivery, out, build):
    deliver(delivery, record(language="cat", periods=period("2020-01-01", "now")))
    report = build()
    assert report.ok and make.finding(report, "inspire.C.5").severity == "warning"
    assert make.iso(out, "a", "gmd:language//@codeListValue | //@indeterminatePosition") == [
        "cat",
        "now",
    ]
    collection = json.loads((out / "delivery/collection.json").read_bytes())
    assert collection["extent"]["temporal"]["interval"] == [["2020-01-01T00:00:00Z", None]]


def test_a_doi_that_tiles_share_goes_to_the_series(delivery, out, build):
    for name in "ab":
        deliver(delivery, record(name, identifier="doi:10.5555/heath"), name)
    build()
    assert not catalog.validate(out).findings
    assert {each["properties"]["sci:doi"] for each in make.items(out).values()} == {"10.5555/heath"}
    assert "doi:10.5555/heath" in make.iso(out, "delivery~series", "//gmd:citation//gmd:code")


@pytest.mark.parametrize("source", ["record", "keys", "vector"])
def test_building_from_our_own_output_changes_nothing(
    tmp_path, delivery, out, build, epoch, source
):
    if source == "record":
        deliver(delivery, record(**RICH))
    else:
        (delivery / "catalog.toml").write_text(make.KEYS.partition("\n")[2] + make.CONTACT)
        make.raster(delivery / "a.tif") if source == "keys" else make.vector(
            delivery / "a.shp", code=[1, 1, 2]
        )
    build(base_url=URL, data="copy")
    again = shutil.copytree(out / "delivery/a", tmp_path / "again/delivery")
    catalog.build(again, tmp_path / "second", base_url=URL, jobs=1)
    for name in make.snapshot(out):
        if name.endswith(("a.xml", "aux.xml", ".qml", ".clr", "a.json")):
            assert (tmp_path / "second" / name).read_text() == (out / name).read_text(), name
