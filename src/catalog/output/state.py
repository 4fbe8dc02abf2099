"""`.catalog/`: its versioned JSON files, and the manifest of what we wrote in the folder."""

import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from catalog.io import disk
from catalog.model.findings import UsageError
from catalog.model.json_types import JsonObject
from catalog.output import layout

FORMAT = 3  # 1 and 2 are read too. A folder of those has no documents, and is migrated.
UNKNOWN = 0  # the time of a file that is ours, but that we have not looked at
ELSEWHERE = -1  # the time of a data file that was published, and not pulled


class FileEntry(NamedTuple):
    """A file's line in the manifest."""

    size: int
    time: int  # of modification, in nanoseconds
    sha256: str

    @classmethod
    def of(cls, path: disk.StrPath, sha256: str) -> "FileEntry":
        """Make the entry of a file whose checksum is known."""
        status = os.stat(path)  # noqa: PTH116
        return cls(status.st_size, status.st_mtime_ns, sha256)

    def is_intact(self, path: disk.StrPath) -> bool:
        """Tell whether a file still has this size and time, or is not expected here."""
        if self.time == ELSEWHERE:
            return True
        try:
            status = os.stat(path)  # noqa: PTH116 (making a Path takes longer than this)
        except OSError:
            return False
        return status.st_size == self.size and status.st_mtime_ns == self.time


def are_intact(root: Path, files: Mapping[str, FileEntry]) -> bool:
    """Tell whether files still have the sizes and times that the manifest gives."""
    folder = f"{root}/"
    return all(entry.is_intact(folder + path) for path, entry in files.items())


def overwritten_advice(item: str) -> str:
    """Say what to do about a data file in the output folder that is not as it was measured."""
    return (
        "This file is missing, or no longer has the bytes that were measured: overwriting a "
        "delivered file changes its hard link here too. If the old edition is published, delete "
        "the file and `catalog pull`. Otherwise put the old file back, or withdraw the dataset "
        f"with `catalog remove OUT {item}`. `catalog build --add --data copy` prevents this."
    )


def load(path: Path) -> JsonObject:
    """Read a state file. One that is missing or damaged counts as empty."""
    try:
        found = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    version = found.get("format") if isinstance(found, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise UsageError(
            f"{path} was written by a newer version (format {version}). Upgrade catalog."
        )
    return found if version in range(1, FORMAT + 1) else {}


def encode(content: JsonObject) -> bytes:
    """Encode a state file, with the version of its format."""
    return json.dumps({"format": FORMAT} | content, sort_keys=True).encode()


def save(path: Path, content: JsonObject) -> None:
    """Write a state file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    disk.write(path, encode(content))


def is_output(path: object) -> bool:
    """Tell whether a path from a state file may be acted on."""
    return isinstance(path, str) and disk.is_plain(path) and not path.startswith(".")


@dataclass
class Manifest:
    """The files of a catalogue, and what `publish` must know of its datasets."""

    files: dict[str, FileEntry] = field(default_factory=dict)
    base_url: str | None = None
    failed: list[str] = field(default_factory=list)  # what could not be read in the last build
    restricted: list[str] = field(default_factory=list)  # items, whose data is here all the same
    refers_to_disk: bool = False
    unclear: list[str] = field(default_factory=list)  # items whose terms leave access unknown
    withheld: list[str] = field(default_factory=list)  # items whose data is not here
    withdrawn: list[str] = field(default_factory=list)  # items that were removed by name
    unnamed: list[str] = field(default_factory=list)  # items that lost their data in passing
    once_withheld: list[str] = field(default_factory=list)  # items whose data is back
    doubts: dict[str, str] = field(default_factory=dict)  # why an item may not be meant to go out
    unlisted: list[str] = field(default_factory=list)  # records in iso/ that go to no portal

    @classmethod
    def read(cls, root: Path) -> "Manifest | None":
        """Read a folder's manifest. Return None if it is missing or damaged."""
        found = load(root / layout.MANIFEST)
        try:
            files = found.pop("files")
            for path, (size, time, sha256) in files.items():
                # Many files have the same bytes, such as legends, so their checksum is held once.
                files[path] = FileEntry(int(size), int(time), sys.intern(sha256))
            del found["format"]
            return cls({path: entry for path, entry in files.items() if is_output(path)}, **found)
        except (KeyError, TypeError, ValueError, AttributeError):
            return None

    @property
    def elsewhere(self) -> set[str]:
        """List the data files that lie only where the catalogue is published."""
        return {path for path, entry in self.files.items() if entry.time == ELSEWHERE}

    @property
    def records(self) -> list[str]:
        """List the paths of the ISO records that portals get."""
        unlisted = set(self.unlisted)
        return [path for path in self.files if layout.is_record(path) and path not in unlisted]

    def encode(self) -> Iterator[bytes]:
        """Encode the manifest piece by piece, since it is the largest thing that a build holds."""
        paths = sorted(self.files)
        head, _, tail = encode(vars(self) | {"files": {}}).partition(b'"files": {}')
        yield head + b'"files": {'
        for start in range(0, len(paths), 5000):
            part = json.dumps({path: self.files[path] for path in paths[start : start + 5000]})
            yield (b"," if start else b"") + part[1:-1].encode()
        yield b"}" + tail


def lies_elsewhere(file: Path) -> bool:
    """Tell whether a missing file of an item is data that `pull` left at the destination."""
    file = file.resolve()
    with suppress(OSError, IndexError):
        root = file.parents[2]
        time = (root / layout.MANIFEST).stat().st_mtime_ns
        return file.relative_to(root).as_posix() in _elsewhere(root, time)
    return False


@lru_cache(1)
def _elsewhere(root: Path, _time: int) -> set[str]:
    return (Manifest.read(root) or Manifest()).elsewhere
