"""The formats beside GeoTIFF, shapefile and GeoPackage."""

import json
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio.raw
import pyproj
import pytest
import rasterio.shutil
import shapely

import catalog
import make

DRIVERS = {
    "shp": "ESRI Shapefile",
    "gpkg": "GPKG",
    "gdb": "OpenFileGDB",
    "geojson": "GeoJSON",
    "json": "GeoJSON",
    "fgb": "FlatGeobuf",
}


def features(path):
    table = pa.table(
        {
            "n": pa.array([1, None, 3], pa.int32()),
            "depth": [0.5, 1.25, None],
            "kind": ["Forêt", "Forêt", None],
            "seen": [date(2020, 5, 1), None, date(2021, 2, 28)],
            "geometry": pa.array(shapely.to_wkb(make.squares()), pa.binary()),
        }
    )
    if path.suffix == ".parquet":
        column = {"encoding": "WKB", "crs": pyproj.CRS(3035).to_json_dict()}
        geo = {"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": column}}
        pq.write_table(table.replace_schema_metadata({"geo": json.dumps(geo)}), path)
    else:
        options = {"geometry_name": "geometry", "geometry_type": "Polygon", "crs": "EPSG:3035"}
        pyogrio.raw.write_arrow(table, path, driver=DRIVERS[path.suffix[1:]], **options)
    return path


@pytest.mark.parametrize("suffix", [*DRIVERS, "parquet"])
def test_the_same_features_give_the_same_facts(delivery, out, build, measure, suffix):
    features(delivery / f"a.{suffix}")
    facts = measure()
    assert (facts.crs.code, facts.bounds) == ("EPSG:3035", (4e6, 3e6, 4e6 + 300, 3e6 + 100))
    assert (facts.vector.count, facts.vector.area) == (3, 30_000)
    assert [
        (f.name, f.type, f.nulls, [v.value for v in f.values]) for f in facts.vector.fields[:3]
    ] == [
        ("n", "integer", 1, [1, 3]),
        ("depth", "real", 1, [0.5, 1.25]),
        ("kind", "string", 1, ["Forêt"]),
    ]
    # Two of the formats store every date with a time.
    assert [each.value[:10] for each in facts.vector.fields[3].values] == [
        "2020-05-01",
        "2021-02-28",
    ]
    make.configure(delivery)
    assert build().ok and catalog.validate(out, jobs=1).ok and build().summary["scanned"] == 0
    published = out / "delivery/a" / make.item(out)["assets"]["data"]["href"]
    read = (
        pq.read_table(published).num_rows
        if suffix == "parquet"
        else pyogrio.read_info(published)["features"]
    )
    assert read == 3


@pytest.mark.parametrize(
    "suffix, driver", [("jp2", "JP2OpenJPEG"), ("img", "HFA"), ("asc", "AAIGrid")]
)
def test_the_same_cells_give_the_same_facts(
    tmp_path, delivery, out, build, measure, suffix, driver
):
    values = np.arange(64 * 64, dtype="int16").reshape(64, 64) % 700
    options = {"QUALITY": 100, "REVERSIBLE": "YES"} if suffix == "jp2" else {}
    source = make.raster(tmp_path / "a.tif", values, nodata=5)
    rasterio.shutil.copy(source, delivery / f"a.{suffix}", driver=driver, **options)
    facts = measure()
    found, valid = facts.raster.bands[0].statistics, values[values != 5]
    assert (facts.crs.code, facts.raster.transform, facts.raster.cog) == (
        "EPSG:3035",
        make.GRID,
        False,
    )
    assert (found.mean, found.stddev) == pytest.approx((valid.mean(), valid.std()))
    assert build().ok
    band = make.gdalinfo(out / f"delivery/a/a.{suffix}")["bands"][0]
    assert band["mean"] == pytest.approx(valid.mean(), abs=1e-3)


def test_a_zipped_geodatabase_is_a_dataset(tmp_path, delivery, out, build):
    (tmp_path / "source").mkdir()
    (features(tmp_path / "source/a.gdb") / "a00000009.OFFICE-PC.1.sr.lock").touch()
    make.pack(delivery / "a.gdb.zip", tmp_path / "source")
    assert build().ok and make.item(out)["properties"]["table:row_count"] == 3
    assert b"OFFICE-PC" not in (out / "delivery/a/a.gdb.zip").read_bytes()


@pytest.mark.parametrize("suffix", ["geojson", "fgb", "parquet", "jp2", "img", "asc"])
def test_an_unreadable_file_of_a_further_format_only_warns(delivery, out, build, suffix):
    make.raster(delivery / "good.tif")
    (delivery / f"a.{suffix}").write_text("nothing of the kind")
    report = build()
    assert report.ok and make.finding(report, "data.unreadable").path == f"a.{suffix}"


def test_a_further_format_takes_no_id_and_can_be_left_out(delivery, out, build):
    features(delivery / "a.fgb"), features(delivery / "a.shp")
    build()
    assert {k: v["properties"]["catalog:source"] for k, v in make.items(out).items()} == {
        "a": "a.shp",
        "a-fgb": "a.fgb",
    }
    (delivery / "catalog.toml").write_text('[[dataset]]\nmatch = "*.fgb"\nshare = "nothing"')
    assert build().ok and list(make.items(out)) == ["a"]


def test_our_own_files_are_no_datasets(tmp_path, delivery, out, build):
    make.raster(delivery / "a.tif")
    build()
    catalog.publish(out, tmp_path / "public")
    assert [each.path for each in catalog.scan(tmp_path / "public", jobs=1).datasets] == [
        "delivery/a/a.tif"
    ]


def test_geoarrow_coordinates_are_read(delivery, measure):
    lines = [[{"x": 4e6, "y": 3e6}, {"x": 4e6 + 30, "y": 3e6 + 40}], None]
    column = {"encoding": "linestring", "crs": "EPSG:3035"}
    geo = json.dumps({"primary_column": "g", "columns": {"g": column}})
    pq.write_table(
        pa.table({"g": lines}).replace_schema_metadata({"geo": geo}), delivery / "a.parquet"
    )
    assert (measure().vector.count, measure().vector.length) == (2, 50)


def test_a_geojson_date_that_does_not_exist_is_null(delivery):
    path = features(delivery / "a.geojson")
    path.write_text(path.read_text("utf-8").replace("02-28", "02-30"), "utf-8")
    report = catalog.scan(delivery, jobs=1)
    assert report.datasets[0].vector.fields[-1].maximum == "2020-05-01"
    assert "2021-02-30" in make.finding(report, "data.field-values").message
