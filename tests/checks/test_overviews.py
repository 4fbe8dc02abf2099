"""Overviews that show what the data does not have."""

import subprocess

import numpy as np
import pytest
import rasterio

import make


def speckled(*values):
    return np.random.default_rng(0).choice(np.array(values, "uint8"), (1000, 1000))


def found(delivery):
    return [(f.rule, f.severity) for f in make.check(delivery).findings if "overviews" in f.rule]


@pytest.mark.parametrize(
    ("code", "values", "resampling", "severity"),
    [
        ("FTY", (0, 3), "nearest", None),
        ("FTY", (0, 3), "mode", None),
        ("FTY", (0, 3), "average", "error"),  # 1 and 2 are legal, but not there
        ("TCD", (0, 100), "average", "warning"),
        ("TCD", (0, 100), "lanczos", "error"),  # It overshoots 100.
    ],
)
def test_invented_values_are_found(delivery, code, values, resampling, severity):
    make.tile(delivery, make.tile_name(code), speckled(*values), resampling=resampling)
    assert found(delivery) == ([("spec.overviews", severity)] if severity else [])


def test_the_counts_are_those_of_the_overview_and_the_advice_mends_it(tmp_path, delivery):
    tile = make.tile(delivery, values=speckled(0, 3), resampling="average")
    with rasterio.open(tile, overview_level=0) as overview:
        ones = int((overview.read() == 1).sum())
    message = make.finding(make.check(delivery), "spec.overviews").message
    assert f"1 in {ones:,} cells" in message
    program, *options = message.rpartition("Use ")[2].rstrip(".").split()
    source = tile.rename(tmp_path / "old.tif")
    subprocess.run([make.program(program), "-q", *options, source, tile], check=True)
    assert not found(delivery)


def test_an_ovr_file_is_named_and_a_quantity_may_be_averaged(delivery):
    for name in ("classes", "heights"):
        path = make.raster(delivery / f"{name}.tif", speckled(0, 10))
        command = [make.program("gdaladdo"), "-q", "-ro", "-r", "average", path, "2", "4"]
        subprocess.run(command, check=True)
    (delivery / "classes.clr").write_text("0 1 1 1 land\n10 2 2 2 water")
    assert found(delivery) == [("data.overviews", "warning")]
    assert make.finding(make.check(delivery), "data.overviews").path == "classes.tif.ovr"
