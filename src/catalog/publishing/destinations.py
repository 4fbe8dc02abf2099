"""A bucket or a folder, as the place that is published to."""

import hashlib
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from catalog.io import disk, media, storage
from catalog.model.findings import UsageError
from catalog.output import layout

_PART = 8 << 20
_CHANGING = (".json", ".xml", ".html", ".css", ".js", ".parquet")


class Store(Protocol):
    """A place that files are published to."""

    name: tuple[str, ...]

    def list(self, wanted: Iterable[str]) -> dict[str, tuple[int, str]]:
        """The size of each object, and a tag that changes with it."""

    def holds(self, path: str, tag: str, source: Path) -> bool:
        """Whether an object that we have no note of is known to equal this file."""

    def put(self, path: str, source: Path) -> None:
        """Upload a file."""

    def delete(self, path: str, twin: str | None) -> None:
        """Remove an object, if it is there. `twin` is a kept one that differs only in spelling."""


def open_destination(root: Path, url: str, profile: str | None) -> Store:
    """The bucket or folder at an address."""
    url = storage.as_folder(url)
    return Bucket(url.rstrip("/"), profile) if storage.means_url(url) else Folder(root, url)


class Bucket:
    """A prefix in S3, Google Cloud or Azure. Its methods are those of `Store`."""

    def __init__(self, url: str, profile: str | None) -> None:
        self.url, self.profile = url, profile
        self.store = storage.open_store(url, profile)
        self.name: tuple[str, ...] = (url, storage.endpoint(self.store))
        with storage.explained(url):
            next(iter(storage.open_store(url, profile, probe=True).list(chunk_size=1)), None)

    def list(self, wanted: Iterable[str]) -> dict[str, tuple[int, str]]:
        with storage.explained(self.url):
            return {
                meta["path"]: (
                    meta["size"],
                    (meta["e_tag"] or str(meta["last_modified"])).strip('"'),
                )
                for page in self.store.list(chunk_size=1000)
                for meta in page
            }

    def holds(self, path: str, tag: str, source: Path) -> bool:
        with source.open("rb") as file:
            return (
                tag
                == hashlib.file_digest(file, lambda: hashlib.md5(usedforsecurity=False)).hexdigest()
            )

    def put(self, path: str, source: Path) -> None:
        # Names stay the same when content changes, so nothing may be cached for long.
        age = 60 if path.endswith(_CHANGING) else 3600
        headers = {"Content-Type": media.content_type(path), "Cache-Control": f"max-age={age}"}
        part = max(_PART, source.stat().st_size // 9000)  # S3 allows 10,000 parts.
        with storage.explained(f"{self.url}/{path}"):
            self.store.put(path, source, attributes=headers, chunk_size=part, max_concurrency=2)

    def delete(self, path: str, twin: str | None) -> None:
        with storage.explained(f"{self.url}/{path}"), suppress(FileNotFoundError):
            self.store.delete(path)


class Folder:
    """A folder on this machine. Its methods are those of `Store`."""

    def __init__(self, root: Path, given: str) -> None:
        self.folder = Path(given).expanduser().resolve()
        self.name: tuple[str, ...] = (str(self.folder),)
        nested = self.folder.is_relative_to(root) or root.is_relative_to(self.folder)
        if nested or self.folder.is_file() or (self.folder / layout.STATE).exists():
            raise UsageError(f"{given} is a file, or overlaps an output folder. Publish elsewhere.")

    def _target(self, path: str) -> Path:
        target = self.folder / path
        if not target.parent.resolve().is_relative_to(self.folder):
            raise UsageError(f"{target.parent} links out of the destination. Remove the link.")
        return target

    def list(self, wanted: Iterable[str]) -> dict[str, tuple[int, str]]:
        found = {}
        for path in wanted:
            with suppress(FileNotFoundError):
                status = (self.folder / path).stat()
                found[path] = status.st_size, str(status.st_mtime_ns)
        return found

    def holds(self, path: str, tag: str, source: Path) -> bool:
        return disk.sha256(self.folder / path) == disk.sha256(source)

    def put(self, path: str, source: Path) -> None:
        (target := self._target(path)).parent.mkdir(parents=True, exist_ok=True)
        with disk.replacing(target) as partial:
            shutil.copyfile(source, partial)

    def delete(self, path: str, twin: str | None) -> None:
        self._target(path)
        disk.remove(self.folder, [path], filter(None, [twin]))
