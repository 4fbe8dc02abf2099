"""Users' text stays text in every output."""

import json
import re

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st
from lxml import etree, html

import catalog
import make


@settings(max_examples=25)
@given(st.text(min_size=1).map(lambda text: f"[{text}]"))
@example('a < b & "c" </script><img src=x> ]]> {{ x }} \x00\x1b\r\u2028 ?a=1&b=2')
def test_any_text_survives(tmp_path_factory, text):
    delivery = tmp_path_factory.mktemp("text") / "d"
    make.raster(delivery / "a.tif", np.ones((2, 3), "uint8"))
    make.vector(delivery / "b.shp", kind=["<&'>"] * 3)
    quoted = '"' + "".join(f"\\U{ord(each):08x}" for each in text) + '"'
    keys = "".join(f"{key} = {quoted}\n" for key in ("title", "abstract", "collection_title"))
    link = 'license = "https://example.org/a%?a=1&b=2"\n'
    (delivery / "catalog.toml").write_text(
        f'{link}{keys}[[dataset]]\nmatch = "*"\n{keys}class_field = "kind"\nclasses.1 = {quoted}'
    )
    report = catalog.build(delivery, out := delivery.with_name("out"), jobs=1)
    assert report.ok
    in_markup = re.sub("[\0-\b\v\f\x0e-\x1f\ufffe\uffff]", "\ufffd", text)
    assert make.items(out)["a"]["properties"]["title"] == text
    assert make.iso(out, "a", "//gmd:citation/*/gmd:title") == [in_markup]
    assert "https://example.org/a%25?a=1&b=2" in make.iso(out, "a", "//@xlink:href")
    assert make.table(out / "d/a/a.tif.aux.xml")[0]["class_name"] == in_markup
    assert all(etree.parse(file) for file in (*out.rglob("*.qml"), *out.rglob("*.sld")))
    for name in ("index.html", "d/index.html", "d/a/index.html"):
        page = html.fromstring((out / name).read_text("utf-8"))
        assert page.findtext(".//h1") == in_markup and not page.xpath("//img[@src = 'x']")
    assert json.loads(page.findtext(".//script"))["name"] == text
