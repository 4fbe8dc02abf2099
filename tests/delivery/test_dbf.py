"""The encoding of text in a `.dbf`."""

import pytest

import catalog
import make


@pytest.mark.parametrize("written", ["utf-8", "latin1"])
@pytest.mark.parametrize("declared", [None, "UTF-8", "1252", "nonsense"])
def test_dbf_text_whatever_is_declared(delivery, written, declared):
    cpg = make.vector(delivery / "a.shp", encoding=written, name=["São João"] * 3).with_suffix(
        ".cpg"
    )
    cpg.write_text(declared) if declared else cpg.unlink()
    report = catalog.scan(delivery, jobs=1)
    assert report.datasets[0].vector.fields[0].values[0].value == "São João"
    if (written, declared) in (("latin1", "UTF-8"), ("utf-8", "1252")):
        assert "`encoding`" in make.finding(report, "data.encoding").message


def test_the_encoding_key_decides(delivery, measure):
    make.vector(delivery / "a.shp", encoding="cp1251", name=["Лес"] * 3).with_suffix(
        ".cpg"
    ).unlink()
    make.configure(delivery, 'encoding = "cp1251"')
    assert measure().vector.fields[0].values[0].value == "Лес"
