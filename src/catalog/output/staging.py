"""Collect a command's new files out of sight, until `transaction.commit` puts them in place."""

import filecmp
import hashlib
import os
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, Protocol

from catalog.io import disk, system, zips
from catalog.output import layout
from catalog.output.state import ELSEWHERE, FileEntry

STAGED = f"{layout.SCRATCH}/staged"


class DataFile(Protocol):
    """A delivered file, as far as carrying it into the output needs to know it."""

    @property
    def location(self) -> str:
        """Return its local path or URL."""

    @property
    def remote(self) -> bool:
        """Tell whether it lies in a bucket."""

    def copy_to(self, target: Path) -> None:
        """Copy or download it."""

    def confirm_unchanged(self) -> None:
        """Raise an error if it has changed since it was listed."""


class Staging:
    """An output folder as it will be: the staged files over those that are in place.

    Paths are relative to the output folder. A file whose bytes stay the same is not staged.
    """

    def __init__(self, root: Path) -> None:
        self.root = root
        self.folder = root / STAGED

    def _staged(self, path: str) -> str:
        # Strings, since making a Path takes longer than a small write. Windows takes no forward
        # slash in a long path.
        return f"{self.folder}{os.sep}{path.replace('/', os.sep)}"

    def _in_place(self, path: str) -> str:
        return f"{self.root}{os.sep}{path.replace('/', os.sep)}"

    def locate(self, path: str) -> str:
        """Return where the newest edition of a file lies on disk."""
        staged = self._staged(path)
        return staged if os.path.lexists(staged) else self._in_place(path)

    def read(self, path: str) -> bytes | None:
        """Return the bytes of a file's newest edition, or None if it has none."""
        return disk.read(self.locate(path))

    def discard(self, path: str) -> None:
        """Forget what was staged for a file."""
        with suppress(FileNotFoundError):
            os.unlink(self._staged(path))

    def discard_folder(self, folder: str, keep: str | None = None) -> None:
        """Forget what was staged in a folder, but for the path to `keep`."""
        with suppress(FileNotFoundError):
            for name in os.listdir(self._staged(folder)):
                if f"{folder}/{name}" != keep:
                    self.discard(f"{folder}/{name}")

    def _create(self, path: str) -> BinaryIO:
        staged = self._staged(path)
        try:
            return open(staged, "wb")
        except FileNotFoundError:
            os.makedirs(os.path.dirname(staged), exist_ok=True)
            return open(staged, "wb")

    def write(self, path: str, content: bytes | Iterable[bytes]) -> FileEntry:
        """Give a file this content, which may come in pieces if it is large."""
        if isinstance(content, bytes):
            sha256 = hashlib.sha256(content).hexdigest()
            if disk.holds(self._in_place(path), content):
                self.discard(path)
                return FileEntry.of(self._in_place(path), sha256)
            with self._create(path) as file:
                file.write(content)
            return FileEntry.of(self._staged(path), sha256)
        checksum = hashlib.sha256()
        with self._create(path) as file:
            for piece in content:
                file.write(piece)
                checksum.update(piece)
        return self._unless_unchanged(path, checksum.hexdigest())

    def _unless_unchanged(self, path: str, sha256: str) -> FileEntry:
        in_place = self._in_place(path)
        is_plain_file = os.path.isfile(in_place) and not os.path.islink(in_place)
        if is_plain_file and filecmp.cmp(self._staged(path), in_place, shallow=False):
            self.discard(path)
        return FileEntry.of(self.locate(path), sha256)

    def has(self, path: str, sha256: str, known: FileEntry | None) -> bool:
        """Tell whether a file is here with this checksum, going by its `known` entry."""
        if not known or known.sha256 != sha256 or known.time == ELSEWHERE:
            return False
        return known.is_intact(self.locate(path))

    def carry(
        self, path: str, file: DataFile, sha256: str, link: bool, known: FileEntry | None
    ) -> FileEntry:
        """Hard-link or copy a delivered file, unless it is in place already."""
        self.discard(path)
        staged = self._staged(path)
        was_linked = not file.remote and system.is_same_file(self._in_place(path), file.location)
        is_linked = link and was_linked
        if link and not was_linked and not file.remote:
            is_linked = disk.link(file.location, staged, self.root / layout.SCRATCH)
        if not is_linked and (was_linked or not self.has(path, sha256, known)):
            self._create(path).close()
            file.copy_to(Path(staged))
        file.confirm_unchanged()
        return FileEntry.of(self.locate(path), sha256)

    def pack(self, path: str, members: Mapping[str, DataFile], fast: bool = False) -> FileEntry:
        """Write a zip of delivered files, under these names. `fast` is as for `zips.pack`."""
        with tempfile.TemporaryDirectory(dir=self.root / layout.SCRATCH) as fetched:
            local = {name: Path(file.location) for name, file in members.items()}
            for number, (name, file) in enumerate(members.items()):
                if file.remote:
                    local[name] = Path(fetched, str(number))
                    file.copy_to(local[name])
            with self._create(path) as archive:
                _, sha256 = zips.pack(local, archive, fast=fast)
        for file in members.values():
            file.confirm_unchanged()
        return self._unless_unchanged(path, sha256)
