"""Name a function for workers without importing its module here."""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from typing import Generic, TypeVar

R = TypeVar("R")


@dataclass(frozen=True)
class Deferred(Generic[R]):
    """A function that is imported where it is called, with its first arguments.

    So the main process never loads the geospatial libraries, and a build with no work is quick.

    >>> Deferred[float]("math", "pow", (2,))(3)
    8.0
    """

    module: str
    function: str
    arguments: tuple[object, ...] = ()

    def __call__(self, task: object) -> R:
        result: R = getattr(import_module(self.module), self.function)(*self.arguments, task)
        return result


def load_all(modules: Iterable[str]) -> None:
    """Import modules ahead of their work, and call the `prepare` function of those with one."""
    for module in modules:
        getattr(import_module(module), "prepare", lambda: None)()
