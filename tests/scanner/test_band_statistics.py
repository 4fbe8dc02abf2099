"""Statistics of bands, against NumPy."""

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st

import catalog
import make
from catalog.scanner import blocks, byte_counts

TYPES = "uint8 int8 uint16 int16 uint32 int32 uint64 int64 float32 float64".split()


def figures(band):
    found = band.statistics
    return found.minimum, found.maximum, found.mean, found.stddev


def expected(values):
    wide = values.astype(np.longdouble)
    return pytest.approx(
        (values.min(), values.max(), float(wide.mean()), float(wide.std())), rel=1e-10
    )


@settings(max_examples=80)
@given(
    dtype=st.sampled_from(TYPES),
    shape=st.tuples(st.integers(1, 3), st.integers(1, 70), st.integers(1, 90)),
    layout=st.sampled_from(
        [{}, {"blockysize": 7}, {"tiled": True, "blockxsize": 16, "blockysize": 32}]
    ),
    hidden_by=st.sampled_from(["nothing", "nodata", "mask"]),
    seed=st.integers(0, 999),
)
def test_statistics_equal_numpys(
    tmp_path_factory, monkeypatch, dtype, shape, layout, hidden_by, seed
):
    monkeypatch.setattr(blocks, "PIECE_BYTES", 2048)
    random = np.random.default_rng(seed)
    if "float" in dtype:
        values = random.normal(1e3, 10.0 ** random.integers(-2, 9), shape).astype(dtype)
    else:
        low, high = (0, 9) if seed % 2 else (np.iinfo(dtype).min, np.iinfo(dtype).max)
        values = random.integers(low, high, shape, dtype, endpoint=True)
    shown = random.random(shape[1:]) < 0.7
    options = {"nothing": {}, "nodata": {"nodata": 7}, "mask": {"mask": shown}}[hidden_by]
    if hidden_by == "nodata":
        values[:, ~shown] = 7
    path = make.raster(tmp_path_factory.mktemp("r") / "a.tif", values, **layout, **options)
    for band, found in zip(
        values, catalog.scan(path, jobs=1).datasets[0].raster.bands, strict=True
    ):
        valid = {"nothing": band.ravel(), "nodata": band[band != 7], "mask": band[shown]}[hidden_by]
        assert found.valid == valid.size
        if valid.size:
            assert figures(found) == expected(valid)
            assert sum(found.statistics.histogram.counts) == valid.size


def runs_up_to(most):
    return st.lists(st.tuples(st.integers(0, most), st.sampled_from([1, 3, 64, 9000])), max_size=14)


@settings(max_examples=400)
@given(
    runs=st.sampled_from([2, 3, 255]).flatmap(runs_up_to),
    skip=st.integers(0, 7),
)
def test_bytes_that_the_sample_misses_are_counted(monkeypatch, runs, skip):
    monkeypatch.setattr(byte_counts, "CHUNK", 4096)
    values = np.frombuffer(b"".join(bytes([value]) * n for value, n in runs), "uint8")[skip:]
    assert byte_counts.count_bytes(values).tolist() == np.bincount(values, minlength=256).tolist()


@pytest.mark.parametrize("stray", [0, 1, 2, 3, 255])
def test_one_stray_byte_among_millions_is_counted(stray):
    values = np.full(4 << 20, 2, "uint8")
    values[1] = stray
    assert byte_counts.count_bytes(values).tolist() == np.bincount(values, minlength=256).tolist()


def test_stored_statistics_are_ignored_and_reported(delivery, out, build):
    stale = {"STATISTICS_MINIMUM": "50", "STATISTICS_MAXIMUM": "99"}
    make.raster(delivery / "a.tif", np.ones((2, 3), "uint8"), tags=stale)
    items = "".join(f'<MDI key="{key}">{value}</MDI>' for key, value in stale.items())
    pam = (
        "<PAMDataset><PAMRasterBand "
        f'band="1"><Metadata>{items}</Metadata></PAMRasterBand></PAMDataset>'
    )
    (delivery / "a.tif.aux.xml").write_text(pam)
    assert {f.path for f in build().findings if f.rule == "data.stale-statistics"} == {
        "a.tif",
        "a.tif.aux.xml",
    }
    band = make.gdalinfo(out / "delivery/a/a.tif")["bands"][0]
    assert (band["minimum"], band["maximum"]) == (1, 1)


def test_one_pixel_among_repeated_blocks_is_seen(delivery, measure):
    values = np.ones((2048, 2100), "uint8")
    values[1001, 1501] = 200
    make.raster(delivery / "a.tif", values, driver="COG", compress="deflate", blocksize=256)
    assert measure().raster.bands[0].counts == {1: values.size - 1, 200: 1}
    assert measure().raster.cog and measure().raster.overviews[:2] == (2, 4)


def test_nothing_is_invented_for_empty_data(delivery, out, build):
    make.raster(delivery / "a.tif", np.zeros((2, 3), "int16"), nodata=0)
    make.vector(delivery / "b.shp", [])
    make.configure(delivery, '[[dataset]]\nmatch = "b.shp"\ncollection = "empty"')
    assert build().ok
    items = make.items(out)
    assert items["a"]["assets"]["data"]["raster:bands"][0]["statistics"] == {"valid_percent": 0}
    assert items["b"]["geometry"] is None and "bbox" not in items["b"]
    assert make.iso(out, "b", "//gmd:EX_GeographicBoundingBox") == []


@pytest.mark.parametrize("nodata", [None, np.nan, -np.inf])
def test_only_finite_values_count(delivery, out, build, nodata):
    make.raster(delivery / "a.tif", np.array([[1, 2, np.nan, np.inf]], "float32"), nodata=nodata)
    assert build().ok
    found = make.item(out)["assets"]["data"]["raster:bands"][0]["statistics"]
    assert found == {"minimum": 1, "maximum": 2, "mean": 1.5, "stddev": 0.5, "valid_percent": 50}


@pytest.mark.parametrize("kind", ["alpha", "file"])
def test_masks(delivery, out, build, kind):
    values, shown = np.array([[1, 3, 200, 200]], "uint8"), np.array([[255, 255, 0, 0]], "uint8")
    if kind == "alpha":
        make.raster(delivery / "a.tif", [values, shown], alpha="YES")
    else:
        with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False):
            make.raster(delivery / "a.tif", values, mask=shown)
    build()
    assets = make.item(out)["assets"]
    found = assets["data"]["raster:bands"][0]["statistics"]
    assert (found["maximum"], found["valid_percent"], "msk" in assets) == (3, 50, kind == "file")


@pytest.mark.parametrize(
    ("dtype", "options"),
    [
        ("uint8", {}),
        ("int16", {"predictor": 2, "endianness": "big"}),
        ("float32", {"predictor": 3}),
    ],
)
@pytest.mark.parametrize("compress", ["lzw", "deflate"])
def test_huge_strips_are_streamed(delivery, measure, monkeypatch, dtype, options, compress):
    monkeypatch.setattr(blocks, "HUGE_STRIP_BYTES", 1000)
    monkeypatch.setattr(blocks, "PIECE_BYTES", 9000)
    values = np.random.default_rng(2).uniform(0, 200, (2, 130, 70)).astype(dtype)
    make.raster(delivery / "a.tif", values, blockysize=100, compress=compress, **options)
    for band, found in zip(values, measure().raster.bands, strict=True):
        assert figures(found) == expected(band)


def test_external_overviews_are_measured_and_carried(delivery, out, build, measure):
    make.raster(delivery / "a.tif", np.ones((600, 800), "uint8"))
    with rasterio.Env(TIFF_USE_OVR=True), rasterio.open(delivery / "a.tif", "r+") as file:
        file.build_overviews([2, 4])
    assert (measure().raster.overviews, measure().raster.cog) == ((2, 4), False)
    build()
    assert (out / "delivery/a/a.tif.ovr").is_file()
    assert "cloud-optimized" not in make.item(out)["assets"]["data"]["type"]
