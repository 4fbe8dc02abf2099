"""From a delivery to its readers: S3, HTTP, pycsw, pystac and odc-stac."""

import base64
import json
import re
import threading
from functools import partial

import numpy as np
import odc.stac
import pystac
import pytest
from owslib.csw import CatalogueServiceWeb
from owslib.fes import And, BBox, PropertyIsEqualTo, PropertyIsLessThan, PropertyIsLike

import catalog
import make
import servers
from catalog.publishing import csw_client
from catalog.publishing.csw import harvest, push
from catalog.publishing.preview_server import Server


def command(*arguments):
    result = make.run("csw", *arguments, "--json")
    assert result.returncode == 0, result.stdout + result.stderr
    return {key: count for key, count in json.loads(result.stdout)["summary"].items() if count}


def titles(csw, *constraints):
    client = CatalogueServiceWeb(csw.url, skip_caps=True)
    client.getrecords2(list(constraints), maxrecords=99, esn="full")
    return sorted(record.title for record in client.records.values())


def test_publish_harvest_find_change_push_and_load(delivery, out, build, s3, csw):
    values = np.arange(600, dtype="uint8").reshape(20, 30)
    make.raster(delivery / "north.tif", values)
    make.raster(delivery / "south.tif", grid=(10, 0, 4.5e6, 0, -10, 2e6))
    south = '[[dataset]]\nmatch = "south.tif"\nstart = 2001\nend = 2002\n'
    south += 'themes = ["Soil", "Land cover"]\n'  # Layers without a common theme are no series.
    make.configure(delivery, south)
    (site := s3.folder / "site").mkdir()
    (site / "catalog.json").touch()
    with servers.threaded(Server(site, 0)) as url:
        build(base_url=url)
        assert catalog.publish(out, "s3://maps/site").ok
        assert command("harvest", out, csw.url) == {"inserted": 3}

        assert titles(csw, PropertyIsLike("dc:subject", "%Soil%")) == ["Survey", "south"]
        assert titles(csw, BBox([49, 5, 51, 6], "urn:x-ogc:def:crs:EPSG:6.11:4326")) == [
            "Survey",
            "north",
        ]
        early = PropertyIsLessThan("apiso:TempExtent_begin", "2010")
        assert titles(csw, And([early, PropertyIsEqualTo("dc:type", "dataset")])) == ["south"]
        (parent,) = make.iso(out, "north", "gmd:parentIdentifier")
        assert titles(csw, PropertyIsEqualTo("apiso:ParentIdentifier", parent)) == [
            "north",
            "south",
        ]

        make.configure(delivery, f'{south}title = "Süden <&>"')
        build(base_url=url)
        assert command("push", out, csw.url) == {"updated": 1, "unchanged": 2}
        assert titles(csw) == ["Survey", "Süden <&>", "north"]
        make.configure(delivery, f'{south}title = "Süd"')
        build(base_url=url)
        assert make.run("csw", "harvest", out, csw.url).returncode == 1  # Not yet published.
        catalog.publish(out, "s3://maps/site")
        assert command("harvest", out, csw.url) == {"updated": 1, "unchanged": 2}
        assert titles(csw) == ["Survey", "Süd", "north"]

        item = next(
            pystac.Catalog.from_file(f"{url}/catalog.json").get_items("north", recursive=True)
        )
        item.make_asset_hrefs_absolute()
        assert np.array_equal(odc.stac.load([item], bands=["data"])["data"][0], values)


def test_push_withdraws_only_what_it_sent(tmp_path, delivery, out, build, csw):
    make.iso_record(tmp_path)
    command("push", tmp_path / "source-catalog", csw.url)
    make.vector(delivery / "b.shp")
    make.tile(delivery)
    build()
    assert command("push", out, csw.url)["inserted"] == 4
    assert command("push", out, csw.url)["unchanged"] == 4
    (delivery / "b.shx").unlink()
    build()
    assert "deleted" not in command("push", out, csw.url, "--delete")
    for file in delivery.glob("b.*"):
        file.unlink()
    build()
    assert "csw.withdrawn" in make.run("csw", "push", out, csw.url).stdout
    assert command("push", out, csw.url, "--delete")["deleted"] == 2
    assert len(titles(csw)) == 4 and "a" in titles(csw)


def test_a_login(delivery, out, build, csw, monkeypatch):
    make.tile(delivery)
    build(base_url="https://data.example.org/")
    right = f"Basic {base64.b64encode(b'editor:open sesame').decode()}"
    csw.refuse = lambda request: None if request.headers["Authorization"] == right else 401
    refused = make.run("csw", "push", out, csw.url)
    assert refused.returncode == 1 and "--user" in refused.stderr
    monkeypatch.setenv("CSW_PASSWORD", "open sesame")
    assert command("push", out, csw.url, "--user", "editor") == {"inserted": 2, "warnings": 1}


@pytest.mark.parametrize("kind", ["closed", "no csw"])
def test_a_wrong_address_is_one_line(delivery, out, build, kind):
    make.tile(delivery)
    build()
    with servers.threaded(Server(out, 0)) as url:
        result = make.run(
            "csw",
            "push",
            out,
            url if kind == "no csw" else f"http://127.0.0.1:{servers.free_port()}",
        )
    assert (
        result.returncode == 1
        and "Check the address" in result.stderr
        and result.stderr.count("\n") == 1
    )


def test_a_server_that_acts_as_geonetworks_source_says(delivery, out, build, csw, monkeypatch):
    make.tile(delivery)
    build(base_url="https://data.example.org/")
    csw.refuse = lambda r: 403 if r.command == "POST" and "csw-publication" not in r.path else None

    def privately(request, data):
        data = data.replace(b"urn:geoss:waf", b"other")
        hidden = rb"<gmd:MD_Metadata.*</gmd:MD_Metadata>"
        return data if request.headers["Authorization"] else re.sub(hidden, b"", data, flags=re.S)

    csw.rewrite = privately
    monkeypatch.setenv("CSW_PASSWORD", "open sesame")
    result = make.run("csw", "push", out, f"{csw.url}/srv/eng/csw", "--user", "editor")
    assert result.returncode == 0 and "csw.private (2 files)" in result.stdout


def test_without_a_folder_harvester_each_record_is_harvested(delivery, out, build, csw):
    make.tile(delivery)
    build()
    csw.rewrite = lambda request, data: data.replace(b"urn:geoss:waf", b"other") + b" "
    with servers.threaded(Server(out, 0)) as url:
        build(base_url=url)
        assert command("harvest", out, csw.url) == {"inserted": 2}
    assert sum(each.method == "POST" for each in csw.log) == 2


def test_every_page_of_the_index_is_harvested(delivery, out, build, csw, monkeypatch):
    monkeypatch.setattr("catalog.pipeline.context.PAGE_BYTES", 200)
    for name in "abcde":
        make.raster(delivery / f"{name}.tif")
    assert "metadata.index-pages" in make.rules(build())
    with servers.threaded(Server(out, 0)) as url:
        build(base_url=url)
        assert (out / "iso/2/index.html").exists()
        assert command("harvest", out, csw.url) == {"inserted": 6}


@pytest.mark.parametrize(
    ("action", "silent_at"), [("push", "GET"), ("push", "POST"), ("harvest", "POST")]
)
def test_a_server_that_stops_answering(delivery, out, build, csw, monkeypatch, action, silent_at):
    make.tile(delivery)
    build(base_url=csw.url)
    monkeypatch.setattr(csw_client, "READ_TIMEOUT" if silent_at == "GET" else "WRITE_TIMEOUT", 0.2)
    over = threading.Event()
    csw.refuse = lambda request: request.command == silent_at and over.wait() and 503
    client = csw_client.Client(csw.url, None, None)
    send = partial(push, strict=False) if action == "push" else harvest
    with pytest.raises(catalog.CatalogError, match="gave no answer for"):
        send(out, client, delete=False, progress=lambda *_: None)
    csw.refuse = lambda request: None
    over.set()
    monkeypatch.setattr(csw_client, "WRITE_TIMEOUT", 60)
    monkeypatch.setattr(csw_client, "READ_TIMEOUT", 15)
    client = csw_client.Client(csw.url, None, None)
    report = push(out, client, delete=False, strict=False, progress=lambda *_: None)
    assert report.summary["inserted"] == 2


@pytest.mark.parametrize("action", ["push", "harvest"])
def test_pycsw_without_the_iso_profile(tmp_path, delivery, out, build, csw, action):
    make.tile(delivery)
    build(base_url=csw.url)
    config = tmp_path / "pycsw.cfg"  # pycsw reads it for each request.
    config.write_text(config.read_text().replace("profiles = apiso\n", ""))
    result = make.run("csw", action, out, csw.url)
    assert result.returncode == 1 and result.stderr.count("\n") == 1
    assert "profiles = apiso" in result.stderr and "CSW_PASSWORD" not in result.stderr
