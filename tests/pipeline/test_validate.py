"""`catalog validate`."""

import catalog
import make


def test_validating_nothing_is_no_pass(delivery):
    assert make.rules(catalog.validate(delivery), "error") == {"data.none"}
