"""The publisher's logo, colour, links and words."""

import io
import re
import shutil
from contextlib import suppress

import lxml.html
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from PIL import Image

import catalog
import make
from catalog.config.site import read_words
from catalog.config.wording import Wording

SITE = """
[site]
logo = "logo.png"
color = "#ffe600"
links = { Impressum = "https://example.org/impressum", "<Mail>" = "mailto:a@example.org" }
words = "words.toml"
"""
PAGES = ("index.html", "delivery/index.html", "delivery/a/index.html")


@pytest.fixture
def branded(delivery):
    make.raster(delivery / "a.tif")
    Image.new("RGB", (8, 4)).save(delivery / "logo.png")
    (delivery / "words.toml").write_text(
        'footer = "Ours <b>"\nformat = "Kind"\n[de]\nfooter = "Unser"'
    )
    make.configure(delivery, SITE)
    return delivery


def footer(out, page):
    return lxml.html.parse(out / page).find(".//footer")


def test_every_page_has_them_after_a_pull_too(tmp_path, branded, out, build):
    assert "data.skipped" not in make.rules(build())
    catalog.publish(out, site := tmp_path / "site")
    logo = (branded / "logo.png").read_bytes()
    shutil.rmtree(branded)
    catalog.pull(site, pulled := tmp_path / "pulled", jobs=1)
    for page in PAGES:
        links = {a.text: a.get("href") for a in footer(pulled, page).iterfind(".//ul//a")}
        assert links == {
            "Impressum": "https://example.org/impressum",
            "<Mail>": "mailto:a@example.org",
        }
        assert "Ours <b>" in footer(pulled, page).text_content()
        (source,) = lxml.html.parse(pulled / page).xpath("//header//img/@src")
        assert ((pulled / page).parent / source).read_bytes() == logo
    assert "--brand: #ffe600; --on-brand: #000000" in (pulled / "style.css").read_text()


def test_edits_change_one_part_and_both_sides_of_a_pull_stay(tmp_path, branded, out, build):
    build()
    catalog.publish(out, site := tmp_path / "site")
    catalog.pull(site, other := tmp_path / "other", jobs=1)
    catalog.edit(other, "/", set={"site.logo": "", "site.color": "#005b82"}, jobs=1)
    catalog.publish(other, site, delete=True)
    values = {"site.links.Privacy": "https://example.org/p", "site.links.<Mail>": ""}
    catalog.edit(out, "/", set=values, jobs=1)
    catalog.pull(site, out, jobs=1)
    make.configure(branded)
    build()
    assert [a.text for a in footer(out, PAGES[2]).iterfind(".//ul//a")] == ["Impressum", "Privacy"]
    assert "#005b82" in (out / "style.css").read_text() and not list(out.glob("site-logo*"))


@pytest.mark.parametrize(
    ("file", "text", "wanted"),
    [
        ("words.toml", 'foter = "x"', 'words.toml: unknown key "foter". Did you mean "footer"'),
        ("words.toml", 'span = "{start.__class__}"', "placeholder in braces"),
        ("words.toml", 'datasets = "{n}"', "needs 2 texts"),
        ("logo.png", "<html>", "logo.png is not a PNG"),
        ("catalog.toml", '[site]\nlinks = { a = "javascript:alert(1)" }', "line 2: site.links"),
        ("catalog.toml", '[site]\nlogo = "../logo.png"', "not in the delivery"),
        ("catalog.toml", '[site.basemap]\nurl = "https://a.org/"\nattribution = ""', "{z}"),
    ],
)
def test_slips_are_named(branded, build, file, text, wanted):
    (branded / file).write_text(text)
    with pytest.raises(catalog.UsageError) as caught:
        build()
    assert wanted in str(caught.value)


@given(st.integers(0, 70), st.text('{}[]"=.n0\n', max_size=3))
def test_damaged_words_are_refused_or_usable(position, noise):
    text = 'datasets = ["{n} set", "{n} sets"]\n[en]\nspan = "{start} until {end}"\n'
    with suppress(catalog.UsageError):
        say = Wording("eng", read_words((text[:position] + noise + text[position:]).encode(), "w"))
        assert "set" in say.counted(2, "datasets") or noise
        say("span", start=1, end=2)


def test_an_abstract_has_paragraphs_and_links_and_no_other_markup(delivery, out, build):
    make.raster(delivery / "a.tif")
    text = 'See https://example.org/a?b=1&c=\\"2.\\n\\n<a href=\\"javascript:x\\">**x**</a>'
    (delivery / "catalog.toml").write_text(f'abstract = "{text}"')
    build()
    (lead,) = lxml.html.parse(out / PAGES[2]).xpath("//div[@class = 'lead prose']")
    assert lead.xpath(".//a/@href") == ["https://example.org/a?b=1&c="]
    assert lead[1].text == '<a href="javascript:x">**x**</a>'


def test_the_sitemap_lists_every_page(branded, out, build):
    build()
    addresses = etree.parse(io.BytesIO((out / "sitemap.xml").read_bytes())).findall(".//{*}loc")
    base_url = addresses[0].text.removesuffix("index.html")
    assert [each.text.removeprefix(base_url) for each in addresses] == list(PAGES)


def test_a_german_site_has_none_of_our_english_words(delivery, out, build):
    make.raster(delivery / "a.tif", nodata=3, crs="+proj=laea +lat_0=50 +lon_0=9 +ellps=GRS80")
    make.vector(delivery / "b.shp", art=["x", "x", "y"], zahl=[1, 2, 3])
    (delivery / "catalog.toml").write_text('language = "de"')
    build()
    english = {text for text in Wording("eng").texts() - Wording("ger").texts() if len(text) > 4}
    english = english - {"Layer"} | {"metre", "integer", "string", "unknown", "Polygon"}
    for file in out.rglob("index.html"):
        page = lxml.html.parse(file)
        shown = " ".join(page.xpath("//text()[not(parent::script | parent::style | parent::pre)]"))
        assert not [text for text in english if re.search(rf"\b{re.escape(text)}\b", shown)], file


def test_a_year_that_the_name_and_the_record_dispute_is_shown_both_ways(samples, out):
    catalog.build(samples / "delivery/TCD_2018_010m_eu_03035_v0_1", out, data="copy", jobs=1)
    (file,) = out.glob("hrl-tcd-10m/*/index.html")
    notice = lxml.html.parse(file).findtext(".//*[@id='years']")
    assert "name says 2018" in notice and "says 2014–2016" in notice
    assert lxml.html.parse(out / "index.html").xpath("//*[@name='year']/option/text()")[1:] == [
        "2018"
    ]
    assert (out / "hrl-tcd-10m/mosaic-2018.vrt").exists()


def test_a_dropped_link_and_an_ignored_setting_are_named(tmp_path, branded, out, build):
    build()
    more = make.raster(tmp_path / "more/b.tif").parent
    (more / "catalog.toml").write_text('[site]\ncolor = "#ff0000"')
    report = catalog.build(more, out, add=True, jobs=1)
    assert "keeps its own site.color" in make.finding(report, "metadata.site").message
    (file := tmp_path / "edit.toml").write_text('[site.links]\nMail = "mailto:a@example.org"')
    report = catalog.edit(out, config=file, jobs=1)
    assert '"Impressum"' in make.finding(report, "metadata.site").message
    for key, wanted in (("basemap.url", "attribution"), ("logo", "Download the file")):
        with pytest.raises(catalog.UsageError, match=wanted):
            catalog.edit(out, "/", set={f"site.{key}": "https://example.org/{z}/{x}/{y}"}, jobs=1)
