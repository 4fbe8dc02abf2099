"""Exit statuses, reports and progress."""

import json
import os
import pty
import subprocess
import sys
from contextlib import suppress

import pytest

import catalog
import make
from catalog.products.loading import shipped


def test_the_demo_has_both_families_and_passes(demo):
    assert {
        each["collection"].partition("-")[0] for each in make.items(demo / "catalog").values()
    } == {"hrl", "rz"}
    assert all(
        "Synthetic" in item["properties"]["description"]
        for item in make.items(demo / "catalog").values()
    )
    for command in ("check", "validate"):
        assert make.run(command, demo, "--strict").returncode == 0


def test_exit_statuses_and_the_json_report(delivery):
    make.raster(delivery / "a.tif")
    plain = make.run("build", delivery)
    assert plain.returncode == 0 and "catalog serve delivery-catalog" in plain.stdout
    assert make.run("build", delivery, "--strict").returncode == 1
    (delivery / "b\x1b[31m.tif").touch()
    assert "\x1b" not in make.run("build", delivery).stdout
    result = make.run("build", delivery, "--json")
    report = json.loads(result.stdout)
    assert result.returncode == 1 and set(report) == {"summary", "findings"}
    assert report["summary"].items() >= {"datasets": 1, "scanned": 0, "errors": 1}.items()
    assert set(report["findings"][0]) == {"rule", "severity", "path", "line", "message"}


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        ("build delivery --sidecar", "--sidecars"),
        ("biuld delivery", "build"),
        ("build delivry", 'Did you mean "delivery"'),
        ("build delivery --data lnk", 'Did you mean "link"'),
        ("build delivery --jobs 0", "1 or more"),
        ("build delivery --config none.toml", "none.toml"),
        ("build delivery --base-url example.org", "https://"),
        ("build delivery -o s3://a/b", "catalog publish"),
        ("build delivery -o s3:/a/b", "Begin the address with s3://"),
        ("build gs:a/b", "Begin the address with gs://"),
        ("build https://example.org/a", "s3://"),
        ("publish delivery site", "catalog build"),
        ("serve delivery", "catalog build"),
        ("products hrl-tdc-10m", 'Did you mean "hrl-tcd-10m"'),
        ("demo delivery", "not empty"),
        ("validate none.xml", "does not exist"),
    ],
)
def test_wrong_usage_exits_with_2_and_a_hint(delivery, arguments, hint):
    make.raster(delivery / "a.tif")
    result = make.run(*arguments.split())
    assert result.returncode == 2 and hint in result.stderr and not result.stdout


def test_a_mistyped_bucket_does_not_become_a_folder(demo, tmp_path):
    result = make.run("publish", demo / "catalog", "s3:/bucket")
    assert result.returncode == 2 and "s3://" in result.stderr and not (tmp_path / "s3:").exists()


def test_a_locale_without_utf8_is_named_as_the_cause(delivery):
    make.raster(delivery / "Fläche.tif")
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert "PYTHONUTF8=1" in make.run("build", delivery, env=ascii_only).stdout


def test_one_problem_in_850_tiles_is_one_finding(delivery):
    first = make.raster(delivery / "0.tif", crs=None)
    for n in range(1, 850):
        (delivery / f"{n}.tif").hardlink_to(first)
    (found,) = (each for each in catalog.check(delivery).findings if each.severity == "error")
    assert "849 more" in found.message and len({each.path for each in found.others}) == 849


def test_a_terminal_gets_a_progress_bar(delivery):
    make.raster(delivery / "a.tif")
    reader, writer = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    command, shown = [*make.COMMAND, "build", delivery, "--json"], b""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=writer, env=environment) as run:
        os.close(writer)
        with suppress(OSError):  # Read all the while, or a full terminal would hold it up.
            while piece := os.read(reader, 1 << 16):
                shown += piece
        assert b"Scanning" in shown and json.load(run.stdout)
    os.close(reader)


def test_products_are_listed_and_shown():
    assert make.run("products").stdout.count("\n  ") == len(shipped())
    assert "mixed zones" in make.run("products", "hrl-fty-100m").stdout
    assert len(json.loads(make.run("products", "tcd", "--json").stdout)["products"]) == 2


def test_help_and_an_unchanged_rebuild_load_no_heavy_library(delivery, out, build):
    make.tile(delivery)
    for _ in "12":
        make.run("build", delivery, "-o", out)
    for arguments in (["--help"], ["build", delivery, "-o", out, "--jobs", "1"]):
        command = [sys.executable, "-X", "importtime", "-m", "catalog", *arguments]
        loaded = {
            line.split()[-1]
            for line in subprocess.run(command, capture_output=True, text=True).stderr.splitlines()
        }
        assert "click" in loaded and not loaded & {"numpy", "rasterio", "jinja2", "pystac", "lxml"}
