"""Finding datasets, naming them, and bad files."""

import shutil
import zipfile
from urllib.parse import unquote

import fiona
import pytest

import catalog
import make


def pack(target, folder):
    with zipfile.ZipFile(target, "w") as archive:
        for file in sorted(folder.rglob("*")):
            archive.write(file, file.relative_to(folder))
    shutil.rmtree(folder)
    return target


def test_awkward_names_are_found_and_linked(delivery, out, build):
    make.raster(delivery / "Forêt #1 & 50%.TIF")
    make.raster(delivery / "b.tiff")
    make.vector(delivery / "c.shp")
    for old, new in ((".shp", ".SHP"), (".dbf", ".Dbf")):
        (delivery / f"c{old}").rename(delivery / f"c{new}")
    make.configure(delivery)
    assert not build().findings and not catalog.validate(out).findings
    items = make.items(out)
    assert set(items) == {"Foret-1-50", "b", "c"}
    href = items["Foret-1-50"]["assets"]["data"]["href"]
    assert href == "./For%C3%AAt%20%231%20%26%2050%25.TIF"
    assert (out / "delivery/Foret-1-50" / unquote(href)).samefile(delivery / "Forêt #1 & 50%.TIF")
    assert f"https://data.example.org/survey/delivery/Foret-1-50{href[1:]}" in make.iso(
        out, "Foret-1-50", "//gmd:URL"
    )
    assert {"data", "shx", "dbf", "prj", "cpg", "metadata", "thumbnail"} <= set(
        items["c"]["assets"]
    )
    with fiona.open(out / "delivery/c/c.shp") as layer:
        assert len(layer) == 3


def test_ids_are_distinct_and_stay(delivery, out, build):
    def sources():
        return {
            name: item["properties"]["catalog:source"] for name, item in make.items(out).items()
        }

    for name in ("x/a.tif", "y/a.tif", "b.tif", "c.tif", "iso.tif", "d.aux.tif", "index.html.tif"):
        make.raster(delivery / name)
    make.vector(delivery / "b.shp")
    assert build().ok
    first = sources()
    assert len(first) == 8 and {"a-x", "a-y", "b-tif", "b-shp", "c"} <= set(first)
    make.raster(delivery / "a/C.tif")
    build()
    assert first.items() < sources().items()
    assert len({name.lower() for name in sources()}) == 9
    assert not list(out.glob("iso/*.aux.xml"))


def test_litter_is_no_dataset_and_other_formats_are_listed(delivery, out, build):
    for name in ("a.tif", "__MACOSX/b.tif", "._a.tif"):
        make.raster(delivery / name)
    (delivery / "loop").symlink_to(delivery)
    (delivery / "self").symlink_to(delivery / "self")
    (delivery / "scene.jp2").write_bytes(b"x")
    report = build()
    assert report.ok and list(make.items(out)) == ["a"]
    assert "scene.jp2" in make.finding(report, "data.skipped").message


def test_zips_nested_or_whole(tmp_path, delivery, out, build, epoch):
    make.vector(tmp_path / "inner/b.shp")
    make.raster(tmp_path / "outer/tiles/a.tif")
    pack(tmp_path / "outer/inner.zip", tmp_path / "inner")
    make.configure(tmp_path / "outer")
    archive = pack(delivery / "all.zip", tmp_path / "outer")
    assert build().summary["scanned"] == 2 and build().summary["scanned"] == 0
    assert make.items(out)["b"]["properties"]["catalog:source"] == "all.zip/inner.zip/b.shp"
    whole = catalog.build(archive, jobs=1, data="reference")
    assert whole.output == tmp_path / "all-catalog"
    assert not whole.findings and not catalog.validate(whole.output).findings


def test_one_file_is_a_delivery(delivery, out):
    make.raster(delivery / "a.tif")
    (delivery / "a.clr").write_text("1 9 9 9")
    (delivery / "broken.tif").touch()
    assert catalog.build(delivery / "a.tif", out, jobs=1).ok
    assert make.item(out)["properties"]["classification:classes"][0]["color_hint"] == "090909"


def test_a_geopackage_gives_a_dataset_per_layer(delivery, out, build):
    make.vector(delivery / "a.gpkg", layer="lakes")
    make.vector(
        delivery / "a.gpkg",
        [square.exterior.boundary.union(square.centroid) for square in make.squares(2)],
        layer="wells",
    )
    make.configure(delivery, '[[dataset]]\nmatch = "a.gpkg"\nlayer = "wells"\ntitle = "Wells"')
    assert not build().findings
    found = {
        name: (i["properties"]["title"], i["properties"]["table:row_count"])
        for name, i in make.items(out).items()
    }
    assert found == {"a-lakes": ("a lakes", 3), "a-wells": ("Wells", 2)}


@pytest.mark.parametrize("written", ["utf-8", "latin1"])
@pytest.mark.parametrize("declared", [None, "UTF-8", "1252", "nonsense"])
def test_dbf_text_whatever_is_declared(delivery, written, declared):
    cpg = make.vector(delivery / "a.shp", encoding=written, name=["São João"] * 3).with_suffix(
        ".cpg"
    )
    cpg.write_text(declared) if declared else cpg.unlink()
    report = catalog.scan(delivery, jobs=1)
    assert report.datasets[0].vector.fields[0].values[0].value == "São João"
    if (written, declared) in (("latin1", "UTF-8"), ("utf-8", "1252")):
        assert "`encoding`" in make.finding(report, "data.encoding").message


def test_the_encoding_key_decides(delivery, measure):
    make.vector(delivery / "a.shp", encoding="cp1251", name=["Лес"] * 3).with_suffix(
        ".cpg"
    ).unlink()
    make.configure(delivery, 'encoding = "cp1251"')
    assert measure().vector.fields[0].values[0].value == "Лес"


@pytest.mark.parametrize(
    ("name", "keep", "cause"),
    [
        ("a.shx", None, ".shx file is missing"),
        ("a.dbf", None, ".dbf file is missing"),
        ("a.shp", 0.7, "truncated"),
        ("a.dbf", 0.7, "truncated"),
        ("a.shp", 0, "empty"),
        ("a.tif", 0, "empty"),
        ("a.tif", 0.995, "truncated"),
        ("a.tif", 0.1, "cannot be read"),
        ("a.gpkg", 0, "empty"),
        ("a.gpkg", 0.5, "cannot be read"),
        ("a.zip", 0.5, "damaged"),
    ],
)
def test_a_broken_file_is_named_and_the_rest_is_built(
    tmp_path, delivery, out, build, name, keep, cause
):
    main = name if name.endswith(("tif", "gpkg", "zip")) else "a.shp"
    if main == "a.zip":
        pack(delivery / main, make.raster(tmp_path / "packed/a.tif").parent)
    else:
        (make.raster if main == "a.tif" else make.vector)(delivery / main)
    make.raster(delivery / "good.tif")
    data = (delivery / name).read_bytes()
    (delivery / name).unlink()
    if keep is not None:
        (delivery / name).write_bytes(data[: int(len(data) * keep)])
    (error,) = (each for each in build().findings if each.severity == "error")
    assert error.path == main and cause in error.message and str(tmp_path) not in error.message
    assert list(make.items(out)) == ["good"]


@pytest.mark.parametrize(
    "name", ["a.xml", "a.tif.aux.xml", "a.clr", "a.tif.vat.dbf", "a.tfw", "a.tif.ovr", "a.tif.msk"]
)
def test_an_unreadable_sidecar_is_only_a_warning(delivery, out, build, name):
    make.raster(delivery / "a.tif")
    (delivery / name).write_bytes(b"<\xff nonsense")
    report = build()
    assert report.ok and make.finding(report, "data.sidecar-unreadable").path == name
    assert make.item(out)["id"] == "a"


@pytest.mark.parametrize("mode", ["link", "copy", "reference"])
def test_data_modes_and_no_local_path(tmp_path, delivery, out, build, mode):
    source = make.raster(delivery / "a.tif")
    (delivery / "broken.tif").write_bytes(b"II*\0junk")
    build(data="copy" if mode == "link" else "link")
    build(data=mode)
    found = out / "delivery/a" / make.item(out)["assets"]["data"]["href"]
    assert found.read_bytes() == source.read_bytes()
    assert (found.samefile(source), (out / "delivery/a/a.tif").exists()) == (
        mode != "copy",
        mode != "reference",
    )
    assert not [
        name for name in make.snapshot(out) if str(tmp_path).encode() in (out / name).read_bytes()
    ]


def test_a_foreign_output_folder_is_refused(delivery, out, build):
    make.raster(delivery / "a.tif")
    make.raster(out / "mine.tif")
    for target in (out, delivery, delivery.parent):
        with pytest.raises(catalog.UsageError):
            catalog.build(delivery, target)
    assert [file.name for file in out.iterdir()] == ["mine.tif"]


def test_an_output_inside_the_delivery_is_not_scanned(delivery):
    make.raster(delivery / "a.tif")
    assert [
        catalog.build(delivery, delivery / "out", jobs=1).summary["datasets"] for _ in "12"
    ] == [1, 1]


def test_an_empty_delivery_leaves_the_output_alone(delivery, out, build):
    assert make.rules(build()) == {"data.none"} and not out.exists()
    path = make.raster(delivery / "a.tif")
    build()
    before = make.snapshot(out)
    path.unlink()
    assert not build().ok and make.snapshot(out) == before
