"""Mistakes of somebody who uses the commands for the first time."""

import pytest

import catalog
import make


@pytest.fixture
def survey(delivery):
    make.raster(delivery / "a.tif")
    make.configure(delivery)
    return delivery


def test_a_pull_the_wrong_way_round_leaves_the_catalogue_usable(tmp_path, survey, out, build):
    build()
    catalog.publish(out, site := tmp_path / "site")
    before = sorted(site.rglob("*"))
    with pytest.raises(catalog.CatalogError):
        catalog.pull(tmp_path / "work", site, jobs=1)
    assert sorted(site.rglob("*")) == before and catalog.publish(out, site).ok
    with pytest.raises(catalog.UsageError, match="pull PLACE OUT"):
        catalog.pull(out, site, jobs=1)
    with pytest.raises(catalog.UsageError, match="comes first"):
        catalog.publish(site, out)


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ('themes = ["Forest"]', "Choose from"),
        ('themes = ["Vegetation"]', "Choose from"),
        ('themes = ["Bodenbedekung"]', 'Did you mean "Bodenbedeckung"'),
        ('base_url = "www.example.org"', "Begin it with https://"),
        ('[[dataset]]\nmatch = "a.tif"\nbase_url = "https://example.org"', "Move this key up"),
    ],
)
def test_a_slip_in_the_configuration_gets_the_right_advice(survey, build, text, wanted):
    (survey / "catalog.toml").write_text(text)
    with pytest.raises(catalog.UsageError, match=wanted):
        build()


def test_a_gap_that_no_pattern_fills_and_a_misnamed_configuration_warn(survey, build):
    make.configure(survey, '[[dataset]]\nmatch = "a.tif"\ntitle = "Tile {number}"')
    assert "`pattern`" in make.finding(build(), "metadata.unused").message
    (survey / "catalog.toml").rename(survey / "catalog.toml.txt")
    assert "name it catalog.toml" in make.finding(build(), "data.skipped").message


def test_a_replaced_edit_names_the_translation_that_goes_with_it(survey, out, build):
    build()
    with pytest.raises(catalog.UsageError, match='Did you mean "a"'):
        catalog.edit(out, "a.tif", set={"title": "Roads"}, jobs=1)
    catalog.edit(out, "a", set={"title": "Roads", "title.de": "Straßen"}, jobs=1)
    make.configure(survey, '[[dataset]]\nmatch = "a.tif"\ntitle = "Ways"')
    assert "(title, title.de)" in make.finding(build(), "metadata.edit-replaced").message
    assert "metadata.edit-replaced" in make.rules(build())
    assert "metadata.edit-replaced" not in make.rules(build(force=True))


def test_an_output_folder_without_its_flag_is_explained(survey, out):
    assert "Put -o before" in make.run("build", survey, out).stderr


def test_a_configuration_in_the_current_folder_is_pointed_out(tmp_path, survey, build, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "catalog.toml").write_text(make.KEYS)
    assert "metadata.unused" not in make.rules(build())
    (survey / "catalog.toml").unlink()
    assert "--config catalog.toml" in make.finding(build(), "metadata.unused").message
    assert "metadata.unused" not in make.rules(build(config="catalog.toml"))
