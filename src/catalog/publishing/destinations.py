"""A bucket or a folder, as the place that is published to."""

import hashlib
import os
import re
import shutil
from collections.abc import Container, Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from catalog.io import bucket_listing, disk, storage
from catalog.model.findings import UsageError
from catalog.output import layout, outputs

if TYPE_CHECKING:
    from obstore import ObjectMeta

_PART = 8 << 20
_UNSUPPORTED = r"(?i)not.?(implemented|supported)|\b501\b|400 Bad"
_CHANGING = (".json", ".xml", ".html", ".css", ".js", ".parquet", ".rdf")


class RemoteFile(NamedTuple):
    """A file at a destination."""

    size: int
    tag: str  # changes when the file does


class Destination(Protocol):
    """A place that files are published to. Paths are relative to it."""

    name: tuple[str, ...]
    former_name: tuple[str, ...]  # as release 1.0.0 knew it

    def read(self, path: str) -> Iterator[bytes]:
        """Yield a file's bytes in pieces. Raise `FileNotFoundError` if there is none."""

    def list(self, paths: Iterable[str], items: Container[str] = ()) -> dict[str, RemoteFile]:
        """List at least those of these paths that exist, and all in the folders of these items."""

    def tag(self, path: str) -> str | None:
        """Return a file's tag, or None if there is no such file."""

    def has_bytes_of(self, path: str, tag: str, source: Path) -> bool:
        """Tell whether a file that we have no note of is known to equal a local one."""

    def put(self, path: str, source: Path) -> None:
        """Upload a file."""

    def put_if(self, path: str, data: bytes, tag: str | None) -> bool:
        """Write a file if it still has this tag, or for None, is absent. Tell whether it did."""

    def delete(self, path: str, twin: str | None) -> None:
        """Remove a file, if it is there. `twin` is a kept one that differs only in spelling."""


def open_destination(root: Path, url: str, profile: str | None) -> Destination:
    """Open the bucket or folder at an address."""
    url = storage.as_folder(url)
    return Bucket(url.rstrip("/"), profile) if storage.means_url(url) else Folder(root, url)


class Bucket:
    """A prefix in S3, Google Cloud or Azure. Its methods are those of `Destination`."""

    def __init__(self, url: str, profile: str | None) -> None:
        self.url, self.profile = url, profile
        self.store = storage.open_store(url, profile)
        self.name: tuple[str, ...] = (url, storage.server(url, profile))
        config = getattr(self.store, "config", {})
        self.former_name: tuple[str, ...] = (
            url,
            str(config.get("endpoint") or config.get("account_name") or ""),
        )
        self._quotes_tags = True  # Ceph takes only a bare ETag in If-Match.
        self._takes_conditions = True
        bucket_listing.probe(url, profile)

    def read(self, path: str) -> Iterator[bytes]:
        with storage.explained(f"{self.url}/{path}"), suppress(FileNotFoundError):
            yield from map(bytes, self.store.get(path).stream(min_chunk_size=1 << 20))
            return
        raise FileNotFoundError(path)

    def list(self, paths: Iterable[str], items: Container[str] = ()) -> dict[str, RemoteFile]:
        found = bucket_listing.objects(self.url, self.profile)
        return {meta["path"]: RemoteFile(meta["size"], _tag(meta)) for meta in found}

    def _head(self, path: str) -> "ObjectMeta | None":
        with storage.explained(f"{self.url}/{path}"), suppress(FileNotFoundError):
            return self.store.head(path)
        return None

    def tag(self, path: str) -> str | None:
        meta = self._head(path)
        return _tag(meta) if meta else None

    def has_bytes_of(self, path: str, tag: str, source: Path) -> bool:
        return tag == _etag(source, in_parts="-" in tag)

    def put(self, path: str, source: Path) -> None:
        with storage.explained(f"{self.url}/{path}"):
            self.store.put(
                path,
                source,
                attributes=_headers(path),
                chunk_size=_part_size(source),
                max_concurrency=2,
            )

    def put_if(self, path: str, data: bytes, tag: str | None) -> bool:
        # Some stores ignore conditions. For the file that decides whose turn it is, we look first.
        if path == layout.CONTENTS and self.tag(path) != tag:
            return False
        quoted = self._quotes_tags
        if self._try_put(path, data, tag, quoted):
            return True
        if self.tag(path) != tag:
            # A request that is sent again can trip over its own first try.
            with suppress(FileNotFoundError):
                return b"".join(self.read(path)) == data
            return False
        # Nobody has changed it, so it is the spelling of the tag that the store objects to.
        if self._try_put(path, data, tag, not quoted):
            self._quotes_tags = not quoted
            return True
        if self.tag(path) != tag:
            return False
        self._takes_conditions = False
        return self._try_put(path, data, tag, quoted)

    def _try_put(self, path: str, data: bytes, tag: str | None, quoted: bool) -> bool:
        from obstore.exceptions import AlreadyExistsError, BaseError, PreconditionError

        with storage.explained(f"{self.url}/{path}"):
            if self._takes_conditions:
                try:
                    mode = self._condition(path, tag, quoted)
                    self.store.put(path, data, attributes=_headers(path), mode=mode)
                    return True
                except (AlreadyExistsError, PreconditionError, FileNotFoundError):
                    return False
                except (BaseError, NotImplementedError) as error:
                    if not re.search(_UNSUPPORTED, str(error)):
                        raise
                    self._takes_conditions = False
            self.store.put(path, data, attributes=_headers(path))
        return True

    def _condition(self, path: str, tag: str | None, quoted: bool) -> Any:
        """Return obstore's `mode` for a write that expects this tag."""
        if tag is None:
            return "create"
        if not self.url.startswith("gs://"):
            return {"e_tag": f'"{tag}"' if quoted else tag}
        meta = self.store.head(path)  # Google Cloud wants a generation, which listings lack.
        if _tag(meta) != tag:
            raise FileNotFoundError(path)
        return {"e_tag": meta["e_tag"], "version": meta["version"]}

    def delete(self, path: str, twin: str | None) -> None:
        with storage.explained(f"{self.url}/{path}"), suppress(FileNotFoundError):
            self.store.delete(path)


class _ChangedError(Exception):
    """A file in a folder is not the one that was expected."""


class Folder:
    """A folder on this machine. Its methods are those of `Destination`."""

    def __init__(self, root: Path, given: str) -> None:
        self.folder = Path(given).expanduser().resolve()
        self.name: tuple[str, ...] = (str(self.folder),)
        self.former_name: tuple[str, ...] = self.name
        if self.folder.is_file():
            raise UsageError(f"{given} is a file. Give a folder.")
        if self.folder.is_relative_to(root) or root.is_relative_to(self.folder):
            raise UsageError(f"{given} overlaps the output folder {root}. Choose another place.")
        if (self.folder / layout.STATE).exists():
            raise UsageError(
                f"{given} is an output folder, since it holds {layout.STATE}/. Give the place of "
                "the published catalogue instead: `catalog publish OUT PLACE`, or `catalog pull "
                "PLACE OUT`."
            )

    def _target(self, path: str) -> Path:
        target = self.folder / path
        if not target.parent.resolve().is_relative_to(self.folder):
            raise UsageError(f"{target.parent} links out of the destination. Remove the link.")
        return target

    def read(self, path: str) -> Iterator[bytes]:
        file = self.folder / path
        if not file.resolve().is_relative_to(self.folder):
            raise UsageError(f"{file} links out of the catalogue. Remove the link.")
        if not file.is_file():
            raise FileNotFoundError(path)
        with file.open("rb") as opened:
            yield from iter(lambda: opened.read(1 << 20), b"")

    def list(self, paths: Iterable[str], items: Container[str] = ()) -> dict[str, RemoteFile]:
        found = {}
        for path in (*paths, *self._files_of(items)):
            with suppress(FileNotFoundError):
                status = os.stat(f"{self.folder}/{path}")  # noqa: PTH116 (as in `state.are_intact`)
                found[path] = RemoteFile(status.st_size, str(status.st_mtime_ns))
        return found

    def _files_of(self, items: Container[str]) -> Iterator[str]:
        if not items:
            return
        for each in self.folder.glob("[!.]*/*"):
            path = each.relative_to(self.folder).as_posix()
            if layout.item_of(path) in items:  # It is a record for harvesters.
                yield path
            elif each.name in items and each.is_dir():
                yield from (f"{path}/{file.name}" for file in each.iterdir())

    def tag(self, path: str) -> str | None:
        found = self.list([path])
        return found[path].tag if found else None

    def put_if(self, path: str, data: bytes, tag: str | None) -> bool:
        target = self._target(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with disk.replacing(target) as draft:
                draft.write_bytes(data)
                if self.tag(path) != tag:  # As late as can be: a file system has no conditions.
                    raise _ChangedError
        except _ChangedError:
            return False
        return True

    def has_bytes_of(self, path: str, tag: str, source: Path) -> bool:
        return disk.sha256(self.folder / path) == disk.sha256(source)

    def put(self, path: str, source: Path) -> None:
        target = self._target(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        with disk.replacing(target) as draft:
            shutil.copyfile(source, draft)

    def delete(self, path: str, twin: str | None) -> None:
        self._target(path)
        disk.remove(self.folder, [path], filter(None, [twin]))


def _tag(meta: "ObjectMeta") -> str:
    return (meta["e_tag"] or str(meta["last_modified"])).strip('"')


def _part_size(source: Path) -> int:
    return max(_PART, source.stat().st_size // 9000)  # S3 allows 10,000 parts.


def _etag(source: Path, in_parts: bool) -> str:
    """Work out the ETag that S3 gives a file: its MD5, or that of its parts' with their number."""
    md5 = partial(hashlib.md5, usedforsecurity=False)
    with source.open("rb") as file:
        if not in_parts:
            return hashlib.file_digest(file, md5).hexdigest()
        parts = iter(partial(file.read, _part_size(source)), b"")
        digests = [md5(part).digest() for part in parts]
    return f"{md5(b''.join(digests)).hexdigest()}-{len(digests)}"


def _headers(path: str) -> dict[str, str]:
    # Names stay the same when content changes, so nothing may be cached for long.
    age = 60 if path.endswith(_CHANGING) else 3600
    return {"Content-Type": outputs.content_type(path), "Cache-Control": f"max-age={age}"}
