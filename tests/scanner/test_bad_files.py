"""Broken files are named, and cost nothing else."""

import pytest

import make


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
        make.pack(delivery / main, make.raster(tmp_path / "packed/a.tif").parent)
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
