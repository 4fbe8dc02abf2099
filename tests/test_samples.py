"""The public sample files, against the values and verdicts published with them."""

import json
import shutil

import numpy as np
import pystac
import pystac.validation
import pytest
import rasterio
from lxml import etree
from owslib.iso import MD_Metadata

import catalog
import make

TCD, FTY, FTY100 = (
    "TCD_2018_010m_eu_03035_v0_1",
    "FTY_2018_010m_eu_03035_v0_1",
    "fty_2018_100m_eu_03035_v0_1",
)


@pytest.fixture(scope="module")
def built(samples, tmp_path_factory):
    out, before = tmp_path_factory.mktemp("samples") / "out", make.snapshot(samples / "delivery")
    report = catalog.build(samples / "delivery", out, data="copy")
    assert make.snapshot(samples / "delivery") == before
    return report


def test_counts_and_statistics_are_the_published_ones(built):
    assert built.ok and built.summary["datasets"] == 4
    for name, counts in {
        FTY: {0: 3_096_336, 1: 173_224, 2: 86_548, 255: 16_643_892},
        FTY100: {0: 31_881, 1: 893, 2: 397, 3: 375, 255: 166_454},
    }.items():
        rows = make.table(next(built.output.glob(f"*/{name}/*.aux.xml")))
        assert {int(row["value"]): int(row["count"]) for row in rows} == counts
    found = make.items(built.output)[TCD]["assets"]["data"]["raster:bands"][0]["statistics"]
    assert (found["minimum"], found["maximum"]) == (0, 85)
    assert (found["mean"], found["stddev"]) == pytest.approx((4.492394166, 14.119972208), abs=1e-9)


def test_polygons_are_the_published_ones(built):
    found = make.items(built.output)["rpz_DU032A_lclu_v98"]["properties"]
    assert (found["table:row_count"], found["proj:code"]) == (163, "EPSG:3035")
    assert found["catalog:area_m2"] / 1e4 == pytest.approx(531.5612, abs=5e-5)


def test_old_records_come_out_valid_with_a_measured_extent(built):
    assert not catalog.validate(built.output).findings
    record = MD_Metadata(etree.parse(built.output / f"iso/{TCD}.xml"))
    assert record.identifier == "6406832b-19e2-460a-aa97-5cb43335a3d1"
    assert "Tree Cover Density 2015" in record.identification[0].title
    assert float(record.identification[0].bbox.minx) == pytest.approx(14.1516, abs=1e-4)
    assert "v02.shp.xml" in make.finding(built, "metadata.unmatched-record").path
    assert (
        len({make.iso(built.output, name, "gmd:fileIdentifier")[0] for name in (FTY, FTY100)}) == 2
    )


def test_pystac_validates_the_moved_catalogue(built, tmp_path):
    shutil.copytree(built.output, tmp_path / "moved")
    validator = pystac.validation.JsonSchemaSTACValidator(allow_list=[])
    # pystac does not carry this one, and would fetch it.
    render = json.loads((make.REPOSITORY / "schemas/render.schema.json").read_bytes())
    validator.schema_cache["https://stac-extensions.github.io/render/v2.0.0/schema.json"] = render
    root = pystac.Catalog.from_file(str(tmp_path / "moved/catalog.json"))
    things = [root, *root.get_children(), *root.get_items(recursive=True)]
    assert len(things) == 9
    for thing in things:
        assert len(thing.validate(validator)) == 1 + len(thing.stac_extensions)
        for asset in getattr(thing, "assets", {}).values():
            assert (tmp_path / asset.get_absolute_href()).is_file()


def test_check_catches_the_stale_tables_and_small_polygons(samples):
    report = catalog.check(samples / "delivery")
    stale = [each for each in report.findings if each.rule == "data.stale-table"]
    assert [(e.severity, e.path[-8:]) for e in stale] == [("error", ".vat.dbf")] * 3
    assert "delete the .vat.dbf" in stale[0].message  # --sidecars alone would not mend it.
    small = make.finding(report, "spec.mmu")
    assert small.severity == "warning" and ": 43 " in small.message


def test_ordinary_files_are_valid_once_the_gaps_are_filled(samples, tmp_path, out):
    bare = catalog.build(samples / "ordinary", out, data="copy")
    assert [(f.rule, f.path) for f in bare.findings if f.severity == "error"] == [
        ("data.crs", "rotated.tif")
    ]
    make.configure(tmp_path, '[[dataset]]\nmatch = "rotated.tif"\ncrs = "EPSG:32633"')
    report = catalog.build(samples / "ordinary", out, config=tmp_path / "catalog.toml", data="copy")
    assert report.ok and report.summary["datasets"] == 8
    assert not catalog.validate(out).findings
    for file in (samples / "ordinary").glob("*.tif"):
        with rasterio.open(file) as source:
            bands = source.read(masked=True)
        stated = make.items(out)[file.stem]["assets"]["data"]["raster:bands"]
        for band, found in zip(bands, stated, strict=True):
            values = np.ma.masked_invalid(band.astype(float)).compressed()
            wanted = values.min(), values.max(), values.mean(), values.std()
            figures = [found["statistics"][key] for key in ("minimum", "maximum", "mean", "stddev")]
            assert figures == pytest.approx(wanted, rel=1e-12)


@pytest.mark.parametrize(
    ("pattern", "failed"),
    [
        ("official/*_R00.xml", ""),
        ("official/*.aux.xml", ""),
        ("records/inspire_good.xml", "C.17 2.2 2.4"),
        ("delivery/[FfT]*/**/*.xml", "C.17 2.2 2.4"),
        ("records/inspire_bad.xml", "C.1 C.5 C.17 C.22 1.6 1.10 2.4"),
        ("delivery/DU032A/**/*.xml", "C.17 C.18 C.22 2.2 2.4 2.6"),
    ],
)
def test_verdicts_are_the_official_ones(samples, pattern, failed):
    files = list(samples.glob(pattern))
    assert files
    for file in files:
        assert make.rules(catalog.validate(file)) == {f"inspire.{each}" for each in failed.split()}


def test_a_delivered_restriction_outranks_the_products_open_access(samples, delivery, out, build):
    for file in (samples / "delivery/DU032A").rglob("rpz*"):
        shutil.copy(file, delivery / file.name.replace("v02", "v98"))
    assert "`access`" in make.finding(build(), "metadata.missing").message
    record = (out / "iso/rpz_DU032A_lclu_v98.xml").read_text("utf-8")
    assert "Restricted to EEA" in record and "noLimitations" not in record
    (delivery / "catalog.toml").write_text('access = "INSPIRE_Directive_Article13_1e"')
    build()
    assert not catalog.validate(out).findings
    assert "Restricted to EEA" in (out / "iso/rpz_DU032A_lclu_v98.xml").read_text("utf-8")


@pytest.mark.parametrize("code", ["DLTC", "DLT", "FADSL", "FTY", "TCD", "TCPC"])
def test_our_table_equals_the_published_one(samples, delivery, out, build, code):
    (published,) = samples.glob(f"official/CLMS_HRLVLCC_{code}_*.aux.xml")
    rows, name = make.table(published), published.name.removesuffix(".aux.xml")
    cell = make.match(name).layer.resolution
    counts = [round(float(row["area_km2"]) * 1e6 / cell**2) for row in rows]
    values = np.repeat(np.array([row["value"] for row in rows], "uint8"), counts)
    make.tile(delivery, name, values.reshape(round(1e5 / cell), -1), overviews="NONE")
    build()
    ours = make.table(next(out.glob("*/*/*.aux.xml")))
    for mine, theirs in zip(ours, rows, strict=True):
        assert (mine["value"], mine["class_name"]) == (
            theirs["value"],
            theirs["class_name"].strip(),
        )
        for column in ("area_km2", "area_perc"):
            assert float(mine[column]) == pytest.approx(float(theirs[column]), rel=1e-12)
