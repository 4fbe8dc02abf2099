"""`publish` says what it will do, and loses nothing that is published without a warning."""

import os
import shutil
import subprocess
from contextlib import suppress

import numpy as np
import pytest

import catalog
import make
import servers
from catalog.parallel import pool
from catalog.publishing import preview_server

URL = "s3://maps/f"


@pytest.fixture
def site(tmp_path, delivery, out, build, monkeypatch):
    monkeypatch.setattr(pool, "cores", lambda: 1)
    for number, name in enumerate("ab"):
        make.raster(delivery / f"{name}.tif", np.full((2, 2), number + 1, "uint8"))
    make.configure(delivery, '[[dataset]]\nmatch = "a.tif"\ntitle = "First"')
    build()
    assert not make.rules(catalog.publish(out, tmp_path / "site"), "warning")
    return tmp_path / "site"


@pytest.fixture
def work(tmp_path, site):
    return catalog.pull(site, tmp_path / "work", jobs=1).output


def paths(report, rule):
    return {e.path for f in report.findings for e in (f, *f.others) if e.rule == rule}


def test_the_plan_comes_before_anything_is_sent(delivery, out, build, site):
    make.raster(delivery / "c.tif")
    build()
    catalog.edit(out, "a", set={"lineage": "New"}, jobs=1)
    catalog.remove(out, "b", jobs=1)
    before, plans = make.snapshot(site), []
    report = catalog.publish(out, site, delete=True, confirm=plans.append)
    assert make.rules(report, "error") == {"publish.declined"} and make.snapshot(site) == before
    found = [paths(plans[0], f"plan.{kind}") for kind in ("public", "changed", "withdrawn")]
    assert found == [{"c"}, {"a"}, {"b"}] and not make.rules(plans[0], "warning")
    text = make.run("publish", out, site, "--delete").stdout
    assert text.count("The dataset becomes public") == 1 and "Published to" in text


def test_a_forgotten_add_warns_twice_and_a_pull_mends_it(delivery, site, work):
    report = catalog.build(delivery / "a.tif", work, jobs=1)
    dropped = make.finding(report, "data.dropped")
    assert (dropped.path, dropped.severity) == ("b", "warning") and "no copy" in dropped.message
    report = catalog.publish(work, site, delete=True, strict=True)
    assert paths(report, "publish.deletes") == {"b"} and (site / "delivery/b/b.tif").exists()
    assert paths(catalog.publish(work, site, strict=True), "publish.unlists") == {"b"}
    catalog.pull(site, work, jobs=1)
    assert catalog.publish(work, site, delete=True).summary["deleted"] == 0


def test_naming_a_dropped_dataset_confirms_its_deletion(delivery, out, build, site):
    (delivery / "b.tif").rename(delivery.parent / "b.tif")
    assert make.finding(build(), "data.dropped").severity == "info"  # Its hard link is elsewhere.
    assert "publish.deletes" in make.rules(catalog.publish(out, site, delete=True, dry_run=True))
    catalog.remove(out, "b", jobs=1)
    assert catalog.publish(out, site, delete=True, strict=True).summary["deleted"]


def test_what_another_folder_only_unlisted_is_not_deleted_silently(
    delivery, out, build, site, work
):
    (delivery / "b.tif").unlink()
    build()
    catalog.publish(out, site)
    catalog.pull(site, work, jobs=1)
    report = catalog.publish(work, site, delete=True)
    assert (site / "delivery/b/b.tif").exists() or paths(report, "publish.deletes") == {"b"}


def test_a_renamed_dataset_is_no_risk(delivery, out, build, site):
    (delivery / "b.tif").rename(delivery / "c.tif")
    build()
    assert catalog.publish(out, site, delete=True, strict=True).summary["deleted"]


@pytest.mark.skipif(os.name == "nt", reason="it needs a pseudo-terminal")
@pytest.mark.parametrize(
    ("flags", "answer", "is_sent"), [("", "n", 0), ("", "y", 1), ("-y", "", 1)]
)
def test_a_terminal_is_asked_before_a_risk(delivery, site, work, flags, answer, is_sent):
    catalog.build(delivery / "a.tif", work, jobs=1)
    ours, theirs = os.openpty()
    command = [*make.COMMAND, "publish", work, site, "--delete", *flags.split()]
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=subprocess.DEVNULL) as run:
        os.close(theirs)
        os.write(ours, f"{answer}\n".encode())
        text = b""
        with suppress(OSError):
            while piece := os.read(ours, 4096):
                text += piece
    os.close(ours)
    assert (b"Publish?" in text) == bool(answer) and run.returncode == 1 - is_sent
    assert (site / "delivery/b/b.tif").exists() != is_sent


@pytest.mark.parametrize("kind", ["bucket", "folder"])
def test_a_file_that_the_catalogue_refers_to_is_never_deleted(request, tmp_path, out, site, kind):
    url = site
    if kind == "bucket":
        url, site = URL, request.getfixturevalue("s3").folder / "f"
        catalog.publish(out, url)
    work = catalog.pull(url, tmp_path / "work", jobs=1).output
    assert catalog.build(f"{url}/delivery/a", work, add=True, data="reference", jobs=1).ok
    assert "/delivery/a/a.tif" in make.items(work)["a"]["assets"]["data"]["href"]
    for _ in "12":
        assert catalog.publish(work, url, delete=True).ok and (site / "delivery/a/a.tif").exists()


@pytest.mark.parametrize("who", ["first", "again", "fresh", "pulled"])
def test_a_file_of_somebody_else_is_not_replaced_silently(tmp_path, delivery, out, site, who):
    if who == "first":
        site = tmp_path / "www"
        site.mkdir()
    (site / "index.html").write_text("By hand")
    if who == "fresh":
        out = catalog.build(delivery, tmp_path / "fresh", jobs=1).output
    if who == "pulled":
        out = catalog.pull(site, tmp_path / "fresh", jobs=1).output
    assert paths(catalog.publish(out, site, strict=True), "publish.replaces") == {"index.html"}
    assert (site / "index.html").read_text() == "By hand"


def test_a_fresh_folder_is_told_of_withheld_data_in_a_folder(tmp_path, delivery, site):
    for share in ("metadata", "nothing"):
        make.configure(delivery, f'[[dataset]]\nmatch = "b.tif"\nshare = "{share}"')
        fresh = catalog.build(delivery, tmp_path / share, jobs=1).output
        assert "b.tif" in make.finding(catalog.publish(fresh, site), "publish.withheld").message


@pytest.mark.parametrize("is_fresh", [False, True])
def test_data_that_was_withheld_is_a_risk(tmp_path, delivery, out, build, site, is_fresh):
    make.configure(delivery, '[[dataset]]\nmatch = "b.tif"\nshare = "metadata"')
    build()
    catalog.publish(out, site, delete=True)
    make.configure(delivery)
    out = catalog.build(delivery, tmp_path / "fresh" if is_fresh else out, jobs=1).output
    assert paths(catalog.publish(out, site, strict=True), "publish.releases") == {"b"}
    assert not (site / "delivery/b/b.tif").exists()
    assert catalog.publish(out, site).ok and (site / "delivery/b/b.tif").exists()
    assert "publish.releases" not in make.rules(catalog.publish(out, site))


def test_an_overwritten_hard_link_is_noticed_and_the_advice_works(tmp_path, delivery, out, site):
    old = (delivery / "a.tif").read_bytes()
    shutil.copyfile(make.raster(tmp_path / "new.tif", np.ones((9, 9), "uint8")), delivery / "a.tif")
    report = catalog.build(make.raster(tmp_path / "more/c.tif"), out, add=True, jobs=1)
    assert make.finding(report, "data.overwritten").path == "delivery/a/a.tif"
    assert "catalog pull" in make.finding(catalog.publish(out, site), "publish.changed").message
    (out / "delivery/a/a.tif").unlink()
    catalog.pull(site, out, jobs=1)
    assert catalog.publish(out, site, delete=True).ok
    assert (site / "delivery/a/a.tif").read_bytes() == old


@pytest.mark.parametrize("heeds_the_query", [True, False])
def test_a_pull_takes_nothing_stale_from_a_cache(
    tmp_path, delivery, out, build, site, heeds_the_query
):
    path = "delivery/a/thumbnail.png"
    stale = (site / path).read_bytes()
    (delivery / "a.tif").unlink()
    make.raster(delivery / "a.tif")
    build()
    catalog.publish(out, site)
    server = preview_server.Server(site, 0)
    with servers.threaded(server), servers.relayed(server.server_port) as cache:

        def cached(request, data):
            key = request.path if heeds_the_query else request.path.partition("?")[0]
            return stale if key == f"/{path}" else data

        cache.rewrite = cached
        if heeds_the_query:
            assert not catalog.pull(cache.url, tmp_path / "work", jobs=1).findings
            assert (tmp_path / "work" / path).read_bytes() == (out / path).read_bytes() != stale
        else:
            with pytest.raises(catalog.CatalogError, match="cache"):
                catalog.pull(cache.url, tmp_path / "work", jobs=1)


@pytest.mark.parametrize(
    ("place", "share", "words"),
    [
        ("www/data/public", "data", "published copies"),
        ("www/data", "data", "published copies"),
        (".", "nothing", "withheld files"),
        (".", "metadata", "withheld files"),
        ("www", "data", "published copies"),
        (".", "data", None),
        ("www/data-public", "nothing", None),
    ],
)
def test_a_destination_that_overlaps_the_delivery_warns(tmp_path, out, place, share, words):
    delivery = tmp_path / "host/www/data"
    make.raster(delivery / "a.tif")
    make.vector(delivery / "b.shp")
    make.configure(delivery, f'[[dataset]]\nmatch = "b.shp"\nshare = "{share}"')
    catalog.build(delivery, out, base_url="https://example.org/", jobs=1)
    report = catalog.publish(out, tmp_path / "host" / place, strict=True)
    said = [each.message for each in report.findings if each.rule == "publish.overlaps"]
    assert [words in each for each in said] == ([True] if words else [])
    assert (tmp_path / "host" / place / "catalog.json").exists() == (not words)
