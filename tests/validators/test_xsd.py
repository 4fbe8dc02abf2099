"""Schema errors are all listed, and cost a valid record nothing."""

import subprocess
import sys

import pytest

import catalog
import make


@pytest.fixture
def record(tmp_path):
    return make.iso_record(tmp_path)


@pytest.mark.parametrize("gml", ["gml/3.2", "gml"])
def test_every_error_has_its_path_line_and_what_was_expected(tmp_path, record, gml):
    faults = [
        ("<gmd:dateStamp>", "<gmd:colour/><gmd:dateStamp>", "/gmd:colour", "gmd:dateStamp"),
        # libxml2 sees none of these, since they follow the misplaced element.
        (">2025-03-01<", ">soon<", "/gmd:date/gco:Date", "gco:Date"),
        (">environment<", ">trees<", "/gmd:MD_TopicCategoryCode", "farming"),
        (' uom="m"', "", "/gco:Distance", "uom"),
    ]
    lines = [record[: record.index(old)].count("\n") + 1 for old, *_ in faults]
    for old, new, *_ in faults:
        record = record.replace(old, new, 1)
    (tmp_path / "a.xml").write_text(record.replace("net/gml/3.2", f"net/{gml}"), "utf-8")
    found = [f for f in catalog.validate(tmp_path / "a.xml").findings if f.rule == "inspire.C.1"]
    assert [each.line for each in found] == sorted(lines)
    for line, (*_, place, expected) in zip(lines, faults, strict=True):
        (message,) = (each.message for each in found if each.line == line)
        assert f"{place}: " in message and expected in message.partition(": ")[2]


def test_there_is_no_cap_on_their_number(tmp_path, record):
    wrong = "<gmd:keyword><gco:Integer>1</gco:Integer></gmd:keyword>" * 30
    (tmp_path / "a.xml").write_text(record.replace("<gmd:keyword>", f"{wrong}<gmd:keyword>", 1))
    assert catalog.validate(tmp_path / "a.xml").summary["errors"] == 30


def test_only_an_invalid_record_loads_xmlschema(tmp_path, record):
    script = "import sys, catalog; catalog.validate('a.xml'); print('xmlschema' in sys.modules)"
    old_gml = record.replace("net/gml/3.2", "net/gml")
    for text, loaded in ((record, False), (old_gml, False), (record.replace("uom", "x"), True)):
        (tmp_path / "a.xml").write_text(text, "utf-8")
        assert subprocess.check_output([sys.executable, "-c", script], text=True) == f"{loaded}\n"
