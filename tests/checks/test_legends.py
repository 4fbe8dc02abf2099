"""Legends that are missing, or that differ from the product."""

import json
import shutil
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import catalog
import make
from catalog.delivery.records.lyrx import read_lyrx
from catalog.model.findings import DataError


def messages(delivery):
    return [f.message for f in make.check(delivery).findings if "legend" in f.rule]


@pytest.fixture(scope="module")
def completed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("legends")
    make.tile(folder / "delivery")
    catalog.build(folder / "delivery", folder / "out", sidecars=True, jobs=1)
    return folder / "delivery"


@pytest.fixture
def tile(completed, delivery):
    shutil.copytree(completed, delivery, dirs_exist_ok=True)
    return delivery / make.tile_name()


def test_missing_legends_are_named_and_a_lyr_will_do(delivery, tile):
    assert not messages(delivery)
    tile.with_suffix(".lyrx").unlink()
    tile.with_suffix(".sld").unlink()
    assert "(.sld, .lyr or .lyrx)" in messages(delivery)[0]
    tile.with_suffix(".lyr").write_bytes(b"closed format")
    assert "(.sld)" in messages(delivery)[0]


@pytest.mark.parametrize(
    ("suffix", "old", "new", "wanted"),
    [
        ("qml", "#469e4a", "#469e4b", "1 is #469e4b, not #469e4a"),
        ("qml", 'value="2"', 'value="7"', "no class 2, 7 is not a class"),
        ("qml", "1: broadleaved forest", "Coniferous forest", "1 has the name of class 2"),
        ("qml", "1: broadleaved forest", "1: Coniferous", "1 has the name of class 2"),
        ("sld", 'opacity="1.0"', 'opacity="0"', "1 is invisible"),
        ("qml", "paletteEntry", "item", "does not list the classes"),
        ("sld", "#469e4a", "#FF0000", "1 is #ff0000"),
        ("sld", "</Rule>", "", "cannot be compared"),
        ("lyrx", "70, 158, 74", "74, 158, 70", "1 is #4a9e46"),
        ("lyrx", '"layerDefinitions"', '"x"', "not a layer file"),
        ("clr", "70 158 74", "0 0 255", "1 is #0000ff"),
    ],
)
def test_other_classes_or_colours_warn(delivery, tile, suffix, old, new, wanted):
    legend = tile.with_suffix(f".{suffix}")
    legend.write_text(legend.read_text().replace(old, new))
    finding = make.finding(make.check(delivery), "spec.legend")
    assert (finding.path, finding.severity) == (legend.name, "warning")
    assert wanted in finding.message


def test_one_legend_may_serve_all_tiles(delivery, tile):
    (delivery / "Symbology").mkdir()
    for suffix in ("qml", "sld", "lyrx"):
        tile.with_suffix(f".{suffix}").rename(delivery / f"Symbology/forest.{suffix}")
    make.tile(delivery / "east", make.tile_name(tile="E41N29"))
    assert not messages(delivery)
    make.tile(delivery, make.tile_name("TCD"))  # They are not its legends.
    finding = make.finding(make.check(delivery), "data.missing-legend")
    assert "TCD" in finding.path and len(messages(delivery)) == 1


def test_the_published_legends_pass(delivery, samples):
    make.tile(delivery, make.tile_name("DLT", metres=10))
    for file in samples.glob("official/*dominant-leaf-type_europe*"):
        shutil.copyfile(file, delivery / file.name)
    report = catalog.check(delivery, jobs=1)
    outcomes = {each.rule: each.status for each in report.layers[0].rules}
    assert outcomes["spec.legend"] == outcomes["data.missing-legend"] == "passed"


@pytest.mark.parametrize(
    ("code", "metres", "name"),
    [("TCD", 100, "*density_e*"), ("DLTCL", 10, "*type-conf*"), ("TCDCL", 10, "*density-conf*")],
)
def test_the_published_ramps_fit_our_colour_tables(delivery, samples, code, metres, name):
    make.tile(delivery, make.tile_name(code, metres=metres), np.ones((9, 9), "uint8"))
    (file,) = samples.glob(f"official/{name}.sld")
    legend = delivery / file.name
    legend.write_bytes(file.read_bytes())
    assert "spec.legend" not in make.rules(make.check(delivery))
    legend.write_text(
        file.read_text()
        .replace('quantity="7"', 'quantity="x"')
        .replace('quantity="93"', 'quantity="7"')
        .replace('quantity="x"', 'quantity="93"')
    )
    assert "7 is #" in make.finding(make.check(delivery), "spec.legend").message


def damage(value, steps, replacement):
    """Replace the part of a JSON value to which some steps lead."""
    if not (steps and value and isinstance(value, list | dict)):
        return replacement
    keys = list(value) if isinstance(value, dict) else range(len(value))
    key = keys[-1 - steps[0] % len(keys)]
    value[key] = damage(value[key], steps[1:], replacement)
    return value


@given(
    steps=st.lists(st.sampled_from([0, 0, 0, 1, 2]), max_size=10),
    replacement=st.sampled_from([None, 1e999, -1, "x", [], {}, [[]], {"type": 1}]),
)
def test_a_damaged_layer_file_is_read_or_refused(completed, steps, replacement):
    (file,) = completed.glob("*.lyrx")
    data = json.dumps(damage(json.loads(file.read_bytes()), steps, replacement)).encode()
    with suppress(DataError):
        legend = read_lyrx(data)
        assert legend is None or all(isinstance(value, str) for value in legend.styles)
