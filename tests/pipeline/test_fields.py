"""The attribute dictionary and `unit`: from keys, tables, records and products, to every output."""

import csv
import json
import shutil
from pathlib import Path

import lxml.html
import numpy as np
import pytest
from lxml import etree
from owslib.iso import FC_FeatureCatalogue, MD_Metadata

import catalog
import leaks
import make
import records

KEYS = """
fields.ags.title = { en = "Key", de = "Schlüssel" }
fields.ags.description = "Official <district> key"
fields.ags.values = { "01" = "North" }
fields.SIZE.unit = "ha"
fields.class.values = { 1 = "Forest" }
"""
FGDC = """<metadata><eainfo><detailed><enttyp><enttypl>plots</enttypl></enttyp>
<attr><attrlabl>size</attrlabl><attalias>Extent</attalias><attrdef>Surveyed area</attrdef>
<attrdomv><rdom><attrunit>acres</attrunit></rdom></attrdomv></attr>
<attr><attrlabl>AGS</attrlabl><attrdef>REQUIRED: The description.</attrdef>
<attrdomv><edom><edomv>02</edomv><edomvd>Southland</edomvd></edom></attrdomv></attr>
<attr><attrlabl>OWNER</attrlabl>
<attrdomv><edom><edomv>7</edomv><edomvd>Secret Holder</edomvd></edom></attrdomv></attr>
</detailed></eainfo></metadata>"""


def plots(folder, name="plots", size=1.5):
    columns = {"AGS": ["01", "01", "02", "02"], "CLASS": [1, 1, 2, 2], "OWNER": [7, 7, 8, 8]}
    make.vector(folder / f"{name}.shp", make.squares(4), SIZE=[size, 2.0, 3.0, 4.0], **columns)


def columns(out, name="plots"):
    return {each["name"]: each for each in make.items(out)[name]["properties"]["table:columns"]}


def labels(out, field, name="plots"):
    return {e["value"]: e.get("label") for e in columns(out, name)[field].get("catalog:values", ())}


def edit(out, values, name="plots"):
    return catalog.edit(out, name, set=values, jobs=1)


def warnings(report):
    return [each.message for each in report.findings if each.severity == "warning"]


def test_keys_reach_every_output(delivery, out, build):
    plots(delivery)
    make.raster(delivery / "heights.tif", np.array([[1.5, 2.5]], "float32"))
    make.configure(delivery, f'unit = "m"{KEYS}')
    assert not warnings(build())
    folder = out / "delivery" / "plots"
    root = etree.parse(folder / "plots.fc.xml").getroot()
    read = FC_FeatureCatalogue(root)
    assert read.producer.organization == "Example Agency"
    attributes = {each.membername: each for each in read.featuretypes[0].attributes}
    assert attributes["AGS"].definition == "Key: Official <district> key"
    listed = [(each.code, each.label) for each in attributes["AGS"].listedvalues]
    assert listed == [("01", "North"), ("02", "02")]
    assert attributes["CLASS"].listedvalues[0].label == "Forest"
    assert not attributes["OWNER"].listedvalues
    assert root.findtext(".//{*}valueMeasurementUnit//{*}name") == "ha"
    assert root.findtext(".//{*}LocalisedCharacterString") == "Schlüssel: Official <district> key"

    record = etree.parse(out / "iso" / "plots.xml").getroot()
    assert MD_Metadata(record).contentinfo[0].featurecatalogues == [read.identifier]
    address = "https://data.example.org/survey/delivery/plots/plots.fc.xml"
    assert make.iso(out, "plots", "//gmd:featureCatalogueCitation/@xlink:href") == [address]
    assert make.items(out)["plots"]["assets"]["feature_catalogue"]["href"].endswith("plots.fc.xml")
    assert (columns(out)["AGS"]["title"], columns(out)["SIZE"]["unit"]) == ("Key", "ha")
    assert "Forest" in (folder / "plots.qml").read_text("utf-8")
    page = lxml.html.parse(folder / "index.html")
    assert "Official <district> key" in page.xpath("string(//*[@id='fields'])")
    assert page.xpath("//details[@class='values']//tbody/tr[1]/*/text()") == ["01", "North", "2"]
    assert not list(out.glob("iso/**/*.fc.xml"))
    assert not catalog.validate(out, folder / "plots.fc.xml").findings

    heights = out / "delivery" / "heights"
    assert make.items(out)["heights"]["assets"]["data"]["bands"][0]["unit"] == "m"
    assert make.iso(out, "heights", "//gmd:MD_Band/gmd:descriptor") == ["Band 1 (m)"]
    assert "(m)" in (heights / "index.html").read_text("utf-8")
    edit(out, {"unit": "ft"}, "heights")
    assert make.gdalinfo(heights / "heights.tif")["bands"][0]["unit"] == "ft"

    # Handed on as a delivery, the folder is still one dataset with one record.
    shutil.copytree(folder, "again", ignore=shutil.ignore_patterns("*.json", "*.zip"))
    assert not warnings(catalog.build("again", "second", base_url="https://a.example/", jobs=1))
    assert len(make.iso(Path("second"), "plots", "//gmd:featureCatalogueCitation/@uuidref")) == 1


def test_a_delivered_iso_record_cites_it(delivery, out, build):
    plots(delivery)
    (delivery / "plots.xml").write_text(records.record(), "utf-8")
    build()
    (file,) = out.glob("*/*/*.fc.xml")
    cited = make.iso(out, "plots", "//gmd:featureCatalogueCitation/@uuidref")
    assert cited == [etree.parse(file).getroot().get("uuid")]


def test_slips_warn_unless_the_key_fits_some_dataset(delivery, out, build):
    plots(delivery)
    make.vector(delivery / "other.gpkg")
    more = 'fields.AGZ.title = "x"\nfields.AGS.values.012 = "x"\nunit = "m"\nclasses.1 = "Wood"'
    make.configure(delivery, f"fields.class.values.1 = 'Forest'\nfields.n.title = 'N'\n{more}")
    found = "\n".join(warnings(build()))
    assert '`fields.AGZ` fits no field. Did you mean "AGS"?' in found
    assert "`fields.AGS.values.012` fits no value in the data. Did you mean" in found
    assert "`unit` fits no raster" in found
    assert 'but `classes` names that value "Wood"' in found
    assert "fields.n" not in found
    assert labels(out, "CLASS")["1"] == "Wood"
    assert 'Did you mean "SIZE"' in warnings(edit(out, {"fields.SIZ.unit": "m"}))[0]
    assert "type is integer" in warnings(edit(out, {"fields.CLASS.values.x": "m"}))[0]


def test_delivered_attributes_and_what_stays_hidden(delivery, out, build):
    plots(delivery)
    (delivery / "plots.shp.xml").write_text(FGDC)
    make.configure(delivery, 'fields.OWNER.values.8 = "Secret Heir"')
    build()
    size = columns(out)["SIZE"]
    assert (size["title"], size["description"], size["unit"]) == (
        "Extent",
        "Surveyed area",
        "acres",
    )
    assert "description" not in columns(out)["AGS"]
    assert labels(out, "AGS") == {"01": None, "02": "Southland"}
    catalog.init(delivery, table=True, jobs=1)
    assert b"Secret" not in leaks.public_bytes(out) + (delivery / "fields.csv").read_bytes()

    edit(out, {"fields.AGS.values.01": "Northland", "fields.AGS.values.01.de": "Nordland"})
    edit(out, {"share": "metadata"})
    edit(out, {"fields.AGS.values.02": "Southland"})
    for _ in range(2):
        public = leaks.public_bytes(out)
        assert not [
            e for e in (b"Southland", b"Northland", b"Nordland", b"values.01") if e in public
        ]
        assert b"Surveyed area" in public
        build(force=True)


def test_an_edit_equals_a_build_and_outlives_a_delivery(tmp_path, delivery, out, build, epoch):
    plots(delivery)
    make.configure(delivery)
    build()
    plain = (delivery / "catalog.toml").read_text()
    make.configure(delivery, KEYS)
    catalog.build(delivery, tmp_path / "built", jobs=1)
    assert not warnings(catalog.edit(out, config=delivery / "catalog.toml", jobs=1))
    assert columns(out) == columns(tmp_path / "built")
    edit(out, {"fields.ags.description": ""})

    (delivery / "catalog.toml").write_text(plain)
    plots(delivery, size=0.5)
    assert not warnings(build())
    assert (columns(out)["AGS"]["title"], columns(out)["SIZE"]["catalog:minimum"]) == ("Key", 0.5)
    assert "description" not in columns(out)["AGS"]
    assert (labels(out, "AGS")["01"], labels(out, "CLASS")["1"]) == ("North", "Forest")

    edit(out, {"language": "de"})
    assert columns(out)["AGS"]["title"] == "Schlüssel"
    make.configure(delivery, 'fields.SIZE.unit = "m²"')
    assert "fields.SIZE.unit" in make.finding(build(), "metadata.edit-replaced").message


def test_a_pull_merges_text_by_text(tmp_path, delivery, out, build):
    plots(delivery)
    make.configure(delivery)
    build()
    theirs = tmp_path / "theirs"
    catalog.publish(out, "site")
    catalog.pull("site", theirs, jobs=1)
    ours = {"AGS.title": "Ours", "AGS.values.01": "North", "SIZE.unit": "m", "CLASS.values.1": "A"}
    edit(out, {f"fields.{key}": text for key, text in ours.items()})
    edit(theirs, {"fields.AGS.values.02": "South", "fields.SIZE.unit": "ha"})
    plots(delivery, size=0.5)
    catalog.build(delivery, theirs, add=True, jobs=1)
    catalog.publish(theirs, "site")
    (conflict,) = warnings(catalog.pull("site", out, jobs=1))
    assert "fields.SIZE.unit" in conflict
    size = columns(out)["SIZE"]
    assert (columns(out)["AGS"]["title"], size["unit"], size["catalog:minimum"]) == (
        "Ours",
        "ha",
        0.5,
    )
    assert labels(out, "AGS") == {"01": "North", "02": "South"}
    assert labels(out, "CLASS")["1"] == "A"


def fill_in(file, field, **cells):
    rows = list(csv.DictReader(file.read_text("utf-8-sig").splitlines()))
    with file.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, rows[0])
        writer.writeheader()
        writer.writerows(row | cells if row["field"] == field else row for row in rows)
    return rows


def test_the_tables_of_a_delivery_and_of_an_output(tmp_path, delivery, out, build):
    plots(delivery)
    make.configure(delivery, 'language = "en"')
    catalog.init(delivery, table=True, jobs=1)
    rows = fill_in(delivery / "fields.csv", "AGS", title="Key", values="01 = North; 02 =")
    assert {row["field"]: row["values"] for row in rows}["AGS"] == "01 = ; 02 = "
    (delivery / "datasets.csv").write_text("match,fields.size.unit,classes.2\nplots.shp,ha,Lake")
    report = build()
    assert not warnings(report) and "data.skipped" not in make.rules(report)
    assert (labels(out, "AGS")["01"], columns(out)["SIZE"]["unit"]) == ("North", "ha")

    catalog.init(out, table=True, jobs=1)
    before = make.snapshot(out)
    assert not warnings(catalog.edit(out, config="catalog.toml", jobs=1))
    assert make.snapshot(out) == before
    fill_in(Path("fields.csv"), "CLASS", description="Cover", values="1 = Forest")
    for changed in (1, 0):
        report = catalog.edit(out, config="catalog.toml", jobs=1)
        assert (report.summary["changed"], warnings(report)) == (changed, [])
    assert labels(out, "CLASS") == {"1": "Forest", "2": "Lake"}
    fill_in(Path("fields.csv"), "CLASS", id="plot")
    assert 'id = "plot" fits no' in warnings(catalog.edit(out, config="catalog.toml", jobs=1))[0]


def test_tiles_share_their_rows(delivery):
    for number in range(6):
        plots(delivery, f"tile{number}")
    make.configure(delivery, 'language = "en"')
    catalog.init(delivery, table=True, jobs=1)
    assert [row["match"] for row in fill_in(delivery / "fields.csv", None)] == [""] * 4


@pytest.mark.parametrize("name", ["rpz_DU032A_gle_v01.shp", "rpz_DU032A_drzp_v01.shp"])
def test_a_product_describes_its_fields(delivery, out, build, name):
    make.conforming(delivery, name)
    build()
    *fields, _ = make.item(out)["properties"]["table:columns"]
    assert all(each["title"] and each["description"] for each in fields)
    assert {"m²", "km²"} & {each.get("unit") for each in fields}
    assert "$" not in json.dumps(fields)
