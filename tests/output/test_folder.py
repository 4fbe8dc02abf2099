"""What goes into an output folder, and which folders may be one."""

import pytest

import catalog
import make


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
