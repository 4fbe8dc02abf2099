"""Files as their producers write them: nodata, position and what they say of themselves."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio.shutil
import shapely
from PIL import Image
from rasterio.control import GroundControlPoint
from rio_cogeo import cog_validate

import catalog
import make

RAMP = np.arange(100).reshape(10, 10)


def scanned(delivery):
    report = catalog.scan(delivery, jobs=1)
    return report.datasets[0], make.rules(report, "warning")


def pam(path, text):
    Path(f"{path}.aux.xml").write_text(f"<PAMDataset>{text}</PAMDataset>")
    return path


def tagged(path, band=0, **tags):
    with rasterio.open(path, "r+") as file:
        file.update_tags(band, **tags)
    return path


def gdal_mean(path):
    with rasterio.Env(GDAL_PAM_ENABLED="NO"), rasterio.open(path) as file:
        return file.read(1, masked=True).astype(float).mean()


def test_a_float_near_its_nodata_is_nodata(delivery):
    values = np.where(RAMP < 30, np.finfo("float32").min, RAMP).astype("float32")
    path = make.raster(delivery / "a.tif", values, nodata=-3.4e38)
    assert scanned(delivery)[0].raster.bands[0].statistics.mean == gdal_mean(path) == 64.5


def test_nodata_values_hold_for_all_bands_together(delivery):
    values = np.where(RAMP < 40, 255, np.stack([RAMP] * 3)).astype("uint8")
    values[0, 9, 9] = 255
    path = tagged(make.raster(delivery / "a.tif", values), NODATA_VALUES="255 255 255")
    band = scanned(delivery)[0].raster.bands[0]
    assert (band.valid, band.statistics.mean) == (60, pytest.approx(gdal_mean(path)))


def test_nodata_outside_the_type_is_none(delivery):
    pam(
        make.raster(delivery / "a.tif"),
        '<PAMRasterBand band="1"><NoDataValue>-10000</NoDataValue></PAMRasterBand>',
    )
    facts, warned = scanned(delivery)
    assert (facts.raster.bands[0].nodata, warned) == (None, {"data.nodata"})


@pytest.mark.parametrize("fill, warned", [(-9999, {"data.nodata"}), (-3, set())])
def test_a_likely_fill_value_warns_and_counts(delivery, fill, warned):
    make.raster(delivery / "a.tif", np.where(RAMP < 30, fill, RAMP).astype("int16"))
    facts, found = scanned(delivery)
    assert (facts.raster.bands[0].statistics.minimum, found) == (fill, warned)


@pytest.mark.parametrize("last, warned", [(RAMP, {"data.nodata"}), (255 * (RAMP > 9), set())])
def test_an_alpha_band_that_looks_like_data(delivery, last, warned):
    make.raster(delivery / "a.tif", np.stack([RAMP, RAMP, RAMP, last]).astype("uint8"))
    assert scanned(delivery)[1] == warned


@pytest.mark.parametrize("dtype", ["int16", "float32"])
def test_buckets_are_gdals(delivery, dtype):
    path = make.raster(delivery / "a.tif", np.arange(103, dtype=dtype)[None])
    ours = scanned(delivery)[0].raster.bands[0].statistics.histogram.counts
    info = subprocess.check_output([make.program("gdalinfo"), "-json", "-hist", path])
    assert list(ours) == json.loads(info)["bands"][0]["histogram"]["buckets"]


def esri(path, more=""):
    wkt = pyproj.CRS(25832).to_wkt("WKT1_ESRI")
    return pam(
        path,
        (
            f'<Metadata domain="xml:ESRI" '
            f'format="xml"><GeodataXform><SpatialReference><WKT>{wkt}</WKT></SpatialReference>'
            f"{more}</GeodataXform></Metadata>"
        ),
    )


@pytest.mark.parametrize("own", [None, "EPSG:25833"])
def test_esris_crs_wins_here_and_in_the_output(delivery, out, build, own):
    esri(make.raster(delivery / "a.tif", crs=own, grid=(10, 0, 5e5, 0, -10, 56e5)))
    facts, warned = scanned(delivery)
    assert (facts.crs.code, bool(warned)) == ("EPSG:25832", bool(own)) and build().ok
    with rasterio.open(out / "delivery/a/a.tif") as file:
        assert file.crs.to_epsg() == 25832


def test_esris_control_points_move_a_raster(delivery):
    def side(name, east):
        corners = (5e5 + east, 56e5, 5e5 + 30 + east, 56e5, 5e5 + east, 56e5 - 20)
        return f"<{name}GCPs>{''.join(f'<Double>{n}</Double>' for n in corners)}</{name}GCPs>"

    path = make.raster(delivery / "a.tif", crs="EPSG:25832", grid=(10, 0, 5e5, 0, -10, 56e5))
    esri(path, side("Source", 0) + side("Target", 5000))
    assert scanned(delivery)[0].bounds == (505_000, 56e5 - 20, 505_030, 56e5)


def test_control_points_give_the_footprint(delivery):
    points = [GroundControlPoint(r, c, 9 + c / 100, 50 - r / 100) for r in (0, 10) for c in (0, 10)]
    make.raster(delivery / "a.tif", RAMP.astype("uint8"), grid=None, crs="EPSG:4326", gcps=points)
    assert scanned(delivery)[0].extent.box == pytest.approx((9, 49.9, 9.1, 50))


def test_a_compound_crs_gives_two_reference_systems(delivery, out, build):
    make.raster(delivery / "a.tif", crs="EPSG:25832+7837", grid=(10, 0, 5e5, 0, -10, 56e5))
    build()
    codes = make.iso(out, "a", "//gmd:referenceSystemInfo//gmd:code/*/@xlink:href")
    assert [each.rpartition("/")[2] for each in codes] == ["25832", "7837"]


def test_a_prj_at_odds_with_its_code_warns(delivery):
    path = make.vector(
        delivery / "a.shp", [shapely.box(5e5, 55e5, 501e3, 5501e3)], crs="EPSG:25832"
    )
    for meridian, warned in ((9, set()), (15, {"data.georeference"})):
        wkt = pyproj.CRS(25832).to_wkt("WKT1_GDAL").replace('meridian",9', f'meridian",{meridian}')
        path.with_suffix(".prj").write_text(wkt)
        assert scanned(delivery)[1] == warned


def test_degrees_in_a_metric_crs_warn(delivery):
    make.vector(delivery / "a.shp", [shapely.box(9, 50, 9.1, 50.1)], crs="EPSG:25832")
    assert scanned(delivery)[1] == {"data.crs-doubtful"}


@pytest.mark.parametrize("west, east", [(170, 180.0000001), (-180.0000001, -170)])
def test_rounding_past_180_is_no_crossing(delivery, west, east):
    make.vector(delivery / "a.shp", [shapely.box(west, 60, east, 70)], crs="EPSG:4326")
    assert scanned(delivery)[0].extent.box == (round(west), 60, round(east), 70)


@pytest.mark.parametrize("side", [200, 1100])
@pytest.mark.parametrize(
    "options", [{}, {"tiled": True}, {"driver": "COG"}, {"tiled": True, "late": True}]
)
def test_the_cog_verdict_is_rio_cogeos(delivery, side, options):
    profile = {key: value for key, value in options.items() if key != "late"}
    path = make.raster(delivery / "a.tif", np.ones((side, side), "uint8"), **profile)
    if "late" in options:
        with rasterio.open(path, "r+") as file:
            file.build_overviews([2, 4])
    raster = scanned(delivery)[0].raster
    assert raster.cog == cog_validate(path, quiet=True)[0]
    assert all(each.startswith(("tiling", "layout")) for each in raster.cog_faults)


def test_bands_are_known_by_name_and_wavelength(delivery, out, build):
    path = make.raster(delivery / "a.tif", np.stack([99 - RAMP, RAMP * 0, RAMP]).astype("uint16"))
    with rasterio.open(path, "r+") as file:
        file.descriptions = ("Blue", "Green", "Red")
        file.update_tags(3, wavelength="665", wavelength_units="nm")
    build()
    assert make.item(out)["assets"]["data"]["eo:bands"][2] == {
        "name": "Red",
        "common_name": "red",
        "center_wavelength": 0.665,
    }
    red, _, blue, _ = Image.open(out / "delivery/a/thumbnail.png").getpixel((9, 9))
    assert (red, blue) == (255, 0)


def test_tags_give_the_date_and_licence_but_no_path(delivery, out, build):
    tagged(
        make.raster(delivery / "a_20180601.tif"),
        ACQUISITIONDATETIME="2019-07-04 10:30:00",
        TIFFTAG_DATETIME="2023:01:01 00:00:00",
        TIFFTAG_DOCUMENTNAME="D:\\work\\final.tif",
        TIFFTAG_COPYRIGHT="CC BY 4.0",
    )
    assert "its tags" in make.finding(build(), "metadata.date-source").message
    found = make.item(out)["properties"]
    assert (found["datetime"], found["title"], found["license"]) == (
        "2019-07-04T10:30:00Z",
        "a_20180601",
        "CC-BY-4.0",
    )
