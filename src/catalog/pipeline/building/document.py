"""Stage one scanned dataset: its document, its thumbnail and its data files."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from catalog.checks.dataset import check_facts
from catalog.delivery.files import File
from catalog.describe import dictionary, disclosure, edits
from catalog.describe.dataset import Sources, describe
from catalog.describe.record import make_record
from catalog.describe.revision import outdated_revision, with_revision
from catalog.model.document import DatasetDocument, StoredFile, Thumbnail
from catalog.model.entry import DatasetEntry
from catalog.model.findings import DataError, Finding
from catalog.model.record import CatalogContext
from catalog.output import documents, layout
from catalog.pipeline import attachments
from catalog.pipeline.building.cache import Cache
from catalog.pipeline.building.data_files import stage_data_files
from catalog.pipeline.building.describing import BuildContext, Described, DescribeTask
from catalog.pipeline.store import Files
from catalog.products.match import recognise_mixed
from catalog.scanner import preview
from catalog.writers import thumbnail
from catalog.writers.iso.cleaning import clean


def stage_document(context: BuildContext, task: DescribeTask) -> Described:
    """Describe a layer from its cached scan. What was edited in the earlier document stays."""
    item, identity, staging = task.item, task.identity, context.staging
    dataset, cache = item.dataset, Cache(staging.root)
    cached = cache.load(dataset.path)
    if not cached:
        cache.forget(dataset.path)
        raise DataError(
            "The cached facts of this dataset were damaged and have been dropped. Run again."
        )
    _, scan, previews = cached
    layer, earlier = scan.layers[item.position], _earlier_document(context, task)
    name, language = layer.facts.layer, layer.sidecars.about.language

    date_problems: list[str] = []
    language = language or context.config.defaults.language
    settings = context.config.settings(dataset.path, name, language, date_problems)
    has_same_bytes = earlier and earlier.data_checksum in (None, item.summary.checksum)
    sources = Sources(
        dataset=dataset,
        facts=layer.facts,
        sidecars=layer.sidecars,
        settings=edits.with_edited_classes(settings, earlier) if earlier else settings,
        match=recognise_mixed(context.products, dataset.stem, scan.kinds)[name],
        defaults=context.config.defaults,
        # A fresh checkout has other file times.
        first_seen=earlier.file_time if earlier and has_same_bytes else None,
    )
    labelled, disagreements = dictionary.labels_as_classes(settings, sources, earlier)
    if labelled is not settings:
        settings = labelled
        with_edits = edits.with_edited_classes(settings, earlier) if earlier else settings
        sources = replace(sources, settings=with_edits)
    document, findings = describe(sources, identity)
    document = replace(document, grouped_by=item.grouped_by, share_inherited=item.share.inherited)
    if earlier:
        document, overruled = edits.restore(document, earlier, settings)
        findings += overruled
        findings += _lost_licence(earlier, document)
        is_ours = bool(layer.sidecars.record and layer.sidecars.record.is_ours)
        document = with_revision(document, earlier, item.summary.content, is_ours)
        findings += outdated_revision(document, earlier, item.summary.content)
    document, of_fields = dictionary.complete(document, settings, sources.match, earlier)
    findings += disagreements + of_fields
    if earlier and item.share.is_kept:
        document = edits.keep_restriction(document, earlier)
    if item.share.level != "data":
        document = disclosure.withhold(document)
        findings = [each for each in findings if each.rule != "metadata.classes"]
    document, losses = clean(document, layer.sidecars.record)
    findings += losses + check_facts(layer.facts, layer.sidecars, sources.match)
    findings += (Finding("metadata.date", "warning", dataset.path, each) for each in date_problems)

    files: Files = {}
    folder = layout.item_folder(identity.collection, identity.id)
    record = make_record(document, CatalogContext(set_is_continuous=task.set_is_continuous))
    if layer.picture and not document.withheld:
        samples = preview.unpack(previews[item.position])
        picture, values, levels = thumbnail.draw(record, samples)
        path = f"{folder}/{layout.THUMBNAIL}"
        files[path] = staging.write(path, picture)
        place = Thumbnail(transform=layer.picture.transform, values=values, levels=levels)
        document = replace(document, thumbnail=place)
    if item.share.carries_file:
        stored, entries = stage_data_files(context, task, sources, record, earlier)
        document, files = replace(document, files=stored), files | entries
        attached: Sequence[File | StoredFile] = task.attached
        if earlier and "attach" in document.edited_keys:
            attached = [file for file in earlier.files if file.is_attachment]
        document, entries = attachments.stage(
            staging, document, attached, task.files, context.limits
        )
        files |= entries
        if earlier:
            findings += attachments.dropped(earlier, document, dataset.path)
    path = layout.dataset_document(identity.collection, identity.id)
    files[path] = staging.write(path, documents.dump(document))
    return Described(DatasetEntry.of(document), files, tuple(findings))


def _lost_licence(earlier: DatasetDocument, document: DatasetDocument) -> list[Finding]:
    """Warn if a default takes the place of the licence that a dataset had from another source."""
    before, now = earlier.about.license, document.about.license
    sources = (earlier.sources.get("license"), document.sources.get("license"))
    if before in (None, now) or sources[0] == "defaults" or sources[1] != "defaults":
        return []
    message = (
        f'The licence of this dataset was "{before}". This delivery states none, so the dataset '
        f'gets the default, "{now}". If that is wrong, deliver its record again, or set `license` '
        "for the dataset."
    )
    return [Finding("metadata.relicensed", "warning", document.facts.path, message)]


def _earlier_document(context: BuildContext, task: DescribeTask) -> DatasetDocument | None:
    if task.earlier_path:
        with suppress(DataError):
            data = context.staging.read(task.earlier_path)
            return documents.load(DatasetDocument, data, task.earlier_path)
    return None
