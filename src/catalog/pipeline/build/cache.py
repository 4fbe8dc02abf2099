"""What a build remembers in `.catalog/cache/`. All of it can be made again, so damage is a miss."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import Any, TypeVar

from catalog.delivery.files import File
from catalog.io import disk, typed_json
from catalog.io.text import digest
from catalog.model.facts import Box
from catalog.model.findings import Finding
from catalog.model.record import (
    CollectionSummary,
    CommonProperties,
    Grouping,
    ItemSummary,
    Surroundings,
)
from catalog.output import layout
from catalog.output.state import Entry
from catalog.scanner.job import VERSION, Job, Scan
from catalog.version import __version__

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class LayerSummary:
    """What must be known of a layer before ids can be given out."""

    layer: str | None
    checksum: str
    title: str | None
    identifier: str | None
    codes: tuple[str, ...]
    restricted: bool | None  # by its own terms; None if they do not speak of access
    box: Box | None
    start: str | None
    continuous: bool  # whether its first band has too many values to be taken for classes


@dataclass(frozen=True, slots=True)
class ScanSummary:
    """What the main process keeps of a dataset's scan."""

    key: str  # empty if it must be read again next time
    touched: str
    stored: tuple[int, int] | None  # the size and time of its cache file
    layers: tuple[LayerSummary, ...]
    findings: tuple[Finding, ...]
    understood: tuple[str, ...] = ()  # these three are as in `Scan`
    terms_unread: bool = False
    unread: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class StepResult:
    """What a step wrote. While its key and files stay the same, it need not run again."""

    key: str
    files: dict[str, Entry]
    findings: tuple[Finding, ...]
    member: ItemSummary | None = None
    sidecars: dict[str, str] = field(default_factory=dict)  # paths in the output, by role
    summary: CollectionSummary | None = None
    grouping: Grouping | None = None
    surroundings: Surroundings | None = None  # as an item's files give them, if that is known

    def sharing(self, paths: Iterable[str], surroundings: Surroundings | None) -> "StepResult":
        """An equal result made of texts that are in memory already, for there are many."""
        held = {path: path for path in paths}
        return replace(
            self,
            files=self.files
            if self.files is paths
            else {held.get(path, path): entry for path, entry in self.files.items()},
            sidecars={role: held.get(path, path) for role, path in self.sidecars.items()},
            surroundings=surroundings,
        )


@dataclass
class Index:
    """The scans and step results of a whole build."""

    scans: dict[str, ScanSummary] = field(default_factory=dict)
    items: dict[str, StepResult] = field(default_factory=dict)
    common: dict[str, CommonProperties] = field(default_factory=dict)
    collections: dict[str, StepResult] = field(default_factory=dict)
    root: StepResult | None = None


def scan_key(job: Job) -> str:
    """A hash that changes when a dataset must be read again."""
    files = [(role, file.path, file.version) for role, file in job.dataset.files.items()]
    return digest(
        VERSION, __version__, files, job.options, job.layer_options, job.limits.sidecar_mb
    )


def touch_key(job: Job) -> str:
    """A hash that changes when any of a dataset's files may have been written to."""
    return digest([file.touched for file in job.dataset.files.values()])


@dataclass(frozen=True)
class Cache:
    """The scans and the index in an output folder."""

    root: Path

    @cached_property
    def folder(self) -> Path:
        """Where the cache lies."""
        return self.root / layout.STATE / "cache"

    def _path(self, source: str) -> Path:
        return self.folder / f"{digest(source)}.zip"

    def stamp(self, source: str) -> tuple[int, int] | None:
        """The size and time of a dataset's cache file, if it has one."""
        try:
            status = self._path(source).stat()
        except OSError:
            return None
        return status.st_size, status.st_mtime_ns

    def predates(self, files: Iterable[File]) -> bool:
        """Whether any of these files is newer than the index: a quick sign of work to come."""
        try:
            written = (self.folder / "index").stat().st_mtime_ns
        except OSError:
            return True
        return any(max(file.touched, file.modified * 10**9) > written for file in files)

    def store(self, source: str, keys: str, scan: Scan, previews: list[bytes]) -> None:
        """Save a dataset's scan and previews, under the keys that they hold for."""
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            archive.writestr("keys", keys)
            archive.writestr("scan", typed_json.dump(scan))
            for number, preview in enumerate(previews):
                archive.writestr(str(number), preview)
        disk.write(self._path(source), stream.getvalue(), self.root / layout.SCRATCH)

    def load(self, source: str, only: int | None = None) -> tuple[str, Scan, list[bytes]] | None:
        """The keys, the scan, and the previews or `only` one of them."""
        try:
            with zipfile.ZipFile(self._path(source)) as archive:
                scan = typed_json.load(Scan, archive.read("scan"))
                numbers = range(len(scan.layers)) if only is None else [only]
                return archive.read("keys").decode(), scan, [archive.read(str(n)) for n in numbers]
        except Exception:  # zipfile has many ways to say that a file is damaged.
            return None

    def forget(self, source: str) -> None:
        """Drop a dataset's scan."""
        self._path(source).unlink(missing_ok=True)

    def index(self, written: Mapping[str, dict[str, Entry]]) -> Index:
        """The last build's index; an empty one if it is missing or damaged.

        `written` holds each item's files by the manifest, so that equal tables are held once.
        """
        try:
            with gzip.open(self.folder / "index") as lines:
                index, alike = typed_json.load(Index, lines.readline()), dict[object, Any]()
                for part in (typed_json.load(Index, line) for line in lines):
                    index.scans |= part.scans
                    for name, step in part.items.items():
                        files = written[name] if written.get(name) == step.files else step.files
                        around = alike.setdefault(step.surroundings, step.surroundings)
                        index.items[name] = replace(step, files=files).sharing(files, around)
        except (OSError, ValueError, EOFError, zlib.error):
            return Index()
        return index

    def keep(self, index: Index) -> None:
        """Save the index in parts, which are light to parse. Drop the scans that it lacks."""
        self.folder.mkdir(exist_ok=True)
        parts = chain(
            [replace(index, scans={}, items={})],
            (Index(scans=each) for each in _in_parts(index.scans)),
            (Index(items=each) for each in _in_parts(index.items)),
        )
        with (
            disk.replacing(self.folder / "index", self.root / layout.SCRATCH) as draft,
            draft.open("wb") as file,
            gzip.GzipFile("", "wb", 1, file, mtime=0) as lines,
        ):
            lines.writelines(typed_json.dump(each, brief=True) + b"\n" for each in parts)
        wanted = {"index", *(f"{digest(source)}.zip" for source in index.scans)}
        for name in set(os.listdir(self.folder)) - wanted:  # noqa: PTH208
            (self.folder / name).unlink()


def _in_parts(table: Mapping[str, T]) -> Iterator[dict[str, T]]:
    """A large table, a few hundred entries at a time."""
    entries = iter(table.items())
    while part := dict(islice(entries, 500)):
        yield part
