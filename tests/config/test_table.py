"""The table of datasets, as people save it."""

import csv
import io
import re
from contextlib import suppress
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import catalog
import make
from catalog.config import sheets, table
from catalog.config.limits import Limits

ROWS = [
    ["match", "title", "title.en", "start", "keywords", "scale"],
    ["a.tif", 'Gewässer; "groß", tief', "Waters", "2023-06-14", "See; Fluss", "5000"],
]


def saved(rows, separator=",", encoding="utf-8"):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows(rows)
    return stream.getvalue().encode(encoding)


def workbook(rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def read(data):
    return [
        repr(row.given) for _, row in table.validate_rows(table.read_sheet(data, "t.csv", Limits()))
    ]


def changed(**cells):
    return [ROWS[0], [cells.get(name, cell) for name, cell in zip(*ROWS, strict=True)]]


@pytest.mark.parametrize(
    "data",
    [
        saved(ROWS, ";", "cp1252"),
        saved(ROWS, "\t", "utf-16"),
        b"sep=|\r\n" + saved(ROWS, "|"),
        saved([["Geodaten, Stand 2023"], [], ROWS[0], [""] * 6, ROWS[1], []], ";", "utf-8-sig"),
        saved(
            [[*(f" {each.upper()}" for each in ROWS[0]), "# notes", ""], [*ROWS[1], "ask Anna", ""]]
        ),
        saved(changed(start="14.06.2023", scale="1:5.000", keywords="See, Fluss")),
        saved(changed(start="6/14/2023 0:00")),
        saved(changed(start="45091")),
        workbook([["Title"], [], *changed(start=datetime(2023, 6, 14), scale=5000.0)]),
    ],
    ids=range(9),
)
def test_any_way_of_saving_gives_the_same_rows(data):
    assert read(data) == read(saved(ROWS)) and "'start': '2023-06-14'" in read(data)[0]


@pytest.mark.parametrize(
    "data, words",
    [
        (saved(changed(start="06/07/2023")), 'row 2, column D ("start"): "06/07/2023" could be'),
        (
            saved([[], ["match", "titel"]]),
            'row 2, column B ("titel"): there is no key of that name. Did you mean "title"',
        ),
        (saved([["match", "title", "Title"]]), 'column C ("Title"): the column is there twice'),
        (saved([["match", "title.xx"]]), '"xx" is not a language'),
        (
            saved([["match", "title"], ["", "Wald"]]),
            "row 2: the entry needs either `match` or `pattern`",
        ),
        (b"match,title\na.tif,Wald, alt", "row 2, column C: the column has no heading"),
        (b'match,title\na.tif,"Wald\nb.tif,See', "row 2: the row cannot be read"),
        (
            saved([["match", "contact.organisation"], ["a.tif", "Amt"]]),
            "contact.email: a value is needed",
        ),
        (
            workbook([["match", "title"], ["a.tif", "=A2"]]),
            "row 2, column B: the cell's formula has no result",
        ),
        (b"file;title", 'no column "match"'),
    ],
    ids=range(10),
)
def test_what_is_unclear_is_named_with_its_place(data, words):
    with pytest.raises(catalog.UsageError, match=re.escape(words)):
        read(data)


@given(st.sampled_from([saved(ROWS), workbook(ROWS)]), st.integers(0, 400), st.binary(max_size=8))
def test_a_damaged_table_is_read_or_refused(data, at, patch):
    with suppress(catalog.UsageError):
        assert len(read(data[:at] + patch + data[at + len(patch) :])) <= 4


@pytest.mark.parametrize("text", ["=1+1", "+49 1", "-a.tif", "@A1", "'=x", "a;=1"])
def test_our_text_is_no_formula_and_comes_back(text):
    data = sheets.as_csv([["match", "title"], ["a.tif", text]], ",")
    assert list(csv.reader(io.StringIO(data.decode("utf-8-sig"))))[1][1][0] not in "=+-@"
    assert table.validate_rows(table.read_sheet(data, "t.csv", Limits()))[0][1].title == text


def test_a_row_is_for_its_own_file_and_beats_the_toml(delivery, out, build):
    make.raster(delivery / "a.tif"), make.raster(delivery / "old/a.tif")
    make.configure(delivery, 'table = "t.xlsx"\n[[dataset]]\nmatch = "*"\ntitle = "Any"')
    rows = [["match", "title", "share"], ["old/a.tif"], ["a.tif", "New"], ["b.tif", "", "nothing"]]
    (delivery / "t.xlsx").write_bytes(workbook(rows))
    (unused,) = build().findings
    assert (unused.rule, unused.path, unused.line) == ("metadata.unused", "t.xlsx", 4)
    titles = {
        e["properties"]["catalog:source"]: e["properties"]["title"]
        for e in make.items(out).values()
    }
    assert titles == {"a.tif": "New", "old/a.tif": "Any"}


def test_init_keeps_what_the_user_wrote(delivery, out, build, epoch):
    make.raster(delivery / "a_2019-02-14.tif"), make.tile(delivery)
    (delivery / "catalog.toml").write_bytes(own := 'abstract = "Für alle"\r\n'.encode("utf-16"))
    build()
    before = make.rendered(out)
    catalog.init(delivery, table=True, jobs=1)
    rows = list(csv.DictReader(io.StringIO((delivery / "datasets.csv").read_text("utf-8-sig"))))
    assert [(e["title"][:11], e["abstract"], e["start"]) for e in rows] == [
        ("Forest Type", "", "2021-01-01"),
        ("", "", "2019-02-14"),
    ]
    assert (delivery / "catalog.toml").read_bytes().endswith(own[2:])
    assert build().ok and make.rendered(out) == before
    (delivery / "datasets.csv").write_text("match\n")
    with pytest.raises(catalog.UsageError, match="exists already"):
        catalog.init(delivery, table=True)
