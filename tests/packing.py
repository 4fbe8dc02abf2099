"""What the tests of `catalog package` share: a product file with small tiles, and GDAL's fixes."""

import re
import shlex
import subprocess

import numpy as np

import catalog
import make

PRODUCTS = r"""
title = "Soil survey"
tile_size = 1000

[shared]
epsg = 3035

[layers.soil]
kind = "raster"
title = "Soil types"
names = ['soil_(?P<year>\d{4})_(?P<tile>x(?P<east>\d{4})y(?P<north>\d{4}))_(?P<version>v\d+)']
example = "soil_2020_x4000y3000_v1"
resolution = 10
data_type = "uint8"
compression = "LZW"
max_block = 32
cog = true
palette = true
classes = [
  { value = 0, name = "bare", color = "#f0f0f0" },
  { value = 1, name = "clay", color = "#aa5500" },
  { value = 5, name = "peat", color = "#222222" },
  { value = 10, name = "sand", color = "#eedd88" },
  { value = 255, name = "outside", color = "#000000", outside = true },
]

[layers.height]
kind = "raster"
title = "Height"
names = ['height_(?P<year>\d{4})']
example = "height_2020"

[layers.plots]
kind = "vector"
title = "Plots"
names = ['plots_(?P<year>\d{4})']
example = "plots_2020"
polygons = true
fields = [
  { name = "code", type = "integer", codes = [1, 2] },
  { name = "owner", type = "string", width = 6, nullable = true },
  { name = "depth", type = "real", width = 7, nullable = true },
  { name = "ph", type = "real", nullable = true },
  { name = "hectares", type = "real", square_metres = 1e4 },
]
"""


def source_folder(tmp_path, keys=""):
    """An empty source, under a name that a shell would trip over."""
    folder = tmp_path / "the model's $out; (1)"
    folder.mkdir()
    (folder / "soil.toml").write_text(PRODUCTS)
    make.configure(folder, f'products = ["soil.toml"]\n{keys}')
    return folder


def soil(height=60, width=80):
    return np.random.default_rng(1).choice(np.array([0, 1, 10], "uint8"), (height, width))


def package(source, delivery, product="soil", **options):
    return catalog.package(source, delivery, product=product, **{"year": 2024, "jobs": 1} | options)


def run_fix(report, rule, *replaced, which=-1):
    """Run a refusal's command in a shell, and take away the files that its copy replaces."""
    assert not report.ok and not report.files
    command = re.findall(r"`([^`]+)`", make.finding(report, rule).message)[which]
    make.program(shlex.split(command)[0])
    result = subprocess.run(command, shell=True, capture_output=True, text=True)
    assert result.returncode == 0 and "ERROR" not in result.stderr, (command, result.stderr)
    for path in replaced:
        path.unlink()
