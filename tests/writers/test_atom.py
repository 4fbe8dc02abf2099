"""The Atom download service, read as a client would."""

import shutil
from datetime import UTC, datetime
from urllib.request import urlopen

import feedparser
import pytest
from lxml import etree

import catalog
import make
from catalog.publishing.preview_server import Server
from servers import threaded

BASE = "https://data.example.org/survey/"
NS = {"a": "http://www.w3.org/2005/Atom", "o": "http://a9.com/-/spec/opensearch/1.1/"}
ATOM = 'collection = "c"\natom = true\n'
CODE = "inspire_dls_spatial_dataset_identifier_code"


def xpath(file, path):
    return etree.parse(file).xpath(path, namespaces=NS)


def feeds(out):
    return {file.name: file.read_bytes() for file in out.glob("c/*atom*.xml") if file.is_file()}


def atom_rules(report):
    return {rule for rule in make.rules(report) if rule.startswith("atom.")}


def fetch(url):
    with urlopen(url) as answer:
        return answer.headers["Content-Type"], answer.read()


def locators(out, name):
    return make.iso(out, name, "//*[gmd:applicationProfile]/gmd:linkage/*")


def test_a_feed_parser_follows_the_service_to_the_data(delivery, out, build):
    make.raster(delivery / "höhe #1.tif")
    make.vector(delivery / "roads.gpkg")
    make.vector(delivery / "roads.shp")
    make.raster(delivery / "secret.tif")
    rules = '[[dataset]]\nmatch = "roads.shp"\nsame_as = "roads.gpkg"\n'
    rules += '[[dataset]]\nmatch = "secret.tif"\nshare = "metadata"\n'
    make.configure(delivery, ATOM + 'service = {type = "WMS", url = "https://x.org/wms"}\n' + rules)
    assert not atom_rules(build())
    with threaded(Server(out, 0)) as url:
        catalog.edit(out, base_url=url, jobs=1)
        assert not any(b"data.example.org" in data for data in feeds(out).values())
        service = feedparser.parse(f"{url}/c/atom.xml")
        assert not service.bozo and service.feed.id == f"{url}/c/atom.xml"
        assert service.headers["content-type"] == "application/atom+xml"
        got = {}
        for entry in service.entries:
            links = {link.rel: link.href for link in entry.links}
            assert f">{entry[CODE]}<".encode() in fetch(links["describedby"])[1]
            longitude, latitude = entry.where["coordinates"][0][0]
            assert (round(longitude), round(latitude)) == (6, 50)
            dataset = feedparser.parse(links["alternate"])
            assert not dataset.bozo
            for link in (link for each in dataset.entries for link in each.links):
                got[link.type] = fetch(link.href)[1]
                assert len(got[link.type]) == int(link.length)
        assert got == {
            "image/tiff": (delivery / "höhe #1.tif").read_bytes(),
            "application/geopackage+sqlite3": (delivery / "roads.gpkg").read_bytes(),
            "application/x-shapefile": next(out.glob("c/*/*.zip")).read_bytes(),
        }
        for template in xpath(out / "c/opensearch~atom.xml", "//o:Url"):
            kind, data = fetch(template.get("template"))
            assert kind.removesuffix("; charset=utf-8") == template.get("type")
            if "identifier_code" in template.get("template"):  # Never one dataset for another.
                assert (kind, data) == ("application/atom+xml", feeds(out)["atom.xml"])
    both = ["https://x.org/wms", f"{url}/c/atom.xml"]
    assert locators(out, "c~series") == locators(out, "hohe-1") == both
    assert locators(out, "secret") == both[:1]
    assert not any(b"atom.xml" in file.read_bytes() for file in out.rglob("*.document.json"))
    for name in ("dcat.rdf", "c/collection.json", "c/index.html", "c/hohe-1/hohe-1.json"):
        assert both[1] in (out / name).read_text("utf-8")
    report = catalog.validate(out, jobs=1)
    assert report.ok and not atom_rules(report)


def test_tiles_of_several_years_are_sections_of_one_dataset(delivery, out, build):
    for year, version in ((2018, "V01_R00"), (2021, "V01_R00"), (2021, "V02_R00")):
        make.tile(delivery, make.tile_name(year=year, version=version))
    (delivery / "catalog.toml").write_text(
        f'base_url = "{BASE}"\n{ATOM}portal = "one"\n{make.CONTACT}'
    )
    assert not atom_rules(build())
    (entry,) = feedparser.parse(feeds(out)["atom.xml"]).entries
    assert [entry[CODE]] == make.iso(out, "c~series", "//gmd:citation//gmd:code/*")
    sections = xpath(out / "c/atom~c.xml", "/*/a:entry[1]/a:link[@rel='section']")
    found = [(each.get("time")[:4], each.get("href")[-11:-8]) for each in sections]
    assert found == [("2018", "V01"), ("2021", "V02")]
    south, west, north, east = map(float, sections[0].get("bbox").split())
    assert 0 < west < east < 10 < 45 < south < north
    get = xpath(out / "c/opensearch~atom.xml", "//o:Url[last()]/@template")[0]
    assert get.startswith(f"{BASE}c/atom~c.xml?")
    assert sorted(len(locators(out, name)) for name in make.items(out)) == [0, 1, 1]


def test_formats_crs_and_180_degrees(delivery, out, build):
    make.raster_over(delivery, "EPSG:3832", 3e6, -2e6, 4e6, -1e6, "pacific.tif")
    make.raster(delivery / "own.tif", crs="+proj=laea +lat_0=51 +lon_0=11 +ellps=GRS80")
    for name in ("a.gpkg", "b.gpkg", "c.shp", "d.shp"):
        make.vector(delivery / name)
    make.configure(delivery, ATOM + 'portal = "one"')
    report = build()
    assert atom_rules(report) == {"atom.R20"}
    entries = xpath(out / "c/atom~c.xml", "//a:entry")
    found = {
        each.xpath("a:category/@term", namespaces=NS)[0].rpartition("/")[2][:12]: each.xpath(
            "a:link/@rel", namespaces=NS
        )
        for each in entries
    }
    assert len(entries) == 3
    assert found == {"3035": ["section"] * 4, "3832": ["alternate"], "atom.xml#crs": ["alternate"]}
    catalog.edit(out, ["c/"], set={"portal": "each"}, jobs=1)
    entry = next(e for e in feedparser.parse(feeds(out)["atom.xml"]).entries if "pacific" in e.id)
    longitudes, latitudes = zip(*entry.where["coordinates"][0], strict=True)
    assert set(longitudes) == {-180, 180} and -19 < min(latitudes) < max(latitudes) < -8


def test_feeds_change_only_with_their_datasets(delivery, out, build, tmp_path):
    make.raster(delivery / "a.tif")
    make.raster(delivery / "b.tif", [[1, 2]])
    make.configure(delivery, ATOM)
    build()
    first, site = feeds(out), tmp_path / "site"
    catalog.edit(out, ["b"], set={"title": "<B> & co"}, jobs=1)
    second = feeds(out)
    assert {name for name in first if first[name] == second[name]} == {"atom~a.xml"}
    before, after = (feedparser.parse(e["atom~b.xml"]).feed.updated for e in (first, second))
    assert datetime.fromisoformat(before) < datetime.fromisoformat(after) <= datetime.now(UTC)
    catalog.edit(out, jobs=1)
    assert feeds(out) == second
    catalog.publish(out, site)
    catalog.pull(site, tmp_path / "copy", jobs=1)
    assert feeds(site) == feeds(tmp_path / "copy") == second
    catalog.remove(tmp_path / "copy", ["b"], jobs=1)
    catalog.publish(tmp_path / "copy", site, delete=True)
    assert set(feeds(site)) == set(second) - {"atom~b.xml"}
    catalog.edit(tmp_path / "copy", ["c/"], set={"atom": "false"}, jobs=1)
    catalog.publish(tmp_path / "copy", site, delete=True)
    assert not feeds(site) and not locators(site, "a")


def test_uploads_have_exact_types(delivery, out, build, s3):
    make.raster(delivery / "a.tif")
    make.configure(delivery, ATOM)
    build()
    types = {}
    s3.refuse = lambda request: types.update({request.path: request.headers["Content-Type"]})
    catalog.publish(out, "s3://maps/x")
    sent = sorted(kind for path, kind in types.items() if "atom" in path and kind)
    assert sent == [*["application/atom+xml"] * 2, "application/opensearchdescription+xml"]


def test_a_sidecar_does_not_bring_the_service_back(delivery, out, build, tmp_path):
    make.raster(delivery / "a.tif")
    (delivery / "a.xml").write_text(make.iso_record(tmp_path).replace("How it was", "Not"), "utf-8")
    make.configure(delivery, ATOM + 'language = "de"')
    assert not atom_rules(build(sidecars=True))
    assert locators(out, "a") == [f"{BASE}c/atom.xml"]
    said = "//*[gmd:applicationProfile]/*[self::gmd:protocol or self::gmd:applicationProfile]/*"
    assert make.iso(out, "a", f"{said} | {said}/@xlink:href") == [
        "ATOM Syndication Format",
        "https://tools.ietf.org/html/rfc4287",
        "Downloaddienst",
        "http://inspire.ec.europa.eu/metadata-codelist/SpatialDataServiceType/download",
    ]
    assert "atom.xml" in (delivery / "a.xml").read_text("utf-8")
    (delivery / "a.xml.bak").unlink()
    shutil.rmtree(out)
    make.configure(delivery, 'collection = "c"')
    build()
    assert not [f for f in out.rglob("*.*") if f.is_file() and b"atom.xml" in f.read_bytes()]


@pytest.mark.parametrize(
    ("name", "keys", "options", "cause"),
    [
        ("a.tif", "", {}, "base URL"),
        ("a.tif", 'share = "metadata"', {"base_url": BASE}, "withheld"),
        ("a.tif", "", {"base_url": BASE, "data": "reference"}, "no web address"),
        ("atom.xml.tif", "", {"base_url": BASE}, "name of the feed"),
    ],
)
def test_a_warning_says_why_there_is_no_feed(delivery, out, build, name, keys, options, cause):
    make.raster(delivery / name)
    (delivery / "catalog.toml").write_text(ATOM + keys)
    assert cause in make.finding(build(**options), "atom.not-written").message
    assert list(make.items(out)) == [name.removesuffix(".tif")]
    assert not feeds(out) and not locators(out, "c~series")


@pytest.mark.parametrize("seconds", ["0", "9999999999"])
def test_no_contact_and_an_odd_clock(delivery, out, build, monkeypatch, seconds):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", seconds)
    make.raster(delivery / "atom.tif")
    (delivery / "catalog.toml").write_text(ATOM)
    report = build(base_url=BASE)
    assert report.ok and atom_rules(report) == {"atom.R12", "atom.R25"}
    assert list(make.items(out)) == ["atom"]
    for updated in xpath(out / "c/atom.xml", "//a:updated/text()"):
        assert "2012" < updated < datetime.now(UTC).isoformat()[:19] + "~"
