"""Link, copy, zip or refer to the delivered files that go out with a dataset."""

import os
from pathlib import Path
from urllib.parse import quote

from catalog.delivery.files import File
from catalog.describe.dataset import Sources
from catalog.io import storage
from catalog.model.document import DATA_KEYS, STYLE_KEYS, DatasetDocument, StoredFile
from catalog.model.record import Record
from catalog.output import layout
from catalog.pipeline.building.describing import BuildContext, DescribeTask
from catalog.pipeline.store import Files
from catalog.rendering.assets import SHAPEFILE_PARTS
from catalog.writers import georeference

_AFTER_THE_NAME = {"vat": "vat.dbf", "vat_cpg": "vat.cpg", "ovr": "ovr", "msk": "msk"}


def stage_data_files(
    context: BuildContext,
    task: DescribeTask,
    sources: Sources,
    record: Record,
    earlier: DatasetDocument | None,
) -> tuple[tuple[StoredFile, ...], Files]:
    """Stage a dataset's files. Return them for its document, and their entries by path."""
    dataset, document, staging = sources.dataset, record.document, context.staging
    folder = layout.item_folder(task.identity.collection, task.identity.id)
    stored, entries = [], {}
    for key in _carried_keys(sources, record):
        file, name = dataset.files[key], _name(key, document, bool(dataset.parts))
        size, sha256 = sources.facts.sizes[file.path], sources.facts.checksums[file.path]
        is_zipped = key == "data" and bool(dataset.parts)
        is_referred_to = context.data == "reference" and not (file.packed or is_zipped)
        if key == "data" and not is_referred_to:
            name = task.copy.prefix + name
            if task.copy.item:
                stored.append(
                    StoredFile(key=key, name=name, size=size, sha256=sha256, item=task.copy.item)
                )
                continue
        path, href, url = f"{folder}/{name}", None, None
        if is_zipped:
            members = {member: dataset.files[role] for member, role in dataset.members.items()}
            entries[path] = staging.pack(path, members)
            size, _, sha256 = entries[path]
        elif is_referred_to:
            href = _reference(file, staging.root / folder)
            url = storage.web_address(href) if file.remote else None
        else:
            link = context.data != "copy"
            entries[path] = staging.carry(path, file, sha256, link, task.files.get(path))
        stored.append(StoredFile(key=key, name=name, size=size, sha256=sha256, href=href, url=url))

    if dataset.format == "shapefile" and not stored[0].href:
        name = f"{document.file_name}.zip"
        path = f"{folder}/{name}"
        checksum = _reusable_archive(document, stored, earlier)
        if checksum and staging.has(path, checksum, task.files.get(path)):
            entries[path] = task.files[path]
        else:
            parts = [file.name for file in stored if file.key in DATA_KEYS]
            if document.prj_file:
                parts.append(f"{document.stem}.prj")
                staging.write(f"{folder}/{parts[-1]}", georeference.prj_file(record.facts.crs))
            places = {part: Path(staging.locate(f"{folder}/{part}")) for part in parts}
            members = {part: File.local(part, str(p), p.stat()) for part, p in places.items()}
            entries[path] = staging.pack(path, members, fast=True)
        size, _, sha256 = entries[path]
        stored.append(StoredFile(key="archive", name=name, size=size, sha256=sha256))
    return tuple(stored), entries


def _carried_keys(sources: Sources, record: Record) -> list[str]:
    """List the roles of the delivered files that go out as they are."""
    dataset = sources.dataset
    parts = {"shapefile": SHAPEFILE_PARTS, "ascii grid": ("prj",)}.get(dataset.format, ())
    keys = ["data", *parts, "ige", "rrd", "ovr", "msk", "vat", "vat_cpg", "lyr"]
    if record.document.prj_file:
        keys.remove("prj")
    if not record.legend:
        keys += STYLE_KEYS
    elif sources.sidecars.has_legend and not sources.settings.classes:
        keys.append("qml")  # The producer's has the same classes as ours, and their own symbols.
    checksums = sources.facts.checksums
    return [key for key in keys if key in dataset.files and dataset.files[key].path in checksums]


def _name(key: str, document: DatasetDocument, is_folder: bool) -> str:
    if key == "data":
        return f"{document.file_name}.zip" if is_folder else document.file_name
    if key in _AFTER_THE_NAME:
        return f"{document.file_name}.{_AFTER_THE_NAME[key]}"
    return f"{document.stem}.{key}"


def _reference(file: File, folder: Path) -> str:
    """Return the href of a file that stays where it lies."""
    if file.remote:  # GDAL and the stores' own tools take a key as it is.
        return file.location
    try:
        return quote(os.fsencode(Path(os.path.relpath(file.location, folder)).as_posix()))
    except ValueError:  # No relative path leads to another drive.
        return Path(file.location).as_uri()


def _reusable_archive(
    document: DatasetDocument, files: list[StoredFile], earlier: DatasetDocument | None
) -> str | None:
    """Return the checksum of the earlier zip of a shapefile, if that has the same members."""
    if not earlier or (earlier.prj_file, earlier.facts.crs) != (
        document.prj_file,
        document.facts.crs,
    ):
        return None
    now, before = ([f for f in each if f.key in DATA_KEYS] for each in (files, earlier.files))
    if now != before:
        return None
    return next((file.sha256 for file in earlier.files if file.key == "archive"), None)
