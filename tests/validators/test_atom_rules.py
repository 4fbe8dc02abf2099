"""Each fault of a download service is planted, and must be found."""

import random
import re
import shutil

import pytest

import catalog
import make
from catalog.validators import files

SERVICE, DATASET, SEARCH = "c/atom.xml", "c/atom~c.xml", "c/opensearch~atom.xml"
RECORD = "iso/c~series.xml"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("atom")
    make.raster(folder / "in" / "a.tif")
    make.raster(folder / "in" / "b.tif", [[1, 2]])
    make.vector(folder / "in" / "v.gpkg")
    make.configure(folder / "in", 'collection = "c"\natom = true\nportal = "one"')
    catalog.build(folder / "in", folder / "out", jobs=1)
    return folder / "out"


@pytest.fixture
def service(built, tmp_path):
    return shutil.copytree(built, tmp_path / "out", ignore=shutil.ignore_patterns(".catalog"))


def rules(folder):
    names = (SERVICE, DATASET, SEARCH)
    paths = [folder / name for name in names if (folder / name).exists()]
    return make.rules(catalog.validate(paths, jobs=1))


def element(name):
    return f"<{name}>.*?</{name}>"


def in_entry(name):
    return f"(<entry.*?){element(name)}"


@pytest.mark.parametrize(
    ("rule", "name", "old", "new"),
    [
        (1, SERVICE, "<entry.*</entry>", ""),
        (2, SERVICE, "^", "\ufeff"),
        (2, SERVICE, "</feed>", ""),
        (2, SERVICE, f"({element('title')})", r"\1\1"),
        (2, DATASET, 'rel="section" href="https://data.example.org', 'rel="section" href="'),
        (2, DATASET, in_entry("id"), r"\1"),
        (3, SERVICE, "<georss:polygon>[^ ]+", "<georss:polygon>1"),
        (3, DATASET, 'bbox="[^ ]+', 'bbox="120'),
        (4, SEARCH, "<ShortName>", "<ShortName>Seventeen letters"),
        (4, SEARCH, "</Language>", ""),
        (5, SERVICE, element("title"), ""),
        (6, SERVICE, element("subtitle"), ""),
        (6, SERVICE, "<category scheme.*?>", ""),
        (6, SERVICE, '<category term="http://data.*?>', ""),
        (6, RECORD, element("gmd:applicationProfile"), ""),
        (7, SERVICE, '<link rel="self".*?>', ""),
        (7, SERVICE, 'hreflang="en"', 'hreflang="fr"'),
        (7, SERVICE, 'atom.xml" type', 'other.xml" type'),
        (8, SERVICE, '<link rel="search".*?>', ""),
        (9, SERVICE, element("id"), "<id>urn:x</id>"),
        (10, SERVICE, element("rights"), ""),
        (11, SERVICE, "Z</updated>", "</updated>"),
        (12, SERVICE, element("email"), ""),
        (13, SERVICE, element("inspire_dls:spatial_dataset_identifier_code"), ""),
        (13, SERVICE, "(<entry.*</entry>)", r"\1\1"),
        (13, RECORD, "urn:uuid:", "urn:other:"),
        (14, SERVICE, '<link rel="describedby".*?>', ""),
        (14, SERVICE, "iso/c~series.xml", "c/atom~c.xml"),
        (15, SERVICE, '(<link rel="alternate"[^>]*atom.xml"[^>]*>)', r"\1\1"),
        (15, SERVICE, 'atom~c.xml" type', 'gone.xml" type'),
        (17, SERVICE, in_entry("id"), r"\1"),
        (18, SERVICE, in_entry("title"), r"\1"),
        (19, SERVICE, in_entry("updated"), r"\1<updated>2011-12-31T23:00:00Z</updated>"),
        (19, SERVICE, in_entry("updated"), r"\1<updated>2999-01-01T00:00:00Z</updated>"),
        (20, SERVICE, '(3035") label=".*?"', r"\1"),
        (21, DATASET, element("title"), ""),
        (22, DATASET, "(<id>.*?)atom~c(.*?)atom~c", r"\1other\2other"),
        (23, DATASET, element("rights"), ""),
        (24, DATASET, element("updated"), "<updated>2024-02-30T00:00:00Z</updated>"),
        (25, DATASET, element("author"), ""),
        (26, DATASET, "<entry.*</entry>", ""),
        (27, DATASET, '<link rel="alternate"(.*?>)', r'<link rel="section"\1' * 2),
        (28, DATASET, '<link rel="describedby".*?>', ""),
        (29, DATASET, 'length="', 'length="1'),
        (29, DATASET, r' length="\d+"', ""),
        (29, DATASET, '<link rel="alternate".*?>', ""),
        (30, DATASET, ' type="application/geopackage.sqlite3"', ""),
        (30, DATASET, "</entry>", '<link href="https://x.org/a" type="image/tiff"/></entry>'),
        (31, DATASET, r'(length="\d+") hreflang="en"', r"\1"),
        (32, DATASET, '<link rel="section".*?>', ""),
        (33, DATASET, element("content"), ""),
        (34, DATASET, "application/geopackage.sqlite3", "GeoPackage"),
        (35, DATASET, "(<category.*?>)", r"\1\1"),
        (35, DATASET, "0/3035", "0/4258"),
        (38, DATASET, "<entry>", '<link href="https://x.org" type="application/atom+xml"/><entry>'),
        (39, SERVICE, "opensearch~atom", "atom~c"),
        (40, SEARCH, "opensearch~atom", "other"),
        (40, SEARCH, '<Url rel="self".*?>', ""),
        (41, SEARCH, "{searchTerms}", ""),
        (42, SEARCH, "{language.}", ""),
        (43, SEARCH, "{inspire_dls:crs.}", ""),
        (44, SEARCH, ' inspire_dls:crs=".*?"', ""),
        (44, SEARCH, "urn:uuid:", "urn:other:"),
        (45, SEARCH, element("Language"), ""),
    ],
)
def test_a_planted_fault_is_found(service, rule, name, old, new):
    text, count = re.subn(old, new, (service / name).read_text("utf-8"), count=1, flags=re.S)
    assert count
    (service / name).write_text(text, "utf-8")
    assert f"atom.R{rule}" in rules(service)


def test_a_sound_service_passes_and_a_lone_feed_is_not_fully_checked(service, tmp_path):
    assert not rules(service)
    (tmp_path / "alone" / "c").mkdir(parents=True)
    shutil.copy(service / SERVICE, tmp_path / "alone" / SERVICE)
    assert rules(tmp_path / "alone") == {"atom.not-checked"}


def test_a_news_feed_is_skipped(tmp_path):
    entry = '<entry><link href="https://x.org/1"/></entry>'
    (tmp_path / "news.xml").write_text(f'<feed xmlns="http://www.w3.org/2005/Atom">{entry}</feed>')
    assert make.rules(catalog.validate(tmp_path, jobs=1)) == {"data.skipped", "data.none"}


@pytest.mark.parametrize("name", [SERVICE, DATASET, SEARCH])
def test_damaged_values_give_findings(built, name):
    chance, text = random.Random(1), (built / name).read_text("utf-8")
    values = list(re.finditer(r'(?<==")[^"]+|(?<=>)[^<\n]+', text))
    junk = ["", "nan", "http://[", "²", "0001-01-01T00:00:00+23:59", "9" * 5000, "<", "http://x"]
    junk += [f"https://data.example.org/{end}" for end in ("%00", "", "survey/c/" + "x" * 5000)]
    found = set()
    for _ in range(200):
        value = chance.choice(values)
        damaged = text[: value.start()] + chance.choice(junk) + text[value.end() :]
        found |= {e.rule for e in files.validate(damaged.encode(), name, built / "c").findings}
    assert len(found) > 3 and all(rule.startswith("atom.") for rule in found)
