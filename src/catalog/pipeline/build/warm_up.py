"""Load what a build's steps need ahead of them, once it is plain that there will be work."""

from functools import partial
from importlib import import_module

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
        workers.meanwhile += [partial(import_module, each) for each in (*_WRITERS, _TABLE)]
        workers.meanwhile.append(_load_schemas)


def _load_schemas() -> None:
    from catalog.validators import inspire

    inspire.prepare()
