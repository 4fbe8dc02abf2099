"""A public agency's whole way onto a portal, read back with programs that we did not write."""

import json

import feedparser
import requests
from lxml import etree
from owslib.csw import CatalogueServiceWeb
from owslib.iso import FC_FeatureCatalogue, MD_Metadata

import catalog
import make
import portal
import servers
from catalog.publishing.preview_server import Server
from portal import BNA, DCAT, DCATAP

TABLE = """\
match;title;collection;themes;high_value;portal;atom;same_as;attach;frequency
dop_*.tif;;Luftbilder;Orthoimagery;true;one;ja;;;jährlich
kreise.gpkg;Kreise;Grenzen;au;Administrative units;;ja;;hilfe.pdf;
kreise.shp;;Grenzen;;;;;kreise.gpkg;;
"""
FIELDS = "match;field;title;values\nkreise.gpkg;AGS;Schlüssel;01 = Nord\n"


def test_from_a_table_to_the_portal_and_then_a_correction(tmp_path, delivery, out, samples, csw):
    for number in range(2):
        make.raster(delivery / f"dop_{number}.tif", grid=(10, 0, 4e6 + 30 * number, 0, -10, 3e6))
    for suffix in ("gpkg", "shp"):
        make.vector(delivery / f"kreise.{suffix}", AGS=["01", "01", "02"])
    (delivery / "hilfe.pdf").write_bytes(b"%PDF")
    (delivery / "datasets.csv").write_text(TABLE, "cp1252")
    (delivery / "fields.csv").write_text(FIELDS, "utf-8")
    make.configure(delivery, 'table = "datasets.csv"\nfield_table = "fields.csv"')
    site = tmp_path / "site"
    assert catalog.build(delivery, out, jobs=1).ok and catalog.publish(out, site).ok

    with servers.threaded(Server(site, 0)) as url:
        catalog.pull(site, work := tmp_path / "work", jobs=1)
        values = {"fields.AGS.values.02": "Süd", "identifier": "10.5555/kreise"}
        report = catalog.edit(work, "kreise", set=values, base_url=url, jobs=1)
        assert not make.rules(report, "warning") and catalog.publish(work, site, delete=True).ok
        assert not make.rules(catalog.validate(site), "error")
        portal.assert_meets_shapes(site, samples)
        graph = portal.graph(site)
        assert portal.datasets(graph).keys() == {"Luftbilder", "kreise"}
        assert BNA + "c_9427236f" in portal.values(site, "kreise", DCATAP.hvdCategory)
        downloads = portal.values(site, "kreise", DCAT.distribution / DCAT.downloadURL)
        assert {each.rpartition("/")[2] for each in downloads} == {"kreise.gpkg", "kreise.shp.zip"}

        (entry,) = feedparser.parse(f"{url}/Luftbilder/atom.xml").entries
        feed = next(link.href for link in entry.links if link.rel == "alternate")
        sections = [e.href for e in feedparser.parse(feed).entries[0].links if e.rel == "section"]
        assert [requests.get(each, timeout=9).content for each in sections] == [
            file.read_bytes() for file in sorted(delivery.glob("dop_*.tif"))
        ]

        record = MD_Metadata(etree.parse(site / "iso/kreise.xml").getroot())
        (address,) = make.iso(site, "kreise", "//gmd:featureCatalogueCitation/@xlink:href")
        fields = FC_FeatureCatalogue(etree.fromstring(requests.get(address, timeout=9).content))
        (field,) = fields.featuretypes[0].attributes
        assert [each.label for each in field.listedvalues] == ["Nord", "Süd"]

        result = make.run("csw", "harvest", work, csw.url, "--json")
        assert json.loads(result.stdout)["summary"]["inserted"] == 3  # with the series Grenzen
        client = CatalogueServiceWeb(csw.url, skip_caps=True)
        client.getrecords2(maxrecords=9)
        assert client.records[record.identifier].title == "Kreise" and len(client.records) == 3
