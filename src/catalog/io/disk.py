"""Write files so that a kill or a full disk never leaves half of one."""

import hashlib
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from catalog.io import system

_NO_NAMES = frozenset(("", ".", ".."))


@contextmanager
def replacing(target: Path, scratch: Path | None = None) -> Iterator[Path]:
    """Yield a path to fill, then rename it to `target`: never writes through a hard link."""
    if scratch:
        draft = scratch / f"{os.urandom(8).hex()}.partial"
    else:
        # A fixed name, so that the next run takes over what a killed one left.
        draft = target.with_name(f".{target.name}.partial")
        draft.unlink(missing_ok=True)
    try:
        yield draft
        try:
            system.patiently(lambda: draft.replace(target))
        except FileNotFoundError:
            target.parent.mkdir(parents=True, exist_ok=True)
            draft.replace(target)
    finally:  # Also after a rename, which leaves both names if they are links to one file.
        draft.unlink(missing_ok=True)


def write(target: Path, data: bytes, scratch: Path | None = None) -> None:
    """Give `target` this content, leaving it untouched if it has it already."""
    if not _holds(target, data):
        with replacing(target, scratch) as draft:
            draft.write_bytes(data)


def _holds(path: Path, data: bytes) -> bool:
    try:
        status = path.lstat()
    except OSError:
        return False
    return stat.S_ISREG(status.st_mode) and status.st_size == len(data) and read(path) == data


def link(source: Path, target: Path, scratch: Path | None) -> bool:
    """Make a hard link, if the file system and our rights allow it."""
    try:
        # All links to a file share its flags, and Windows deletes none that is read-only.
        if system.WINDOWS and not source.stat().st_mode & stat.S_IWRITE:
            return False
        with replacing(target, scratch) as draft:
            os.link(source, draft, follow_symlinks=os.link not in os.supports_follow_symlinks)
    except (OSError, NotImplementedError):
        return False
    return True


def remove(root: Path, paths: Iterable[str], kept: Iterable[str]) -> None:
    """Delete files and the folders that they leave empty.

    One that is a `kept` file under another spelling is renamed instead.
    """
    twins = {system.folded(path): path for path in kept}
    folders: set[Path] = set()
    for path in paths:
        file, twin = root / path, twins.get(system.folded(path))
        if not file.parent.resolve().is_relative_to(root) or file.is_dir():
            continue
        if not (twin and system.respell(root, path, twin)):
            system.patiently(partial(file.unlink, missing_ok=True))
            folders.update(file.parents[: path.count("/")])
    for folder in sorted(folders, reverse=True):
        with suppress(OSError):
            folder.rmdir()


def read(path: Path) -> bytes | None:
    """A file's bytes, or None if it cannot be read."""
    try:
        return path.read_bytes()
    except OSError:
        return None


def sha256(path: Path) -> str:
    """A file's checksum, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_plain(relative: str) -> bool:
    """Whether a relative path stays below the folder that it is joined to.

    >>> is_plain("a/b.tif"), is_plain("a/../../b"), is_plain("/etc"), is_plain("C:/x")
    (True, False, False, False)
    """
    parts = relative.replace("\\", "/").split("/")
    return _NO_NAMES.isdisjoint(parts) and relative[1:2] != ":" and "\0" not in relative
