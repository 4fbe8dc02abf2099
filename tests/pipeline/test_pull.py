"""Working on one published catalogue from many folders."""

import json
import shutil

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from owslib.csw import CatalogueServiceWeb
from PIL import Image

import catalog
import make
import servers
from catalog.publishing.preview_server import Server

URL, BASE = "s3://maps/site", "https://data.example.org/c/"


def add(out, *names, base_url=BASE):
    delivery = out.with_name("batch")
    for name in names:
        make.tile(
            delivery, name, np.full((1000, 1000), 2 if "V02" in name else "E41" in name, "uint8")
        )
    assert catalog.build(delivery, out, add=True, base_url=base_url, jobs=1).ok
    shutil.rmtree(delivery)


def tile(east, version=1, **parts):
    return make.tile_name(tile=f"E{east}N29", version=f"V0{version}_R00", **parts)


def stamps(folder):
    return {
        file.stem: make.iso(folder, file.stem, "gmd:dateStamp") for file in folder.glob("iso/*.xml")
    }


def listed(site):
    links = (json.loads(file.read_bytes())["links"] for file in site.glob("*/collection.json"))
    return {
        each["href"].split("/")[1] for found in links for each in found if each["rel"] == "item"
    }


def test_three_deliveries_from_three_machines(tmp_path, s3, csw, monkeypatch):
    (site := s3.folder / "site").mkdir()
    (site / "catalog.json").touch()
    batches = [(tile(40), tile(41), tile(42), tile(40, code="TCD")), (tile(43),), (tile(40, 2),)]
    with servers.threaded(Server(site, 0)) as base:
        for number, names in enumerate(batches):
            monkeypatch.setenv("SOURCE_DATE_EPOCH", str(1_700_000_000 + number))
            out, s3.log[:] = tmp_path / str(number) / "out", []
            if number:
                assert make.run("pull", [URL, base][number - 1], out).returncode == 0
            add(out, *names, base_url=None if number else base)
            if number == 2:
                assert make.run("remove", out, tile(42)[:-4]).returncode == 0
            report = catalog.publish(out, URL, delete=True)
            assert report.ok and not [rule for rule in make.rules(report) if "publish" in rule]
            moved = {e.path.rpartition("/")[2] for e in s3.log if e.method in ("GET", "PUT")}
            assert {name for name in moved if name.endswith(".tif")} == set(names)
            result = make.run("csw", "harvest", out, csw.url, "--delete", "--json")
            counts = json.loads(result.stdout)["summary"]
            shutil.rmtree(out)
        assert [counts[key] for key in ("inserted", "updated", "unchanged", "deleted")] == [
            1,
            2,
            4,
            1,
        ]
        assert not make.rules(catalog.validate(site), "error") - {"inspire.1.8"}

    whole = tmp_path / "whole" / "out"
    add(whole, tile(40), tile(41), tile(43), tile(40, code="TCD"), tile(40, 2), base_url=base)
    assert make.snapshot(site).keys() == make.snapshot(whole).keys() and listed(site) == listed(
        whole
    )
    for file in whole.glob("*/collection.json"):
        assert make.sums(site, file.parent.name) == make.sums(whole, file.parent.name) != []
    seconds = {name: int(stamp[0][-2]) for name, stamp in stamps(site).items() if "~" not in name}
    expected = {tile(41): 0, tile(40, code="TCD"): 0, tile(43): 1, tile(40): 2, tile(40, 2): 2}
    assert seconds == {name[:-4]: second for name, second in expected.items()}
    client = CatalogueServiceWeb(csw.url, skip_caps=True)
    client.getrecords2(maxrecords=99)
    assert client.records.keys() == {
        make.iso(site, n, "gmd:fileIdentifier")[0] for n in stamps(site)
    }


def test_what_the_first_release_published_is_pulled_whole(tmp_path, release_1_0, delivery, out):
    make.tile(delivery, tile(40), np.zeros((1000, 1000), "uint8"))
    make.conforming(delivery, "rpz_DU032A_lclu_v01.shp")
    make.raster(delivery / "degrees.tif", crs="EPSG:4326", grid=(1, 0, 9, 0, -1, 50))
    make.vector(delivery / "a b.shp", type=["x", "x", "y"])
    make.configure(delivery)
    text = (
        (delivery / "catalog.toml")
        .read_text()
        .replace("start = 2024-01-01\nend = 2024-12-31\n", "")
    )
    keys = "".join(
        f'[[dataset]]\nmatch = "{n}"\ncollection = "{n[0]}"\n' for n in ("degrees.tif", "a b.shp")
    )
    (delivery / "catalog.toml").write_text(text + keys)
    release_1_0.succeed("build", delivery, "-o", tmp_path / "first")
    release_1_0.succeed("publish", tmp_path / "first", site := tmp_path / "site")
    before = make.snapshot(site)
    assert catalog.pull(site, out, jobs=1).summary["datasets"] == 4
    assert not list(out.rglob("*.tif")) + list(out.rglob("*.dbf")) and catalog.validate(out).ok
    assert catalog.publish(out, site, delete=True).summary["deleted"] == 0
    assert before.keys() < make.snapshot(site).keys()
    before = make.snapshot(site)

    more = tmp_path / "more"
    make.tile(more, tile(40, 2))
    assert catalog.build(more, out, add=True, jobs=1).ok
    assert catalog.publish(out, site, delete=True).summary["deleted"] == 0
    untouched = {
        k: v
        for k, v in before.items()
        if "/" in k and "fty" not in k.lower() and k != "iso/index.html"
    }
    assert untouched.items() <= make.snapshot(site).items()
    assert make.items(site)[tile(40)[:-4]]["properties"]["deprecated"]

    make.conforming(more, "rpz_DU033A_lclu_v01.shp")
    make.raster(more / "degrees2.tif", crs="EPSG:4326", grid=(1, 0, 19, 0, -1, 60))
    make.vector(more / "a2.shp", [shapely.box(0, 0, 9, 9)] * 2, type=["x", "z"])
    keys = keys.replace("degrees.tif", "degrees*").replace("a b.shp", "a*")
    for folder in (more, delivery):
        (folder / "catalog.toml").write_text(text + keys)
    assert catalog.build(more, out, add=True, jobs=1).ok
    shutil.copytree(more, delivery, dirs_exist_ok=True)
    whole = catalog.build(delivery, tmp_path / "whole", jobs=1).output
    for name in (file.parent.name for file in whole.glob("*/collection.json")):
        assert make.sums(out, name) == make.sums(whole, name) != []
        ours, theirs = (
            json.loads((f / name / "collection.json").read_bytes()) for f in (out, whole)
        )
        for key in ("title", "description", "extent", "license", "summaries", "providers"):
            assert ours[key] == theirs[key], (name, key)
        assert set(ours["keywords"]) == set(theirs["keywords"])
        # Not the bytes: a map notes the checksums of its thumbnails, which 1.0.0 encoded otherwise.
        assert np.array_equal(*(Image.open(f / name / "map-1.png") for f in (out, whole)))


@pytest.mark.parametrize("kind", ["bucket", "azure", "folder"])
def test_a_folder_that_is_behind_is_refused_and_a_pull_keeps_its_additions(request, tmp_path, kind):
    url = {"bucket": URL, "azure": "az://maps/site"}.get(kind, tmp_path / "site")
    if kind != "folder":
        getattr(request.getfixturevalue("s3" if kind == "bucket" else kind), "use", str)("first")
    one, two = tmp_path / "one/out", tmp_path / "two/out"
    add(one, tile(40))
    catalog.publish(one, url)
    catalog.pull(url, two, jobs=1)
    add(one, tile(41))
    add(two, tile(42))
    assert catalog.publish(two, url).ok
    result = make.run("publish", one, url, "--delete")
    assert (
        result.returncode == 1
        and "catalog pull" in result.stdout
        and "Nothing was sent" in result.stdout
    )
    assert catalog.pull(url, one, jobs=1).summary["kept"] == 1
    assert catalog.publish(one, url, delete=True).summary["deleted"] == 0
    assert make.rules(catalog.publish(two, url), "error") == {"publish.behind"}
    catalog.pull(url, two, jobs=1)
    assert listed(two) == {tile(east)[:-4] for east in (40, 41, 42)}


def test_of_two_that_publish_at_once_one_sends_nothing(tmp_path, azure, monkeypatch):
    store, one = azure.use("first"), tmp_path / "one/out"
    add(one, tile(40))
    catalog.publish(one, "az://maps")
    add(one, tile(41))
    put = type(store).put

    def overtaken(self, path, *arguments, **options):
        put(store, "contents.json", b"{}")
        return put(self, path, *arguments, **options)

    monkeypatch.setattr(type(store), "put", overtaken)
    assert make.rules(catalog.publish(one, "az://maps"), "error") == {"publish.behind"}
    assert not [meta for meta in store.list().collect() if "E41" in meta["path"]]


def test_unlisting_unknown_datasets_warns_and_never_deletes_them(tmp_path):
    one, two, site = tmp_path / "one/out", tmp_path / "two/out", tmp_path / "site"
    add(one, tile(40))
    add(two, tile(41))
    catalog.publish(one, site)
    before = make.snapshot(site)
    assert (
        make.run("publish", two, site, "--strict").returncode == 1 and make.snapshot(site) == before
    )
    assert (
        tile(40)[:-4]
        in make.finding(catalog.publish(two, site, delete=True), "publish.unlists").message
    )
    assert before.keys() <= make.snapshot(site).keys()


def test_data_that_a_pull_replaces_does_not_stay_behind(tmp_path, delivery, out, build):
    make.raster(delivery / "a.tif")
    build(data="copy")
    catalog.publish(out, site := tmp_path / "site")
    other = catalog.pull(site, tmp_path / "other", jobs=1).output
    make.raster(delivery / "a.tif", np.ones((2, 3), "uint8"))
    catalog.build(delivery, other, add=True, jobs=1)
    catalog.publish(other, site)
    catalog.pull(site, out, jobs=1)
    assert not list(out.glob("*/*/*.tif"))


def test_pulled_data_must_be_at_the_destination(tmp_path, out):
    add(tmp_path / "one/out", tile(40))
    catalog.publish(tmp_path / "one/out", tmp_path / "site")
    catalog.pull(tmp_path / "site", out, jobs=1)
    assert make.rules(catalog.publish(out, tmp_path / "other"), "error") == {"publish.missing"}
    assert not (tmp_path / "other").exists()


def test_a_publication_that_was_cut_off_can_be_finished_from_either_folder(tmp_path, s3, out):
    add(one := tmp_path / "one/out", tile(40))
    catalog.publish(one, URL)
    add(one, tile(40, 2))
    s3.refuse = lambda r: 403 if r.command == "PUT" and r.path.endswith("collection.json") else None
    with pytest.raises(catalog.CatalogError):
        catalog.publish(one, URL)
    s3.refuse = lambda request: None
    assert "publish.unfinished" in make.rules(catalog.pull(URL, out, jobs=1))
    assert catalog.publish(out, URL, dry_run=True).ok and catalog.validate(out).ok
    assert catalog.publish(one, URL).ok
    assert make.rules(catalog.publish(out, URL), "error") == {"publish.behind"}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("published")
    make.raster(folder / "c/a.tif")
    make.vector(folder / "c/b.shp", type=["x", "x", "y"])
    catalog.build(folder / "c", folder / "out", base_url=BASE, jobs=1)
    catalog.publish(folder / "out", folder / "site")
    return folder / "site"


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("catalog.json", "./c/collection.json", "../secret/collection.json"),
        ("catalog.json", "./c/collection.json", "http://127.0.0.1:9/c/collection.json"),
        ("catalog.json", "./c/collection.json", "./.catalog/collection.json"),
        ("c/collection.json", "./a/a.json", "./../../a.json"),
        ("c/a/a.document.json", '"stem": "a"', '"stem": "../../../secret"'),
        ("c/a/a.document.json", '"name":"a.tif"', '"name":"../../../secret"'),
        ("c/a/a.document.json", '"name":"a.tif"', '"name":"a.tif","href":"javascript:1"'),
        ("c/a/a.document.json", '"collection":"c"', '"collection":".."'),
        ("c/a/a.document.json", '"format": 1', '"format": 2'),
        ("contents.json", '"format":2', '"format":3'),
    ],
)
def test_a_link_out_of_the_catalogue_is_refused(tmp_path, site, out, file, old, new):
    shutil.copytree(site, copy := tmp_path / "site")
    (tmp_path / "secret").write_text("secret")
    (copy / file).write_text((copy / file).read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(catalog.CatalogError, match=r"not a file of this|of its folder|Upgrade"):
        catalog.pull(copy, out, jobs=1)
    assert not out.exists()


def test_the_limits_apply(site, out):
    for name in ("sidecar_mb", "index_mb", "pulled_items"):
        with pytest.raises(catalog.CatalogError, match=name):
            catalog.pull(site, out, jobs=1, limits={name: 1e-4})


def _places(value, path=()):
    pairs = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value[:3])
        if isinstance(value, list)
        else ()
    )
    return [place for key, each in pairs for place in [(*path, key), *_places(each, (*path, key))]]


@pytest.fixture(scope="module")
def old_site(site, release_1_1):
    folder = site.parent
    release_1_1.succeed("build", folder / "c", "-o", folder / "old", "--base-url", BASE)
    release_1_1.succeed("publish", folder / "old", folder / "old-site")
    return folder / "old-site"


@settings(max_examples=160)
@given(data=st.data())
def test_a_damaged_catalogue_is_pulled_or_refused_clearly(tmp_path_factory, site, old_site, data):
    folder = tmp_path_factory.mktemp("damaged")
    is_old = data.draw(st.booleans())
    shutil.copytree(old_site if is_old else site, folder / "site")
    if data.draw(st.booleans()):
        (folder / "site/c/contents.json").unlink()
    files = (folder / "site").rglob("*.json" if is_old else "*[tnsg].json")
    file = data.draw(st.sampled_from(sorted(files)))
    holder = document = json.loads(file.read_bytes())
    *steps, last = data.draw(st.sampled_from(_places(document)))
    for step in steps:
        holder = holder[step]
    holder[last] = data.draw(st.sampled_from([None, "../../x", -1, [], {}, "", 1e308]))
    file.write_text(json.dumps(document))
    try:
        catalog.pull(folder / "site", folder / "out", jobs=1)
        catalog.remove(folder / "out", "a", jobs=1)
    except catalog.CatalogError as error:
        assert "Please report" not in str(error)
    assert {each.name for each in folder.iterdir()} <= {"site", "out"}
