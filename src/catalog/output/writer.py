"""Write one step's files into the output folder."""

import hashlib
import json
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from posixpath import join
from typing import Protocol

from catalog.io import disk, system, zips
from catalog.model.findings import UsageError
from catalog.output import layout, state
from catalog.output.state import Entry


class DataFile(Protocol):
    """A delivered file, as far as carrying it into the output needs to know it."""

    @property
    def location(self) -> str:
        """A local path or a URL."""

    @property
    def remote(self) -> bool:
        """Whether it lies in a bucket."""

    def copy_to(self, target: Path) -> None:
        """Copy or download it."""

    def confirm_unchanged(self) -> None:
        """Raise if it has changed since it was listed."""


@dataclass
class OutputWriter:
    """Writes files, each whole or not at all, and notes them for the manifest."""

    root: Path
    files: dict[str, Entry] = field(default_factory=dict)
    _folders: set[str] = field(default_factory=lambda: {""})  # those found to be no links

    @cached_property
    def _scratch(self) -> str:
        return str(self.root / layout.SCRATCH)

    @cached_property
    def _journal(self) -> Path:
        return state.journal(self.root) / str(os.getpid())

    def announce(self, paths: Iterable[str]) -> None:
        """Enter paths in the journal, so that they are known as ours after a kill."""
        with self._journal.open("ab") as journal:
            journal.write(f"\n{json.dumps(list(paths))}".encode())

    def write(self, files: dict[str, bytes]) -> None:
        """Write files, given by their paths."""
        self.announce(files)
        for path, data in files.items():
            disk.write(target := self._target(path), data, self._scratch)
            self.files[path] = state.entry(target, hashlib.sha256(data).hexdigest())

    @contextmanager
    def draft(self, path: str) -> Iterator[Path]:
        """Yield a place to fill, for a file that is too large to hold in memory."""
        self.announce([path])
        with disk.replacing(target := self._target(path), self._scratch) as draft:
            yield draft
        self.files[path] = state.entry(target, disk.sha256(target))

    def move(self, path: str, source: Path, sha256: str) -> None:
        """Move in a file that has been announced."""
        with disk.replacing(target := self._target(path), self._scratch) as partial:
            source.rename(partial)
        self.files[path] = state.entry(target, sha256)

    def carry(
        self, path: str, file: DataFile, sha256: str, link: bool, known: Entry | None
    ) -> None:
        """Link or copy a delivered file, unless it is there already as `known`."""
        target = self._target(path)
        linked = not file.remote and system.is_same_file(target, file.location)
        intact = known and known[2] == sha256 and state.are_intact(self.root, {path: known})
        if not (linked and link):
            self.announce([path])
            linked_now = (
                link and not file.remote and disk.link(file.location, target, self._scratch)
            )
            if not linked_now and (linked or not intact):
                with disk.replacing(target, self._scratch) as partial:
                    file.copy_to(partial)
        file.confirm_unchanged()
        self.files[path] = state.entry(target, sha256)

    def pack(self, path: str, members: Mapping[str, DataFile]) -> tuple[int, str]:
        """Write a zip of delivered files, under these names. Returns its size and SHA-256."""
        self.announce([path])
        scratch, target = self._scratch, self._target(path)
        with tempfile.TemporaryDirectory(dir=scratch) as fetched:
            local = {name: Path(file.location) for name, file in members.items()}
            for number, (name, file) in enumerate(members.items()):
                if file.remote:
                    local[name] = Path(fetched, str(number))
                    file.copy_to(local[name])
            with disk.replacing(target, scratch) as draft, draft.open("wb") as opened:
                size, sha256 = zips.pack(local, opened)
                for file in members.values():
                    file.confirm_unchanged()
        self.files[path] = state.entry(target, sha256)
        return size, sha256

    def _target(self, path: str) -> str:
        if (folder := path.rpartition("/")[0]) not in self._folders:
            if any(system.is_link(f"{self.root}/{e}") for e in accumulate(folder.split("/"), join)):
                raise UsageError(
                    f"{self.root / folder} is a link, and nothing is written through one. "
                    "Remove it."
                )
            self._folders.add(folder)
        # Windows takes no forward slash in a long path.
        return f"{self.root}{os.sep}{path.replace('/', os.sep)}"
