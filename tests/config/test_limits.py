"""Input past a limit is refused."""

import json
import resource
import zipfile

import numpy as np
import pytest
import rasterio

import catalog
import make


def sparse(path, width, height, count=1, **options):
    profile = {
        "dtype": "uint8",
        "crs": "EPSG:3035",
        "transform": rasterio.Affine(0.1, 0, 4e6, 0, -0.1, 3e6),
    }
    rasterio.open(
        path, "w", "GTiff", width, height, count, sparse_ok=True, bigtiff="yes", **profile | options
    ).close()


def test_limits_refuse_under_a_cap_on_memory(delivery, out):
    make.raster(delivery / "good.tif")
    sparse(
        delivery / "pixels.tif", 2_000_000, 1_000_000, tiled=True, blockxsize=8192, blockysize=8192
    )
    sparse(delivery / "bands.tif", 3, 2, 5000)
    sparse(
        delivery / "block.tif",
        40_000,
        40_000,
        tiled=True,
        blockxsize=40_000,
        blockysize=40_000,
        compress="deflate",
    )
    with (delivery / "good.xml").open("wb") as file:
        file.truncate(5 << 30)
    with zipfile.ZipFile(delivery / "bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.tif", bytes(150_000_000))
    nested = b""
    for _ in range(5):
        with zipfile.ZipFile(delivery / "deep.zip", "w") as archive:
            archive.writestr("deep.zip", nested)
        nested = (delivery / "deep.zip").read_bytes()
    cap = lambda: resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))  # noqa: E731
    report = json.loads(
        make.run("build", delivery, "-o", out, "--json", "--jobs", "2", preexec_fn=cap).stdout
    )
    limits = {
        f["path"]: f["message"].rpartition("--limit ")[2]
        for f in report["findings"]
        if "--limit" in f["message"]
    }
    assert {path: text.removesuffix("=NUMBER.") for path, text in limits.items()} == {
        "pixels.tif": "gigapixels",
        "bands.tif": "bands",
        "block.tif": "block_mb",
        "good.xml": "sidecar_mb",
        "bomb.zip": "zip_ratio",
        "deep.zip": "zip_depth",
    }
    assert list(make.items(out)) == ["good"]


def test_a_limit_can_be_moved(delivery, build):
    make.raster(delivery / "a.tif", np.ones((3, 2, 4), "uint8"))
    assert make.rules(build(limits={"bands": 2}), "error") == {"data.limit"}
    assert build(limits={"bands": 3}).ok
    with pytest.raises(catalog.UsageError, match='Did you mean "bands"'):
        build(limits={"band": 3})
