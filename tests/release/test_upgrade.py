"""What a release built and published goes on with today's code."""

import re
import shutil
import zipfile

import pytest
from lxml import etree

import catalog
import make
import records
from catalog.config.wording import wording

LINEAGE_DIFFERS = wording("eng")("lineage_differs")
STAMPS = ("2023-11-14T22:13:20Z", "2027-01-15T08:00:00Z")
PRODUCT = r"""
title = "Soil survey"
[layers.soil-clay]
kind = "raster"
title = "Clay content"
names = ['soil_clay_(?P<year>\d{4})']
example = "soil_clay_2020"
classes = [{ value = 1, to = 3, name = "$value% clay" }]
"""


@pytest.fixture
def mixed(tmp_path, delivery):
    """A delivery with one of everything."""
    for name in ("Straßen.tif", "Łódź 50%.tif", "x/twin.tif", "y/twin.tif", "soil_clay_2020.tif"):
        make.raster(delivery / name)
    make.tile(delivery)
    make.vector(delivery / "Λίμνες.shp", kind=["a", "a", "b"])
    for layer in ("forêts", "wells"):
        make.vector(delivery / "pack.gpkg", layer=layer)
    with zipfile.ZipFile(delivery / "more.zip", "w") as archive:
        archive.write(make.raster(tmp_path / "zipped.tif"), "in/zipped.tif")
    make.raster(delivery / "described.tif")
    record = make.iso_record(tmp_path)
    (delivery / "described.xml").write_text(record, "utf-8")
    (delivery / "Straßen.clr").write_text("1 9 9 9 water")
    (delivery / "soil.toml").write_text(PRODUCT)
    return delivery


NEW_ASSETS = ("archive", "lyrx", "feature_catalogue")


def identities(out):
    found = {
        name: (
            item["collection"],
            *(item["properties"].get(f"catalog:{k}") for k in ("source", "identifier", "uuid")),
            {key: asset["href"] for key, asset in item["assets"].items() if key not in NEW_ASSETS},
        )
        for name, item in make.items(out).items()
    }
    path = "gmd:fileIdentifier | gmd:parentIdentifier | //gmd:citation//gmd:code"
    return found | {file.name: make.iso(out, file.stem, path) for file in out.glob("iso/*.xml")}


@pytest.mark.parametrize("kind", ["bucket", "folder without a base URL"])
def test_ids_addresses_backups_and_what_was_sent_all_stay(
    request, tmp_path, release, mixed, out, build, kind
):
    make.configure(mixed, 'products = ["soil.toml"]')
    site = url = tmp_path / "site"
    if kind == "bucket":
        site, url = request.getfixturevalue("s3").folder / "site", "s3://maps/site"
    else:
        lines = (mixed / "catalog.toml").read_text().splitlines(keepends=True)
        (mixed / "catalog.toml").write_text("".join(e for e in lines if "base_url" not in e))
    release.succeed("build", mixed, "-o", out, "--sidecars")
    release.succeed("publish", out, url)
    before, addresses, delivered = identities(out), make.snapshot(site), make.snapshot(mixed)
    spelled = {"Stra-en", "odz-50"} if release.version == "1.0.0" else {"Strassen", "Lodz-50"}
    assert {*spelled, "twin-x", "pack-forets", "zipped"} <= before.keys()
    assert before["soil_clay_2020"][0] == "soil-clay"
    backups = {name: sha for name, sha in delivered.items() if ".bak" in name}
    assert "Straßen.clr.bak" in backups

    # Straight after the upgrade, with no build in between.
    assert catalog.publish(out, url, delete=True).summary["uploaded"] == 0
    for _ in "12":
        assert build(sidecars=True).ok
        assert identities(out) == before
        assert {n: sha for n, sha in make.snapshot(mixed).items() if ".bak" in n} == backups
    assert make.table(mixed / "Straßen.tif.aux.xml")[0]["class_name"] == "water"

    # What only the release has sent is withdrawn, and nothing else is.
    shutil.rmtree(mixed / "x")
    (site / "theirs.txt").write_text("not ours")
    build()
    report = catalog.publish(out, url, delete=True)
    gone = addresses.keys() - make.snapshot(site).keys()
    assert gone == {name for name in addresses if "twin-x" in name} != set()
    assert report.summary["deleted"] == len(gone)
    assert make.snapshot(site).keys() - make.snapshot(out).keys() == {"theirs.txt"}
    assert make.snapshot(out).items() <= make.snapshot(site).items()


def test_a_catalogue_whose_delivery_is_gone_is_pulled_and_added_to(tmp_path, release, mixed, out):
    make.configure(mixed, 'products = ["soil.toml"]')
    release.succeed("build", mixed, "-o", first := tmp_path / "first")
    release.succeed("publish", first, site := tmp_path / "site")
    before, addresses = identities(site), make.snapshot(site)
    for folder in (mixed, first):
        shutil.rmtree(folder)
    assert catalog.pull(site, out, jobs=1).ok
    assert catalog.build(make.raster(tmp_path / "more/new.tif").parent, out, add=True, jobs=1).ok
    assert catalog.publish(out, site, delete=True).summary["deleted"] == 0
    assert before.items() < identities(site).items()
    assert addresses.keys() < make.snapshot(site).keys()
    assert not make.rules(catalog.validate(site), "error") & {"stac.link", "stac.asset"}


def values(folder):
    """Every value of the STAC items, records and PAM files, but for checksums of one another."""

    def leaves(value, path):
        if not isinstance(value, dict | list):
            return {(path, str(value) if path.endswith("catalog:values..value") else value)}
        pairs = value.items() if isinstance(value, dict) else (("", each) for each in value)
        return {leaf for key, each in pairs for leaf in leaves(each, f"{path}.{key}")}

    found = set()
    for name, item in make.items(folder).items():
        for key in ("lyrx", "feature_catalogue"):
            item["assets"].pop(key, None)
        for key, asset in item["assets"].items():
            if key in ("metadata", "pam", "qml", "sld", "thumbnail"):
                del asset["file:size"], asset["file:checksum"]
        found |= {(name, *leaf) for leaf in leaves(item, "")}
    for file in (*folder.glob("iso/*.xml"), *folder.glob("*/*/*.aux.xml")):
        nodes = (node for node in etree.parse(file).iter("*") if (node.text or "").strip())
        if "~series" in file.name:  # Its size now counts a file of several layers once.
            nodes = (e for e in nodes if etree.QName(e.getparent()).localname != "transferSize")
        found |= {(file.name.partition(".")[0], etree.QName(e).localname, e.text) for e in nodes}
    return found


def test_a_catalogue_whose_delivery_is_gone_is_corrected(
    tmp_path, release, mixed, out, monkeypatch
):
    make.configure(mixed, 'products = ["soil.toml"]')
    (mixed / "described.xml").write_text(records.record())
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    release.succeed("build", mixed, "-o", first := tmp_path / "first")
    release.succeed("publish", first, site := tmp_path / "site")
    before, said = make.snapshot(site), values(site)
    for folder in (mixed, first):
        shutil.rmtree(folder)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1800000000")
    assert not catalog.pull(site, out, jobs=1).findings
    assert catalog.edit(out, "zipped", set={"lineage": "Measured again."}, jobs=1).ok
    assert catalog.publish(out, site, delete=True).summary["deleted"] == 0

    new_fields = (
        *(".assets.data.bands", ".properties.renders", ".properties.providers..roles"),
        ".properties.catalog:resource_identifiers",
        *(".stac_extensions", ".links..title", ".properties.table:columns..catalog:values..number"),
    )
    added = {each for each in values(site) - said if not each[1].startswith(new_fields)}
    if release.version == "1.0.0":  # Its items named no providers, and no product's page.
        added = {e for e in added if not e[1].startswith((".properties.providers", ".links"))}
    # A record now repeats its licence as plain text, which gives one of 1.1.0 a new date.
    plain = "//gmd:MD_Constraints[@id = 'catalog-licence']/*"
    licences = {file.stem: make.iso(site, file.stem, plain) for file in site.glob("iso/*.xml")}
    redated = {name for name, texts in licences.items() if texts and release.version != "1.0.0"}
    # A vector's record now cites its feature catalogue, which gives it a new date too.
    redated |= {name for name, e in make.items(site).items() if "feature_catalogue" in e["assets"]}
    added = {each for each in added if each[2] not in licences.get(each[0], ())}
    changed = {(name, value) for name, _, value in added | (said - values(site))}
    assert changed == {
        *(("zipped", text) for text in ("How it was surveyed.", "Measured again.")),
        *(("delivery~series", text) for text in ("How it was surveyed.", LINEAGE_DIFFERS)),
        *((name, stamp) for name in {"zipped", "delivery~series", *redated} for stamp in STAMPS),
    }
    assert not make.rules(catalog.validate(site), "error")
    if release.version == "1.1.0":  # But for STAC's new fields, its files even keep their bytes.
        after = make.snapshot(site)
        differing = {name.rpartition("/")[2] for name in before if before[name] != after[name]}
        expected = "zipped.json zipped.xml index.html series.xml delivery~series.xml dcat.rdf"
        pictures = "map-0.png map-1.png collection.json contents.json site-index.js"
        design = {"style.css", "table.js", *(file.name for file in site.glob("site-*"))}
        stac = {"catalog.json", "items.parquet", *(file.name for file in make.item_files(site))}
        copies = {
            file.name for file in site.glob("*/*/*.xml") if b"catalog-licence" in file.read_bytes()
        }
        dated = {*copies, *(f"{name}.xml" for name in redated)}
        assert differing <= {*expected.split(), *pictures.split(), *design, *stac, *dated}
        new = r"document.json|lyrx|fc.xml|vrt|areas~km2.csv|map-.*png|site-.*js|sitemap.xml"
        assert not [e for e in after.keys() - before.keys() if not re.search(f"({new})$", e)]


def test_files_that_rendering_would_lose_a_value_from_are_kept(tmp_path, release, delivery, out):
    for name in "ab":
        make.raster(delivery / f"{name}.tif")
    make.configure(delivery)
    release.succeed("build", delivery, "-o", out)
    file = out / "delivery/a/a.json"
    file.write_text(file.read_text().replace('"properties": {', '"properties": {"mine": 1,'))
    before = file.read_bytes()
    report = catalog.edit(out, "delivery", set={"abstract": "New."}, jobs=1)
    messages = [each.message for each in report.findings if each.rule == "metadata.not-migrated"]
    assert "properties.mine" in messages[0] + messages[1] and file.read_bytes() == before
    assert make.items(out)["b"]["properties"]["description"] == "New."
    site = tmp_path / "site"
    assert catalog.publish(out, site).ok
    other = tmp_path / "other"
    assert "metadata.not-migrated" in make.rules(catalog.pull(site, other, jobs=1))
    assert (other / "delivery/a/a.json").read_bytes() == before

    catalog.edit(other, "a", set={"share": "metadata"}, jobs=1)
    assert make.items(other)["a"]["assets"].keys() == {"metadata"}
    file.unlink()
    assert "metadata.not-migrated" not in make.rules(catalog.edit(out, jobs=1))
    assert "mine" not in make.items(out)["a"]["properties"]


def test_values_whose_json_type_has_changed_are_not_lost(release, delivery, out):
    make.every_json_type(delivery)
    release.run("build", delivery, "-o", out)
    before = make.items(out)
    assert "metadata.not-migrated" not in make.rules(catalog.edit(out, jobs=1))
    after = make.items(out)
    assert {"nan", "fields", "int64"} <= before.keys() == after.keys()
    assert after["nan"]["assets"]["data"]["bands"][0]["nodata"] == "nan"
    columns = {each["name"]: each for each in after["fields"]["properties"]["table:columns"]}
    assert [each["number"] for each in columns["level"]["catalog:values"]] == [0, 7]


def test_personal_values_that_the_first_release_listed_reach_no_document(
    release_1_0, delivery, out
):
    make.vector(delivery / "a.shp", owner=["Marker A", "Marker A", "Marker B"])
    release_1_0.succeed("build", delivery, "-o", out)
    assert b"Marker" in (out / "delivery/a/a.json").read_bytes()
    assert "owner" in make.finding(catalog.edit(out, jobs=1), "data.withheld").message
    assert not [file for file in out.glob("delivery/a/*.json") if b"Marker" in file.read_bytes()]


def test_the_releases_refuse_a_migrated_folder(release, delivery, out, build):
    make.raster(delivery / "a.tif")
    build()
    before = make.snapshot(out)
    assert "Upgrade" in release.run("build", delivery, "-o", out).stderr
    assert make.snapshot(out) == before


def test_a_folder_that_was_pulled_and_added_to_goes_on(tmp_path, release_1_1, mixed, out):
    make.configure(mixed, 'products = ["soil.toml"]')
    release_1_1.succeed("build", mixed, "-o", tmp_path / "first")
    release_1_1.succeed("publish", tmp_path / "first", site := tmp_path / "site")
    release_1_1.succeed("pull", site, out)
    make.tile(more := tmp_path / "more", make.tile_name(version="V02_R00"))
    make.raster(more / "secret.tif")
    (more / "catalog.toml").write_text('[[dataset]]\nmatch = "secret.tif"\nshare = "nothing"')
    release_1_1.succeed("build", more, "-o", out, "--add")
    for folder in (mixed, more, tmp_path / "first"):
        shutil.rmtree(folder)
    before = identities(out)

    assert catalog.remove(out, "zipped", jobs=1).summary["removed"] == 1
    assert identities(out) == {k: v for k, v in before.items() if "zipped" not in k}
    assert catalog.publish(out, site, delete=True).ok
    assert identities(site) == identities(out) and not list(site.rglob("zipped*"))
    assert make.items(site)[make.tile_name()[:-4]]["properties"]["deprecated"]
    assert not make.rules(catalog.validate(site), "error") & {"stac.link", "stac.asset"}


def test_records_that_it_pushed_are_updated_and_withdrawn(release, delivery, out, build, csw):
    for name in "ab":
        make.raster(delivery / f"{name}.tif")
    make.configure(delivery)
    release.succeed("build", delivery, "-o", out)
    release.succeed("csw", "push", out, csw.url)
    (delivery / "b.tif").unlink()
    build()
    summary = make.strict_json(make.run("csw", "push", out, csw.url, "--delete", "--json").stdout)
    assert (summary["summary"]["inserted"], summary["summary"]["deleted"]) == (0, 1)
