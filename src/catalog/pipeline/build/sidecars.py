"""`--sidecars`: complete a delivery in place, and remember which of its files are ours.

Later builds see the delivery as it was delivered, so our own output is never taken for the
producer's word.
"""

import errno
import hashlib
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from catalog.delivery.files import Dataset, File
from catalog.io import disk
from catalog.model.findings import Finding
from catalog.output import layout, state


@dataclass(frozen=True)
class _Change:
    path: str
    source: Path
    backup: Path | None


class SidecarWriter:
    """Writes our sidecars into a delivery, and tells them from the producer's."""

    def __init__(self, root: Path, delivery: Path | None) -> None:
        self.root, self.delivery = root, delivery
        self._file = root / layout.STATE / "sidecars.json"
        found = state.load(self._file).get("files")
        # By path: the hashes of what we wrote there, and the name of the original's backup.
        self._ours = {
            path: each
            for path, each in (found.items() if isinstance(found, dict) else ())
            if isinstance(each, dict) and isinstance(each.get("hashes"), list)
        }

    def _is_ours(self, path: str, data: bytes | None) -> bool:
        return data is not None and _hash(data) in self._ours.get(path, {}).get("hashes", ())

    def as_delivered(self, files: list[File]) -> list[File]:
        """The files without our sidecars, and with the backups in their place."""
        by_path = {file.path: file for file in files}
        found = []
        for file in files:
            if file.path not in self._ours or not self._is_ours(
                file.path, disk.read(Path(file.location))
            ):
                found.append(file)
            elif backup := by_path.get(file.path + str(self._ours[file.path].get("backup"))):
                found.append(File.local(file.path, backup.location, Path(backup.location).stat()))
        return found

    def complete(self, made: Iterable[tuple[Dataset, dict[str, str]]]) -> Iterator[Finding]:
        """Copy our sidecars beside the data, backing up what they replace.

        `made` gives each dataset's sidecars in the output folder, by role.
        """
        assert self.delivery
        changes = [
            change
            for dataset, sidecars in made
            for role, source in sidecars.items()
            if (change := self._plan(self.delivery, _target(dataset, role), self.root / source))
        ]
        # First the note, so that after a kill our files are still known to be ours.
        state.save(self._file, {"files": self._ours})
        scratch = self.root / layout.SCRATCH
        for change in changes:
            target = self.delivery / change.path
            near = scratch if scratch.stat().st_dev == target.parent.stat().st_dev else None
            try:
                if change.backup and not disk.link(target, change.backup, near):
                    with disk.replacing(change.backup, near) as partial:
                        shutil.copy2(target, partial, follow_symlinks=False)
                disk.write(target, change.source.read_bytes(), near)
            except OSError as error:
                if error.errno in (errno.ENOSPC, errno.EDQUOT):
                    raise
                message = f"It cannot be written: {error.strerror}. Make the delivery writable."
                yield Finding("data.sidecar-unwritten", "error", change.path, message)

    def _plan(self, delivery: Path, path: str, source: Path) -> _Change | None:
        target, new = delivery / path, source.read_bytes()
        old = None if target.is_symlink() else disk.read(target)
        if old == new:
            return None
        hashes, suffix, backup = [_hash(new)], None, None
        if old and self._is_ours(path, old):
            hashes, suffix = [*hashes, _hash(old)], self._ours[path].get("backup")
        elif target.is_symlink() or target.exists():
            for suffix in (f".bak{n if n > 1 else ''}" for n in count(1)):
                backup = target.with_name(target.name + suffix)
                if not (backup.exists() or backup.is_symlink()):
                    break
                if old is not None and not backup.is_symlink() and disk.read(backup) == old:
                    backup = None  # An interrupted run has made it.
                    break
        self._ours[path] = {"hashes": hashes, "backup": suffix}
        return _Change(path, source, backup)


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _target(dataset: Dataset, role: str) -> str:
    suffix = {"pam": "aux.xml", "metadata": "xml"}.get(role, role)
    long, short = f"{dataset.path}.{suffix}", f"{dataset.path.rpartition('.')[0]}.{suffix}"
    names = [long] if role == "pam" or dataset.shares_stem else [short, long]
    delivered = dataset.files.get("record" if role == "metadata" else role)
    if delivered and delivered.path.casefold() in map(str.casefold, names):
        return delivered.path
    return names[0]
