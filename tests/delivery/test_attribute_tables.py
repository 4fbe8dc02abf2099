"""A delivered attribute table keeps its columns, and its names stay on their values."""

import numpy as np
import pyarrow as pa
import pyogrio.raw
from PIL import Image

import make


def rat(columns, rows):
    head = "".join(
        (
            f'<FieldDefn index="{n}"><Name>{name}</Name><Type>{kind}</Type><Usage>'
            f"{usage}</Usage></FieldDefn>"
        )
        for n, (name, kind, usage) in enumerate(columns)
    )
    body = "".join(
        f'<Row index="{n}"><F>{"</F><F>".join(map(str, row))}</F></Row>'
        for n, row in enumerate(rows)
    )
    return f"<GDALRasterAttributeTable>{head}{body}</GDALRasterAttributeTable>"


def with_pam(delivery, text, values=None):
    make.raster(delivery / "a.tif", values)
    (delivery / "a.tif.aux.xml").write_text(
        f'<PAMDataset><PAMRasterBand band="1">{text}</PAMRasterBand></PAMDataset>'
    )


def with_vat(delivery, values=None, **columns):
    make.raster(delivery / "a.tif", values)
    pyogrio.raw.write_arrow(pa.table(columns), delivery / "a.tif.vat.dbf", driver="ESRI Shapefile")


def as_gdal_reads(out):
    table = make.gdalinfo(out / "delivery/a/a.tif")["rat"]
    return {
        each["name"]: [row["f"][n] for row in table["row"]]
        for n, each in enumerate(table["fieldDefn"])
    }


def test_the_value_and_name_columns_are_found(delivery, out, build):
    with_vat(
        delivery,
        LU_CODE=[3, 1, 2],
        SOURCE=["x"] * 3,
        VALUE=[1, 2, 3],
        VEG_NAME=["Oak", "Heath", "Marsh"],
    )
    assert "data.stale-table" not in make.rules(build())
    found = as_gdal_reads(out)
    assert (found["value"], found["class_name"], found["LU_CODE"]) == (
        [1, 2, 3],
        ["Oak", "Heath", "Marsh"],
        [3, 1, 2],
    )
    assert (out / "delivery/a/a.tif.vat.dbf").read_bytes() == (
        delivery / "a.tif.vat.dbf"
    ).read_bytes()


def test_without_a_value_column_the_row_is_the_value(delivery, out, build):
    with_pam(
        delivery,
        rat(
            [("ID", 0, 0), ("Name", 2, 2), ("pH", 1, 0)],
            [(9 - n, "abcd"[n], n + 0.5) for n in range(4)],
        ),
    )
    build()
    found = as_gdal_reads(out)
    assert (found["class_name"], found["pH"]) == ([*"abcd"], [0.5, 1.5, 2.5, 3.5])


def test_ranges_stay_ranges(delivery, out, build):
    with_pam(
        delivery,
        rat([("from", 1, 3), ("to", 1, 4), ("Name", 2, 2)], [(0, 1.5, "Low"), (1.5, 9, "High")]),
    )
    build()
    assert as_gdal_reads(out) == {"from": [0, 1.5], "to": [1.5, 9], "Name": ["Low", "High"]}


def test_a_table_inside_the_tiff_is_not_hidden(delivery, out, build):
    import tifffile

    table = rat([("Value", 0, 5), ("Name", 2, 2)], [(1, "Wood"), (2, "Lake")])
    item = f'<Item name="DEFAULT_RASTER_ATTRIBUTE_TABLE" sample="0" role="rat">{table}</Item>'
    tags = [(42112, "s", 0, f"<GDALMetadata>{item}</GDALMetadata>", True)]
    tifffile.imwrite(delivery / "a.tif", np.array([[1, 2]], "uint8"), extratags=tags)
    (delivery / "a.tfw").write_text("10 0 0 -10 4000005 2999995")
    make.configure(delivery, 'crs = "EPSG:3035"')
    assert build().ok and as_gdal_reads(out)["class_name"] == ["Wood", "Lake"]


def test_counts_alone_and_flat_tiles_make_no_classes(delivery, out, build):
    values = np.arange(200, 300, dtype="int16").reshape(10, 10)
    with_vat(delivery, values, VALUE=values.ravel(), COUNT=[1] * 100)
    make.raster(delivery / "b_1.tif", values), make.raster(delivery / "b_2.tif", values // 50)
    build()
    assert len(make.items(out)) == 3 and not list(out.rglob("*.qml"))


def test_a_transparent_colour_stays_transparent(delivery, out, build):
    entries = '<Entry c1="0" c2="0" c3="0" c4="0"/><Entry c1="0" c2="0" c3="255" c4="255"/>'
    with_pam(
        delivery,
        f"<ColorInterp>Palette</ColorInterp><ColorTable>{entries}</ColorTable>",
        np.array([[0, 1]], "uint8"),
    )
    build()
    picture = Image.open(out / "delivery/a/thumbnail.png").convert("RGBA")
    assert (picture.getpixel((0, 0))[3], picture.getpixel((1, 0))) == (0, (0, 0, 255, 255))


def test_a_palette_without_a_table_is_read(delivery, measure):
    make.raster(delivery / "a.tif", np.arange(400, dtype="uint16").reshape(20, 20))
    (delivery / "a.tif.aux.xml").write_text(
        "<PAMDataset><PAMRasterBand "
        'band="1"><ColorInterp>Palette</ColorInterp></PAMRasterBand></PAMDataset>'
    )
    assert measure().raster.bands[0].statistics.maximum == 399
