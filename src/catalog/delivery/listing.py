"""List every file of a delivery: a folder, a zip, one file or a bucket."""

import os
import re
import stat
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from catalog.delivery.archive import Unpacker
from catalog.delivery.files import File, unreadable
from catalog.delivery.formats import BY_SUFFIX
from catalog.io import bucket_listing, storage, system, zips
from catalog.io.disk import is_plain
from catalog.io.text import markup_safe, printable, suggest
from catalog.model.findings import DataError, Finding, UsageError
from catalog.output.layout import STATE


@dataclass(frozen=True)
class Source:
    """What the user pointed at."""

    location: str
    name: str
    folder: Path | None  # where its files lie, unless it is remote or a zip
    only: str | None = None  # the one file that was asked for

    @classmethod
    def of(cls, given: str | os.PathLike[str]) -> "Source":
        """Tell whether a folder, zip, file or bucket is meant."""
        text = storage.as_folder(os.fspath(given))
        if storage.means_url(text):
            folder, _, name = text.rstrip("/").rpartition("/")
            if folder.count("/") > 1 and Path(name).suffix.lower()[1:] in BY_SUFFIX:
                return cls(folder, Path(name).stem, None, name)
            return cls(text.rstrip("/"), name.removesuffix(".zip"), None)
        path = Path(text).expanduser().resolve()
        if path.is_dir() and path.suffix.lower() == ".gdb":
            return cls(str(path), markup_safe(path.stem), path.parent, path.name)
        if path.is_dir():
            return cls(str(path), markup_safe(path.name) or "delivery", path)
        if not path.is_file():
            near = [each.name for each in path.parent.glob("*")][:2000]
            hint = suggest(path.name, near) if near else ""
            hint = hint if hint.startswith("Did") else "Give a folder, a zip, a file or s3://…"
            raise UsageError(f"{text} does not exist. {hint}")
        if path.suffix.lower() == ".zip":
            return cls(str(path), path.stem, None)
        return cls(str(path), path.stem, path.parent, path.name)

    @property
    def remote(self) -> bool:
        """Whether it lies in a bucket."""
        return storage.is_url(self.location)


@dataclass
class Listing:
    """A delivery's files, and what went wrong in listing them."""

    files: list[File] = field(default_factory=list)
    archives: list[File] = field(default_factory=list)  # the zips that they came in
    findings: list[Finding] = field(default_factory=list)
    closed: list[str] = field(default_factory=list)  # folders and zips that could not be listed

    def refuse(self, path: str, error: DataError) -> None:
        """Note a file or folder that cannot be listed."""
        self.findings.append(error.finding(path))
        self.closed.append(path)


def list_files(source: Source, unpacker: Unpacker) -> Listing:
    """Every file that is not hidden, with zips replaced by their members."""
    listing = Listing()
    path = Path(source.location)
    whole_zip = not source.folder and path.suffix.lower() == ".zip"
    if source.folder:
        found = list(_walk(source.folder, source.only, listing))
    elif source.remote:
        url, _, name = source.location.rpartition("/") if whole_zip else (source.location, "", "")
        found = _objects(url, name, listing, shallow=bool(source.only))
    else:
        found = [File.local(path.name, str(path), path.stat())]
    paths = {file.path for file in found}
    for file in found:
        if not file.name.lower().endswith(".zip"):
            listing.files.append(file)
        elif not source.only:
            prefix = "" if whole_zip else f"{file.path}/"
            listing.archives.append(file)
            try:
                members = unpacker.unpack(file, prefix, listing.findings)
                # In a published catalogue, our zip of a shapefile lies beside its parts.
                is_ours = file.path.endswith(".shp.zip") and all(
                    e.modified == zips.TIME for e in members
                )
                listing.files += [] if is_ours and file.path[:-4] in paths else members
            except DataError as error:
                listing.refuse(file.path, error)
                listing.closed.append(prefix.rstrip("/"))
    listing.files = sorted((f for f in listing.files if not _hidden(f.path)), key=lambda f: f.path)
    return listing


def _hidden(path: str) -> bool:
    return any(part.startswith(".") or part.lower() in system.LITTER for part in path.split("/"))


def _walk(root: Path, only: str | None, listing: Listing) -> Iterator[File]:
    pending = [(str(root), "")]
    while pending:
        folder, prefix = pending.pop()
        try:
            entries = list(os.scandir(folder))
        except OSError as error:
            listing.refuse(prefix.rstrip("/") or ".", unreadable(error))
            continue
        if prefix and any(entry.name == STATE for entry in entries):
            continue  # One of our output folders.
        for entry in entries:
            path = prefix + entry.name
            if _hidden(entry.name):
                continue
            if entry.is_dir(follow_symlinks=False) and not system.is_link(entry.path):
                if not only or path == only or path.lower() == "metadata":
                    pending.append((entry.path, f"{path}/"))
            elif file := _file(root, path, entry, listing):
                yield file


def _file(root: Path, path: str, entry: os.DirEntry[str], listing: Listing) -> File | None:
    linked = entry.is_symlink() or entry.is_dir()  # A folder that comes here is a junction.
    try:
        path.encode()
        location = os.path.realpath(entry.path) if linked else entry.path
        if linked and not Path(location).is_relative_to(root):
            message = (
                "This file links to a place outside the delivery and was skipped. Copy the data "
                "into the delivery."
            )
            listing.findings.append(Finding("data.symlink", "warning", path, message))
            listing.closed.append(path)
            return None
        status = os.stat(location)  # noqa: PTH116 (speed; the entry's own has no inode on Windows)
    except UnicodeEncodeError:
        message = "The name of this file is not UTF-8. Rename the file."
        if sys.getfilesystemencoding() != "utf-8":
            message = "The name of this file cannot be read in this locale. Set PYTHONUTF8=1."
        listing.refuse(printable(path), DataError(message))
    except OSError as error:
        if not linked:
            listing.refuse(path, unreadable(error))
            return None
        message = (
            f"This file leads nowhere ({error.strerror}) and was skipped. Repair or remove the "
            "link."
        )
        listing.findings.append(Finding("data.symlink", "warning", path, message))
        listing.closed.append(path)
    else:
        if stat.S_ISREG(status.st_mode):
            return File.local(path, location, status)
    return None


def _objects(url: str, name: str, listing: Listing, *, shallow: bool) -> list[File]:
    """The objects below an address, or only the one of this name."""
    if name:
        with storage.explained(f"{url}/{name}"):
            found = [storage.open_store(url, probe=True).head(name)]
    else:
        bucket_listing.probe(url)
        found = bucket_listing.objects(url, shallow=shallow)
    outputs = tuple(
        meta["path"].partition(f"/{STATE}/")[0] + "/"
        for meta in found
        if f"/{STATE}/" in meta["path"]
    )
    files = []
    for meta in (each for each in found if not each["path"].startswith(outputs)):
        path, size, time = meta["path"], meta["size"], meta["last_modified"]
        if is_plain(path) and not re.search("[\x00-\x1f]", path):
            version = f"{size}-{meta['e_tag']}-{time}"
            files.append(File(path, f"{url}/{path}", size, int(time.timestamp()), version))
        elif size:
            message = (
                "The key of this file has an empty or dotted part, such as //, so the file was "
                "skipped. Rename the file."
            )
            listing.findings.append(Finding("data.skipped", "warning", path, message))
    return files
