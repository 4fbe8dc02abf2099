"""Load what a build's steps need ahead of them, once it is plain that there will be work."""

from functools import partial

from catalog.parallel.deferred import load
from catalog.parallel.pool import WorkerPool

FEW = 16  # Up to so many items are written by the main process, which has loaded half of it all.
_WRITERS = tuple(f"{__package__}.{step}" for step in ("item", "collection", "root"))
_TABLE = f"{__package__}.table"


def for_scanning(workers: WorkerPool) -> None:
    """Start a worker that loads the scanner."""
    workers.warm_up(
        f"{__package__}.cached_scan", "catalog.scanner.dataset", "catalog.scanner.raster"
    )


def for_writing(workers: WorkerPool, items: int) -> None:
    """Load the writers during the scan, in the process that will write so many items."""
    if items > FEW:
        workers.warm_up(*_WRITERS, f"{__package__}.tasks")
    else:
        workers.meanwhile += [partial(load, each) for each in (*_WRITERS, _TABLE)]
