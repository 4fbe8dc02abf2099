"""Documents that are published with a dataset, by `attach`."""

import pytest

import catalog
import make


@pytest.fixture
def documented(delivery):
    make.raster(delivery / "a.tif")
    (delivery / "docs").mkdir()
    (delivery / "docs/Hand buch.pdf").write_text("manual")
    (delivery / "docs/index.html").write_text("their page")
    return delivery


def attach(delivery, *names, more=""):
    make.configure(delivery, f'[[dataset]]\nmatch = "a.tif"\nattach = {list(names)}\n{more}')


def attached(out):
    assets = make.item(out)["assets"]
    return {e["title"]: e["type"] for key, e in assets.items() if key.startswith("attachment")}


def test_they_are_assets_and_links_and_replace_none_of_our_files(documented, out, build):
    attach(documented, "docs/Hand buch.pdf", "docs/index.html")
    assert "data.skipped" not in make.rules(build())
    assert attached(out) == {"Hand buch.pdf": "application/pdf", "attached-index.html": "text/html"}
    assert any(url.endswith("/a/Hand%20buch.pdf") for url in make.iso(out, "a", "//gmd:URL"))
    assert "Hand%20buch.pdf" in (out / "delivery/a/index.html").read_text()
    (documented / "docs/Hand buch.pdf").write_text("second edition")
    assert (out / "delivery/a/Hand buch.pdf").read_text() == "manual"
    build()
    assert (out / "delivery/a/Hand buch.pdf").read_text() == "second edition"


def test_they_are_withheld_with_the_data(documented, out, build):
    attach(documented, "docs/Hand buch.pdf")
    build()
    catalog.edit(out, "a", set={"share": "metadata"}, jobs=1)
    assert not list(out.rglob("*.pdf"))
    attach(documented, "docs/Hand buch.pdf", more='share = "metadata"')
    build()
    assert not list(out.rglob("*.pdf"))


@pytest.mark.parametrize(
    ("name", "wanted"),
    [("docs/Handbuch.pdf", "Did you mean"), ("../secret.txt", "not in"), ("b.tif", "of a dataset")],
)
def test_only_documents_of_the_delivery_are_attached(tmp_path, documented, build, name, wanted):
    (tmp_path / "secret.txt").write_text("secret")
    make.raster(documented / "b.tif")
    attach(documented, name)
    with pytest.raises(catalog.UsageError, match=wanted):
        build()


def test_an_edit_attaches_and_that_outlives_a_delivery(tmp_path, documented, out, build):
    build()
    (tmp_path / "notes.txt").write_text("notes")
    assert catalog.edit(out, "a", set={"attach": "notes.txt"}, jobs=1).summary["changed"] == 1
    (tmp_path / "notes.txt").unlink()
    make.raster(documented / "a.tif", [[1.5]])
    build()
    assert (out / "delivery/a/notes.txt").read_text() == "notes" and attached(out)
    catalog.edit(out, "a", set={"attach": ""}, jobs=1)
    assert not attached(out) and not (out / "delivery/a/notes.txt").exists()


def test_an_edit_attaches_no_data_and_a_dropped_attachment_is_named(documented, out, build):
    attach(documented, "docs/Hand buch.pdf")
    build()
    with pytest.raises(catalog.UsageError, match="may hold geodata"):
        catalog.edit(out, "a", set={"attach": documented / "a.tif"}, jobs=1)
    attach(documented)
    assert "Hand buch.pdf" in make.finding(build(add=True), "metadata.detached").message
