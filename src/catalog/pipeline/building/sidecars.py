"""`--sidecars`: complete a delivery in place, and tell our files there from the producer's.

Later builds see the delivery as it was delivered, so our own output is never taken for the
producer's word.
"""

import errno
import hashlib
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, takewhile
from pathlib import Path

from catalog.delivery.files import Dataset, File
from catalog.io import disk, signature
from catalog.io.system import folded
from catalog.io.text import digest
from catalog.model.document import DatasetDocument
from catalog.model.findings import Finding
from catalog.model.json_types import JsonObject
from catalog.output import documents, layout, outputs, state
from catalog.pipeline.building.assign_ids import PlannedItem
from catalog.pipeline.building.cache import ScanSummary
from catalog.pipeline.building.plan import Plan
from catalog.pipeline.store import DatasetState, Store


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
        # By path: the hashes of what we wrote there, and the suffix of the original's backup.
        self._written = {
            path: each
            for path, each in (found.items() if isinstance(found, dict) else ())
            if isinstance(each, dict) and isinstance(each.get("hashes"), list)
        }

    def _is_noted(self, path: str, data: bytes | None) -> bool:
        return data is not None and _hash(data) in self._written.get(path, {}).get("hashes", ())

    def _adopted(self, path: str) -> Path:
        """Return where a sidecar of another output folder is kept: it may be all we know."""
        return self.root / layout.STATE / "adopted" / digest(self._written[path].get("adopted"))

    def as_delivered(self, files: list[File]) -> list[File]:
        """List the files without our sidecars, and with the backups in their place."""
        by_path = {file.path: file for file in files}
        found = []
        for file in files:
            if file.path in self._written and self._is_noted(
                file.path, disk.read(Path(file.location))
            ):
                backup = by_path.get(file.path + str(self._written[file.path].get("backup")))
                original = Path(backup.location) if backup else self._adopted(file.path)
                if original.exists():
                    found.append(File.local(file.path, str(original), original.stat()))
            elif f"{file.path}.bak" in by_path and _is_signed(Path(file.location)):
                *_, newest = takewhile(
                    by_path.__contains__, map(file.path.__add__, _backup_suffixes())
                )
                found.append(replace(by_path[newest], path=file.path))
            else:
                found.append(file)
        return found

    def write_all(
        self, store: Store, plan: Plan, items: list[PlannedItem], scans: dict[str, ScanSummary]
    ) -> Iterator[Finding]:
        """Give each dataset that can have them its sidecars, from the output folder."""
        made = []
        for item in items:
            if item.share.level != "data":
                message = "No sidecars were written for this dataset, as its content is withheld."
                yield Finding("data.sidecar-unwritten", "info", item.dataset.path, message)
            elif item.alone and not item.dataset.main.packed:
                paths = _rendered_sidecars(self.root, store.datasets[plan.identities[item.key].id])
                made.append((item.dataset, paths, scans[item.dataset.path].understood))
            else:
                message = (
                    "No sidecars were written for this dataset, which lies in a zip or has "
                    "several layers. Take the sidecars from the output folder."
                )
                yield Finding("data.sidecar-unwritten", "warning", item.dataset.path, message)
        yield from self._complete(made)

    def _complete(
        self, made: Iterable[tuple[Dataset, dict[str, str], Sequence[str]]]
    ) -> Iterator[Finding]:
        """Copy our sidecars beside the data, backing up what they replace.

        `made` gives each dataset's sidecars in the output folder by role, and the paths of its
        delivered ones that were understood.
        """
        assert self.delivery
        changes = []
        for dataset, sidecars, understood in made:
            for role, source in sidecars.items():
                names = _names(dataset, role)
                free = (n for n in names if n in understood or self._is_free(self.delivery, n))
                path = next(free, None)
                if not path:
                    message = (
                        "This sidecar was not understood, so it was left in place. Remove the "
                        "file to have a new one written."
                    )
                    yield Finding("data.sidecar-unwritten", "warning", names[0], message)
                    continue
                change = self._plan(self.delivery, path, self.root / source)
                if change:
                    changes.append(change)
        # First the note, so that after a kill our files are still known to be ours.
        state.save(self._file, {"files": self._written})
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
                message = (
                    f"This sidecar cannot be written: {error.strerror}. Make the delivery writable."
                )
                yield Finding("data.sidecar-unwritten", "error", change.path, message)

    def _is_free(self, delivery: Path, path: str) -> bool:
        target = delivery / path
        if not os.path.lexists(target):
            return True
        return self._is_noted(path, disk.read(target)) or _is_signed(target)

    def _plan(self, delivery: Path, path: str, source: Path) -> _Change | None:
        target, new = delivery / path, source.read_bytes()
        old = None if target.is_symlink() else disk.read(target)
        if old == new:
            return None
        note: JsonObject = {"hashes": [_hash(new)], "backup": None}
        backup = None
        if old and self._is_noted(path, old):
            note = self._written[path] | {"hashes": [_hash(new), _hash(old)]}
        elif old and _is_signed(target):
            suffixes = takewhile(lambda s: Path(f"{target}{s}").exists(), _backup_suffixes())
            note |= {"backup": next(reversed(list(suffixes)), None), "adopted": _hash(old)}
        elif os.path.lexists(target):
            for suffix in _backup_suffixes():
                note["backup"], backup = suffix, Path(f"{target}{suffix}")
                if not os.path.lexists(backup):
                    break
                if old is not None and not backup.is_symlink() and disk.read(backup) == old:
                    backup = None  # An interrupted run has made it.
                    break
        self._written[path] = note
        if old and note.get("adopted") == _hash(old):
            disk.write(self._adopted(path), old, self.root / layout.SCRATCH)
        return _Change(path, source, backup)


def _rendered_sidecars(root: Path, dataset: DatasetState) -> dict[str, str]:
    """Find the record, PAM file and legends that were rendered for a dataset, by their roles."""
    document = documents.load(DatasetDocument, disk.read(root / dataset.path), dataset.path)
    folder, delivered = dataset.path.rpartition("/")[0], {file.key for file in document.files}
    names = {"metadata": f"{document.stem}.xml", "pam": f"{document.file_name}.aux.xml"}
    for output in outputs.of_scope("dataset"):
        if "legend" in output.roles and output.key not in delivered:
            names[output.key] = output.path.format(stem=document.stem)
    paths = {role: f"{folder}/{name}" for role, name in names.items()}
    return {role: path for role, path in paths.items() if path in dataset.files}


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _backup_suffixes() -> Iterator[str]:
    return (f".bak{n if n > 1 else ''}" for n in count(1))


def _is_signed(file: Path) -> bool:
    """Tell whether any build wrote this file, and nobody has edited it since."""
    if file.suffix.lower() != ".clr":
        return signature.is_signed(disk.read(file) or b"")
    # A colour map has no room for a signature, but it repeats the signed legend beside it.
    legend = disk.read(file.with_suffix(".sld")) or b""
    entries = re.findall(rb'quantity="(-?\d+)" color="#(\w{6})"', legend)
    numbers = [
        n for v, rgb in entries for n in (v, *(b"%d" % c for c in bytes.fromhex(rgb.decode())))
    ]
    return signature.is_signed(legend) and numbers == (disk.read(file) or b"").split()


def _names(dataset: Dataset, role: str) -> list[str]:
    """Return the paths that a sidecar may take, the delivered one's first."""
    suffix = {"pam": "aux.xml", "metadata": "xml"}.get(role, role)
    stem = dataset.path.rpartition(".")[0]
    long, short = f"{dataset.path}.{suffix}", f"{stem}.{suffix}"
    names = [long] if role == "pam" or dataset.shares_stem else [short, long]
    roles = dataset.records if role == "metadata" else [role] if role in dataset.files else []
    spellings = {folded(name): name for name in names}
    paths = [dataset.files[each].path for each in roles]
    delivered = [path for path in paths if folded(path) in spellings]
    others = [name for name in names if folded(name) not in map(folded, delivered)]
    if role == "metadata":  # Ours can stand beside a record of another kind.
        return delivered + others + ([] if dataset.shares_stem else [f"{stem}_metadata.xml"])
    return delivered or others[:1]
