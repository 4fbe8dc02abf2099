"""One raster for each collection and period, as GDAL reads it."""

import subprocess

import numpy as np
import rasterio
from lxml import html

import catalog
import make
import servers
from catalog.publishing.preview_server import Server
from catalog.writers import usage


def at(column, row=0, cell=10):
    return (cell, 0, 4e6 + 30 * column, 0, -cell, 3e6 - 20 * row)


def names(out):
    return sorted(file.name for file in out.glob("*/*.vrt"))


def test_a_year_has_its_current_tiles_with_colours_nodata_and_a_table(delivery, out, build):
    ones = np.ones((1000, 1000), "uint8")
    make.tile(delivery, values=ones * 3)
    make.tile(delivery, make.tile_name(version="V02_R00"), ones * 2)
    make.tile(delivery, make.tile_name(tile="E41N28"), ones)
    make.tile(delivery, make.tile_name(year=2018), ones * 0)
    build()
    assert names(out) == ["mosaic-2018.vrt", "mosaic-2021.vrt"]
    file = out / "hrl-fty-100m/mosaic-2021.vrt"
    with rasterio.open(file) as mosaic:
        assert mosaic.bounds == (4e6, 2.8e6, 4.2e6, 3e6) and mosaic.crs.to_epsg() == 3035
        assert (mosaic.read(1) == np.block([[ones * 2, ones * 255], [ones * 255, ones]])).all()
    info = make.gdalinfo(file)
    band = info["bands"][0]
    assert band["noDataValue"] == 255 and band["colorTable"]["entries"][1] == [70, 158, 74, 255]
    rows = {row["f"][0]: row["f"][1:5] for row in (band.get("rat") or info["rat"])["row"]}
    assert rows[2] == [1e6, 1e4, 50, "coniferous forest"] and rows[3][0] == 0
    before = file.read_bytes()
    catalog.publish(out, site := out.with_name("site"))
    catalog.pull(site, pulled := out.with_name("pulled"), jobs=1)
    assert (pulled / "hrl-fty-100m/mosaic-2021.vrt").read_bytes() == before


def test_gaps_are_masked_where_the_tiles_have_no_nodata(delivery, out, build):
    values = np.array([[0, -1.5, 2], [3, 4, 5]], "float32")
    make.raster(delivery / "dgm Süd.tif", values, grid=at(0))
    make.raster(delivery / "dgm & 2.tif", values, grid=at(2), mask=values != 5)
    build()
    with rasterio.open(out / "delivery/mosaic.vrt") as mosaic:
        found = mosaic.read(1, masked=True)
    assert found.tolist() == [
        [0, -1.5, 2, None, None, None, 0, -1.5, 2],
        [3, 4, 5, None, None, None, 3, 4, None],
    ]


def test_each_crs_has_one_and_withheld_tiles_are_in_none(delivery, out, build):
    for number in range(3):
        make.raster(delivery / f"t{number}.tif", grid=at(number))
    make.raster(delivery / "utm.tif", crs="EPSG:25832", grid=(10, 0, 5e5, 0, -10, 5.5e6))
    (delivery / "catalog.toml").write_text('[[dataset]]\nmatch = "t2.tif"\nshare = "metadata"')
    build()
    assert names(out) == ["mosaic-epsg25832.vrt", "mosaic.vrt"]
    assert make.gdalinfo(out / "delivery/mosaic.vrt")["size"] == [6, 2]
    assert catalog.validate(out / "delivery/collection.json").ok


def test_rasters_of_the_same_ground_are_not_pasted_over_each_other(delivery, out, build):
    for name in ("soil", "crops"):
        make.raster(delivery / f"{name}.tif")
    build()
    assert not names(out)


def test_names_that_a_url_must_encode_get_a_mosaic_for_the_web(delivery, out, build):
    for number, name in enumerate(("tile a", "50% #b")):
        make.raster(delivery / f"{name}.tif", np.full((2, 3), number + 1, "uint8"), grid=at(number))
    build()
    assert names(out) == ["mosaic-web.vrt", "mosaic.vrt"]
    (line,) = html.parse(out / "delivery/index.html").xpath("//pre[@id='use-qgis']")
    with servers.threaded(Server(out, 0)) as url:
        served = line.get("data-served").replace(usage.HERE, f"{url}/delivery/")
        sums = [
            subprocess.check_output([make.program("gdalinfo"), "-checksum", each], text=True)
            .partition("Checksum=")[2]
            .split()[0]
            for each in (served, out / "delivery" / line.text)
        ]
    assert sums[0] == sums[1] and int(sums[0]) > 0


def test_mosaics_that_differ_only_in_their_bands_can_be_told_apart(delivery, out, build):
    for number, nodata in enumerate((0, 255)):
        make.raster(delivery / f"t{number}.tif", grid=at(number), nodata=nodata)
    build()
    page = html.parse(out / "delivery/index.html")
    titles = page.xpath("//ul[@id='mosaics']//a/text()")
    assert [title[-4:] for title in titles] == [": t0", ": t1"]
    assert page.xpath("//p[@id='usage-opens']/text()") == [f"{titles[0]} · 1 dataset"]
