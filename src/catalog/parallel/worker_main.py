"""The main loop of a worker process. Its arguments are modules to import ahead of the work."""

import gc
import os
import pickle
import queue
import sys
import threading
from importlib import import_module
from typing import Any

from catalog.parallel.failure import attempt


def _listen(tasks: "queue.SimpleQueue[Any]") -> None:
    try:
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(1)  # The parent has gone: nothing more may be written in its name.


def main() -> None:
    """Read tasks from standard input and write their results, until the parent has gone."""
    gc.set_threshold(20_000)  # The default collects again and again while libraries load.
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not mix with the results.
    tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(tasks,), daemon=True).start()
    for module in sys.argv[1:]:
        import_module(module)
    work: Any = None
    while True:
        briefing, task = tasks.get()
        work = pickle.loads(briefing) if briefing else work
        try:
            result = attempt(work, task)
        except Exception as error:
            result = error
        pickle.dump(result, results)
        results.flush()


if __name__ == "__main__":
    main()
