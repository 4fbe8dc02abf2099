"""Share one dataset's work among threads without changing the result."""

import queue
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def in_order(work: Callable[[T], R], pieces: Iterable[T], threads: int) -> Iterator[R]:
    """Like `map`, with only a few pieces in memory at once."""
    if threads == 1:
        yield from map(work, pieces)
        return
    with ThreadPoolExecutor(threads) as pool:
        pending: deque[Future[R]] = deque()
        for piece in pieces:
            pending.append(pool.submit(work, piece))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def next_of(results: "queue.SimpleQueue[R]") -> R:
    """Wait for a result. On Windows, Ctrl-C cannot end a wait that has no timeout."""
    while True:
        with suppress(queue.Empty):
            return results.get(timeout=0.2)
