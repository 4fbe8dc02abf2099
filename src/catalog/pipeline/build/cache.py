"""What a build remembers in `.catalog/cache/`. All of it can be made again, so damage is a miss."""

import os
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, chain, islice, pairwise
from pathlib import Path
from typing import NamedTuple, TypeVar

from catalog.delivery.files import File
from catalog.io import disk, typed_json, zstd
from catalog.io.text import digest
from catalog.model.facts import Box
from catalog.model.findings import Finding
from catalog.model.record import CollectionSummary, CommonProperties, Grouping, ItemSummary
from catalog.output import layout
from catalog.output.state import Entry
from catalog.scanner.job import VERSION, Job, Scan
from catalog.version import __version__

T = TypeVar("T")


class LayerSummary(NamedTuple):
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


class ScanSummary(NamedTuple):
    """What the main process keeps of a dataset's scan."""

    key: str  # empty if it must be read again next time
    touched: str
    stored: tuple[int, int] | None  # the size and time of its cache file
    layers: tuple[LayerSummary, ...]
    findings: tuple[Finding, ...]
    understood: tuple[str, ...] = ()  # these three are as in `Scan`
    terms_unread: bool = False
    unread: tuple[str, ...] = ()


class StepResult(NamedTuple):
    """What a step wrote. While its key and files stay the same, it need not run again."""

    key: str
    files: dict[str, Entry]
    findings: tuple[Finding, ...]
    member: ItemSummary | None = None
    sidecars: tuple[str, ...] = ()  # the keys of the assets that can lie beside the data
    summary: CollectionSummary | None = None
    grouping: Grouping | None = None
    surroundings: str = ""  # a hash of those that an item's files give, if they are known


@dataclass
class Index:
    """The scans and step results of a whole build."""

    scans: dict[str, ScanSummary] = field(default_factory=dict)
    items: dict[str, StepResult] = field(default_factory=dict)
    common: dict[str, CommonProperties] = field(default_factory=dict)
    collections: dict[str, StepResult] = field(default_factory=dict)
    table: StepResult | None = None
    root: StepResult | None = None

    @property
    def overviews(self) -> list[StepResult]:
        """The steps between the items and the root."""
        return [*self.collections.values(), *filter(None, [self.table])]


@dataclass(frozen=True)
class _Part:
    """A line of the index's file. Items have a checksum of their entries in the manifest."""

    index: Index
    seals: tuple[int, ...] = ()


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

    def _path(self, source: str) -> str:
        return f"{self.folder}{os.sep}{digest(source)}"

    def stamp(self, source: str) -> tuple[int, int] | None:
        """The size and time of a dataset's cache file, if it has one."""
        try:
            status = os.stat(self._path(source))  # noqa: PTH116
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
        parts = [keys.encode(), typed_json.dump(scan), *previews]
        body = b"".join([" ".join(str(len(each)) for each in parts).encode(), b"\n", *parts])
        disk.write(self._path(source), _check(body) + body, self.root / layout.SCRATCH)

    def load(self, source: str) -> tuple[str, Scan, list[bytes]] | None:
        """The keys, the scan and the previews.

        The file holds a checksum of the rest, a line with the sizes of these parts, and the parts.
        """
        data = disk.read(self._path(source)) or b""
        if data[:8] != _check(body := data[8:]):
            return None
        sizes, _, rest = body.partition(b"\n")
        try:
            spans = pairwise(accumulate(map(int, sizes.split()), initial=0))
            keys, scan, *previews = (rest[start:end] for start, end in spans)
            return keys.decode(), typed_json.load(Scan, scan), previews
        except ValueError:
            return None

    def forget(self, source: str) -> None:
        """Drop a dataset's scan."""
        Path(self._path(source)).unlink(missing_ok=True)

    def index(self, written: Mapping[str, dict[str, Entry]]) -> Index:
        """The last build's index; an empty one if it is missing or damaged.

        `written` holds each item's files by the manifest. An item whose step wrote others is
        left out.
        """
        try:
            with zstd.ZstdFile(self.folder / "index") as lines:
                index = typed_json.load(_Part, lines.readline()).index
                for part in (typed_json.load(_Part, line) for line in lines):
                    index.scans |= part.index.scans
                    for (name, step), seal in zip(
                        part.index.items.items(), part.seals, strict=True
                    ):
                        if (files := written.get(name)) and _seal(files) == seal:
                            index.items[name] = step._replace(files=files)
        except (OSError, ValueError, EOFError, zstd.ZstdError):
            return Index()
        return index

    def keep(self, index: Index) -> None:
        """Save the index in parts, which are light to parse. Drop the scans that it lacks."""
        self.folder.mkdir(exist_ok=True)
        parts = chain(
            [_Part(replace(index, scans={}, items={}))],
            (_Part(Index(scans=each)) for each in _in_parts(index.scans)),
            map(_sealed, _in_parts(index.items)),
        )
        with (
            disk.replacing(self.folder / "index", self.root / layout.SCRATCH) as draft,
            zstd.ZstdFile(draft, "wb", options=zstd.CHECKED) as lines,
        ):
            lines.writelines(typed_json.dump(each, brief=True) + b"\n" for each in parts)
        wanted = {"index", *map(digest, index.scans)}
        for name in set(os.listdir(self.folder)) - wanted:  # noqa: PTH208
            (self.folder / name).unlink()


def _sealed(items: dict[str, StepResult]) -> _Part:
    bare = {name: step._replace(files={}) for name, step in items.items()}
    return _Part(Index(items=bare), tuple(_seal(step.files) for step in items.values()))


def _seal(files: dict[str, Entry]) -> int:
    return sum(size + time + zlib.crc32(sha256.encode()) for size, time, sha256 in files.values())


def _check(body: bytes) -> bytes:
    return b"%08x" % zlib.crc32(body)


def _in_parts(table: Mapping[str, T]) -> Iterator[dict[str, T]]:
    """A large table, a few hundred entries at a time."""
    entries = iter(table.items())
    while part := dict(islice(entries, 500)):
        yield part
