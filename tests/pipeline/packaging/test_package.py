import json
import subprocess
import sys
import zipfile

import pytest

import catalog
import make
import packing
from packing import package, soil

STEM = "soil_2024_x4000y2999_v1"
KILLED = """
import os, sys, catalog
real = os.replace
def replace(old, new):
    if str(new) == sys.argv[3]:
        os._exit(9)
    real(old, new)
os.replace = replace
catalog.package(sys.argv[1], sys.argv[2], product="soil", year=2024, jobs=1)
"""


@pytest.fixture
def source(tmp_path):
    folder = packing.source_folder(tmp_path)
    make.raster(folder / "model.tif", soil())
    return folder


def test_the_command_zips_a_change_layer_that_passes(delivery, out):
    values = (soil(1, 1) * 0 + 10).repeat(50, 0).repeat(50, 1)
    file = make.raster(delivery / "a.tif", values, grid=(20, 0, 4_000_000, 0, -20, 3_000_000))
    flags = "--product hrl-tcpc-20m --year 2018-2021 --zip --strict --json".split()
    result = make.run("package", file, "-o", out, *flags)
    report, stem = (
        json.loads(result.stdout),
        "CLMS_HRLVLCC_TCPC_C2018-2021_R20m_E40N29_03035_V01_R00",
    )
    assert result.returncode == 0 and report["verdict"] == "passed"
    assert report["files"] == [each.name for each in out.iterdir()] == [f"{stem}.zip"]
    with zipfile.ZipFile(out / f"{stem}.zip") as archive:
        names = {name.removeprefix(stem) for name in archive.namelist()}
    assert names >= {".tif", ".tif.aux.xml", ".xml", ".qml", ".sld"}


def test_a_delivery_grows_and_loses_nothing_unasked(source, out):
    out.mkdir()
    (out / "notes.txt").write_text("mine")
    assert package(source, out).ok
    first = make.snapshot(out)
    assert package(source, out, year=2021).summary["datasets"] == 2
    assert package(source, out).ok and make.snapshot(out).items() > first.items()

    before = make.snapshot(out)
    make.raster(source / "model.tif", soil()[::-1])
    for options in ({}, {"zip": True, "overwrite": True}):
        assert make.rules(package(source, out, **options), "error") == {"package.exists"}
        assert make.snapshot(out) == before
    (out / f"{STEM}.pdf").write_text("mine too")
    report = package(source, out, overwrite=True)
    assert report.ok and make.finding(report, "package.stale").path == f"{STEM}.pdf"
    changed = {name for name, sha in before.items() if make.snapshot(out)[name] != sha}
    assert f"{STEM}.tif" in changed and all(name.startswith(STEM) for name in changed)


def test_the_source_is_never_part_of_the_delivery(source):
    before = make.snapshot(source)
    for given, out in ((source, source), (source / "model.tif", source), (source, source.parent)):
        with pytest.raises(catalog.UsageError, match="is or holds the source"):
            package(given, out)
    assert make.snapshot(source) == before
    assert package(source, source / "delivery", zip=True).ok
    assert package(source, source / "delivery", zip=True).ok
    make.raster(source / "model.tif", soil()[::-1])  # It would disagree with the first year's tile.
    assert package(source, source / "delivery", year=2021).ok


def test_a_kill_leaves_no_tile_and_the_next_run_finishes(source, out):
    command = [sys.executable, "-c", KILLED, source, out, out / f"{STEM}.tif"]
    assert subprocess.run(command).returncode == 9
    assert (out / f"{STEM}.xml").exists() and not (out / f"{STEM}.tif").exists()
    report = package(source, out)
    assert report.check.verdict == "passed"
    assert sorted(each.name for each in out.iterdir()) == list(report.files)


def test_keys_for_the_source_describe_the_tiles_even_if_access_is_restricted(source, out):
    with (source / "catalog.toml").open("a") as config:
        config.write('[[dataset]]\nmatch = "model.tif"\nlineage = "Run 7."\nshare = "nothing"\n')
    assert not package(source / "model.tif", out).findings
    record = (out / f"{STEM}.xml").read_text("utf-8")
    assert "Run 7." in record and "What was surveyed." in record
    assert "catalog-package" not in record
