"""Run tasks on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import TypeVar

from catalog.model.findings import CatalogError, UsageError
from catalog.parallel.failure import CRASHED, Failure, attempt
from catalog.version import __version__

T = TypeVar("T")
R = TypeVar("R")
IN_FLIGHT = 2000


def _run(version: str, work: Callable[[T], R], task: T) -> R | Failure:
    if version != __version__:
        raise UsageError(f"A worker has catalog {__version__}, not {version}. Install the same.")
    return attempt(work, task)


def run(
    address: str, work: Callable[[T], R], tasks: Sequence[T]
) -> Iterator[tuple[int, R | Failure]]:
    """Yield each task's position and result. Dask repeats the tasks of a worker that dies."""
    try:
        import distributed
    except ImportError:
        raise UsageError(
            "--scheduler needs the dask extra: install 'delivery-catalog[dask]'."
        ) from None
    try:
        client = distributed.Client(address, timeout=8, set_as_default=False)
    except (OSError, ValueError):
        raise CatalogError(f"No Dask scheduler answers at {address}. Check the address.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=120)
        except TimeoutError:
            raise CatalogError(f"The scheduler at {address} has no workers. Start some.") from None
        waiting, positions = enumerate(tasks), {}
        ended = distributed.as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for position, task in islice(waiting, count):
                future = client.submit(_run, __version__, work, task, pure=False)
                positions[future.key] = position
                ended.add(future)

        submit(IN_FLIGHT)
        for future in ended:
            try:
                result = future.result()
            except distributed.KilledWorker:
                result = CRASHED
            except (ImportError, distributed.CancelledError) as error:
                raise CatalogError(f"The cluster at {address} failed: {error}") from None
            yield positions.pop(future.key), result
            future.release()
            submit(1)
