"""Kills, full disks and files that change or break."""

import shutil
import subprocess
import sys

import numpy as np
import pytest

import catalog
import make
from catalog.scanner import dataset as scanner

FAULTY = make.PROGRAMS / "faulty_build.py"


@pytest.mark.usefixtures("epoch")
@pytest.mark.parametrize("fault", ["kill", "full"])
def test_a_fault_at_any_write_is_made_good_by_the_next_build(tmp_path, delivery, out, build, fault):
    make.raster(delivery / "a.tif")
    (delivery / "a.clr").write_text("1 9 9 9 water")
    shutil.copytree(delivery, original := tmp_path / "original")
    build(sidecars=True)
    wanted, given = (make.snapshot(out), make.snapshot(delivery)), make.snapshot(original)

    def reset():
        shutil.rmtree(out)
        shutil.rmtree(delivery)
        shutil.copytree(original, delivery)

    command = [sys.executable, FAULTY, fault, original, delivery, out]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as runner:
        for step in range(1000):
            reset()
            print(step, file=runner.stdin, flush=True)
            outcome = runner.stdout.readline()
            if outcome == "0\n":
                break
            assert outcome == "9\n"
            left = make.snapshot(delivery)
            assert make.snapshot(out).items() <= wanted[0].items()
            assert left.items() <= given.items() | wanted[1].items()
            assert set(given.values()) <= set(left.values())
            out.mkdir(exist_ok=True)
            build(sidecars=True)
            assert (make.snapshot(out), make.snapshot(delivery)) == wanted, step
    assert 40 < step < 999


def test_an_interrupted_build_resumes_and_cannot_be_published(tmp_path, delivery, out, build):
    for name in "abc":
        make.raster(delivery / f"{name}.tif")

    def stop(at):
        def progress(stage, done, total):
            if (stage, done) == at:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            build(progress=progress)

    stop(("Scanning", 2))
    with pytest.raises(catalog.CatalogError, match="did not finish"):
        catalog.publish(out, tmp_path / "site")
    assert build().summary["scanned"] == 1
    make.raster(delivery / "d.tif")
    stop(("Writing", 1))
    (delivery / "d.tif").unlink()
    build()
    assert not (out / "delivery/d").exists() and not (out / "iso/d.xml").exists()


def test_a_file_that_changes_during_the_scan_is_reported(delivery, out, build, monkeypatch):
    path, read = make.raster(delivery / "a.tif"), scanner.read_sidecars

    def meddle(*arguments):
        make.raster(path, np.zeros((4, 5), "uint8"))
        return read(*arguments)

    monkeypatch.setattr(scanner, "read_sidecars", meddle)
    assert make.finding(build(), "data.changed").severity == "error" and not make.items(out)


@pytest.mark.parametrize("cache", ["kept", "lost"])
def test_yesterdays_dataset_stays_published_while_it_is_unreadable(
    tmp_path, delivery, out, build, cache
):
    make.raster(delivery / "a.tif")
    make.raster(delivery / "b.tif")
    build()
    catalog.publish(out, site := tmp_path / "site")
    published = make.snapshot(site / "delivery/a")
    (delivery / "a.tif").write_bytes(b"in place, so through the hard link too")
    if cache == "lost":
        shutil.rmtree(out / ".catalog/cache")
    for _ in "12":
        assert make.finding(build(), "data.unreadable").path == "a.tif"
    assert ("a/a.json" in (out / "delivery/collection.json").read_text()) == (cache == "kept")
    assert catalog.publish(out, site, delete=True).summary["deleted"] == 0
    assert make.snapshot(site / "delivery/a") == published
    (delivery / "a.tif").unlink()
    build()
    assert catalog.publish(out, site, delete=True).ok and not (site / "delivery/a").exists()
