"""The main loop of a worker process. Its arguments are modules to load ahead of the work."""

import gc
import os
import pickle
import queue
import sys
import threading
import time
from collections.abc import Callable
from typing import BinaryIO

from catalog.parallel.deferred import load_all
from catalog.parallel.steps import in_step

_Message = tuple[bytes | None, list[object]]  # the pickled function, if it is new, and its tasks


def _listen(pipe: BinaryIO, tasks: "queue.SimpleQueue[_Message]") -> None:
    try:
        while True:
            tasks.put(pickle.load(pipe))
    finally:
        os._exit(1)  # The parent has gone: nothing more may be written in its name.


def _answers(work: Callable[[object], object], batch: list[object]) -> list[object]:
    try:
        results = dict(in_step(work, batch))
    except Exception as error:  # It stops the run.
        return [error] * len(batch)
    return [results[position] for position in range(len(batch))]


def main() -> None:
    """Read tasks from standard input and write their results, until the parent has gone."""
    gc.set_threshold(100_000)  # The default collects again and again while libraries load.
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not mix with the results.
    # On Windows a library that looks at standard input while it loads waits for a pending read.
    pipe = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    tasks: queue.SimpleQueue[_Message] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, tasks), daemon=True).start()
    load_all(sys.argv[1:])
    gc.freeze()
    gc.set_threshold(20_000)
    work: Callable[[object], object] = repr  # Replaced by the first message.
    while True:
        function, batch = tasks.get()
        work = pickle.loads(function) if function else work
        start = time.monotonic()
        pickle.dump((_answers(work, batch), time.monotonic() - start), results)
        results.flush()
        del batch


if __name__ == "__main__":
    main()
