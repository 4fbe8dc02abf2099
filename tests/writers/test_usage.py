"""The lines under "Use this data", run against the preview server."""

import os
import subprocess
import sys

import pytest

import catalog
import make
import servers
from catalog.publishing.preview_server import Server

OPEN_IN_QGIS = """
import os, sys
from qgis.core import QgsApplication, QgsRasterLayer, QgsVectorLayer
application = QgsApplication([], False)
application.initQgis()
for source in sys.argv[1:]:
    layer = QgsVectorLayer(source)
    print(layer.featureCount() if layer.isValid() else QgsRasterLayer(source).width(), flush=True)
os._exit(0)
"""
# The page, what GDAL prints for it, and its number of features or columns.
CASES = [
    ("delivery", "Size is 3, 2", 3),
    ("delivery/Hohen-Sud", "Size is 3, 2", 3),
    ("delivery/it-s-ls", "Feature Count: 4", 4),
    ("delivery/two-b-c", "Feature Count: 5", 5),
]


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("usage")
    delivery, out = folder / "delivery", folder / "out"
    make.raster(delivery / "Höhen Süd.tif")
    make.vector(delivery / "it's $(ls).shp", make.squares(4))
    make.vector(delivery / "two.gpkg", layer="a")
    make.vector(delivery / "two.gpkg", make.squares(5), layer='b "c"')
    catalog.build(delivery, out, jobs=1)
    with servers.threaded(Server(out, 0)) as url:
        yield url


def lines(page, url):
    page.goto(f"{url}/index.html")
    return [page.locator(f"#use-{name}").inner_text() for name in ("qgis", "gdal", "python")]


def test_the_lines_for_gdal_and_python(served, page):
    make.program("gdalinfo")
    script = ""
    for path, printed, _ in CASES:
        _, gdal, python = lines(page, f"{served}/{path}")
        assert served in gdal and printed in subprocess.check_output(gdal, shell=True, text=True)
        script += f"{python}\nprint(getattr(data, 'width', 0) or len(data))\n"
    found = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert found == [str(size) for _, _, size in CASES]


def test_the_line_for_qgis(served, page, tmp_path):
    python, environment = "/usr/bin/python3", os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    if not os.access(python, os.X_OK) or subprocess.run([python, "-c", "import qgis"]).returncode:
        pytest.skip("QGIS is not installed")
    sources = [lines(page, f"{served}/{path}")[0] for path, _, _ in CASES]
    environment["HOME"] = str(tmp_path)
    found = subprocess.check_output([python, "-c", OPEN_IN_QGIS, *sources], env=environment)
    assert found.decode().split() == [str(size) for _, _, size in CASES]


def test_the_lines_open_the_period_that_the_map_shows(demo, page):
    with servers.threaded(Server(demo / "catalog", 0)) as url:
        page.goto(f"{url}/hrl-tcd-100m/index.html")
        for year in ("2021", "2018", "2024", "2021"):
            page.locator(".atlas label", has_text=year).click()
            shown = page.locator(".snippet pre:visible").all_inner_texts()
            assert len(shown) == 3
            assert all(f"{url}/hrl-tcd-100m/mosaic-{year}.vrt" in line for line in shown)


def test_a_period_without_a_mosaic_has_no_lines(delivery, out, build, page):
    for name in ("dem_2019", "dem_2023", "dem_2023_again"):
        make.raster(delivery / f"{name}.tif")
    build()
    page.goto((out / "delivery/index.html").as_uri())
    page.locator(".atlas label", has_text="2023").click()
    assert not page.locator(".snippet:visible").count()
    page.locator(".atlas label", has_text="2019").click()
    assert page.inner_text("#use-qgis") == "./mosaic-2019.vrt"
    assert "in the collection’s folder" in page.locator(".usage-local:visible").inner_text()
