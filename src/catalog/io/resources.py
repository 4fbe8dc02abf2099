"""Where the templates and schemas lie, in a wheel and in a checkout."""

import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import chain
from pathlib import Path
from typing import TypeVar

from catalog.io import disk
from catalog.io.text import digest

T = TypeVar("T")
PACKAGE = Path(__file__).parents[1]
_ROOT = PACKAGE if (PACKAGE / "templates").is_dir() else PACKAGE.parents[1]
TEMPLATES = _ROOT / "templates"
SCHEMAS = _ROOT / "schemas"
WEB = PACKAGE / "web"
ISO_SCHEMAS = PACKAGE / "ogc/plugins/profiles/apiso/schemas/ogc/iso/19139"


@cache
def fingerprint() -> str:
    """Changes when the program does, so that an upgrade rewrites its outputs."""
    found: list[tuple[str, int]] = []
    for folder, below, names in chain.from_iterable(map(os.walk, (PACKAGE, TEMPLATES, SCHEMAS))):
        below[:] = sorted(set(below) - {"__pycache__", "ogc", "web"})
        found += ((name, Path(folder, name).stat().st_mtime_ns) for name in sorted(names))
    return digest(found)


def remembered(name: str, make: Callable[[], T], *given: object) -> T:
    """A value that depends only on the program and on `given`, kept beside its bytecode."""
    file = PACKAGE / "__pycache__" / f"{name}.pickle"
    edition = digest(fingerprint(), sys.version, *given).encode()
    if (data := disk.read(file) or b"").startswith(edition):
        with suppress(Exception):  # pickle has many ways to say that a file is damaged.
            known: T = pickle.loads(data[len(edition) :])
            return known
    value = make()
    with suppress(OSError, pickle.PicklingError, AttributeError, TypeError):  # Then it is not kept.
        disk.write(file, edition + pickle.dumps(value), file.parent)
    return value
