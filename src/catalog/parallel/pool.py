"""Worker processes. Unlike the standard pools, a crash costs only the task that caused it."""

import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from typing import TypeAlias, TypeVar

from catalog.io import system
from catalog.model.findings import CatalogError, UsageError
from catalog.parallel import threads
from catalog.parallel.failure import CRASHED, Failure, attempt

T = TypeVar("T")
R = TypeVar("R")
Progress = Callable[[str, int, int], None]  # stage, done, total


_Results: TypeAlias = "queue.SimpleQueue[tuple[T, R | Failure | Exception]]"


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
        self._starting = threading.Lock()
        self._scratch: str | None = None
        self._closed = False

    def warm_up(self, *modules: str) -> None:
        """Let a core that would be idle import what the coming work needs."""
        if self.count > 1:
            self._open()
            self._process(0, *modules)

    def _open(self) -> None:
        if not self._scratch:
            scratch = tempfile.TemporaryDirectory(prefix="catalog-", ignore_cleanup_errors=True)
            self._scratch = self.enter_context(scratch)
            self.callback(self._stop)

    def map(
        self, stage: str, work: Callable[[T], R], tasks: Sequence[T]
    ) -> Iterator[tuple[T, R | Failure]]:
        """Each task with its result, as they end. `work` is sent to each process only once."""
        if not tasks:
            return
        self.progress(stage, 0, len(tasks))
        results = (
            ((t, attempt(work, t)) for t in tasks) if self.serial else self._share(work, tasks)
        )
        for done, result in enumerate(results, 1):
            self.progress(stage, done, len(tasks))
            yield result

    def _share(self, work: Callable[[T], R], tasks: Sequence[T]) -> Iterator[tuple[T, R | Failure]]:
        self._open()
        pending = iter(tasks)
        results: _Results[T, R] = queue.SimpleQueue()
        for slot in range(min(self.count, len(tasks))):
            arguments = (slot, pickle.dumps(work), pending, results)
            threading.Thread(target=self._feed, args=arguments, daemon=True).start()
        for _ in tasks:
            task, result = threads.next_of(results)
            if isinstance(result, Exception):
                raise result
            yield task, result

    def _feed(
        self, slot: int, work: bytes, pending: Iterator[T], results: "_Results[T, R]"
    ) -> None:
        has_work = None
        for task in pending:
            try:
                process = self._process(slot)
            except (OSError, CatalogError) as error:
                results.put((task, error))
                return
            try:
                assert process.stdin and process.stdout
                pickle.dump((None if has_work is process else work, task), process.stdin)
                process.stdin.flush()
                has_work = process
                results.put((task, pickle.load(process.stdout)))
            except Exception:
                process.kill()
                process.wait()
                results.put((task, CRASHED))

    def _process(self, slot: int, *modules: str) -> subprocess.Popen[bytes]:
        with self._starting:
            if self._closed:
                raise CatalogError("The run was stopped.")
            old = self._processes.get(slot)
            if old and old.poll() is None:
                return old
            if old:
                _end(old)
            settings = {
                "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
                "TMPDIR": self._scratch or "",  # So that what a killed worker leaves is removed.
                "OPENBLAS_NUM_THREADS": "1",
            }
            # -P: the current folder may be a delivery, and nothing is imported from there.
            command = [sys.executable, "-P", "-m", "catalog.parallel.worker_main", *modules]
            self._processes[slot] = system.start_worker(command, os.environ | settings)
            return self._processes[slot]

    def _stop(self) -> None:
        with self._starting:
            self._closed = True
        for process in self._processes.values():
            _end(process)


def _end(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    with suppress(OSError), process:
        pass
