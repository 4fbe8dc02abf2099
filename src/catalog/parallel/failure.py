"""A task that failed, as a result that costs only that task."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from catalog.model.findings import CatalogError, DataError, Finding, is_fault_of_the_machine

T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Failure:
    """Why a task gave no result."""

    message: str
    rule: str = "data.crashed"
    exception: str = ""  # the type and text of an exception that nobody expected

    def finding(self, path: str) -> Finding:
        """Convert the failure to an error about the file at `path`."""
        return Finding(self.rule, "error", path, self.message)


def attempt(work: Callable[[T], R], task: T) -> R | Failure:
    """Run a task. A fault of the machine stops the run; any other becomes a `Failure`."""
    try:
        return work(task)
    except DataError as error:
        return Failure(str(error), error.rule)
    except Exception as error:
        stops_the_run = isinstance(error, CatalogError) or is_fault_of_the_machine(error)
        if stops_the_run or os.environ.get("CATALOG_DEBUG"):
            raise
        text = f"{type(error).__name__}: {error}"
        return Failure(f"catalog failed on this file ({text}). Please report this.", exception=text)


CRASHED = Failure(
    "The process that worked on this file crashed or was killed. Run again; if that repeats, the "
    "file is damaged or too large for this machine's memory."
)
