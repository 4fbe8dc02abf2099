"""Checks that were kept from an earlier run do what fresh ones do."""

import math

import pytest

from catalog.io import resources, typed_json
from catalog.model.facts import Histogram


@pytest.fixture
def kept(tmp_path, monkeypatch):
    resources.fingerprint()
    monkeypatch.setattr(resources, "PACKAGE", tmp_path)
    (folder := tmp_path / "__pycache__").mkdir()
    typed_json._compiled.cache_clear()
    return folder


@pytest.mark.parametrize("share", [1, 0.5, 0], ids=["whole", "truncated", "empty"])
def test_a_kept_schema_reads_writes_and_refuses_as_a_fresh_one(kept, share):
    value = Histogram(minimum=-math.inf, maximum=0.1, counts=(1, 2**60))
    data = typed_json.dump(value)
    (file,) = kept.iterdir()
    file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
    typed_json._compiled.cache_clear()
    assert typed_json.dump(value) == data and b"-Infinity" in data
    assert typed_json.load(Histogram, data) == value
    with pytest.raises(ValueError, match="number"):
        typed_json.load(Histogram, data.replace(b"0.1", b"null"))


def test_a_value_is_made_once_for_what_is_given(kept):
    assert [resources.remembered("n", lambda n=n: n, n > 1) for n in range(4)] == [0, 0, 2, 2]


def test_a_value_that_cannot_be_kept_is_made_each_time(kept):
    assert resources.remembered("function", lambda: lambda: 7)() == 7
    assert not list(kept.iterdir())
