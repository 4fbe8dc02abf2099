"""Change an output folder in one step.

Renaming the staged folder to `.catalog/committed` is that step. A command that dies before it has
changed nothing. If it dies later, the next command moves the remaining files into place.
"""

import os
import shutil
from collections.abc import Collection
from functools import partial
from pathlib import Path

from catalog.io import disk, system
from catalog.model.findings import UsageError
from catalog.output import layout, state
from catalog.output.staging import Staging

_COMMITTED = f"{layout.STATE}/committed"
_REMOVALS = f"{layout.STATE}/removals.json"


def commit(staging: Staging, wanted: Collection[str], unwanted: Collection[str]) -> None:
    """Put the staged files in place.

    Args:
        staging: The new files.
        wanted: The path of every file that the catalogue has. Other staged files are dropped,
            unless they are in `.catalog/`.
        unwanted: The paths of the files to delete.
    """
    _drop_unwanted(staging, wanted)
    if unwanted:
        # On a disk that ignores letter case, a file to delete may be a wanted one.
        spellings = set(map(system.folded, unwanted))
        twins = sorted({p for p in wanted if system.folded(p) in spellings}.difference(unwanted))
        staging.write(_REMOVALS, state.encode({"paths": sorted(unwanted), "twins": twins}))
    if staging.folder.exists():
        system.patiently(lambda: staging.folder.rename(staging.root / _COMMITTED))
        finish(staging.root)


def _drop_unwanted(staging: Staging, wanted: Collection[str]) -> None:
    start = len(str(staging.folder)) + 1
    for folder, _, names in os.walk(staging.folder, topdown=False):
        prefix = folder[start:].replace(os.sep, "/")
        if prefix.startswith(layout.STATE):
            continue
        for name in names:
            path = f"{prefix}/{name}" if prefix else name
            if path not in wanted:
                staging.discard(path)
        if not os.listdir(folder):  # noqa: PTH208
            Path(folder).rmdir()
        elif system.is_link(f"{staging.root}/{prefix}"):
            raise UsageError(
                f"{staging.root / prefix} is a link, and nothing is written through a link. "
                "Remove the link."
            )


def finish(root: Path) -> None:
    """Complete a committed change, if there is one. Doing any part of it twice does no harm."""
    committed = root / _COMMITTED
    if not committed.is_dir():
        return
    _move_files(committed, root, skip=layout.STATE)
    removals = state.load(committed / _REMOVALS)
    paths = [path for path in removals.get("paths", ()) if disk.is_plain(path)]
    disk.remove(root, paths, removals.get("twins", ()))
    (committed / _REMOVALS).unlink(missing_ok=True)
    _move_files(committed, root)
    shutil.rmtree(committed)


def _move_files(source: Path, target: Path, skip: str | None = None) -> None:
    """Move folders before files, so that a link leads somewhere as soon as it is in place."""
    with os.scandir(source) as listing:
        entries = sorted(listing, key=lambda entry: (not entry.is_dir(), entry.name))
    for entry in entries:
        if entry.name == skip:
            continue
        destination = target / entry.name
        if entry.is_dir() and destination.is_dir():
            _move_files(Path(entry.path), destination)
        else:
            system.patiently(partial(os.replace, entry.path, destination))


def is_unfinished(root: Path) -> bool:
    """Tell whether a folder has a committed change whose files are not all in place."""
    return (root / _COMMITTED).is_dir()
