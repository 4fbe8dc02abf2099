"""`[[collection]]`, and which records portals get."""

import json

import lxml.html
import pytest
from lxml import etree

import catalog
import make

OWN = '[[collection]]\nid = "delivery"\ntitle = {en = "Photos", de = "Bilder"}\nabstract = "All."\n'


@pytest.fixture
def tiles(delivery):
    for name in ("dop_1", "dop_2"):
        make.raster(delivery / f"{name}.tif")
    make.configure(delivery)
    return delivery


def harvested(out):
    links = lxml.html.parse(out / "iso/index.html").xpath("//a/@href")
    return {link.rpartition("/")[2].removesuffix(".xml") for link in links}


def push(out, csw, *flags):
    return json.loads(make.run("csw", "push", out, csw.url, "--json", *flags).stdout)["summary"]


def series(out, path):
    return make.iso(out, "delivery~series", path)


def test_a_collections_keys_are_its_own(tiles, out, build):
    make.configure(tiles, f'{OWN}license = "CC0-1.0"\nkeywords = ["air"]\nstart = 1999')
    assert build().ok
    collection = json.loads((out / "delivery/collection.json").read_text())
    assert (collection["title"], collection["license"]) == ("Photos", "CC0-1.0")
    assert "Bilder" in series(out, "//gmd:LocalisedCharacterString")
    assert series(out, "//*[local-name() = 'beginPosition']")[0].startswith("1999")
    item = make.items(out)["dop_1"]["properties"]
    assert item["license"] != "CC0-1.0" and "air" not in item["keywords"]


def test_portal_one_is_one_dataset_whose_downloads_are_the_tiles(tiles, out, build, csw):
    build()
    assert push(out, csw)["inserted"] == 3
    make.configure(tiles, f'{OWN}portal = "one"')
    assert build().ok and not make.rules(catalog.validate(out / "iso"))
    assert harvested(out) == {"delivery~series"} and len(make.items(out)) == 2
    assert series(out, "gmd:hierarchyLevel") == ["dataset"]
    downloads = [url for url in series(out, "//gmd:URL") if url.endswith(".tif")]
    assert [url.rpartition("/")[2] for url in downloads] == ["dop_1.tif", "dop_2.tif"]
    assert (out / "iso/dop_1.xml").exists()
    counts = push(out, csw, "--delete")
    assert (counts["updated"], counts["deleted"]) == (1, 2)


def test_unrelated_layers_are_no_series_until_somebody_describes_them(tiles, out, build):
    other = '[[dataset]]\nmatch = "dop_2.tif"\nthemes = ["Soil"]\n'
    make.configure(tiles, other)
    build()
    assert harvested(out) == {"dop_1", "dop_2"} and (out / "iso/delivery~series.xml").exists()
    assert not make.iso(out, "dop_1", "gmd:parentIdentifier")
    make.configure(tiles, other + OWN)
    build()
    assert "delivery~series" in harvested(out) and make.iso(out, "dop_1", "gmd:parentIdentifier")


def test_edits_survive_a_pull_and_a_new_delivery(tmp_path, tiles, out, build):
    build()
    catalog.publish(out, site := tmp_path / "site")
    catalog.pull(site, other := tmp_path / "other", jobs=1)
    (tmp_path / "edit.toml").write_text(f'{OWN}license = "CC0-1.0"')
    catalog.edit(other, config=tmp_path / "edit.toml", jobs=1)
    catalog.publish(other, site)
    catalog.edit(out, "delivery/", set={"portal": "one", "atom": "yes"}, jobs=1)
    catalog.pull(site, out, jobs=1)
    catalog.edit(out, "delivery/", set={"portal": "one"}, jobs=1)
    build()
    assert harvested(out) == {"delivery~series"} and "CC0-1.0" in series(out, "//gmx:Anchor")
    catalog.init(out, table=True, jobs=1)
    summary = catalog.edit(out, config="catalog.toml", jobs=1).summary
    assert summary["changed"] == summary["collections_changed"] == 0


@pytest.mark.parametrize(
    "table", ["match;portal\ndop_2.tif;One", "id;match;portal;abstract\ndelivery/;;one;All."]
)
def test_the_table_can_state_it(tiles, out, build, table):
    (tiles / "t.csv").write_text(table)
    make.configure(tiles, 'table = "t.csv"')
    build()
    assert harvested(out) == {"delivery~series"}


def test_slips_are_named(tiles, out, build):
    make.configure(tiles, '[[collection]]\nid = "delivry"')
    assert 'Did you mean "delivery"' in make.finding(build(), "metadata.unused").message
    make.configure(tiles, f'{OWN}portal = "single"')
    with pytest.raises(catalog.UsageError, match=r"line \d+: collection.portal"):
        build()
    make.configure(tiles, f'{OWN}access = "INSPIRE_Directive_Article13_1h"')
    with pytest.raises(catalog.UsageError, match="would go out"):
        build()


def test_one_dataset_with_two_licences_warns(tiles, build):
    make.configure(tiles, f'{OWN}portal = "one"\nlicense = "CC-BY-NC-4.0"')
    assert "(CC-BY-4.0)" in make.finding(build(), "metadata.relicensed").message


def test_a_revision_date_that_stays_while_the_data_changes_warns(tiles, out, build):
    build()
    catalog.edit(out, "dop_1", set={"revised": "2025-02-01"}, jobs=1)
    (tiles / "dop_1.tif").unlink()
    make.raster(tiles / "dop_1.tif", [[0.5]])
    assert "still 2025-02-01" in make.finding(build(), "metadata.date").message


def test_one_dataset_is_revised_when_its_tiles_change(tmp_path, tiles, out, build, monkeypatch):
    def revised(folder):
        path = "//gmd:CI_Date[gmd:dateType/*/@codeListValue = 'revision']/gmd:date/*"
        in_dcat = etree.parse(folder / "dcat.rdf").xpath(
            "//*[local-name() = 'Dataset']/*[local-name() = 'modified']/text()"
        )
        assert in_dcat == series(folder, path)
        return in_dcat

    make.configure(tiles, f'{OWN}portal = "one"')
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1900000000")
    build()
    assert "2030-03-17" not in revised(out)
    make.raster(tiles / "dop_3.tif")
    build()
    assert revised(out) == ["2030-03-17"]

    monkeypatch.setenv("SOURCE_DATE_EPOCH", "2000000000")
    catalog.publish(out, site := tmp_path / "site")
    catalog.pull(site, pulled := tmp_path / "pulled", jobs=1)
    catalog.edit(pulled, "dop_1", set={"title": "New"}, jobs=1)
    assert revised(pulled) == ["2030-03-17"]
    catalog.remove(pulled, ["dop_2"], jobs=1)
    assert revised(pulled) == ["2033-05-18"]


def test_a_title_that_hides_a_fields_values_warns(tiles, out, build):
    make.vector(tiles / "a.gpkg", NUTZ=["x", "x", "x"])
    build()
    report = catalog.edit(out, "a", set={"fields.NUTZ.title": "Eigentümer"}, jobs=1)
    assert "about people" in make.finding(report, "metadata.fields").message
