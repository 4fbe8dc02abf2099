"""`.catalog/`: the lock on an output folder, and the manifest of what we wrote there."""

import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from catalog.io import disk
from catalog.model.findings import CatalogError, UsageError
from catalog.model.json_types import JsonObject
from catalog.output import layout

FORMAT = 2  # 1 is read too: it only lacks keys.
Entry = tuple[int, int, str]  # size, modification time in nanoseconds, SHA-256
UNKNOWN: Entry = (0, 0, "")  # for a file that an interrupted run may have written
ELSEWHERE = -1  # the time of a data file that was published, and not pulled


def load(path: Path) -> JsonObject:
    """A state file's content; empty if it is missing or damaged."""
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


def save(path: Path, content: JsonObject) -> None:
    """Write a state file, with the version of its format."""
    path.parent.mkdir(parents=True, exist_ok=True)
    disk.write(path, json.dumps({"format": FORMAT} | content, sort_keys=True).encode())


def entry(path: disk.StrPath, sha256: str) -> Entry:
    """A file's line in the manifest."""
    status = os.stat(path)  # noqa: PTH116
    return status.st_size, status.st_mtime_ns, sha256


def are_intact(root: Path, files: Mapping[str, Entry]) -> bool:
    """Whether files still have the sizes and times that the manifest gives."""
    folder = f"{root}/"
    for path, (size, time, _) in files.items():
        try:
            status = os.stat(folder + path)  # noqa: PTH116 (making a Path takes longer than this)
        except OSError:
            return False
        if status.st_size != size or status.st_mtime_ns != time:
            return False
    return True


def is_output(path: object) -> bool:
    """Whether a path from a state file may be acted on."""
    return isinstance(path, str) and disk.is_plain(path) and not path.startswith(".")


@dataclass
class Manifest:
    """The files that the last build left, and what `publish` must know of that build."""

    files: dict[str, Entry] = field(default_factory=dict)
    base_url: str | None = None
    failed: list[str] = field(default_factory=list)  # what could not be read in the last build
    restricted: list[str] = field(default_factory=list)  # items, whose data is here all the same
    refers_to_disk: bool = False
    unclear: list[str] = field(default_factory=list)  # items whose terms leave access unknown
    withheld: list[str] = field(default_factory=list)  # items whose data is not here

    @classmethod
    def read(cls, root: Path) -> "Manifest | None":
        """The folder's manifest; None if it is missing or damaged."""
        found = load(root / layout.MANIFEST)
        try:
            # Many files have the same bytes, such as legends, so their checksum is held once.
            files = {p: (int(s), int(t), sys.intern(h)) for p, (s, t, h) in found["files"].items()}
            rest = {key: found[key] for key in found.keys() - {"format", "files"}}
            return cls({path: e for path, e in files.items() if is_output(path)}, **rest)
        except (KeyError, TypeError, ValueError, AttributeError):
            return None

    @property
    def elsewhere(self) -> set[str]:
        """The data files that lie only where the catalogue is published."""
        return {path for path, (_, time, _) in self.files.items() if time == ELSEWHERE}

    def write(self, root: Path) -> None:
        """Save it in the folder."""
        from pydantic_core import to_json  # Five times as fast as `json`.

        file, paths = root / layout.MANIFEST, sorted(self.files)
        rest = json.dumps({"format": FORMAT} | vars(self) | {"files": {}}, sort_keys=True)
        head, _, tail = rest.partition('"files": {}')
        # Piece by piece, since its text is as large as all else that a build holds.
        with disk.replacing(file) as draft, draft.open("wb") as text:
            text.write(f'{head}"files": {{'.encode())
            for at in range(0, len(paths), 5000):
                part = to_json({path: self.files[path] for path in paths[at : at + 5000]})
                text.write((b"," if at else b"") + part[1:-1])
            text.write(f"}}{tail}".encode())


def journal(root: Path) -> Path:
    """The folder that lists what a build is about to write. It exists until the build ends."""
    return root / layout.STATE / "journal"


@contextmanager
def locked(root: Path) -> Iterator[None]:
    """Keep other runs out of an output folder, or raise if one is at work there."""
    from filelock import FileLock, Timeout

    try:
        held = FileLock(root / layout.STATE / "lock").acquire(timeout=0)
    except Timeout:
        raise CatalogError(f"{root} is in use by another run of catalog. Wait for it.") from None
    with held:
        yield


@contextmanager
def finished(root: Path) -> Iterator[Manifest]:
    """Hold an output folder whose last build ran to its end."""
    if not (root / layout.STATE).is_dir():
        raise UsageError(
            f"{root} is not an output folder. Give the one that `catalog build` wrote."
        )
    with locked(root):
        manifest = Manifest.read(root)
        if not manifest or journal(root).exists():
            what = "pull into" if pull_mark(root).exists() else "build of"
            raise CatalogError(f"The last {what} {root} did not finish. Run it again first.")
        yield manifest


def pull_mark(root: Path) -> Path:
    """The file that exists while a pull has changed the folder only in part."""
    return journal(root) / "pull"


def lies_elsewhere(file: Path) -> bool:
    """Whether a missing file of an item is data that `pull` left at the destination."""
    file = file.resolve()
    with suppress(OSError, IndexError):
        root = file.parents[2]
        time = (root / layout.MANIFEST).stat().st_mtime_ns
        return file.relative_to(root).as_posix() in _elsewhere(root, time)
    return False


@lru_cache(1)
def _elsewhere(root: Path, _time: int) -> set[str]:
    return (Manifest.read(root) or Manifest()).elsewhere
