"""`identifier`, `frequency` and `revised`, and that DCAT says what a delivered record says."""

import csv
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from lxml import etree
from owslib.iso import MD_Metadata
from rdflib.namespace import DCTERMS, SKOS

import catalog
import make
import portal
import records
from portal import ADMS, BASE, DCAT, DCATAP, EU

DOI = "https://doi.org/10.5555/heath"
REVISION = "//gmd:citation/*/gmd:date/*[gmd:dateType/*/@codeListValue = 'revision']/gmd:date"
CODES = "//gmd:citation/*/gmd:identifier/*/gmd:code"
FREQUENCY = "//gmd:MD_MaintenanceFrequencyCode/@codeListValue"


def edit(out, name, **values):
    return catalog.edit(out, name, set=values, jobs=1)


@pytest.fixture
def cases(samples, delivery):
    def copy(*names):
        for name in names:
            for file in (samples.parent / "cases/terms" / name).iterdir():
                shutil.copyfile(file, delivery / file.name)

    return copy


@pytest.mark.parametrize("is_delivered", [False, True])
def test_the_keys_reach_every_output_and_the_table(delivery, out, build, is_delivered):
    make.raster(delivery / "heath.tif")
    if is_delivered:
        (delivery / "heath.xml").write_text(records.record())
    make.configure(delivery, 'table = "t.csv"')
    (delivery / "t.csv").write_text(
        f"match;identifier;frequency;revised;high_value\nheath.tif;{DOI};Jährlich;1.3.2026;WAHR\n",
        "utf-8",
    )
    build()
    assert not catalog.validate(out).findings
    (read,) = MD_Metadata(etree.parse(out / "iso/heath.xml")).identification
    assert read.uricode == [DOI] and make.iso(out, "heath", FREQUENCY) == ["annually"]
    assert ("revision", "2026-03-01") in [(each.type, each.date) for each in read.date]
    item = make.item(out)
    assert item["properties"]["sci:doi"] == "10.5555/heath"
    assert item["assets"]["data"]["updated"] == "2026-03-01T00:00:00Z"
    assert portal.values(out, "heath", ADMS.identifier / SKOS.notation) == {DOI}
    assert portal.values(out, "heath", DCTERMS.modified) == {"2026-03-01"}
    assert portal.values(out, "heath", DCTERMS.accrualPeriodicity) == {EU + "frequency/ANNUAL"}
    page = (out / "delivery/heath/index.html").read_text("utf-8")
    assert "<dd>annually</dd>" in page and "<dd>2026-03-01</dd>" in page
    # CKAN takes the licence from here alone.
    limitations = "//gmd:MD_Constraints/gmd:useLimitation/gco:CharacterString"
    assert make.iso(out, "heath", limitations)[0] == "CC-BY-4.0"

    catalog.init(out, table=True, jobs=1)
    with Path("datasets.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file)
    shown = [row[key] for key in ("identifier", "frequency", "revised", "high_value")]
    assert shown == [DOI, "annually", "2026-03-01", "true"]
    assert "metadata.edited" not in make.rules(catalog.edit(out, config="catalog.toml", jobs=1))

    edit(out, "heath", identifier="", frequency="", revised="")
    assert not make.iso(out, "heath", FREQUENCY) + make.iso(out, "heath", REVISION)
    assert [code[:9] for code in make.iso(out, "heath", CODES)] == ["urn:uuid:"]
    assert not catalog.validate(out).findings


def test_an_identifier_of_several_datasets_is_their_series(delivery, out, build):
    for name in "ab":
        make.raster(delivery / f"{name}.tif")
    make.configure(delivery, f'identifier = "{DOI}"')
    build()
    assert DOI not in make.iso(out, "a", CODES)
    assert make.iso(out, "a", "//gmd:aggregateDataSetIdentifier//gmd:code") == [DOI]
    assert "doi:10.5555/heath" in make.iso(out, "delivery~series", CODES)
    report = catalog.edit(out, config=delivery / "catalog.toml", jobs=1)
    assert "metadata.edited" not in make.rules(report)


def test_changed_data_gives_a_revision_date_that_stays(delivery, out, build, monkeypatch):
    def rebuild(seconds, value):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", str(seconds))
        for name in ("a", "stated"):
            make.raster(delivery / f"{name}.tif", np.array([[value, 1]], "uint8"))
        build()
        return make.iso(out, "a", REVISION)

    make.configure(delivery, '[[dataset]]\nmatch = "stated.tif"\nrevised = 2025-04-01')
    assert rebuild(1_780_000_000, 1) == []
    assert rebuild(1_790_000_000, 2) == ["2026-09-21"]
    assert rebuild(1_795_000_000, 2) == ["2026-09-21"]
    assert rebuild(1_800_000_000, 3) == ["2027-01-15"]
    assert make.iso(out, "stated", REVISION) == ["2025-04-01"]


def test_a_pull_keeps_both_sides_keys(tmp_path, delivery, out, build):
    make.raster(delivery / "heath.tif")
    (delivery / "heath.xml").write_text(records.record())
    site, other = tmp_path / "site", tmp_path / "other"
    build(base_url=BASE)
    catalog.publish(out, site)
    catalog.pull(site, other, jobs=1)
    edit(other, "heath", frequency="monthly", identifier=DOI)
    catalog.publish(other, site)
    edit(out, "heath", high_value="Mobility", revised="2026-01-02")
    assert not [rule for rule in make.rules(catalog.pull(site, out, jobs=1)) if "conflict" in rule]
    stated = [make.iso(out, "heath", path) for path in (FREQUENCY, CODES, REVISION)]
    assert stated == [["monthly"], [DOI], ["2026-01-02"]]
    assert portal.values(out, "heath", DCATAP.hvdCategory) == {portal.BNA + "c_b79e35eb"}


def test_dcat_says_what_a_delivered_record_says_even_in_an_older_document(
    cases, out, build, samples
):
    cases("dcat-says-less")
    build(base_url=BASE)
    portal.assert_meets_shapes(out, samples)
    assert portal.values(out, "heath", DCTERMS.accrualPeriodicity) == {EU + "frequency/ANNUAL"}
    assert portal.values(out, "heath", ADMS.status) == {EU + "dataset-status/DEPRECATED"}
    formats = portal.values(out, "heath", DCAT.distribution / DCTERMS.format)
    assert formats == {f"{EU}file-type/{each}" for each in ("GEOTIFF", "GML", "ATOM")}
    assert make.iso(out, "heath", "//gmd:MD_Format/gmd:name") == ["GeoTIFF", "GML"]

    written, path = (out / "dcat.rdf").read_bytes(), out / "delivery/heath/heath.document.json"
    document = json.loads(path.read_bytes())
    (feed,) = document["about"].pop("services")
    document["about"]["links"].append({"text": feed["url"], "url": feed["url"]})
    for key in ("frequency", "status", "high_value", "downloads"):
        del document["about"][key]
        document["sources"].pop(key, None)
    path.write_text(json.dumps(document))
    shutil.rmtree(out / ".catalog")
    (out / "dcat.rdf").unlink()
    catalog.edit(out, jobs=1)
    assert (out / "dcat.rdf").read_bytes() == written


def test_national_licences_and_the_producers_own_day(cases, out, build):
    cases("dcat-licence-lost", "local-midnight")
    build(base_url=BASE)
    for name, spdx in {"fr": "etalab-2.0", "no": "NLOD-2.0", "uk": "OGL-UK-3.0"}.items():
        licences = portal.values(out, name, DCAT.distribution / DCTERMS.license)
        assert licences == {f"https://spdx.org/licenses/{spdx}.html"}
    assert portal.values(out, "heath", DCTERMS.issued) == {"2021-01-01T00:00:00+02:00"}
    page = (out / "delivery/heath/index.html").read_text("utf-8")
    assert "(2021)" in page and not re.search("2019-12-31|2019\\b", page)
    assert make.items(out)["heath"]["properties"]["start_datetime"] == "2019-12-31T23:00:00Z"


def test_versions_name_each_other(delivery, out, build):
    for version in ("V01_R00", "V02_R00"):
        make.tile(delivery, make.tile_name(version=version))
    build(base_url=BASE)
    (old, first), (new, second) = sorted(portal.datasets(portal.graph(out)).items())
    assert portal.values(out, new, DCAT.previousVersion) == {str(first)}
    assert portal.values(out, old, DCTERMS.isReplacedBy) == {str(second)}
    status = DCAT.distribution / ADMS.status
    assert portal.values(out, old, status) == {EU + "distribution-status/DEPRECATED"}
    assert not portal.values(out, new, status)

    edit(out, f"{first.split('/')[-3]}/", portal="one")
    graph = portal.graph(out)
    assert [url.split("/")[-2] for url in graph.objects(None, DCAT.downloadURL)] == [new]


def test_unrelated_datasets_have_no_series(delivery, out, build):
    for name in "ab":
        make.raster(delivery / f"{name}.tif")
    make.configure(delivery, '[[dataset]]\nmatch = "a.tif"\nthemes = "Soil"')
    build()
    assert portal.datasets(portal.graph(out)).keys() == {"a", "b"}
    assert "#series" not in (out / "dcat.rdf").read_text("utf-8")
