"""The scans in `.catalog/cache/`. They can all be made again, so damage is a miss."""

import os
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

from catalog.io import disk, packed_json, typed_json
from catalog.io.text import digest
from catalog.model.facts import Box, Kind
from catalog.model.findings import Finding
from catalog.output import layout
from catalog.scanner.job import VERSION, Job, Scan
from catalog.version import __version__


class LayerSummary(NamedTuple):
    """What must be known of a layer before ids can be given out."""

    layer: str | None
    checksum: str
    content: str  # see `content_key`
    identifier: str | None
    restricted: bool | None  # by its own terms; None if they do not speak of access
    box: Box | None
    start: str | None
    continuous: bool  # whether its first band has too many values to be taken for classes
    access_unclear: bool = False  # whether words in its access constraints were not understood
    kind: Kind = "vector"
    alone: bool = True  # whether it takes the name and the sidecars of its file
    is_like_samples: bool = False  # whether it has points with a field `reference`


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

    @property
    def kinds(self) -> dict[str | None, Kind]:
        """Return the kind of each layer, by its name."""
        return {each.layer: each.kind for each in self.layers}


@dataclass(frozen=True)
class _Summaries:
    scans: dict[str, ScanSummary]


def scan_key(job: Job) -> str:
    """Hash what decides whether a dataset must be read again."""
    files = [(role, file.path, file.version) for role, file in job.dataset.files.items()]
    limits = [job.limits.sidecar_mb]
    if job.dataset.format == "geopackage":  # Its scan is kept even if a raster was past a limit.
        limits += [job.limits.gigapixels, job.limits.bands, job.limits.block_mb]
    return digest(VERSION, __version__, files, job.options, job.layer_options, limits)


def touch_key(job: Job) -> str:
    """Hash what changes when any of a dataset's files may have been written to."""
    return digest([file.touched for file in job.dataset.files.values()])


@dataclass(frozen=True)
class Cache:
    """The cache of an output folder."""

    root: Path

    @cached_property
    def folder(self) -> Path:
        """Return the folder of the cache."""
        return self.root / layout.CACHE

    def _path(self, source: str) -> str:
        return f"{self.folder}{os.sep}{digest(source)}"

    def stamp(self, source: str) -> tuple[int, int] | None:
        """Return the size and time of a dataset's cache file, if it has one."""
        try:
            status = os.stat(self._path(source))  # noqa: PTH116
        except OSError:
            return None
        return status.st_size, status.st_mtime_ns

    def store(self, source: str, keys: str, scan: Scan, previews: list[bytes]) -> None:
        """Save a dataset's scan and previews, under the keys that they hold for."""
        parts = [keys.encode(), typed_json.dump_unchecked(scan), *previews]
        body = b"".join([" ".join(str(len(each)) for each in parts).encode(), b"\n", *parts])
        disk.write(self._path(source), _check(body) + body, self.root / layout.SCRATCH)

    def load(self, source: str) -> tuple[str, Scan, list[bytes]] | None:
        """Read a dataset's keys, scan and previews.

        The file holds a checksum of the rest, a line with the sizes of these parts, and the parts.
        """
        data = disk.read(self._path(source)) or b""
        body = data[8:]
        if data[:8] != _check(body):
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

    def summaries(self) -> dict[str, ScanSummary]:
        """Read the last build's scans, by the paths of their datasets."""
        parts = packed_json.read(self.folder / "scans", _Summaries)
        return {path: each for part in parts for path, each in part.scans.items()}

    def keep(self, scans: Mapping[str, ScanSummary], known: Mapping[str, ScanSummary]) -> None:
        """Save these summaries and drop all other scans, unless they are the `known` ones."""
        if scans == known:
            return
        data = packed_json.encode(map(_Summaries, packed_json.in_parts(scans)))
        disk.write(self.folder / "scans", data, self.root / layout.SCRATCH)
        wanted = set(map(digest, scans))
        for file in self.folder.glob("[0-9a-f]*"):
            if file.name not in wanted:
                file.unlink()


def _check(body: bytes) -> bytes:
    return b"%08x" % zlib.crc32(body)
