"""Load what a build's steps need ahead of them, once it is plain that there will be work."""

import os
from functools import partial
from pathlib import Path

from catalog.output import layout
from catalog.parallel.deferred import load
from catalog.parallel.pool import WorkerPool

FEW = 16  # Up to so many items are written by the main process, which has loaded half of it all.
_WRITERS = tuple(f"{__package__}.{step}" for step in ("item", "collection", "root"))
_TABLE = f"{__package__}.table"


def looks_stale(delivery: str | os.PathLike[str], out: str | os.PathLike[str] | None) -> bool:
    """A guess from before the delivery is listed: whether its top folder has changed since."""
    built = Path(out or layout.default_folder(Path(delivery).absolute().stem), layout.MANIFEST)
    try:
        return built.stat().st_mtime_ns < Path(delivery).stat().st_mtime_ns
    except (OSError, ValueError):  # A first build, or a bucket.
        return not os.path.exists(built)  # noqa: PTH110 (it takes any name)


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
