"""A dataset made ready to open: its files on the local disk, and a place for findings."""

import errno
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from catalog.delivery.dbf import named_in_cpg
from catalog.io import disk, xmlio
from catalog.io.text import decode, digest
from catalog.model.findings import DataError, Finding, Severity
from catalog.scanner.job import Job
from catalog.scanner.raster_layer import RasterLayer

T = TypeVar("T")
# By name, what prepares a layer in the workspace that `for_layer` made for it.
RasterLayers = dict[str, Callable[["Workspace"], RasterLayer]]


class Workspace(ExitStack):
    """Holds one dataset's open files, temporary copies and findings during a scan."""

    def __init__(self, job: Job) -> None:
        super().__init__()
        self.job = job
        self.dataset = job.dataset
        self.findings: list[Finding] = []
        self.understood: set[str] = set()  # the sidecars that ours can stand in for, by path
        self.terms_unread = False  # whether a record failed, which may have restricted access
        self.unread: list[str] = []  # the layers and tables that were skipped
        self.rasters: RasterLayers | None = None  # once they have been listed
        self.layer: RasterLayer | None = None  # the raster layer that this one is for
        self._scratch: Path | None = None
        self._checksums: dict[Path, Future[str]] = {}

    def __contains__(self, role: str) -> bool:
        return role in self.dataset.files

    def for_layer(self, name: str) -> "Workspace":
        """Make a workspace with one layer's options, open files and findings."""
        options = self.job.layer_options.get(name, self.job.options)
        own = Workspace(replace(self.job, options=options))
        own._scratch, own.understood = self.scratch, self.understood
        return own

    @property
    def scratch(self) -> Path:
        """A temporary folder, made when it is first needed."""
        if not self._scratch:
            folder = tempfile.TemporaryDirectory(prefix="catalog-", ignore_cleanup_errors=True)
            self._scratch = Path(self.enter_context(folder))
        return self._scratch

    def path(self, role: str) -> Path:
        """The file on the local disk. An object is fetched once, whole."""
        file = self.dataset.files[role]
        if not file.remote:
            return Path(file.location)
        if not (target := self.scratch / f"fetched-{digest(role)}").exists():
            file.copy_to(target)
        return target

    def alias(self, role: str, name: str) -> Path:
        """The file under a plain name, where GDAL finds only the companions that we put there."""
        target = self.scratch / name
        if not target.exists():
            target.parent.mkdir(exist_ok=True)
            try:
                target.symlink_to(self.path(role))
            except OSError:  # Windows lets few users make symbolic links.
                if not disk.link(self.path(role), target, None):
                    shutil.copyfile(self.path(role), target)
        return target

    def start_checksum(self) -> None:
        """If the job has threads, let one more hash the data file while the others decode it."""
        if self.job.threads > 1 and not self.layer:
            path, thread = self.path("data"), self.enter_context(ThreadPoolExecutor(1))
            self._checksums[path] = thread.submit(disk.sha256, path)

    def checksum(self, path: Path) -> str:
        """The SHA-256 of one of its files."""
        return self._checksums[path].result() if path in self._checksums else disk.sha256(path)

    def small(self, role: str) -> Path:
        """The path of a sidecar that is within the limit on size."""
        self.job.limits.enforce(
            "sidecar_mb", self.dataset.files[role].size / 1e6, "The size of the sidecar"
        )
        return self.path(role)

    def xml(self, role: str) -> xmlio.Element:
        """Parse a sidecar as XML."""
        root, guessed = xmlio.parse_leniently(self.small(role).read_bytes())
        if guessed:
            message = (
                "Some text in this file does not fit its encoding, and was read as Windows-1252. "
                "Save the file as UTF-8."
            )
            path = self.dataset.files[role].path
            self.findings.append(Finding("metadata.encoding", "warning", path, message, guessed))
        return root

    def text(self, role: str) -> str:
        """Read a sidecar as text."""
        return decode(self.small(role).read_bytes())[0].strip()

    def code_page(self, role: str) -> str | None:
        """The encoding that a `.cpg` file names, if there is one."""
        name = self.sidecar(role, lambda _: self.text(role))
        if name and not named_in_cpg(name):
            message = f'The .cpg file names the code page "{name[:40]}", which is not known. '
            self.report("data.encoding", f"{message}Set the `encoding` key in catalog.toml.")
        return named_in_cpg(name) if name else None

    def report(self, rule: str, message: str, severity: Severity = "warning") -> None:
        """Add a finding about the dataset."""
        self.findings.append(Finding(rule, severity, self.dataset.path, message))

    def skip(self, table: str) -> None:
        """Note a part of a file of layers that holds no features, unless it is a raster."""
        if table in (self.rasters or ()):
            return
        self.unread.append(table)
        message = (
            f'The part "{table}" of this file was skipped: only features and rasters are read.'
        )
        self.report("data.skipped", message)

    def sidecar(self, role: str, read: Callable[[str], T]) -> T | None:
        """Read a companion, given its path, if there is one. A bad one only costs a warning."""
        if role not in self:
            return None
        path = self.dataset.files[role].path
        try:
            with self.explained():
                return read(path)
        except DataError as error:
            message = f"This sidecar was not used. {error}"
            self.findings.append(
                Finding("data.sidecar-unreadable", "warning", path, message, error.line)
            )
            return None

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Whatever a library raises on a bad file becomes an error that names no local path."""
        try:
            yield
        except DataError:
            raise
        except MemoryError:
            raise DataError(
                "Reading this dataset ran out of memory. Free some memory, or use --jobs 1."
            ) from None
        except Exception as error:
            if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
                raise
            cause: BaseException = error
            while cause.__cause__:
                cause = cause.__cause__
            text = getattr(cause, "strerror", None) or str(cause) or type(cause).__name__
            for file in self.dataset.files.values():
                text = text.replace(file.location or file.name, file.name)
            if self._scratch:
                text = text.replace(f"{self._scratch}{os.sep}", "")
            remedy = (
                "Check the file's permissions"
                if isinstance(cause, PermissionError)
                else "Replace the file"
            )
            text = " ".join(text.split())[:300].rstrip(".")
            raise DataError(f"This dataset cannot be read ({text}). {remedy}.") from None
