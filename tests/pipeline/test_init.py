"""`catalog init`."""

import re

import catalog
import make


def test_init_asks_for_what_is_missing(delivery, out, build):
    make.raster(delivery / "a [1].tif", crs=None, grid=(10, 0, 5e5, 0, -10, 56e5))
    assert make.run("init", delivery).returncode == 0
    file = delivery / "catalog.toml"
    assert make.rules(build()) == {"data.crs"}
    file.write_text(re.sub(r"(?m)^# (\w+ = |\[\[)", r"\1", file.read_text()))
    assert not build().findings and not catalog.validate(out).findings
    again = make.run("init", delivery)
    assert again.returncode == 2 and "exists" in again.stderr


def test_init_asks_nothing_of_a_known_product(delivery):
    make.tile(delivery)
    make.run("init", delivery)
    assert "is known" not in (delivery / "catalog.toml").read_text()
