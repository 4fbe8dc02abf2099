"""Statistics, tables and field summaries."""

import subprocess

import numpy as np
import pytest
import rasterio
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

import catalog
import make
from catalog.scanner import blocks, byte_counts, features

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


@settings(max_examples=150)
@given(
    runs=st.lists(st.tuples(st.integers(0, 255), st.sampled_from([1, 3, 64, 9000])), max_size=14),
    skip=st.integers(0, 7),
)
def test_bytes_that_the_sample_misses_are_counted(monkeypatch, runs, skip):
    monkeypatch.setattr(byte_counts, "CHUNK", 4096)
    values = np.frombuffer(b"".join(bytes([value]) * n for value, n in runs), "uint8")[skip:]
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
    "values",
    [
        np.array([[1, 2, 300]], "uint16"),
        np.array([[-32768, -5, 7]], "int16"),
        np.array([[1e7, 1e7 + 1, 1e7 + 2]], "float32"),
        np.random.default_rng(1).integers(0, 255, (40, 50), "uint8"),
        np.random.default_rng(1).normal(size=(40, 50)),
    ],
)
def test_gdal_reads_what_it_would_compute_itself(delivery, out, build, values):
    path = make.raster(delivery / "a.tif", values)
    build(data="copy")
    subprocess.run(
        [make.program("gdalinfo"), "-stats", "-hist", path], check=True, capture_output=True
    )
    ours, theirs = (etree.parse(f"{file}.aux.xml") for file in (out / "delivery/a/a.tif", path))
    assert ours.findtext(".//HistCounts") == theirs.findtext(".//HistCounts")
    read, computed = (
        make.gdalinfo(f)["bands"][0]["metadata"][""] for f in (out / "delivery/a/a.tif", path)
    )
    assert {k: float(v) for k, v in read.items()} == pytest.approx(
        {k: float(v) for k, v in computed.items()}
    )


def test_gdal_reads_our_table_and_histogram(delivery, out, build):
    make.raster(delivery / "a.tif", np.array([[1, 2, 2], [2, 255, 255]], "uint8"), nodata=255)
    make.configure(delivery, 'classes = { 1 = { name = "a < b", color = "#010203" }, 2 = "wood" }')
    build()
    pam = out / "delivery/a/a.tif.aux.xml"
    pam.write_text(
        pam.read_text().replace("<HistCounts>0|", "<HistCounts>77|")
    )  # Read, not computed.
    command = [make.program("gdalinfo"), "-json", "-hist", pam.with_name("a.tif")]
    info = make.strict_json(subprocess.run(command, capture_output=True).stdout)
    assert info["bands"][0]["histogram"]["buckets"][:4] == [77, 1, 3, 0]
    table = info.get("rat") or info["bands"][0]["rat"]
    assert [(c["name"], c["type"], c["usage"]) for c in table["fieldDefn"]] == [
        ("value", 0, 5), ("count", 1, 1), ("area_km2", 1, 0), ("area_perc", 1, 0),
        ("class_name", 2, 2), ("red", 0, 6), ("green", 0, 7), ("blue", 0, 8),
    ]  # fmt: skip
    assert table["row"][0]["f"] == [1, 1, 0.0001, 25, "a < b", 1, 2, 3]
    assert table["row"][2]["f"][:4] == [255, 2, 0.0002, 0]


def test_a_class_of_three_billion_pixels(delivery, out, build):
    profile = {"width": 60_000, "height": 50_000, "count": 1, "dtype": "uint8", "crs": "EPSG:3035"}
    sparse = {"tiled": True, "blockxsize": 1024, "blockysize": 1024, "sparse_ok": True}
    rasterio.open(
        delivery / "a.tif", "w", transform=rasterio.Affine(*make.GRID), **profile, **sparse
    ).close()
    assert build().ok
    info = make.gdalinfo(out / "delivery/a/a.tif")
    assert (info.get("rat") or info["bands"][0]["rat"])["row"][0]["f"][:3] == [0, 3e9, 300_000]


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


def test_a_delivered_pam_file_is_merged(delivery, out, build):
    make.raster(delivery / "a.tif", crs=None)
    (delivery / "a.tif.aux.xml").write_text(
        """<PAMDataset><SRS>EPSG:3035</SRS><Metadata domain="X"><MDI key="k">kept</MDI></Metadata>
        <PAMRasterBand band="1"><Scale>0.5</Scale>
        <CategoryNames><Category/><Category>water</Category></CategoryNames>
        <GDALRasterAttributeTable>
        <FieldDefn index="0"><Name>Value</Name><Type>0</Type><Usage>5</Usage></FieldDefn>
        <FieldDefn index="1"><Name>Count</Name><Type>0</Type><Usage>1</Usage></FieldDefn>
        <FieldDefn index="2"><Name>Label</Name><Type>2</Type><Usage>2</Usage></FieldDefn>
        <FieldDefn index="3"><Name>Latin</Name><Type>2</Type><Usage>0</Usage></FieldDefn>
        <Row index="0"><F>2</F><F>999</F><F>beech</F><F>Fagus</F></Row>
        </GDALRasterAttributeTable></PAMRasterBand></PAMDataset>"""
    )
    (delivery / "a.clr").write_text("2 10 20 30\r\n")
    assert build().ok
    pam = out / "delivery/a/a.tif.aux.xml"
    assert all(text in pam.read_text() for text in ("EPSG:3035", "kept", "<Category>water"))
    water, beech, _ = make.table(pam)
    assert water["class_name"] == "water"
    assert [beech[key] for key in ("class_name", "count", "green", "Latin")] == [
        "beech",
        "2",
        "20",
        "Fagus",
    ]
    assert make.item(out)["assets"]["data"]["raster:bands"][0]["scale"] == 0.5
    make.configure(delivery, "classified = false")
    build()
    assert make.table(pam) == [{"Value": "2", "Label": "beech", "Latin": "Fagus"}]


def test_external_overviews_are_measured_and_carried(delivery, out, build, measure):
    make.raster(delivery / "a.tif", np.ones((600, 800), "uint8"))
    with rasterio.Env(TIFF_USE_OVR=True), rasterio.open(delivery / "a.tif", "r+") as file:
        file.build_overviews([2, 4])
    assert (measure().raster.overviews, measure().raster.cog) == ((2, 4), False)
    build()
    assert (out / "delivery/a/a.tif.ovr").is_file()
    assert "cloud-optimized" not in make.item(out)["assets"]["data"]["type"]


@pytest.mark.parametrize("suffix", [".shp", ".gpkg"])
def test_fields_are_summarised_across_batches(delivery, measure, monkeypatch, suffix):
    monkeypatch.setattr(features, "BATCH_FEATURES", 64)
    shapes = [shapely.box(4e6 + 400 * n, 3e6, 4e6 + 400 * n + 1 + n, 3e6 + 2) for n in range(300)]
    kinds = ["ab"[n % 2] if n < 290 else None for n in range(300)]
    make.vector(delivery / f"a{suffix}", shapes, kind=kinds, depth=[n - 0.5 for n in range(300)])
    vector = measure().vector
    kind, depth = vector.fields
    assert (vector.count, vector.area, vector.geometry_type) == (300, 300 * 301, "Polygon")
    assert (kind.nulls, depth.minimum, depth.maximum, depth.values) == (10, -0.5, 298.5, None)
    wanted = [
        (k, 145, sum(s.area for s, own in zip(shapes, kinds, strict=True) if own == k))
        for k in "ab"
    ]
    assert [(each.value, each.count, each.measure) for each in kind.values] == wanted
