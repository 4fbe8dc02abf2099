import numpy as np
import pytest
import rasterio
from rio_cogeo import cog_validate

import make
import packing
from packing import package, run_fix, soil

TILE = "soil_2024_x4000y2999_v1.tif"  # whose upper left corner is that of make.GRID


@pytest.fixture
def source(tmp_path):
    return packing.source_folder(tmp_path)


def cells(path):
    with rasterio.open(path) as file:
        return file.read(1)


def grid(x=0, y=0, size=10):
    return size, 0, 4_000_000 + x, 0, -size, 3_000_000 - y


def test_a_wide_raster_becomes_tiles_with_the_same_cells(source, out):
    values = soil(150, 170).astype("float64")
    values[:20] = -9999
    values[30, 40] = np.nan
    values[70:, 70:] = -9999  # a whole tile
    make.raster(source / "model.tif", values, grid=grid(300, 300), nodata=-9999)
    before = make.snapshot(source)
    report = package(source, out)
    assert report.check.verdict == "passed" and not report.findings
    assert (report.summary["packaged"], report.summary["empty"]) == (3, 1)
    assert make.snapshot(source) == before
    assert sorted(report.files) == sorted(each.name for each in out.iterdir())

    expected = np.full((200, 200), 255)
    expected[30:180, 30:] = np.where(values >= 0, values, 255)
    for place, row, column in (("x4000y2999", 0, 0), ("x4001y2999", 0, 1), ("x4000y2998", 1, 0)):
        path = out / f"soil_2024_{place}_v1.tif"
        assert (cells(path) == expected[100 * row :, 100 * column :][:100, :100]).all()
        assert cog_validate(path, strict=True, quiet=True)[0]
        with rasterio.open(path, overview_level=0) as overview:
            assert set(np.unique(overview.read())) == {0, 1, 10, 255}
    info = make.gdalinfo(out / TILE)
    (band,) = info["bands"]
    assert info["geoTransform"] == [4_000_000, 10, 0, 3_000_000, 0, -10]
    assert (band["type"], band["noDataValue"], band["block"]) == ("Byte", 255, [32, 32])
    assert band["colorTable"]["entries"][1] == [0xAA, 0x55, 0, 255] and "mean" in band
    assert {TILE.replace("tif", e) for e in ("xml", "qml", "sld")} <= set(report.files)


def test_overlapping_sources_fill_each_others_gaps(source, out):
    values = soil()
    mask = np.ones((60, 50), bool)
    mask[:, 40:] = False
    make.raster(source / "a.tif", np.where(mask, values[:, :50], 77).astype("uint8"), mask=mask)
    right = values[:, 30:].astype("int16")
    right[:, :5] = -1
    make.raster(source / "b.tif", right, grid=grid(300), nodata=-1)
    assert package(source, out).ok
    assert (cells(out / TILE)[:60, :80] == values).all()


def test_sources_that_disagree_are_refused(source, out):
    files = [
        make.raster(source / "a.tif", np.full((5, 5), 1, "uint8"), nodata=255),
        make.raster(source / "b.tif", np.full((5, 5), 5, "uint8"), grid=grid(40, 40), nodata=255),
    ]
    report = package(source, out)
    assert "1 and 5 at (4000045, 2999955)" in report.findings[0].message and not out.exists()
    run_fix(report, "package.overlap", *files)
    assert package(source, out).ok
    assert list(cells(out / TILE)[4, 3:6]) == [1, 5, 5] and cells(out / TILE)[0, 8] == 255


@pytest.mark.parametrize(
    ("rule", "options"),
    [
        ("spec.crs", {"crs": "EPSG:32632", "grid": (10, 0, 500_000, 0, -10, 5_500_000)}),
        ("spec.resolution", {"grid": grid(size=7)}),
        ("spec.resolution", {"grid": (10, 0, 4_000_000, 0, 10, 2_999_000)}),
        ("spec.origin", {"grid": grid(3), "mask": soil() != 1}),
    ],
)
def test_another_grid_is_refused_with_a_command_that_works(source, out, rule, options):
    values = np.where(soil() == 0, 255, soil()).astype("uint8")
    file = make.raster(source / "-a b.tif", values, **options)
    run_fix(package(source, out), rule, file)
    assert package(source, out).check.verdict == "passed"
    found = set(np.unique([cells(each) for each in out.glob("*.tif")]))
    assert found == ({10, 255} if "mask" in options else {1, 10, 255})


@pytest.mark.parametrize(
    ("value", "kind", "becomes"), [(7, "uint8", 255), (257, "int16", 255), (4.6, "float32", 5)]
)
def test_an_illegal_value_is_refused_with_a_command_that_works(source, out, value, kind, becomes):
    mask = np.array([[True, True, False]]) if kind == "int16" else None
    file = make.raster(source / "a.tif", np.array([[1, value, 0]], kind), mask=mask)
    report = package(source, out)
    assert f"{value} at (4000015, 2999995)" in report.findings[0].message
    run_fix(report, "spec.values", file)
    assert package(source, out).ok
    assert list(cells(out / TILE)[0, :3]) == [1, becomes, 0 if mask is None else 255]


@pytest.mark.parametrize(("which", "becomes"), [(0, 0), (1, 255)])
def test_nodata_that_is_also_a_class_is_not_guessed_at(source, out, which, becomes):
    file = make.raster(source / "a.tif", np.array([[1, 0]], "uint8"), nodata=0)
    run_fix(package(source, out), "spec.nodata", file, which=which)
    assert package(source, out).ok and list(cells(out / TILE)[0, :2]) == [1, becomes]


def test_further_bands_and_a_scale_are_refused_also_in_a_zip(source, out, tmp_path):
    with rasterio.open(make.raster(tmp_path / "in/a.tif", [soil() * 2] * 2), "r+") as file:
        file.scales = 0.5, 0.5
    make.pack(source / "a.zip", tmp_path / "in")
    run_fix(package(source, out), "spec.data-type", source / "a.zip")
    run_fix(package(source, out), "spec.values", source / "a_fixed.tif")
    assert package(source, out).ok and (cells(out / TILE)[:60, :80] == soil()).all()


def test_a_product_without_tiles_or_grid_takes_the_sources(source, out):
    values = np.random.default_rng(2).random((4, 6), "float32")
    make.raster(source / "a.tif", values, grid=grid(0.25, size=2))
    odd = make.raster(source / "b.tif", values, grid=grid(14.5, size=2))
    run_fix(package(source, out, "height"), "spec.origin", odd)
    assert package(source, out, "height").ok
    found = cells(out / "height_2024.tif")
    assert (found[:, :6] == values).all() and (found[:, 7:13] == values).all()
    assert np.isnan(found[:, 6]).all()


def test_every_value_of_a_full_colour_image_stays(source, out):
    values = np.arange(3 * 256).astype("uint8").reshape(3, 16, 16)
    make.raster(source / "a.tif", values, photometric="RGB")
    assert package(source, out, "height").ok
    with rasterio.open(out / "height_2024.tif") as file:
        assert (file.read() == values).all() and file.nodata is None
        assert [each.name for each in file.colorinterp] == ["red", "green", "blue"]


def test_an_area_with_its_own_crs_is_one_file(delivery, out):
    place = {"crs": "EPSG:32620", "grid": (100, 0, 700_100, 0, -100, 1_620_300)}
    make.raster(delivery / "a.tif", soil(), **place)
    assert package(delivery, out, "hrl-tcd-100m", area="MQ").check.verdict == "passed"
    assert (cells(out / "CLMS_HRLVLCC_TCD_S2024_R100m_MQ_32620_V01_R00.tif") == soil()).all()


@pytest.mark.parametrize(
    ("rule", "value", "x"), [("data.none", 255, 0), ("spec.extent", 1, -4_001_000)]
)
def test_no_data_and_data_beyond_the_tiles_are_refused(source, out, rule, value, x):
    make.raster(source / "a.tif", np.full((2, 2), value, "uint8"), grid=grid(x))
    assert make.rules(package(source, out), "error") == {rule} and not out.exists()


def test_doubtful_nodata_is_settled_before_a_warp_could_add_more_of_it(source, out):
    make.raster(source / "a.tif", np.array([[1, 0]], "uint8"), nodata=0, grid=grid(size=20))
    assert make.rules(package(source, out), "error") == {"spec.nodata"}


def test_a_source_that_is_named_as_another_year_warns(delivery, out):
    make.tile(delivery)
    report = package(delivery, out, "hrl-fty-100m")
    assert "is hrl-fty-100m 2021" in make.finding(report, "package.relabelled").message
