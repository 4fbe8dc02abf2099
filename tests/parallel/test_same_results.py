"""The same bytes from any number of threads, processes or machines."""

import sys
from pathlib import Path

import numpy as np
import pytest
import shapely

import catalog
import make
import servers
from catalog.scanner import blocks
from catalog.scanner.layers import source


@pytest.mark.usefixtures("epoch")
def test_serial_parallel_and_threaded_builds_are_identical(tmp_path, delivery, out, build):
    random = np.random.default_rng(0)
    values = random.normal(size=(1500, 1400)).astype("float32")
    assert values.nbytes > 2 * blocks.PIECE_BYTES
    make.raster(delivery / "a.tif", values, tiled=True)
    points = random.uniform(0, 1e5, (source.BATCH_FEATURES + 5000, 2)) + np.array([4e6, 3e6])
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
