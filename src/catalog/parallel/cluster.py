"""Run tasks on a Dask cluster."""

import logging
import pickle
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from catalog.model.findings import CatalogError, UsageError
from catalog.parallel.failure import CRASHED, Failure, attempt
from catalog.version import __version__

T = TypeVar("T")
R = TypeVar("R")
IN_FLIGHT = 2000
PATIENCE = 120  # seconds to wait for a worker to join, or for the scheduler to answer


def _run(version: str, work: Callable[[T], R], task: T) -> R | Failure:
    if version != __version__:
        raise UsageError(
            f"A worker has catalog {__version__}, not {version}. Install the same version on "
            "every worker."
        )
    return attempt(work, task)


class _Call:
    """A call of `_run` that takes place when it is unpickled.

    Dask is given only `pickle.loads` and bytes. So the scheduler does not need this package, and
    on a worker that lacks it the task fails with an ordinary `ImportError`.
    """

    def __init__(self, work: object, task: object) -> None:
        self.arguments = (__version__, work, task)

    def __reduce__(self) -> tuple[Any, ...]:
        return _run, self.arguments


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
    waiting, positions = enumerate(tasks), {}
    ended: SimpleQueue[Any] = SimpleQueue()

    def submit(count: int) -> None:
        for position, task in islice(waiting, count):
            call, key = pickle.dumps(_Call(work, task)), f"catalog-{uuid.uuid4().hex}"
            if client.status != "running":
                raise _lost(address)
            future = client.submit(pickle.loads, call, key=key)
            positions[future] = position
            future.add_done_callback(ended.put)

    try:
        submit(IN_FLIGHT)
        while positions:
            try:
                future = ended.get(timeout=1)
                result = client.sync(client.gather, future, callback_timeout=PATIENCE)
            except Empty:
                _wait_for_a_worker(client, address)
                continue
            except TimeoutError:  # Its worker may have died with the result.
                _wait_for_a_worker(client, address)
                ended.put(future)
                continue
            except distributed.KilledWorker:
                result = CRASHED
            except (ImportError, AttributeError) as error:
                raise CatalogError(
                    f"A worker of {address} cannot load catalog {__version__} ({error}). "
                    "Install that version on every worker."
                ) from None
            except (distributed.CancelledError, distributed.comm.CommClosedError):
                raise _lost(address) from None
            yield positions.pop(future), result
            future.release()
            submit(1)
    finally:
        with suppress(OSError):
            client.close(timeout=8)


def _wait_for_a_worker(client: Any, address: str) -> None:
    """Return as soon as the cluster has a worker. If it has none, say so, and give up in time."""
    if _has_workers(client, address):
        return
    notice = "The scheduler at %s has no workers. Waiting up to %d s for one."
    logging.getLogger(__name__).warning(notice, address, PATIENCE)
    deadline = time.monotonic() + PATIENCE
    while not _has_workers(client, address):
        if time.monotonic() > deadline:
            raise CatalogError(
                f"The scheduler at {address} has had no workers for {PATIENCE} s. Start some "
                "workers and run again."
            )
        time.sleep(0.5)


def _has_workers(client: Any, address: str) -> bool:
    scheduler = client.scheduler
    if client.status != "running" or scheduler is None:
        raise _lost(address)
    try:
        return bool(client.sync(scheduler.ncores, callback_timeout=PATIENCE))
    except (OSError, RuntimeError):
        raise _lost(address) from None


def _lost(address: str) -> CatalogError:
    return CatalogError(
        f"The scheduler at {address} stopped answering or cancelled the work. Check the scheduler "
        "and run again."
    )
