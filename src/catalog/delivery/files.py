"""A delivered file, and a dataset as a main file with its companions."""

import os
import shutil
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from catalog.config.limits import Limits
from catalog.delivery.formats import FORMATS
from catalog.io import storage, system
from catalog.io.system import folded
from catalog.model.facts import Kind
from catalog.model.findings import CatalogError, DataError, remedy_for

if TYPE_CHECKING:
    from obstore import GetResult
    from obstore.store import ObjectStore

CHANGED = "changed while it was being read. Run again once the file is complete."


@dataclass(frozen=True, slots=True)
class File:
    """A delivered file, on disk or in a bucket, as it was when it was listed."""

    path: str  # within the delivery, through any zips
    location: str  # a local path or a URL
    size: int
    modified: int  # seconds since 1970
    version: str  # differs when the content may
    touched: int = 0  # the change time, which no program can set back; on Windows, of creation
    packed: bool = False

    @classmethod
    def local(cls, path: str, location: str, stat: os.stat_result) -> "File":
        """A file on this machine."""
        version = f"{stat.st_size}-{stat.st_mtime_ns}-{stat.st_ino}"
        return cls(path, location, stat.st_size, int(stat.st_mtime), version, stat.st_ctime_ns)

    @property
    def name(self) -> str:
        """The last part of its path."""
        return self.path.rpartition("/")[2]

    @property
    def folder(self) -> str:
        """Its path without its name."""
        return self.path.rpartition("/")[0]

    @property
    def remote(self) -> bool:
        """Whether it lies in a bucket."""
        return storage.is_url(self.location)

    def read(self, limits: Limits) -> bytes:
        """The whole of a small file."""
        limits.enforce("sidecar_mb", self.size / 1e6, "The size of the file")
        try:
            if not self.remote:
                return Path(self.location).read_bytes()
            with storage.explained(self.location):
                return bytes(self._get().bytes())
        except (OSError, CatalogError) as error:
            raise unreadable(error) from None

    def copy_to(self, target: Path) -> None:
        """Copy or download it."""
        if not self.remote:
            shutil.copyfile(self.location, target)
            return
        with target.open("wb") as file:
            try:
                with storage.explained(self.location):
                    found = self._get()
                    size = found.meta["size"]
                    file.writelines(found.stream(min_chunk_size=4 << 20))
            except CatalogError as error:
                raise unreadable(error) from None
        if size != self.size:
            raise DataError(f'"{self.name}" {CHANGED}', "data.changed")

    def confirm_unchanged(self) -> None:
        """Raise `DataError` if it has changed since it was listed."""
        if self.remote or self.packed:
            return
        try:
            version = File.local(self.path, self.location, Path(self.location).stat()).version
        except FileNotFoundError:
            version = None
        if version != self.version:
            raise DataError(f'"{self.name}" {CHANGED}', "data.changed")

    def in_bucket(self) -> "tuple[ObjectStore, str]":
        """Return the bucket of a remote file, and its key there."""
        scheme, _, bucket, key = self.location.split("/", 3)
        return _bucket(f"{scheme}//{bucket}", storage.environment()), key

    def _get(self) -> "GetResult":
        store, key = self.in_bucket()
        return store.get(key)


@cache
def _bucket(url: str, _environment: object) -> "ObjectStore":
    return storage.open_store(url)


def unreadable(error: Exception) -> DataError:
    """The error for a file that could not be opened or fetched."""
    if isinstance(error, OSError):
        return DataError(f"This file cannot be read: {error.strerror}. {remedy_for(error)}.")
    return DataError(f"This file cannot be read: {error}")


@dataclass(frozen=True)
class Dataset:
    """A data file with its companions. It may hold several layers."""

    format: str  # a key of `FORMATS`
    files: dict[str, File]  # by role; "data" is the main file
    shares_stem: bool = False  # with another dataset in its folder

    @property
    def main(self) -> File:
        """The data file."""
        return self.files["data"]

    @property
    def path(self) -> str:
        """The data file's path within the delivery."""
        return self.main.path

    @property
    def stem(self) -> str:
        """The data file's name without its suffix."""
        return self.main.name.rpartition(".")[0]

    @property
    def kind(self) -> Kind:
        """Return what its format usually holds. After a scan, each layer has its own kind."""
        return FORMATS[self.format].kind

    @property
    def yields(self) -> bool:
        """Whether its format gives way to those of release 1.0.0."""
        return FORMATS[self.format].yields

    def layer_yields(self, kind: Kind) -> bool:
        """Tell whether a layer gives way: as its format does, or as a raster in a GeoPackage."""
        return self.yields or kind != self.kind

    @property
    def parts(self) -> dict[str, File]:
        """The files within a geodatabase, by their roles."""
        return {role: file for role, file in self.files.items() if role.startswith("part ")}

    @property
    def members(self) -> dict[str, str]:
        """The roles of a geodatabase's files, by their names in the zip that it goes out as."""
        return {
            f"{system.file_name(self.stem)}.gdb/{file.name}": role
            for role, file in self.parts.items()
        }

    @property
    def records(self) -> list[str]:
        """The roles of the metadata files that are named after it, best first."""
        return [role for role in self.files if role.startswith("record") or role == "qmd"]

    def layer_records(self, layer: str) -> list[str]:
        """The roles of the records that are named after one of its layers."""
        stems = (layer, f"{layer}_metadata", *(f"{self.stem}{joint}{layer}" for joint in "_-."))
        names = {folded(f"{stem}.{suffix}") for stem in stems for suffix in ("xml", "qmd")}
        return [
            role
            for role, file in self.files.items()
            if role.startswith("layer ") and folded(file.name) in names
        ]

    @property
    def size(self) -> int:
        """The bytes of all its files."""
        return sum(file.size for role, file in self.files.items() if not role.startswith("part "))
