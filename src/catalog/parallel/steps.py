"""Run a batch of tasks in step: the first step of each, then the second of each, and so on.

The code and tables of one step fit the processor's cache, and those of a whole task do not. So
small items are written in a fifth less time.
"""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from types import GeneratorType
from typing import TypeAlias, TypeVar, cast

from catalog.parallel.failure import Failure, attempt

T = TypeVar("T")
R = TypeVar("R")
Steps: TypeAlias = Generator[None, None, R]  # yields between its steps, and returns its result
Work: TypeAlias = Callable[[T], Steps[R] | R]
_SLOW_SECONDS = 0.05


def in_step(work: Work[T, R], tasks: Sequence[T]) -> Iterator[tuple[int, R | Failure]]:
    """Each task's position and result, as they end.

    A task with a slow step is finished at once, so that only small ones are held side by side.
    """
    waiting = deque((position, _steps(work, task)) for position, task in enumerate(tasks))
    while waiting:
        position, steps = waiting.popleft()
        if ended := attempt(_advance, steps):
            yield position, ended if isinstance(ended, Failure) else ended[0]
        else:
            waiting.append((position, steps))


def _steps(work: Work[T, R], task: T) -> Steps[R]:
    begun = work(task)
    return cast("R", (yield from begun) if isinstance(begun, GeneratorType) else begun)


def _advance(steps: Steps[R]) -> tuple[R] | None:
    """Take one step, or all after a slow one. Returns the result if there is one by then."""
    deadline = time.monotonic() + _SLOW_SECONDS
    try:
        next(steps)
        while time.monotonic() > deadline:
            next(steps)
    except StopIteration as end:
        return (end.value,)
    return None
