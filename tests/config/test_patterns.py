"""Words from file names, and texts in several languages."""

import re
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import catalog
import make
from catalog.config import patterns
from catalog.config.wording import wording
from catalog.io.resources import TEMPLATES

DOP = """
[[dataset]]
pattern = "dop_{tile}_{date}.tif"
title = { de = "Luftbild {tile}", en = "Orthophoto {tile}" }
collection = "Luftbilder {date}"
start = "{date}"
end = "{date}"
"""


def test_words_give_titles_dates_and_collections(delivery, out, build):
    make.raster(delivery / "DOP_32_500_20230614.TIF"), make.raster(delivery / "dop_7_alt.tif")
    make.configure(delivery, f'language = "Deutsch"{DOP}')
    assert make.finding(build(), "metadata.date").path == "dop_7_alt.tif"
    item = make.items(out)["DOP_32_500_20230614"]
    found = item["collection"], item["properties"]["title"], item["properties"]["end_datetime"]
    assert found == ("Luftbilder-20230614", "Luftbild 32_500", "2023-06-14T23:59:59Z")


@pytest.mark.parametrize(
    "keys, words",
    [
        (
            DOP.replace("Luftbild {tile}", "{tiel}"),
            'not a word of the pattern. Did you mean "tile"',
        ),
        (DOP.replace("pattern", "match"), "is not a date"),
        ('language = "Deutch"', 'Did you mean "Deutsch"'),
        ('citation = { xy = "?" }', '"xy" is not a language'),
        ('service = { type = "WMS", url = "https://me:secret@example.org/" }', "holds a login"),
    ],
)
def test_mistakes_are_named(delivery, build, keys, words):
    make.raster(delivery / "a.tif")
    make.configure(delivery, keys)
    with pytest.raises(catalog.UsageError, match=words):
        build()


@given(st.text("{}ab*?_.(/[\\", max_size=12), st.text("ab_./1", max_size=12))
def test_any_pattern_fits_or_does_not(pattern, path):
    assert all(word in path for word in (patterns.words_in(path, pattern, ["a"]) or {}).values())


@pytest.mark.parametrize("language", ["de", "fr", "es", "it"])
def test_each_language_has_every_word_with_its_gaps(language):
    text = (TEMPLATES / f"languages/{language}.toml").read_text("utf-8")
    english, own = (
        {key: set(re.findall(r"{\w+}", str(value))) for key, value in tomllib.loads(each).items()}
        for each in ((TEMPLATES / "languages/en.toml").read_text("utf-8"), text)
    )
    assert own == english and text.startswith("# Machine-translated")


def test_other_languages_get_english_words_and_their_own_tag():
    assert (wording("pol").tag, wording("pol")("fields"), wording("ger").figure(1234.5)) == (
        "pl",
        "Fields",
        "1.234,5",
    )
