"""Kills, full disks, crashes, damage and rivals."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import catalog
import make
from catalog.output import state
from catalog.parallel.failure import CRASHED
from catalog.parallel.pool import WorkerPool
from catalog.scanner import dataset as scanner

FAULTY = Path(__file__).with_name("programs") / "faulty_build.py"


def test_sidecars_back_up_what_we_did_not_write(delivery, out, build):
    make.raster(delivery / "a.tif")
    make.vector(delivery / "a.shp")
    (delivery / "a.tif.clr").write_text("1 9 9 9 water")
    original = make.snapshot(delivery)
    build(sidecars=True)
    once = make.snapshot(delivery)
    assert once["a.tif.clr.bak"] == original["a.tif.clr"] != once["a.tif.clr"]
    assert {"a.tif.xml", "a.shp.xml", "a.tif.aux.xml", "a.tif.qml", "a.tif.sld"} <= once.keys()
    assert build(sidecars=True).summary["scanned"] == 0 and make.snapshot(delivery) == once
    make.configure(delivery, 'classes.2.color = "#010101"')
    build(sidecars=True)
    assert make.table(delivery / "a.tif.aux.xml")[0]["class_name"] == "water"
    assert (
        "2 1 1 1" in (delivery / "a.tif.clr").read_text()
        and len(list(delivery.glob("*.bak*"))) == 1
    )
    (delivery / "a.tif.clr").write_text("1 7 7 7 edited")
    build(sidecars=True)
    assert (delivery / "a.tif.clr.bak2").read_text() == "1 7 7 7 edited"
    assert (delivery / "a.tif.clr.bak").read_text() == "1 9 9 9 water"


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


def children(pid):
    return [
        n for file in Path(f"/proc/{pid}/task").glob("*/children") for n in file.read_text().split()
    ]


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="needs Linux's /proc")
@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_second_build_is_refused_and_a_signal_stops_all_workers(
    delivery, out, build, sent, status
):
    first = make.raster(delivery / "0.tif", np.random.default_rng(0).normal(size=(1500, 1500)))
    for n in range(1, 400):
        (delivery / f"{n}.tif").hardlink_to(first)
    command = [*make.COMMAND, "build", delivery, "-o", out, "--jobs", "2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while not list(out.glob(".catalog/cache/*")):
            assert process.poll() is None
            time.sleep(0.05)
        with pytest.raises(catalog.CatalogError, match="in use"):
            build()
        assert len(children(process.pid)) == 2
        process.send_signal(sent)
        # The workers share its stderr, so this returns only once they have gone too.
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == status and not (out / "catalog.json").exists()


def test_a_crash_costs_one_task():
    tasks = ["1", "__import__('os').abort()", "3", "1 / 0", "5"]
    with WorkerPool(2, None) as workers:
        results = dict(workers.map("", eval, tasks))
    assert [results[task] for task in tasks[:3]] == [1, CRASHED, 3] and results["5"] == 5
    assert "ZeroDivisionError" in results["1 / 0"].message


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="needs Linux's /proc")
def test_a_killed_worker_costs_one_dataset(delivery, out, build):
    first = make.raster(delivery / "0.tif", np.random.default_rng(0).normal(size=(1500, 1500)))
    for n in range(1, 16):
        (delivery / f"{n}.tif").hardlink_to(first)

    def progress(stage, done, total):
        if (stage, done) == ("Scanning", 3):
            commands = {n: Path(f"/proc/{n}/cmdline").read_bytes() for n in children(os.getpid())}
            time.sleep(0.01)
            os.kill(int(next(n for n, line in commands.items() if b"worker_main" in line)), 9)

    report = build(jobs=2, progress=progress)
    # Between two tasks, a kill costs none.
    assert (
        report.summary["errors"] <= 1
        and report.summary["datasets"] == 16 - report.summary["errors"]
    )
    assert make.rules(report, "error") <= {"data.crashed"}
    assert build().summary["scanned"] == report.summary["errors"]


def test_a_read_only_delivery(tmp_path, delivery, out):
    make.raster(delivery / "a.tif")
    make.vector(delivery / "b.gpkg")
    make.vector(delivery / "c.shp")
    for path in (*delivery.iterdir(), delivery):
        path.chmod(0o555)
    # Root may write anywhere, until it gives up that power.
    humble = [make.program("setpriv"), "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    command = [*humble, *make.COMMAND, "build", delivery, "-o", out, "--jobs", "1"]
    assert (
        subprocess.run(command, capture_output=True).returncode == 0 and len(make.items(out)) == 3
    )
    refused = subprocess.run([*command, "--sidecars"], capture_output=True, text=True)
    assert refused.returncode == 1 and "Make the delivery writable" in refused.stdout


def test_a_file_that_changes_during_the_scan_is_reported(delivery, out, build, monkeypatch):
    path, read = make.raster(delivery / "a.tif"), scanner.read_sidecars

    def meddle(*arguments):
        make.raster(path, np.zeros((4, 5), "uint8"))
        return read(*arguments)

    monkeypatch.setattr(scanner, "read_sidecars", meddle)
    assert make.finding(build(), "data.changed").severity == "error" and not make.items(out)


@pytest.mark.parametrize(
    "damage", [b"", b"{}", b'{"format": 1, "items": 3, "files": []}', b"\xff" * 99, None]
)
def test_damaged_state_is_rebuilt_with_its_identifiers(delivery, out, build, damage):
    make.raster(delivery / "a.tif")
    make.raster(delivery / "gone.tif")
    build()
    make.raster(delivery / "a.tif", np.zeros((2, 3), "uint8"))  # A fresh identifier would differ.
    build()
    record = (out / "iso/a.xml").read_bytes()
    for file in filter(Path.is_file, (out / ".catalog").rglob("*")) if damage is not None else ():
        file.write_bytes(damage)
    if damage is None:
        shutil.rmtree(out / ".catalog")
    (delivery / "gone.tif").unlink()
    assert build().ok and (out / "iso/a.xml").read_bytes() == record
    assert not [name for name in make.snapshot(out) if "gone" in name]


def test_state_from_a_newer_version_is_left_alone(delivery, out, build):
    make.raster(delivery / "a.tif")
    build()
    (out / ".catalog/manifest.json").write_text(f'{{"format": {state.FORMAT + 1}}}')
    with pytest.raises(catalog.UsageError, match="Upgrade"):
        build()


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
