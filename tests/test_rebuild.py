"""Incremental builds, and the same bytes however they are computed."""

import os
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import shapely

import catalog
import make
import servers
from catalog.scanner import blocks, features


def times(out):
    return {name: (out / name).stat().st_mtime_ns for name in make.snapshot(out)}


def touched(out, before):
    return {name for name, time in times(out).items() if before.get(name) != time}


@pytest.fixture
def three(delivery):
    make.raster(delivery / "a.tif")
    make.raster(delivery / "b.tif")
    make.vector(delivery / "c.shp")
    make.configure(delivery)


@pytest.mark.usefixtures("three")
def test_an_unchanged_rebuild_reads_and_writes_nothing(out, build):
    first, before, content = build(), times(out), make.snapshot(out)
    again = build()
    assert (first.summary["scanned"], again.summary["scanned"], touched(out, before)) == (
        3,
        0,
        set(),
    )
    assert build(force=True).summary["scanned"] == 3 and make.snapshot(out) == content


@pytest.mark.usefixtures("three")
def test_a_change_reaches_only_its_own_outputs_and_parents(delivery, out, build):
    build()
    before, (identifier,), (stamp,) = (
        times(out),
        *(make.iso(out, "a", p) for p in ("gmd:fileIdentifier", "gmd:dateStamp")),
    )
    make.raster(delivery / "a.tif", np.full((2, 3), 9, "uint8"))
    assert build().summary["scanned"] == 1
    assert not [
        name
        for name in touched(out, before)
        if name.startswith(("delivery/b/", "delivery/c/", "iso/b", "iso/c"))
    ]
    assert make.iso(out, "a", "gmd:fileIdentifier") == [identifier]
    assert make.iso(out, "a", "gmd:dateStamp")[0] > stamp


@pytest.mark.usefixtures("three")
def test_a_rewrite_under_the_old_size_and_time_is_seen(delivery, out, build):
    build(data="copy")
    status = (delivery / "a.tif").stat()
    data = (delivery / "a.tif").read_bytes()
    (delivery / "a.tif").write_bytes(data.replace(bytes([1, 2, 2, 1, 1, 3]), bytes([9] * 6)))
    os.utime(delivery / "a.tif", ns=(status.st_atime_ns, status.st_mtime_ns))
    assert build(data="copy").summary["scanned"] == 1
    assert make.iso(out, "a", "//gmd:maxValue") == ["9"]


@pytest.mark.usefixtures("three")
@pytest.mark.parametrize(
    ("keys", "scanned"),
    [
        ('scale = 5000\nclasses.1 = "x"', 0),
        ('encoding = "cp1252"', 1),
        ('[[dataset]]\nmatch = "a.tif"\ncrs = 3034', 1),
    ],
)
def test_a_changed_configuration_rescans_only_what_it_affects(delivery, build, keys, scanned):
    build()
    make.configure(delivery, keys)
    assert build().summary["scanned"] == scanned


@pytest.mark.usefixtures("three", "epoch")
def test_removal_leaves_what_a_fresh_build_would_and_the_users_own_files(
    tmp_path, delivery, out, build
):
    make.configure(delivery, '[[dataset]]\nmatch = "c.shp"\ncollection = "gone"')
    build()
    (out / "delivery/a/notes.txt").write_text("mine")
    for file in (*delivery.glob("c.*"), delivery / "a.tif"):
        file.unlink()
    build()
    (out / "delivery/a/notes.txt").unlink()
    assert make.snapshot(out) == make.snapshot(
        catalog.build(delivery, tmp_path / "fresh", jobs=1).output
    )
    assert (
        make.iso(out, "b", "gmd:dateStamp") == ["2023-11-14T22:13:20Z"]
        and not (out / "gone").exists()
    )


@pytest.mark.usefixtures("three")
def test_an_edited_or_lost_output_is_restored(out, build):
    build()
    before = make.snapshot(out)
    (out / "delivery/a/a.json").write_text("{}")
    (out / "delivery/b/b.tif").unlink()
    (out / "style.css").unlink()
    assert build().summary["scanned"] == 0 and make.snapshot(out) == before


@pytest.mark.usefixtures("epoch")
def test_serial_parallel_and_threaded_builds_are_identical(tmp_path, delivery, out, build):
    random = np.random.default_rng(0)
    values = random.normal(size=(1500, 1400)).astype("float32")
    assert values.nbytes > 2 * blocks.PIECE_BYTES
    make.raster(delivery / "a.tif", values, tiled=True)
    points = random.uniform(0, 1e5, (features.BATCH_FEATURES + 5000, 2)) + np.array([4e6, 3e6])
    make.vector(
        delivery / "b.shp",
        list(shapely.buffer(shapely.points(points), 30, quad_segs=2)),
        kind=[n % 5 for n in range(len(points))],
    )
    build()
    assert make.snapshot(catalog.build(delivery, tmp_path / "six", jobs=6).output) == make.snapshot(
        out
    )


@pytest.mark.usefixtures("epoch")
def test_a_cluster_that_loses_a_worker_gives_the_same_output(tmp_path, delivery, out, build):
    for n in range(24):
        make.raster(
            delivery / f"{n}.tif", np.random.default_rng(n).integers(0, 9, (900, 1000), "uint8")
        )
    make.vector(delivery / "v.shp")
    (delivery / "broken.tif").touch()
    port, dask = servers.free_port(), Path(sys.executable).with_name("dask")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = [
        dask,
        "worker",
        address := f"tcp://127.0.0.1:{port}",
        "--nthreads",
        1,
        "--no-nanny",
        *local,
    ]
    with (
        servers.running([dask, "scheduler", "--port", port, *local], port),
        servers.running(worker) as doomed,
        servers.running(worker),
    ):
        import distributed

        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)

        def kill_midway(stage, done, total):
            if (stage, done) == ("Scanning", 5):
                doomed.kill()

        report = catalog.build(
            delivery, tmp_path / "far", scheduler=address, jobs=1, progress=kill_midway
        )
        assert doomed.poll() == -9
    assert report.findings == build().findings and report.summary["scanned"] == 25
    assert make.snapshot(report.output) == make.snapshot(out)


def test_a_bucket_is_scanned_in_place(tmp_path, s3, out):
    folder = s3.folder / "in"
    noise = np.random.default_rng(0).normal(size=(700, 600))
    make.raster(folder / "z/a b.tif", noise, driver="COG")
    make.vector(folder / "z/b.shp")
    with zipfile.ZipFile(folder / "z/c.zip", "w") as archive:
        archive.write(make.raster(tmp_path / "c.tif"), "c.tif")
    make.configure(folder)
    for n in range(1010):
        (folder / f"{n}.txt").touch()
    failed = set()
    s3.refuse = lambda request: None if request.path in failed else failed.add(request.path) or 503
    report = catalog.build("s3://maps/in", out)
    assert report.ok and report.summary["scanned"] == 3
    fetched = sum(each.size for each in s3.log if "list-type" not in each.path)
    assert fetched == sum(file.stat().st_size for file in folder.rglob("*.*"))
    data = make.items(out)["a-b"]["assets"]["data"]
    assert data["href"] == "s3://maps/in/z/a%20b.tif"
    assert data["raster:bands"][0]["statistics"]["mean"] == pytest.approx(noise.mean())
    assert catalog.build("s3://maps/in", out).summary["scanned"] == 0
    assert catalog.check("s3://maps/in", jobs=1).findings == catalog.check(folder, jobs=1).findings
    catalog.build("s3://maps/in", out, data="copy", jobs=1)
    assert (out / "in/a-b/a b.tif").read_bytes() == (folder / "z/a b.tif").read_bytes()
    assert catalog.scan("s3://maps/in/z/a b.tif", jobs=1).summary["datasets"] == 1


def test_a_record_does_not_depend_on_those_written_before_it(delivery, out):
    for name, zero in (("a", 0.0), ("b", -0.0)):
        make.raster(delivery / f"{name}.tif", np.array([[zero, 1.5]], "float32"))
    catalog.build(delivery, out, jobs=1)
    assert [make.iso(out, name, "//gmd:minValue") for name in "ab"] == [["0.0"], ["-0.0"]]


@pytest.mark.usefixtures("three")
def test_a_moved_delivery_and_output_keep_their_identifiers(tmp_path, delivery, out, build):
    (delivery / "catalog.toml").unlink()
    build()
    shutil.copytree(out, tmp_path / "new/out")
    shutil.copytree(delivery, tmp_path / "new/delivery")
    make.raster(tmp_path / "new/delivery/a.tif", np.zeros((2, 3), "uint8"))
    catalog.build(tmp_path / "new/delivery", tmp_path / "new/out", jobs=1)
    assert make.iso(tmp_path / "new/out", "a", "gmd:fileIdentifier") == make.iso(
        out, "a", "gmd:fileIdentifier"
    )
