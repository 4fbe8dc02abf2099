"""Render a dataset's files from its document and its stored picture."""

import hashlib
from collections.abc import Callable
from dataclasses import replace

from catalog.config.wording import wording
from catalog.describe.record import gaps, make_record
from catalog.describe.series import summarise
from catalog.describe.service_link import is_offered, with_own_feed
from catalog.io import disk
from catalog.io.text import some
from catalog.model.document import DatasetDocument
from catalog.model.feeds import ServedItem
from catalog.model.findings import DataError, Finding
from catalog.model.record import CatalogContext, Record
from catalog.output import documents, layout, outputs
from catalog.output.staging import Staging
from catalog.output.state import ELSEWHERE, UNKNOWN, FileEntry, overwritten_advice
from catalog.rendering import assets
from catalog.rendering.table import Rendering
from catalog.rendering.tasks import DatasetResult, DatasetTask
from catalog.writers import thumbnail


def render_files(
    document: DatasetDocument, context: CatalogContext, read: Callable[[str], bytes | None]
) -> Rendering[Record]:
    """Run the table for a dataset. `read` gives a stored file by its name."""
    identity = document.identity
    record = with_own_feed(make_record(document, context))
    say = wording(record.about.language)
    stored = [assets.of_stored_file(file, document, say) for file in document.files]
    picture = read(layout.THUMBNAIL) if document.thumbnail else None
    if document.thumbnail and not picture:
        raise DataError(f"The dataset's {layout.THUMBNAIL} is missing.")
    formats = tuple((each, assets.of_other_format(each, say)) for each in context.other_formats)
    rendering = Rendering(
        replace(record, stored_thumbnail=picture, assets=tuple(stored), other_formats=formats),
        say,
        folder=f"{layout.item_folder(identity.collection, identity.id)}/",
        names={"id": identity.id, "stem": document.stem, "data": document.file_name},
        record=document.record,
        kept=_kept_files(document, read),
    )
    delivered = {file.key for file in document.files}  # such as the producer's own legend
    for output in outputs.of_scope("dataset"):
        if output.key == "metadata":  # A shapefile's zip is listed last of what goes with the data.
            listed = sorted(rendering.subject.assets, key=lambda asset: asset.key == "archive")
            rendering.subject = replace(rendering.subject, assets=tuple(listed))
        if output.key not in delivered and (output.if_withheld or not document.withheld):
            rendering.run(output)
        if output.key == "metadata":  # The later files may need the date that it was given.
            dated = replace(document, record=rendering.record)
            rendering.subject = replace(rendering.subject, document=dated)
    return rendering


def _kept_files(document: DatasetDocument, read: Callable[[str], bytes | None]) -> dict[str, bytes]:
    """Read the files that a migration kept. Deleting one of them gives up all."""
    kept = {}
    for file in document.kept_files:
        data = read(file.name)
        if data is None or hashlib.sha256(data).hexdigest() != file.sha256:
            return {}
        kept[file.name] = data
    return kept


def render_dataset(staging: Staging, task: DatasetTask) -> DatasetResult:
    """Stage and validate a dataset's files, and its document with the record's date."""
    folder = task.path.rpartition("/")[0]
    document = documents.load(DatasetDocument, staging.read(task.path), task.path)
    rendering = render_files(document, task.context, lambda name: staging.read(f"{folder}/{name}"))
    record = rendering.subject
    files, findings = _stored_entries(staging, document, folder, task.files)
    if not task.context.format_of:  # Otherwise nobody is led to its description.
        findings += gaps(record)
        findings += rendering.validate(record.about, bool(record.facts.extent), record.base_url)
    if rendering.kept:
        message = (
            "Rendering the files of this dataset again would lose values "
            f"({some(document.unrecovered)}), so those of the earlier release were kept. No edit, "
            "new address or newer version reaches them. Add its delivery again; or accept the "
            f"loss: delete {document.identity.id}.json and run `catalog edit`."
        )
        findings.append(Finding("metadata.not-migrated", "warning", folder, message))
    else:
        document = replace(document, kept_files=(), unrecovered=())
    document = replace(document, record=replace(rendering.record, index_page=task.index_page))
    for path, content in (rendering.files | {task.path: documents.dump(document)}).items():
        files[path] = staging.write(path, content)
    summary, common = summarise(record)
    summary = summary._replace(levels=thumbnail.shown_levels(record))
    if is_offered(record):
        served = ServedItem(record.about.identifiers[0], rendering.record.date)
        summary = summary._replace(served=served)
    return DatasetResult(files, tuple(findings), summary, common)


def _stored_entries(
    staging: Staging, document: DatasetDocument, folder: str, known: dict[str, FileEntry]
) -> tuple[dict[str, FileEntry], list[Finding]]:
    """Find the dataset's data files: here, or else only where the catalogue is published."""
    entries, findings = {}, []
    for file in document.files:
        if file.href or file.item:
            continue
        path = f"{folder}/{file.name}"
        entry = known.get(path)
        if entry and staging.has(path, file.sha256, entry):
            entries[path] = entry
        elif disk.has_checksum(staging.locate(path), file.size, file.sha256):
            entries[path] = FileEntry.of(staging.locate(path), file.sha256)
        elif entry and entry.sha256 == file.sha256 and entry.time not in (UNKNOWN, ELSEWHERE):
            entries[path] = entry
            message = overwritten_advice(document.identity.id)
            findings.append(Finding("data.overwritten", "warning", path, message))
        else:
            entries[path] = FileEntry(file.size, ELSEWHERE, file.sha256)
    return entries, findings
