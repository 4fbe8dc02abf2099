"""Our PAM files, read by GDAL."""

import subprocess

import numpy as np
import pytest
import rasterio
from lxml import etree

import make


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
    assert make.table(pam) == [{"Value": "2", "Count": "2", "Label": "beech", "Latin": "Fagus"}]
