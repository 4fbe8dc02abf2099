"""`catalog.toml` as people write and save it."""

import json
import re

import pytest
from lxml import etree

import catalog
import make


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
        ('format = "1"', "without quotes"),
        ('base_url = "https://me:secret@example.org/"', "login"),
    ],
)
def test_a_wrong_configuration_is_explained(delivery, out, build, text, message):
    make.raster(delivery / "a.tif")
    (delivery / "catalog.toml").write_text(text, "utf-8")
    with pytest.raises(catalog.UsageError, match=re.escape(message)):
        build()
    assert not out.exists()


def test_one_stray_byte_does_not_garble_the_rest(delivery, out, build):
    make.raster(delivery / "a.tif")
    pasted = 'abstract = "Forêt – été"\n'.encode() + 'lineage = "Levé"'.encode("cp1252")
    (delivery / "catalog.toml").write_bytes(pasted)
    assert make.finding(build(), "metadata.encoding").line == 2
    assert make.iso(out, "a", "//gmd:abstract | //gmd:statement") == ["Forêt – été", "Levé"]
