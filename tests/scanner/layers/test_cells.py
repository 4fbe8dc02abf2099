"""Field values are the stored ones or null."""

import sqlite3
import struct
from contextlib import closing, suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

import catalog
import make
from catalog.delivery import dbf
from catalog.model.findings import DataError
from catalog.scanner.layers import cells


def table(delivery, columns, rows):
    """A shapefile whose `.dbf` holds exactly these bytes. A row begins with its flag."""
    path = make.vector(delivery / "a.shp", make.squares(len(rows))).with_suffix(".dbf")
    head = struct.pack("<B3xIHH20x", 3, len(rows), 33 + 32 * len(columns), len(rows[0]))
    head += b"".join(struct.pack("11sc4xBB14x", *each) for each in columns)
    path.write_bytes(head + b"\r" + b"".join(rows))


@pytest.mark.parametrize(
    "kind, decimals, stored, values, warns",
    [
        (b"D", 0, [b"20200501", b"********", b"20200000", b"20210230"], ["2020-05-01"], True),
        (b"D", 0, [b"20200501", b"00000000", b"        "], ["2020-05-01"], False),
        (b"N", 2, [b"1,25", b"2.50"], [1.25, 2.5], True),
        (b"N", 0, [b"0.75", b" n/a", b"0x10"], [0.75], True),
        (b"N", 0, [b"1,250"], [], True),
        (b"N", 0, [b"5\0\0\0", b"****", b"\0\0\0\0"], [5], False),
        (b"N", 0, [b"12345678901234567891", b"12345678901234567892"], [], True),
        (b"N", 0, [b" 9007199254740993".rjust(20)], [9007199254740993], False),
        (b"L", 0, [b"T", b"?", b"n"], [0, 1], False),
    ],
)
def test_dbase_cells(delivery, kind, decimals, stored, values, warns):
    table(delivery, [(b"v", kind, len(stored[0]), decimals)], [b" " + each for each in stored])
    report = catalog.scan(delivery, jobs=1)
    (field,) = report.datasets[0].vector.fields
    assert ([each.value for each in field.values], field.nulls) == (
        values,
        len(stored) - len(values),
    )
    assert ("data.field-values" in make.rules(report)) == warns


def test_deleted_rows_and_repeated_names(delivery, build, measure):
    table(delivery, [(b"class", b"N", 1, 0), (b"class", b"C", 1, 0)], [b" 1x", b"*2y", b" 3z"])
    vector = measure().vector
    assert [[each.value for each in field.values] for field in vector.fields] == [
        [1, 3],
        ["x", "z"],
    ]
    assert vector.area == 20_000 and build().ok


@pytest.mark.parametrize(
    "page, encoding, text",
    [("Big 5", "big5", "山水"), ("ANSI 874", "cp874", "ไทย"), ("28592", "latin2", "Łódź")],
)
def test_code_pages(delivery, measure, page, encoding, text):
    table(delivery, [(b"v", b"C", 9, 0)], [b" " + text.encode(encoding).ljust(9)])
    (delivery / "a.cpg").write_text(page)
    assert measure().vector.fields[0].values[0].value == text


@pytest.mark.parametrize(
    "declared, stored, values, rule",
    [
        ("FLOAT", "0.1", [0.1], None),
        ("MEDIUMINT", "'n/a'", [], "data.field-values"),
        ("MEDIUMINT", "9.8", [9.8], "data.field-values"),
        ("DATETIME", "'2024-01-01T00:30:00.000'", ["2024-01-01T00:30:00"], None),
        ("DATETIME", "'2024-01-01T00:30:00+02:00'", ["2023-12-31T22:30:00+00:00"], None),
        ("DATE", "'soon'", [], "data.field-values"),
        ("TEXT", "CAST(x'4bf66c6e' AS TEXT)", ["Köln"], "data.encoding"),
    ],
)
def test_geopackage_cells(delivery, declared, stored, values, rule):
    with closing(sqlite3.connect(make.vector(delivery / "a.gpkg"))) as database, database:
        database.create_function("ST_IsEmpty", 1, bool)
        for name in ("MinX", "MaxX", "MinY", "MaxY"):
            database.create_function(f"ST_{name}", 1, len)
        database.executescript(f"ALTER TABLE a ADD v {declared}; UPDATE a SET v = {stored};")
        database.execute("UPDATE gpkg_geometry_columns SET geometry_type_name = 'GEOMETRY', z = 1")
    report = catalog.scan(delivery, jobs=1)
    assert [each.value for each in report.datasets[0].vector.fields[1].values] == values
    assert make.rules(report) == {rule} - {None}


@given(
    st.lists(
        st.none()
        | st.integers(-(2**63), 2**63 - 1)
        | st.floats()
        | st.binary(max_size=12)
        | st.from_regex(rb"[-+0-9.,eT: ]{1,24}", fullmatch=True)
    ),
    st.sampled_from(["integer", "real", "string", "boolean", "date", "datetime", "time"]),
)
def test_any_stored_values_give_a_column(stored, kind):
    found = cells.of_values(stored, kind).values.to_pylist()
    assert len(found) == len(stored)
    for given_value, value in zip(stored, found, strict=True):
        if kind in ("integer", "real") and isinstance(given_value, int):
            assert value in (given_value, None)


@given(st.binary(max_size=200))
def test_a_damaged_dbase_header_is_refused_or_fits_its_file(tmp_path, data):
    (path := tmp_path / "a.dbf").write_bytes(data)
    with suppress(DataError):
        header = dbf.read_header(path)
        assert header.start + header.rows * header.width <= len(data)
