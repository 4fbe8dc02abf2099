"""Publishing to a real S3 server and to a folder."""

import json
from urllib.parse import unquote

import numpy as np
import pytest

import catalog
import make
import servers

URL = "s3://maps/site"


@pytest.fixture
def built(delivery, build):
    make.raster(delivery / "a #1 50% é.tif")
    make.raster(delivery / "big.tif", np.random.default_rng(0).normal(size=(1100, 1200)))
    make.configure(delivery)
    build()


def counts(report):
    assert report.ok, report.findings
    return [report.summary[key] for key in ("uploaded", "deleted")]


@pytest.mark.usefixtures("built")
@pytest.mark.parametrize("kind", ["bucket", "folder"])
def test_only_changes_are_sent_and_only_ours_is_deleted(
    request, tmp_path, delivery, out, build, kind
):
    site = request.getfixturevalue("s3").folder / "site" if kind == "bucket" else tmp_path / "site"
    url, total = URL if kind == "bucket" else site, len(make.snapshot(out))
    assert counts(catalog.publish(out, url, dry_run=True)) == [total, 0] and not site.exists()
    assert counts(catalog.publish(out, url)) == [total, 0]
    assert make.snapshot(site) == make.snapshot(out) and not (site / ".catalog").exists()
    assert counts(catalog.publish(out, url)) == [0, 0]

    make.configure(delivery, '[[dataset]]\nmatch = "big.tif"\ntitle = "New"')
    build()
    sent = [
        each.path
        for each in catalog.publish(out, url, dry_run=True).findings
        for each in (each, *each.others)
    ]
    assert "delivery/big/big.json" in sent and not [path for path in sent if path.endswith(".tif")]
    catalog.publish(out, url)

    (site / "delivery/big/big.tif").unlink()
    (site / "style.css").write_bytes((site / "style.css").read_bytes().swapcase())
    (site / "delivery/big/theirs.txt").write_text("not ours")
    if kind == "bucket":
        request.getfixturevalue("s3").restart()
    assert counts(catalog.publish(out, url, delete=True)) == [2, 0]

    (delivery / "big.tif").unlink()
    build()
    assert "publish.stale" in make.rules(catalog.publish(out, url))
    stale = make.snapshot(site).keys() - make.snapshot(out).keys() - {"delivery/big/theirs.txt"}
    assert "delivery/big/big.tif" in stale
    assert counts(catalog.publish(out, url, delete=True)) == [0, len(stale)]
    assert make.snapshot(site).keys() - make.snapshot(out).keys() == {"delivery/big/theirs.txt"}


@pytest.mark.usefixtures("built")
def test_no_dead_link_at_any_moment_and_a_rerun_finishes(s3, out):
    s3.refuse = lambda request: 403 if request.path.endswith("collection.json") else None
    with pytest.raises(catalog.CatalogError, match="denied"):
        catalog.publish(out, URL)
    assert not (s3.folder / "site/catalog.json").exists()
    failed = set()
    s3.refuse = lambda request: None if request.path in failed else failed.add(request.path) or 503
    assert catalog.publish(out, URL).summary["unchanged"] > 10
    assert make.snapshot(s3.folder / "site") == make.snapshot(out)
    sent = {
        unquote(e.path.partition("?")[0]).removeprefix("/maps/site/"): e
        for e in s3.log
        if e.method != "GET"
    }
    order = [
        unquote(e.path.partition("?")[0]).removeprefix("/maps/site/") for e in reversed(s3.log)
    ]
    for file in (*out.glob("*/collection.json"), *make.item_files(out)):
        document, name = json.loads(file.read_bytes()), file.relative_to(out).as_posix()
        below = [
            *document["assets"].values(),
            *(e for e in document["links"] if e["rel"] == "item"),
        ]
        for each in below:
            target = (file.parent / unquote(each["href"])).relative_to(out).as_posix()
            assert order.index(target) > order.index(name) > order.index("catalog.json")
    assert sent["delivery/big/big.json"].headers["Content-Type"] == "application/geo+json"
    assert sent["index.html"].headers["Content-Type"] == "text/html; charset=utf-8"
    assert sent["catalog.json"].headers["Cache-Control"] == "max-age=60"


@pytest.mark.usefixtures("built")
@pytest.mark.parametrize(
    ("url", "variables", "cause"),
    [
        (URL, {"AWS_SECRET_ACCESS_KEY": "wrong-secret"}, "credentials were refused"),
        (URL, {"AWS_ACCESS_KEY_ID": "wrongkey1234"}, "credentials were refused"),
        ("s3://nothing/site", {}, "bucket does not exist"),
        (URL, {"AWS_ENDPOINT_URL": "closed"}, "does not answer"),
    ],
)
def test_a_failure_is_one_line(s3, out, monkeypatch, url, variables, cause):
    for name, value in variables.items():
        monkeypatch.setenv(
            name, f"http://127.0.0.1:{servers.free_port()}" if value == "closed" else value
        )
    result = make.run("publish", out, url)
    assert result.returncode == 1 and cause in result.stderr and result.stderr.count("\n") == 1
    assert "secret-for" not in result.stderr and "wrong-secret" not in result.stderr


@pytest.mark.usefixtures("built")
def test_a_profile_is_used_and_no_secret_is_stored(tmp_path, s3, out, monkeypatch):
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "wrong-secret")
    keys = f"[work]\naws_access_key_id = {servers.KEY}\naws_secret_access_key = {servers.SECRET}"
    (tmp_path / "AWS_SHARED_CREDENTIALS_FILE").write_text(keys)
    report = json.loads(make.run("publish", out, URL, "--profile", "work", "--json").stdout)
    assert report["summary"]["uploaded"] == len(make.snapshot(out))
    assert not [
        f for f in out.rglob("*") if f.is_file() and servers.SECRET.encode() in f.read_bytes()
    ]


@pytest.mark.usefixtures("built")
def test_an_altered_output_is_not_sent(tmp_path, out):
    (out / "iso/big.xml").write_text("<broken")
    assert make.rules(catalog.publish(out, tmp_path / "site"), "error") == {"publish.changed"}
    assert not (tmp_path / "site").exists()


def test_gaps_and_a_missing_base_url_only_warn(tmp_path, delivery, out, build):
    make.raster(delivery / "a.tif")
    (delivery / "catalog.toml").write_text(
        'access = "INSPIRE_Directive_Article13_1b"\nshare = "data"'
    )
    build(data="reference")
    report = catalog.publish(out, tmp_path / "site")
    assert report.ok and "--base-url" in make.finding(report, "publish.base-url").message
    assert {"inspire.C.9", "publish.restricted", "publish.reference"} <= make.rules(
        report, "warning"
    )
