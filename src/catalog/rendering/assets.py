"""Describe stored and rendered files as STAC assets."""

import hashlib

from catalog.config.wording import Wording
from catalog.io import media
from catalog.model.document import DATA_KEYS, STYLE_KEYS, DatasetDocument, StoredFile
from catalog.model.record import Asset, OtherFormat
from catalog.output import layout
from catalog.output.outputs import Output

SHAPEFILE_PARTS = ("shx", "dbf", "prj", "cpg", "qpj", "sbn", "sbx", "qix")
_ROLES = {
    **dict.fromkeys(DATA_KEYS, ("data",)),
    **dict.fromkeys((*STYLE_KEYS, "lyr"), ("legend", "style")),
    "ovr": ("overview",),
    "archive": ("archive",),
}


def of_stored_file(file: StoredFile, document: DatasetDocument, say: Wording) -> Asset:
    """Describe one of a dataset's delivered files."""
    title, media_type = _title(file.key, say) or file.name, media.media_type(file.name)
    if file.key == "data":
        title = document.data_format
        if document.facts.raster and document.facts.raster.cog:
            media_type = media.COG
    return Asset(
        key=file.key,
        href=file.href or layout.href(file.name, file.item),
        title=title,
        media_type=media_type,
        roles=_ROLES.get(file.key, ("metadata",)),
        size=file.size,
        sha256=file.sha256,
        url=file.url,
    )


def of_other_format(other: OtherFormat, say: Wording) -> tuple[Asset, ...]:
    """Describe the files of a further format, as seen from the folder of the dataset itself."""
    found: list[Asset] = []
    for file in other.files:
        key, title = f"format-{other.id}", _title(file.key, say) or other.label
        if found:
            key += f"-{file.key}"
        asset = Asset(
            key=key,
            href=file.href or layout.href(file.name, file.item or other.id),
            title=title,
            media_type=media.media_type(file.name),
            roles=_ROLES[file.key],
            size=file.size,
            sha256=file.sha256,
            url=file.url,
        )
        found.append(asset)
    return tuple(found)


def of_output(output: Output, name: str, data: bytes, say: Wording) -> Asset:
    """Describe a rendered file."""
    return Asset(
        key=output.key,
        href=layout.href(name),
        title=_title(output.key, say) or output.title or name,
        media_type=output.media_type,
        roles=output.roles,
        size=len(data),
        sha256=hashlib.sha256(data).hexdigest(),
    )


def _title(key: str, say: Wording) -> str | None:
    if key in SHAPEFILE_PARTS:
        return say("file_part", suffix=key)
    word = "file_ovr" if key == "rrd" else f"file_{key}"
    return say(word) if word in say else None
