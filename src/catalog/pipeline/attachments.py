"""Find the documents that `attach` names, and store them beside a dataset."""

import hashlib
import posixpath
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from catalog.config.limits import Limits
from catalog.delivery.files import Dataset, File
from catalog.delivery.sniffing import format_of, suffix_of
from catalog.io import disk, system
from catalog.io.text import some, suggest
from catalog.model.document import ATTACHMENT, DatasetDocument, StoredFile
from catalog.model.findings import Finding, UsageError
from catalog.output import layout, outputs
from catalog.output.staging import Staging
from catalog.pipeline.config_files import CONFIG, Configuration
from catalog.pipeline.store import Files


class DeliveredDocuments:
    """Looks for attachments in a delivery, and beside a configuration that lies outside it."""

    def __init__(
        self, configuration: Configuration, files: Iterable[File], datasets: Iterable[Dataset]
    ) -> None:
        self.configuration = configuration
        self._files = {file.path: file for file in files}
        self._of_datasets = {file.path for each in datasets for file in each.files.values()}

    def find(self, dataset: Dataset, name: str) -> File:
        """Find a file from the top of the delivery, or else from the dataset's folder."""
        config = self.configuration.path or CONFIG
        top = posixpath.dirname(config) if self.configuration.is_delivered else ""
        for folder in (top, dataset.main.folder):
            path = posixpath.normpath(posixpath.join(folder, name))
            if path in self._of_datasets:  # Its own `share` must decide whether it goes out.
                raise UsageError(
                    f'{config}: `attach` names "{name}", which is a file of a dataset. Attach only '
                    "documents; for data in another format, use `same_as`."
                )
            if path in self._files:
                return self._files[path]
        file = None if self.configuration.is_delivered else on_disk(Path(config).parent, name)
        if file:
            return file
        others = self._files.keys() - self._of_datasets
        hint = suggest(name, others)
        raise UsageError(
            f'{config}: `attach` names "{name}", which is not in the delivery. '
            f"{hint if hint.startswith('Did') else 'Put the file there, or correct the path.'}"
        )


def on_disk(folder: Path, name: str) -> File | None:
    """Return the file that a name leads to from a folder, if there is one."""
    path = (folder / name).absolute()
    if not path.is_file():
        return None
    return File.local(path.name, str(path), path.stat())


def may_be_data(file: File) -> bool:
    """Tell whether a file could give away a dataset, whose own `share` must decide that."""
    return bool(format_of(file)) or suffix_of(file) in ("zip", "dbf", "ovr", "ige", "gdbtable")


def dropped(earlier: DatasetDocument, document: DatasetDocument, path: str) -> list[Finding]:
    """Warn of the attachments that a dataset no longer has."""
    names = [name for name in names_in(earlier) if name not in names_in(document)]
    if not names:
        return []
    message = (
        f'"{document.identity.id}" loses files that `attach` no longer lists ({some(names)}). '
        "`catalog publish --delete` would delete them. To keep them, list them again."
    )
    return [Finding("metadata.detached", "warning", path, message)]


def names_in(document: DatasetDocument) -> list[str]:
    """List the names of a dataset's attachments."""
    return [file.name for file in document.files if file.is_attachment]


def stage(
    staging: Staging,
    document: DatasetDocument,
    attached: Sequence[File | StoredFile],
    known: Files,
    limits: Limits,
) -> tuple[DatasetDocument, Files]:
    """Make these the attachments of a document: new files, and stored ones that stay."""
    files = [file for file in document.files if not file.is_attachment]
    values = {"id": document.identity.id, "stem": document.stem, "data": document.file_name}
    taken = {output.path.format_map(values) for output in outputs.of_scope("dataset")}
    taken |= {file.name for file in (*files, *attached) if isinstance(file, StoredFile)}
    taken = set(map(system.folded, taken))
    entries: Files = {}
    for number, file in enumerate(dict.fromkeys(attached), 1):
        key = f"{ATTACHMENT}{number}"
        if isinstance(file, StoredFile):
            files.append(replace(file, key=key))
            continue
        name = system.file_name(file.name).replace(layout.DOCUMENT_SUFFIX, "-document.json")
        while system.folded(name) in taken:
            name = f"attached-{name}"
        taken.add(system.folded(name))
        if file.remote:
            sha256 = hashlib.sha256(file.read(limits)).hexdigest()
        else:
            sha256 = disk.sha256(Path(file.location))
        files.append(StoredFile(key=key, name=name, size=file.size, sha256=sha256))
        path = document.path_of(files[-1])
        entries[path] = staging.carry(path, file, sha256, False, known.get(path))
    return replace(document, files=tuple(files)), entries
