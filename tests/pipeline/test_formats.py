"""One dataset in several formats, by `same_as`."""

import json
import shutil

import pystac
import pytest

import catalog
import make

SAME = '[[dataset]]\nmatch = "kreise.shp"\nsame_as = "kreise.gpkg"\n'


@pytest.fixture
def twins(delivery):
    for suffix in ("gpkg", "shp"):
        make.vector(delivery / f"kreise.{suffix}")
    make.configure(delivery, SAME)
    return delivery


def listed(out):
    root = pystac.Catalog.from_file(out / "catalog.json")
    return {item.id: item for item in root.get_items(recursive=True)}


def data_files(out):
    return {file.name for file in out.glob("[!.]*/*/*") if file.suffix in (".gpkg", ".shp", ".zip")}


def test_it_is_one_dataset_with_both_downloads(twins, out, build):
    assert not make.rules(build(), "warning") - {"metadata.missing"}
    (item,) = listed(out).values()
    assert item.id == "kreise"
    zipped = out / "delivery/kreise-shp/kreise.shp.zip"
    assert zipped.samefile(item.assets["format-kreise-shp"].get_absolute_href())
    assert make.iso(out, "kreise", "//gmd:MD_Format/gmd:name") == ["GeoPackage", "ESRI Shapefile"]
    assert any(
        e.endswith("kreise-shp/kreise.shp.zip") for e in make.iso(out, "kreise", "//gmd:URL")
    )
    for page in ("iso/index.html", "delivery/index.html"):
        assert "kreise-shp" not in (out / page).read_text()
    assert "../kreise-shp/kreise.shp.zip" in (out / "delivery/kreise/index.html").read_text()
    assert catalog.validate(out).ok


def test_an_edit_joins_published_datasets_and_keeps_their_addresses(tmp_path, twins, out, build):
    make.configure(twins)
    build()
    catalog.publish(out, site := tmp_path / "site")
    before = set(make.snapshot(site))
    catalog.pull(site, work := tmp_path / "work", jobs=1)
    assert catalog.edit(work, "kreise-shp", set={"same_as": "kreise.gpkg"}, jobs=1).ok
    assert catalog.publish(work, site, delete=True, strict=True).ok
    assert set(make.snapshot(site)) == before and list(listed(site)) == ["kreise-gpkg"]
    catalog.pull(site, out, jobs=1)
    build()  # The edit outlives the delivery.
    assert list(listed(out)) == ["kreise-gpkg"] and len(data_files(out)) == 3
    catalog.edit(out, "kreise-shp", set={"same_as": ""}, jobs=1)
    assert len(listed(out)) == 2


@pytest.mark.parametrize(
    ("shapes", "wanted"),
    [(make.squares(4), "4 features and 3 features"), (make.squares(3, 900), "their extents")],
)
def test_formats_that_disagree_warn(twins, build, shapes, wanted):
    for file in twins.glob("kreise.[!g]*"):
        file.unlink()
    make.vector(twins / "kreise.shp", shapes)
    assert any(wanted in f.message for f in build().findings if f.rule == "metadata.same-as")


@pytest.mark.parametrize(
    ("file", "share"),
    [(file, share) for file in ("gpkg", "shp") for share in ("metadata", "nothing")],
)
def test_no_format_of_a_withheld_dataset_goes_out(twins, out, build, file, share):
    make.configure(twins, f'{SAME}[[dataset]]\nmatch = "kreise.{file}"\nshare = "{share}"')
    make.raster(twins / "other.tif")
    build()
    first = make.snapshot(out)
    assert not data_files(out) and len(listed(out)) == (2 if share == "metadata" else 1)
    build()
    assert make.snapshot(out) == first
    make.configure(twins, SAME)
    build()
    assert len(data_files(out)) == 3


def test_withholding_or_removing_by_name_reaches_every_format(tmp_path, twins, out, build):
    make.raster(twins / "other.tif")
    build()
    shutil.copytree(out, copy := tmp_path / "copy")
    catalog.edit(out, "kreise", set={"share": "metadata"}, jobs=1)
    catalog.remove(copy, "kreise", jobs=1)
    assert not data_files(out) and not data_files(copy) and list(listed(copy)) == ["other"]


def test_a_slip_warns_and_files_that_name_each_other_stay_listed(twins, out, build):
    make.configure(twins, SAME.replace("kreise.gpkg", "kriese.gpkg"))
    assert "fits no dataset" in make.finding(build(), "metadata.same-as").message
    make.configure(twins, f'{SAME}[[dataset]]\nmatch = "*.gpkg"\nsame_as = "KREISE.SHP"')
    build()
    collection = json.loads((out / "delivery/collection.json").read_text())
    assert len(listed(out)) == len(collection["catalog:other_formats"]) == 1


def test_init_suggests_it(twins):
    (twins / "catalog.toml").unlink()
    catalog.init(twins, jobs=1)
    text = (twins / "catalog.toml").read_text()
    assert '# match = "kreise.shp"\n# same_as = "kreise.gpkg"' in text


def test_a_further_format_is_valid_by_the_main_files_description(twins, out, build):
    make.configure(twins, f'{SAME}[[dataset]]\nmatch = "*.gpkg"\nthemes = ["Soil"]')
    config = twins / "catalog.toml"
    config.write_text(config.read_text().replace('themes = ["Land cover"]', ""))
    build()
    assert catalog.validate(out).ok
