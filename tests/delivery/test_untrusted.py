"""Deliveries come from other people, and reach nothing outside themselves."""

import json
import sqlite3
import zipfile
from contextlib import closing

import pytest

import catalog
import make
import servers


@pytest.fixture
def watcher():
    """A server of our own that nothing should ever ask."""
    with servers.relayed(0) as relay:
        asked = []
        relay.refuse = lambda request: asked.append(request.path) or 404
        yield relay.url
    assert not asked


def leaked(out):
    return [name for name in make.snapshot(out) if b"TOP-SECRET" in (out / name).read_bytes()]


@pytest.mark.parametrize("name", ["a.xml", "a.tif.aux.xml"])
def test_entities_and_dtds_are_never_followed(tmp_path, delivery, out, build, watcher, name):
    (tmp_path / "secret").write_text("TOP-SECRET")
    make.raster(delivery / "a.tif")
    entities = f'<!ENTITY a SYSTEM "file://{tmp_path}/secret"><!ENTITY b SYSTEM "{watcher}/b">'
    (delivery / name).write_text(
        f'<!DOCTYPE PAMDataset SYSTEM "{watcher}/d" '
        f"[{entities}]><PAMDataset><X>&a;&b;</X></PAMDataset>"
    )
    assert "entities" in make.finding(build(), "data.sidecar-unreadable").message and not leaked(
        out
    )
    assert not catalog.validate(delivery / name).ok


@pytest.mark.parametrize("name", ["a.tif", "a.shp", "a.gpkg", "good.tif.ovr", "good.tif.msk"])
def test_a_vrt_under_another_name_pulls_in_nothing(delivery, out, build, watcher, name):
    make.raster(delivery / "good.tif")
    if name == "a.shp":
        make.vector(delivery / name)
    source = f"/vsicurl/{watcher}/x"
    raster = (
        '<VRTDataset rasterXSize="3" rasterYSize="2"><VRTRasterBand '
        f'band="1"><SimpleSource><SourceFilename>{source}</SourceFilename></SimpleSource>'
        f"</VRTRasterBand></VRTDataset>"
    )
    vector = (
        "<OGRVRTDataSource><OGRVRTLayer "
        f'name="a"><SrcDataSource>{source}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>'
    )
    (delivery / name).write_text(raster if "tif" in name else vector)
    assert any(
        each.path == name and "whatever its name" in each.message for each in build().findings
    )
    assert list(make.items(out)) == ["good"]


def test_a_view_in_a_geopackage_is_not_run(delivery, out, build):
    with closing(sqlite3.connect(make.vector(delivery / "a.gpkg"))) as database, database:
        database.execute(
            "CREATE VIEW v AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT "
            "i FROM n"
        )
        database.execute(
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('v', 'features')"
        )
    assert '"v"' in make.finding(build(), "data.skipped").message and len(make.items(out)) == 1


@pytest.mark.parametrize(
    "member", ["../../../escaped.tif", "/escaped.tif", "..\\escaped.tif", "link.tif"]
)
def test_a_zip_member_stays_inside(tmp_path, delivery, build, member):
    make.raster(delivery / "good.tif")
    info = zipfile.ZipInfo(member)
    info.external_attr = (0o120777 if member == "link.tif" else 0o644) << 16
    with zipfile.ZipFile(delivery / "a.zip", "w") as archive:
        archive.writestr(info, "../secret")
    assert make.finding(build(), "data.unsafe").path == "a.zip" and not list(
        tmp_path.rglob("*escaped*")
    )


def test_links_and_names_stay_inside(tmp_path, delivery, out, build):
    secret = make.raster(tmp_path / "outside/secret.tif", tags={"a": "TOP-SECRET"})
    make.raster(delivery / "a.tif")
    for name in ("b.tif", "a.lyr", "a.qml"):
        (delivery / name).symlink_to(secret)
    (delivery / "folder").symlink_to(secret.parent)
    (delivery / "inside.tif").symlink_to("a.tif")
    make.vector(delivery / "c.gpkg", layer="x/../../../up")
    make.vector(delivery / "c.gpkg", layer="b")
    make.configure(delivery, 'collection = "../../up"')
    before = make.snapshot(secret.parent)
    assert "data.symlink" in make.rules(build(sidecars=True))
    assert len(make.items(out)) == 4 and not leaked(out) and make.snapshot(secret.parent) == before
    assert {file.name for file in tmp_path.iterdir()} == {"delivery", "out", "outside"}


def test_a_delivered_configuration_reads_only_its_own_folder(tmp_path, delivery, build):
    make.raster(delivery / "a.tif")
    (tmp_path / "secret.toml").write_text("a = 1")
    for path in ("../secret.toml", tmp_path / "secret.toml"):
        (delivery / "catalog.toml").write_text(f'products = ["{path}"]')
        with pytest.raises(catalog.UsageError, match="not in the delivery"):
            build()


def test_a_tampered_manifest_deletes_nothing_outside(tmp_path, delivery, out, build):
    make.raster(delivery / "a.tif")
    build()
    manifest = json.loads((file := out / ".catalog/manifest.json").read_text())
    (out / "link").symlink_to(delivery)
    manifest["files"] |= dict.fromkeys(
        ["../delivery/a.tif", "link/a.tif", str(delivery / "a.tif")], (1, 1, "")
    )
    file.write_text(json.dumps(manifest))
    assert build().ok and (delivery / "a.tif").exists()


@pytest.mark.parametrize(
    "key, kind", [("crs", "link"), ("CRS", "URL"), ("\\u0063rs", "l\\u0069nk")]
)
def test_a_linked_crs_in_geojson_is_not_fetched(delivery, build, watcher, key, kind):
    make.raster(delivery / "good.tif")
    target = json.dumps({"href": f"{watcher}/a", "url": f"{watcher}/a"})
    crs = f'"{key}": {{"properties": {target}, "type": "{kind}"}}'
    feature = (
        '{"type": "Feature", "properties": {"type": "link", "a": "crs"}, "geometry": {"type": '
        '"Point", "coordinates": [9, 50]}}'
    )
    for name, more in (("a", f", {crs}"), ("b", "")):
        (delivery / f"{name}.geojson").write_text(
            f'{{"type": "FeatureCollection", "features": [{feature}]{more}}}'
        )
    report = build()
    assert (
        make.finding(report, "data.unsafe").path == "a.geojson" and report.summary["datasets"] == 2
    )


@pytest.mark.parametrize("suffix", ["jp2", "img", "asc", "fgb", "geojson"])
def test_a_further_format_is_opened_with_its_own_driver(delivery, out, build, watcher, suffix):
    make.raster(delivery / "good.tif")
    source = f"<SrcDataSource>/vsicurl/{watcher}/x</SrcDataSource>"
    text = f'<OGRVRTDataSource><OGRVRTLayer name="a">{source}</OGRVRTLayer></OGRVRTDataSource>'
    (delivery / f"a.{suffix}").write_text(text)
    assert build().ok and list(make.items(out)) == ["good"]
