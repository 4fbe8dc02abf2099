"""The table of fields, and the columns that name a field."""

import random
from contextlib import suppress

import pytest

from catalog.config import field_table, table
from catalog.config.fields import FieldKey
from catalog.config.limits import Limits
from catalog.config.settings import Config
from catalog.model.findings import UsageError

TABLE = """\
match;layer;field;title;title.de;unit;values
a.gpkg;roads;ags;Own;;;"1 = North; 2 = "
;;AGS;Key;Schlüssel;m;
"""


def read(text):
    config = Config(field_table="fields.csv")
    field_table.add_rows(config, text.encode(), "fields.csv", Limits())
    return config


def test_a_row_for_one_layer_outranks_one_for_all():
    config = read(TABLE)
    texts = config.settings("a.gpkg", "roads").fields
    assert [text for key, text in texts.items() if key[1:] == ("title", "", "")] == ["Key", "Own"]
    assert texts[FieldKey("ags", "values", "1")] == "North"
    assert set(config.settings("a.gpkg", "rails").fields.values()) == {"Key", "Schlüssel", "m"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("field,titel\nA,b", 'column B.*Did you mean "title"'),
        ("field,values\nA,North", "row 2, column B.*not a value with a label"),
        ("field,values\nA,1 = a; 1 = b", "two labels"),
        ("field,values\nA,>= 3 = far", "double quotes"),
        ("field,title\n,b", "row 2: the row names no field"),
        ("field,title\nA,b\nA,c", "row 3: an earlier row"),
        ("match,title\nA,b", 'no column "field"'),
    ],
)
def test_slips_are_named(text, expected):
    with pytest.raises(UsageError, match=expected):
        read(text)


@pytest.mark.parametrize(
    ("heading", "key"),
    [
        ("fields.AGS.Title", ("AGS", "title", "", "")),
        ("fields.title.title.de", ("title", "title", "", "ger")),
        ("fields.a.b.values.1.2.1", ("a.b", "values", "1.2.1", "")),
        ("fields.A.values.de", ("A", "values", "de", "")),
        ("fields.A.values.de.en", ("A", "values", "de", "eng")),
    ],
)
def test_headings(heading, key):
    assert table.column_of(heading).field_key == key


def test_any_labels_are_read_back_and_damage_is_explained():
    chance = random.Random(1)

    def word():
        return "".join(chance.choices('ab1 =;"\n,', k=chance.randint(1, 6))).strip() or "x"

    for _ in range(500):
        labels = {word(): word() for _ in range(3)}
        assert field_table.parse_labels(field_table.format_labels(labels)) == labels
        at = chance.randrange(len(TABLE))
        with suppress(UsageError):
            read(TABLE[:at] + word() + TABLE[at + chance.randint(0, 9) :]).settings("a.gpkg")
