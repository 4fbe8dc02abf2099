"""Faults in PAM files."""

import pytest

import catalog
import make


@pytest.mark.parametrize(
    ("rule", "old", "new"),
    [
        ("pam.schema", "<Type>1<", "<Type>9<"),
        ("pam.schema", ' band="1"', ""),
        ("pam.schema", "</PAMDataset>", ""),
        ("pam.histogram", "<BucketCount>256", "<BucketCount>255"),
        ("pam.statistics", 'MINIMUM">1', 'MINIMUM">9'),
        ("pam.table", "<F>1</F>", "<F>3000000000</F>"),
        ("pam.table", "<F>1</F>", ""),
    ],
)
def test_pam_faults(delivery, out, build, rule, old, new):
    make.raster(delivery / "a.tif")
    build()
    file = out / "delivery/a/a.tif.aux.xml"
    file.write_text(file.read_text().replace(old, new, 1))
    assert make.rules(catalog.validate(file), "error") == {rule}
