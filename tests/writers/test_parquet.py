"""`items.parquet`, read by DuckDB."""

import duckdb
import numpy as np
import odc.stac
import pystac
import rustac
import shapely

import catalog
import make
from catalog.writers import parquet


def rows(out, columns):
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as database:
        query = f"SELECT {columns} FROM read_parquet(?) ORDER BY id"
        return database.execute(query, [str(out / "items.parquet")]).fetchall()


def test_columns_that_only_a_late_item_has_are_kept(delivery, out, monkeypatch):
    monkeypatch.setattr(parquet, "GROUP", 2)
    for name in "01234":
        make.vector(delivery / f"{name}.shp", crs="+proj=laea +lat_0=51 +lon_0=9 +ellps=GRS80")
    make.tile(delivery)
    make.vector(delivery / "x.shp", [shapely.Point(4e6, 3e6)])
    make.vector(delivery / "y.shp")
    make.raster(delivery / "z.tif", crs="EPSG:4326", grid=(1, 0, 179, 0, -1, 10))
    make.raster(delivery / "zz.tif", crs="EPSG:4326", grid=(1, 0, 9, 0, -1, 10))
    assert catalog.build(delivery, out, jobs=1).ok
    keys = ("gsd", "proj:code", "grid:code", "version")
    expected = [
        (name, *map(item["properties"].get, keys)) for name, item in sorted(make.items(out).items())
    ]
    assert len(expected) == 10 and set(expected[0][1:]) == {None} and None not in expected[5]
    assert rows(out, '"id", "{}"'.format('", "'.join(keys))) == expected


def test_odc_stac_loads_items_of_different_grids_from_it(delivery, out, build, monkeypatch):
    make.raster(delivery / "a.tif", values := np.arange(600, dtype="uint8").reshape(20, 30))
    make.raster(delivery / "b.tif", crs="EPSG:25832", grid=(5, 0, 5e5, 0, -5, 55e5))
    make.vector(delivery / "c.shp")
    build()
    monkeypatch.chdir(out)
    found = rustac.read_sync("items.parquet")["features"]
    assert [each["geometry"] for each in found] == [
        e["geometry"] for _, e in sorted(make.items(out).items())
    ]
    item = pystac.Item.from_dict(found[0], href=str(out / "items.parquet"))
    assert np.array_equal(odc.stac.load([item], bands=["data"])["data"][0], values)
    assert rows(out, '"proj:shape"') == [([20, 30],), ([2, 3],), (None,)]


def test_rows_follow_their_items_from_build_to_build(tmp_path, delivery, out):
    def state(item):
        return item["properties"]["title"], item["properties"].get("deprecated", False)

    def built(folder, **options):
        assert catalog.build(folder, out, jobs=1, **options).ok
        found = rustac.read_sync(str(out / "items.parquet"))["features"]
        table = {item["id"]: state(item) for item in found}
        assert table == {name: state(item) for name, item in make.items(out).items()}
        return table

    make.tile(delivery)
    for name in "ab":
        make.raster(delivery / f"{name}.tif")
    assert built(delivery) == built(delivery, force=True)
    make.configure(delivery, '[[dataset]]\nmatch = "a.tif"\ntitle = "Renamed"\n')
    assert built(delivery)["a"][0] == "Renamed"
    (delivery / "b.tif").unlink()
    assert "b" not in built(delivery)
    (later := tmp_path / "later").mkdir()
    make.tile(later, make.tile_name(version="V02_R00"))
    assert sum(deprecated for _, deprecated in built(later, add=True).values()) == 1
