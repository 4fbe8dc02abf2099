"""Worker processes. Unlike the standard pools, a crash costs only the task that caused it."""

import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from functools import cache
from itertools import chain, repeat
from typing import IO, TypeAlias, TypeVar, overload

from catalog.io import system
from catalog.model.findings import CatalogError, UsageError
from catalog.parallel import threads
from catalog.parallel.deferred import load_all
from catalog.parallel.failure import CRASHED, Failure
from catalog.parallel.steps import Steps, Work, in_step

T = TypeVar("T")
R = TypeVar("R")
Progress = Callable[[str, int, int], None]  # stage, done, total
LIBRARY_SETTINGS = {  # for the processes that are ours alone
    "OPENBLAS_NUM_THREADS": "1",  # Idle ones spin, on our workers' cores.
    "PYDANTIC_DISABLE_PLUGINS": "__all__",  # The search for them opens every installed package.
}

_Results: TypeAlias = "queue.SimpleQueue[list[tuple[T, R | Failure | Exception]]]"
_BATCH = 16  # the most tasks in one
_SHARES = 3  # the fewest batches that are left for each process, so that all end together
_BATCH_SECONDS = 0.2  # Sent singly, quick tasks would lose a tenth of their time to messages.


def cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class WorkerPool(ExitStack):
    """Worker processes, started when first needed. With `jobs=1` all runs in this one."""

    def __init__(self, jobs: int | None, progress: Progress | None) -> None:
        super().__init__()
        if jobs is not None and jobs < 1:
            raise UsageError("--jobs must be 1 or more.")
        self.count, self.serial = jobs or cores(), jobs == 1
        self.progress = progress or (lambda stage, done, total: None)
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._dismissed: list[subprocess.Popen[bytes]] = []
        self._urgent: deque[Callable[[], object]] = deque()
        self._patient: deque[Callable[[], object]] = deque()
        self._prepared: dict[int, set[tuple[str, ...]]] = {}
        self._feeders: dict[int, threading.Thread] = {}
        self._starting = threading.Lock()
        self._scratch: str | None = None
        self._closed = False

    @property
    def started(self) -> set[int]:
        """The numbers of the processes that have been given work, counted from 0."""
        return {*self._feeders, *self._prepared}

    def warm_up(self, *modules: str, slot: int = 0) -> None:
        """Have a process import modules ahead of their work, once it is out of tasks.

        With one core, none would be idle, so nothing is done.
        """
        if self.count <= max(slot, 1) or modules in self._prepared.get(slot, ()):
            return
        self._open()
        if slot in self.started:
            self._queue(slot, pickle.dumps(load_all), modules, deque(), queue.SimpleQueue())
        else:
            self._process(slot, *modules)
        self._prepared.setdefault(slot, set()).add(modules)

    def meanwhile(self, function: Callable[[], R], *, urgent: bool = True) -> Callable[[], R]:
        """Call a function here when next waiting for the workers; unless `urgent`, on a free core.

        Returns a function that gives the result, and makes the call if it is still to be made.
        """
        (self._urgent if urgent else self._patient).append(once := cache(function))
        return once

    def _open(self) -> None:
        if not self._scratch:
            scratch = tempfile.TemporaryDirectory(prefix="catalog-", ignore_cleanup_errors=True)
            self._scratch = self.enter_context(scratch)
            self.callback(self._stop)

    @overload
    def map(
        self, stage: str, work: Callable[[T], Steps[R]], tasks: Sequence[T], *, here: bool = False
    ) -> Iterator[tuple[T, R | Failure]]: ...

    @overload
    def map(
        self, stage: str, work: Callable[[T], R], tasks: Sequence[T], *, here: bool = False
    ) -> Iterator[tuple[T, R | Failure]]: ...

    def map(
        self, stage: str, work: Work[T, R], tasks: Sequence[T], *, here: bool = False
    ) -> Iterator[tuple[T, R | Failure]]:
        """Each task with its result, as they end. `work` is sent to each process only once.

        The first task goes to the first process, the second to the second, and so on.
        `here` keeps the work in this process, for when that is quicker than preparing another.
        """
        if not tasks:
            return
        self.progress(stage, 0, len(tasks))
        results = (_run_here if self.serial or here else self._share)(work, tasks)
        for done, result in enumerate(results, 1):
            self.progress(stage, done, len(tasks))
            yield result

    def _share(self, work: Work[T, R], tasks: Sequence[T]) -> Iterator[tuple[T, R | Failure]]:
        self._open()
        pending, pickled = deque(tasks), pickle.dumps(work)
        results: _Results[T, R] = queue.SimpleQueue()
        for slot, first in enumerate(_take(pending, self.count)):
            self._queue(slot, pickled, first, pending, results)
        arriving = chain.from_iterable(map(threads.next_of, repeat(results)))
        for left in range(len(tasks), 0, -1):
            while waiting := self._urgent or (left < self.count and self._patient):
                waiting.popleft()()
            task, result = next(arriving)
            if isinstance(result, Exception):
                raise result
            yield task, result

    def _queue(
        self, slot: int, work: bytes, first: T, pending: deque[T], results: "_Results[T, R]"
    ) -> None:
        """Feed a process from a thread, after whatever it was given before."""
        before = self._feeders.get(slot)

        def feed() -> None:
            if before:
                before.join()
            self._feed(slot, work, first, pending, results)

        self._feeders[slot] = threading.Thread(target=feed, daemon=True)
        self._feeders[slot].start()

    def _feed(
        self, slot: int, work: bytes, first: T, pending: deque[T], results: "_Results[T, R]"
    ) -> None:
        """Keep one process at work, on batches of tasks, until none are left."""
        has_work, held, sent, pace = None, [[first]], 0, _BATCH_SECONDS
        while True:
            share = len(pending) // (_SHARES * self.count)
            size = max(1, min(share, int(_BATCH_SECONDS / pace), _BATCH))
            # With quick tasks, a process holds its next batch too, and so never waits for one.
            while len(held) < 1 + (size > 1) and (batch := _take(pending, size)):
                held.append(batch)
            if not held:
                return
            try:
                process = has_work if sent and has_work else self._process(slot)
            except (OSError, CatalogError) as error:
                results.put([(held[0][0], error)])
                return
            assert process.stdin and process.stdout
            try:
                with suppress(OSError):  # If it has died, its earlier answer may still be there.
                    for batch in held[sent:]:
                        _send(None if has_work is process else work, batch, process.stdin)
                        has_work = process
                answers, seconds = pickle.load(process.stdout)
                sent, pace = len(held) - 1, max(seconds / len(answers), 1e-6)
            except Exception:
                process.kill()
                process.wait()
                answers, sent = [CRASHED], 0
                if len(held[0]) > 1:  # One by one, to find out which task it was.
                    held[:1] = [[task] for task in held[0]]
                    continue
            results.put(list(zip(held.pop(0), answers, strict=True)))

    def _process(self, slot: int, *modules: str) -> subprocess.Popen[bytes]:
        with self._starting:
            if self._closed:
                raise CatalogError("The run was stopped.")
            old = self._processes.get(slot)
            if old and old.poll() is None:
                return old
            if old:
                _end(old)
            settings = LIBRARY_SETTINGS | {
                "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
                "TMPDIR": self._scratch or "",  # So that what a killed worker leaves is removed.
                "ARROW_DEFAULT_MEMORY_POOL": "system",  # Its own cannot reuse what others freed.
                # glibc would hand each decoded piece back to the system, and fault it in again.
                "MALLOC_MMAP_THRESHOLD_": str(16 << 20),
                "MALLOC_TRIM_THRESHOLD_": str(256 << 20),
            }
            # -P: the current folder may be a delivery, and nothing is imported from there.
            command = [sys.executable, "-P", "-m", "catalog.parallel.worker_main", *modules]
            self._processes[slot] = system.start_worker(command, os.environ | settings)
            return self._processes[slot]

    def dismiss(self) -> None:
        """End the processes, without waiting for them yet. Further work would start new ones."""
        with self._starting:
            for process in self._processes.values():
                process.kill()
                self._dismissed.append(process)
            self._processes.clear()
        self._prepared.clear()

    def _stop(self) -> None:
        with self._starting:
            self._closed = True
        self.dismiss()
        for process in self._dismissed:
            _end(process)


def _run_here(work: Work[T, R], tasks: Sequence[T]) -> Iterator[tuple[T, R | Failure]]:
    for start in range(0, len(tasks), _BATCH):
        for position, result in in_step(work, tasks[start : start + _BATCH]):
            yield tasks[start + position], result


def _take(pending: deque[T], count: int) -> list[T]:
    taken = []
    with suppress(IndexError):  # Other threads take from it too.
        for _ in range(count):
            taken.append(pending.popleft())
    return taken


def _send(work: bytes | None, batch: list[T], pipe: IO[bytes]) -> None:
    pickler = pickle.Pickler(pipe)
    # The memo spares what quick tasks share. That of a large task would be larger than the task.
    pickler.fast = len(batch) == 1
    pickler.dump((work, batch))
    pipe.flush()


def _end(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    with suppress(OSError), process:
        pass
