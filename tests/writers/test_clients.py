"""The items in the programs that read STAC, by the manual's recipes."""

import shutil
from pathlib import Path

import duckdb
import numpy as np
import odc.stac
import pyarrow.parquet as pq
import pystac
import pytest
import rasterio
import rustac

import catalog
import make

MANUAL = make.REPOSITORY / "docs/clients.md"
FROM_ITEMS, FROM_TABLE, CONVERT = make.examples(MANUAL, "python")
OLD, NEW = (make.tile_name(tile="E44N31", version=each) for each in ("V01_R00", "V02_R00"))
pytestmark = pytest.mark.filterwarnings("ignore::pystac.errors.DeprecatedWarning")


def run(recipe):
    exec(recipe, names := {})
    return names


def converted():
    """The ids that each library wrote."""
    run(CONVERT)
    files = ("by-rustac.parquet", "by-stac-geoparquet.parquet")
    return [sorted(pq.read_table(file)["id"].to_pylist()) for file in files]


@pytest.fixture(scope="module")
def updated_demo(demo, tmp_path_factory):
    """The demo's forest types, with a newer version of one tile, and a vector layer."""
    folder = tmp_path_factory.mktemp("updated")
    shutil.copytree(demo / "FTY", folder / "delivery")
    make.tile(folder / "delivery", NEW, np.full((1000, 1000), 2, "uint8"))
    make.vector(folder / "delivery/roads.shp")
    assert catalog.build(folder / "delivery", folder / "out", jobs=1).ok
    return folder / "out"


def test_the_demo_is_converted(demo, out, monkeypatch):
    shutil.copytree(demo / "catalog", out)
    monkeypatch.chdir(out)
    assert converted() == [sorted(make.items(out))] * 2


@pytest.mark.parametrize("recipe", [FROM_ITEMS, FROM_TABLE], ids=["items", "table"])
def test_odc_stac_loads_the_current_versions_in_their_type(demo, updated_demo, monkeypatch, recipe):
    monkeypatch.chdir(updated_demo)
    data = run(recipe)["cube"]["data"]
    assert (data.dtype, data.attrs["nodata"], data.shape) == ("uint8", 255, (1, 2000, 3000))
    pixels = data.values[0]
    with (
        rasterio.open(demo / "FTY" / OLD) as old,
        rasterio.open(demo / "FTY" / make.tile_name(tile="E46N32")) as other,
    ):
        assert (old.read(1) != 2).any() and (pixels[1000:, :1000] == 2).all()
        assert np.array_equal(pixels[:1000, 2000:], other.read(1))


def test_duckdb_finds_the_current_version_with_its_type(updated_demo, monkeypatch):
    monkeypatch.chdir(updated_demo)
    (query,) = make.examples(MANUAL, "sql")
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as database:
        ((name, href, data_type, nodata),) = database.execute(query).fetchall()
    assert (f"{name}.tif", data_type, nodata) == (NEW, "uint8", 255) and Path(href).is_file()


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixed")
    delivery = folder / "delivery"
    make.every_json_type(delivery)
    make.vector(delivery / "empty.shp", [])
    make.vector(delivery / "local.shp", crs="+proj=laea +lat_0=51 +lon_0=9 +ellps=GRS80")
    make.raster(delivery / "pacific.tif", crs="EPSG:4326", grid=(1, 0, 179, 0, -1, 10))
    make.raster(delivery / "complex.tif", np.array([[1 + 2j, 3]], "complex64"))
    make.raster(delivery / "blank.tif", np.zeros((2, 2), "uint8"), nodata=0)
    heights = np.append(np.linspace(100, 200, 998), [-900, 5000]).reshape(20, 50)
    make.raster(delivery / "heights.tif", heights)
    for name in ("secret", "served"):
        make.raster(delivery / f"{name}.tif")
    (delivery / "catalog.toml").write_text(
        f"""{make.CONTACT}
        [[dataset]]
        match = "secret.tif"
        share = "metadata"
        [[dataset]]
        match = "served.tif"
        start = 1500-01-01
        end = 1600-01-01
        service = [{{ type = "WMS", url = "https://example.org/wms", layer = "a" }}]
        """
    )
    report = catalog.build(delivery, folder / "out", jobs=1)
    assert report.ok and "stac.not-checked" not in make.rules(report), report.findings
    return folder / "out"


def test_any_mix_of_datasets_is_converted(mixed, out, monkeypatch):
    shutil.copytree(mixed, out)
    monkeypatch.chdir(out)
    assert converted() == [sorted(make.items(out).keys() - {"empty"})] * 2


def test_values_that_are_no_safe_numbers_are_kept_as_text(mixed):
    items = make.items(mixed)
    columns = {each["name"]: each for each in items["fields"]["properties"]["table:columns"]}

    def listed(name):
        return [(each["value"], each.get("number")) for each in columns[name]["catalog:values"]]

    assert listed("crop") == [("01", None), ("rye", None)]
    assert listed("share") == [("0.5", 0.5), ("2", 2)]
    assert listed("serial") == [("1", 1), (str(2**62 + 1), None)]
    assert (columns["level"]["catalog:minimum"], columns["level"]["catalog:maximum"]) == (0, 7)
    assert columns["serial"]["catalog:maximum_text"] == str(2**62 + 1)
    assert columns["day"]["catalog:minimum_text"] == "2020-01-02"
    for key in ("bands", "raster:bands"):
        (band,) = items["inf"]["assets"]["data"][key]
        assert band["nodata"] == "-inf"


def test_a_lost_document_is_recovered_from_those_values(mixed, out):
    shutil.copytree(mixed, out)
    before = make.items(out)
    for file in out.glob("delivery/*/*.document.json"):
        if file.parent.name != "uint64":  # Its item cannot list all of its classes.
            file.unlink()
    shutil.rmtree(out / ".catalog/cache")
    report = catalog.edit(out, jobs=1)
    assert "metadata.document" in make.rules(report)
    assert "metadata.not-migrated" not in make.rules(report), report.findings
    for name, item in make.items(out).items():
        assert item["properties"] == before[name]["properties"]
        assert item["assets"].get("data") == before[name]["assets"].get("data")


@pytest.mark.parametrize("source", ["items", "table"])
def test_odc_stac_finds_bands_by_colour_and_masks_nodata_that_is_no_number(mixed, source):
    def load(name, *bands):
        item = pystac.Item.from_file(mixed / f"delivery/{name}/{name}.json")
        if source == "table":
            table = str(mixed / "items.parquet")
            (row,) = (each for each in rustac.read_sync(table)["features"] if each["id"] == name)
            item = pystac.Item.from_dict(row, href=table)
        return odc.stac.load([item], bands=bands)[bands[0]].values[0]

    blue = load("photo", "blue")
    assert blue.dtype == "uint8" and blue.tolist() == [[12, 13, 14], [15, 16, 17]]
    for name in ("nan", "inf"):
        # The table has no such nodata, so odc-stac fills with its own.
        nodata = -np.inf if (name, source) == ("inf", "items") else np.nan
        assert np.array_equal(load(name, "data"), [[0.5, 2, nodata]], equal_nan=True)


def test_bands_have_what_a_viewer_needs(mixed):
    bands = make.items(mixed)["photo"]["assets"]["data"]["bands"]
    found = [(e["name"], e["eo:common_name"], e["statistics"]["maximum"]) for e in bands]
    assert found == [("b1", "red", 5), ("b2", "green", 11), ("b3", "blue", 17)]


def test_renders_follow_the_legend_the_colours_or_the_histogram(mixed):
    renders = {
        name: item["properties"].get("renders", {}).get("default")
        for name, item in make.items(mixed).items()
    }
    assert not any(renders[name] for name in ("fields", "secret", "blank", "served"))
    assert renders["photo"] == {"assets": ["data"], "bidx": [1, 2, 3], "rescale": [[0, 255]] * 3}
    ((low, high),) = renders["heights"]["rescale"]
    assert 75 < low <= 102 and 198 <= high < 225
    table = make.table(mixed / "delivery/classes/classes.tif.aux.xml")
    colors = {row["value"]: [int(row[e]) for e in ("red", "green", "blue")] for row in table}
    assert renders["classes"]["colormap"] == {
        value: [*rgb, 0 if value == "3" else 255] for value, rgb in colors.items()
    }
    assert (renders["classes"]["nodata"], renders["classes"]["resampling"]) == (3, "nearest")


def test_every_link_has_a_title_and_the_only_contact_is_the_host(demo):
    out = demo / "catalog"
    for file in (out / "catalog.json", *out.glob("*/collection.json"), *make.item_files(out)):
        document = make.strict_json(file.read_bytes())
        assert all(link.get("title") for link in document["links"]), file
        if document["type"] == "Collection":
            assert [each["roles"] for each in document["providers"]] == [["host"]]
