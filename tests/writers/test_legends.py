"""Legend files, as QGIS draws them."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import shapely
from lxml import etree

import catalog
import make


def test_one_class_list_and_the_embedded_ramp_wins_between_stops(delivery, out, build):
    make.tile(delivery, make.tile_name("TCD"), colors={1: (9, 9, 9), 30: (1, 2, 3)})
    make.tile(delivery, make.tile_name("BCD"), colors=None)
    build()
    for code, wanted in (
        ("tcd", {1: "fdff73", 30: "010203"}),
        ("bcd", {25: "a4ff73", 30: "92fa5c"}),
    ):
        (folder,) = out.glob(f"hrl-{code}-100m/CLMS*")
        files = {
            suffix: folder / f"{folder.name}.{suffix}"
            for suffix in ("qml", "sld", "clr", "tif.aux.xml")
        }
        qml, sld = etree.parse(files["qml"]), etree.parse(files["sld"])
        rows = [line.split() for line in files["clr"].read_text().splitlines()]
        table = [
            [r[key] for key in ("value", "red", "green", "blue")]
            for r in make.table(files["tif.aux.xml"])
        ]
        classes = make.items(out)[folder.name]["properties"]["classification:classes"]
        colors = [(each["value"], each["color_hint"].lower()) for each in classes]
        assert [value for value, _ in colors] == [*range(101), 255] and wanted.items() <= dict(
            colors
        ).items()
        assert rows == table and colors == [
            (int(v), bytes(map(int, rgb)).hex()) for v, *rgb in rows
        ]
        assert colors == [
            (int(e.get("value")), e.get("color")[1:]) for e in qml.iter("paletteEntry")
        ]
        assert colors == [
            (int(e.get("quantity")), e.get("color")[1:]) for e in sld.iter("{*}ColorMapEntry")
        ]
        assert sld.xpath("//@type | //*[@opacity = '0.0']/@quantity") == ["values", "0", "255"]


def test_a_lyr_is_carried_and_a_quantity_gets_no_legend(delivery, out, build):
    make.raster(delivery / "a.tif", np.arange(600, dtype="int16").reshape(20, 30))
    (delivery / "style.lyr").write_bytes(b"closed format")
    build()
    assert set(make.item(out)["assets"]) == {"data", "lyr", "pam", "thumbnail", "metadata"}
    assert (out / "delivery/a/a.lyr").read_bytes() == b"closed format"


@pytest.mark.parametrize(
    ("data", "style"), [("a.tif", "a.qml"), ("b.shp", "b.qml"), ("b.shp", "b.sld")]
)
def test_qgis_draws_our_colours(delivery, out, build, data, style):
    python, environment = (
        "/usr/bin/python3",
        os.environ | {"QT_QPA_PLATFORM": "offscreen", "HOME": str(out)},
    )
    if (
        not Path(python).exists()
        or subprocess.run([python, "-c", "import qgis"], capture_output=True).returncode
    ):
        pytest.skip("QGIS is not installed")
    make.raster(
        delivery / "a.tif",
        np.array([[1, 7, 255]], "uint8"),
        grid=(100, 0, 4e6, 0, -100, 3e6 + 100),
        nodata=255,
    )
    make.vector(delivery / "b.shp", **{"land use": [1, 7, None]})
    make.configure(
        delivery, 'classes = { 1 = { color = "#469e4a", name = "a & b" }, 7.color = "#1c5c24" }'
    )
    build()
    folder, script = (
        out / "delivery" / data[0],
        make.PROGRAMS / "qgis_render.py",
    )
    points = [f"{4e6 + x},{3e6 + 50}" for x in (50, 150, 250)]
    result = subprocess.run(
        [python, script, folder / data, folder / style, *points],
        capture_output=True,
        env=environment,
    )
    assert json.loads(result.stdout) == ["#469e4a", "#1c5c24", "#ffffff"]


@pytest.mark.parametrize("dimension", [0, 1, 2])
def test_another_reader_finds_the_classes_in_a_vectors_lyrx(delivery, out, build, dimension):
    from bridgestyle.arcgis import togeostyler

    shapes = [(s.centroid, s.exterior.simplify(0), s)[dimension] for s in make.squares(4)]
    shapes = [shapely.LineString(s) if dimension == 1 else s for s in shapes]
    make.vector(delivery / "a.shp", shapes, landuse=["wood", 'a "b" <c>'] * 2)
    build()
    document = json.loads((out / "delivery/a/a.lyrx").read_bytes())
    style, _, warnings = togeostyler.convert(document)
    found = {r["filter"][2]: r["symbolizers"][0]["color"] for r in style["rules"]}
    rules = etree.parse(out / "delivery/a/a.sld").iter("{*}Rule")
    assert not warnings and found == {
        rule.findtext(".//{*}Literal"): rule.findtext(".//{*}CssParameter") for rule in rules
    }
    assert document["layerDefinitions"][0]["featureTable"]["dataConnection"]["dataset"] == "a.shp"


def test_a_rasters_lyrx_points_to_data_and_has_its_classes(delivery, out, build):
    name = make.tile(delivery).name
    build()
    (own,) = out.glob("*/*/*.lyrx")
    for file in (own, own.parents[1] / "legend.lyrx"):
        (layer,) = json.loads(file.read_bytes())["layerDefinitions"]
        connection = layer["dataConnection"]
        folder = connection["workspaceConnectionString"].removeprefix("DATABASE=")
        assert (file.parent / folder.replace("\\", "/") / connection["dataset"]).samefile(
            own.with_name(name)
        )
        classes = layer["colorizer"]["groups"][0]["classes"]
        colors = {each["values"][0]: each["color"]["values"] for each in classes}
        assert (colors["1"], colors["255"]) == ([70, 158, 74, 100], [0, 0, 0, 0])


def test_our_lyrx_is_renewed_in_a_delivery_and_a_producers_is_left(delivery, out, build):
    for name in "ab":
        make.raster(delivery / f"{name}.tif")
    (delivery / "b.lyrx").write_text('{"mine": "C:/secret"}')
    build(sidecars=True)
    make.raster(delivery / "a.tif", np.array([[5, 6]], "uint8"))
    catalog.build(delivery, out.with_name("other"), sidecars=True, jobs=1)
    assert '["6"]' in (delivery / "a.lyrx").read_text() and not list(delivery.glob("*.lyrx.bak"))
    assert "secret" in (delivery / "b.lyrx").read_text()
    assert "secret" not in (out / "delivery/b/b.lyrx").read_text()
