"""Take charge of an output folder for the length of one command."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from catalog.io import disk, storage, system
from catalog.model.findings import CatalogError, UsageError
from catalog.output import layout, transaction
from catalog.output.state import Manifest

LEGACY_JOURNAL = f"{layout.STATE}/journal"  # left by an interrupted run of 1.0.0 or 1.1.0


def location(given: str | os.PathLike[str]) -> Path:
    """Return the absolute path of the output folder that the user named."""
    text = os.fspath(given)
    if storage.means_url(text):
        raise UsageError(
            "The output must be a local folder. Build into one, then run `catalog publish OUT "
            f"{text}`."
        )
    return Path(text).expanduser().resolve()


def holds_catalog(root: Path) -> bool:
    """Tell whether a folder holds a catalogue of ours, of any release."""
    if (root / layout.CATALOG_DOCUMENT).is_file() or (root / layout.MANIFEST).is_file():
        return True
    if transaction.is_unfinished(root):
        return True
    return b'"catalog:generator"' in (disk.read(root / layout.ROOT) or b"")


def is_output_folder(given: str | os.PathLike[str]) -> bool:
    """Tell an output folder from a delivery, which may be a copy of a published catalogue."""
    if storage.means_url(os.fspath(given)):
        return False
    root = location(given)
    return holds_catalog(root) and (
        (root / layout.STATE).is_dir() or (root / layout.CATALOG_DOCUMENT).is_file()
    )


@contextmanager
def _locked(root: Path) -> Iterator[None]:
    """Keep other runs out of a folder, and complete what a killed one has left."""
    from filelock import FileLock, Timeout

    try:
        held = FileLock(root / layout.STATE / "lock").acquire(timeout=0)
    except Timeout:
        raise CatalogError(
            f"{root} is in use by another run of catalog. Wait for that run to finish."
        ) from None
    with held:
        transaction.finish(root)
        yield


@contextmanager
def open_for_writing(root: Path, delivery: Path | None = None) -> Iterator[None]:
    """Lock an output folder, making it if need be. One with other people's files is refused."""
    if delivery and delivery.is_relative_to(root):
        raise UsageError(f"{root} is or holds the delivery. Choose another output folder with -o.")
    is_new = not root.exists()
    if not (is_new or (root.is_dir() and _is_ours(root))):
        raise UsageError(
            f"{root} holds files that catalog did not write. Give -o a new or empty folder."
        )
    had_state = (root / layout.STATE).exists()
    (root / layout.STATE).mkdir(parents=True, exist_ok=True)
    is_unused = False
    try:
        with _locked(root):
            shutil.rmtree(root / layout.SCRATCH, ignore_errors=True)
            (root / layout.SCRATCH).mkdir(exist_ok=True)
            try:
                yield
            finally:
                shutil.rmtree(root / layout.SCRATCH, ignore_errors=True)
                is_unused = not (had_state or _has_state(root))
    finally:
        # A command that failed must not turn a folder, such as a published one, into an output.
        if is_unused:  # Only now, since Windows deletes no lock that is held.
            shutil.rmtree(root / layout.STATE, ignore_errors=True)
        if is_unused and is_new:
            with suppress(OSError):
                root.rmdir()


def _has_state(root: Path) -> bool:
    is_saved = (root / layout.MANIFEST).exists() or (root / layout.CACHE).exists()
    return is_saved or transaction.is_unfinished(root)


def _is_ours(root: Path) -> bool:
    is_empty = all(each.name.lower() in system.LITTER for each in root.iterdir())
    return is_empty or holds_catalog(root) or (root / layout.STATE).is_dir()


@contextmanager
def open_for_reading(root: Path) -> Iterator[Manifest]:
    """Lock an output folder that holds a whole catalogue, and yield its manifest."""
    if not (root / layout.STATE).is_dir():
        if holds_catalog(root):
            raise UsageError(
                f"{root} is not an output folder, but a published catalogue. The output folder "
                "comes first in the command; to make one from this catalogue, use `catalog pull`."
            )
        raise UsageError(
            f"{root} is not an output folder. Give the one that `catalog build` wrote."
        )
    with _locked(root):
        manifest = Manifest.read(root)
        if not manifest or (root / LEGACY_JOURNAL).exists():
            raise CatalogError(
                f"The last build of {root}, or pull into it, did not finish. Run that command "
                "again first."
            )
        yield manifest


def finish_interrupted(root: Path) -> None:
    """Complete what a killed command has left in a folder, which need not be an output folder."""
    if transaction.is_unfinished(root):
        with _locked(root):
            pass
