"""How a delivery's datasets share the cores."""

import pytest

from catalog.config.limits import Limits
from catalog.pipeline.inventory import temporary_inventory


@pytest.mark.parametrize(
    ("sizes", "cores", "threads"),
    [
        ([10] * 5, 1, [1, 1, 1, 1, 1]),
        ([10] * 5, 2, [1, 1, 1, 2, 2]),
        ([1, 1, 1, 1, 1, 95], 4, [4, 1, 2, 2, 2, 2]),
        ([10], 64, [16]),
    ],
)
def test_the_largest_and_the_last_scans_get_threads(tmp_path, sizes, cores, threads):
    for number, size in enumerate(sizes):
        (tmp_path / f"sheet{number}.tif").write_bytes(bytes(size))
    with temporary_inventory(tmp_path, None, Limits()) as found:
        jobs = found.jobs(found.datasets, cores)
    assert [job.dataset.size for job in jobs] == sorted(sizes, reverse=True)
    assert [job.threads for job in jobs] == threads
