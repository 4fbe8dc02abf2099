"""Recover one dataset's document from the files that an earlier release wrote."""

import hashlib
import html
import json
import re
from dataclasses import replace
from urllib.parse import unquote

from catalog.describe import disclosure
from catalog.describe.dataset import qualifier_of, title_hash
from catalog.io import signature, storage, xmlio
from catalog.io.text import quoted
from catalog.migration.classes import recover_thumbnail, with_classes
from catalog.migration.description import key_sources, recover_about
from catalog.migration.folder import DAMAGE, Recovered, RecoveryTask, record_state, typed
from catalog.migration.item import LegacyItem
from catalog.migration.losses import lost_values
from catalog.migration.measurements import format_name, recover_facts
from catalog.model import dates
from catalog.model.document import (
    STYLE_KEYS,
    CatalogDocument,
    DatasetDocument,
    Identity,
    Place,
    StoredFile,
)
from catalog.model.entry import DatasetEntry
from catalog.model.findings import DataError, Finding
from catalog.model.record import CatalogContext
from catalog.output import documents, layout, outputs
from catalog.output.staging import Staging
from catalog.products.loading import shipped
from catalog.products.match import Match, recognise_layers
from catalog.rendering.dataset import render_files
from catalog.writers.iso.cleaning import drop_unpublished


def recover(staging: Staging, catalog: CatalogDocument | None, task: RecoveryTask) -> Recovered:
    """Stage a dataset's document. If rendering it would lose a value, it keeps the old files."""
    path = layout.dataset_document(task.collection, task.id)
    try:
        item = LegacyItem(staging.root, task)
        # Nothing here was typed, and it may have come from anywhere.
        document = documents.load(DatasetDocument, documents.dump(_read(item)), path)
        document = _verified(document, item, catalog)
    except DAMAGE as error:
        raise DataError(
            f"The dataset's files are missing or damaged ({type(error).__name__})."
        ) from None
    document, findings = _without_personal_values(document, item.folder)
    if task.had_document:
        message = (
            "The stored document of this dataset was missing or damaged, and has been made again "
            "from the dataset's other files. Edited values stay, but a new delivery would now "
            "replace them."
        )
        findings.append(Finding("metadata.document", "warning", path, message))
    staging.write(path, documents.dump(document))
    return Recovered(DatasetEntry.of(document), tuple(findings))


def _read(item: LegacyItem) -> DatasetDocument:
    found, task, facts = item.properties, item.task, recover_facts(item)
    name = facts.path.rpartition("/")[2]
    kind = "raster" if item.is_raster else "vector"
    match = recognise_layers(shipped(), name.rpartition(".")[0], kind, [facts.layer])[facts.layer]
    about, record = recover_about(item, match)
    stem = (item.name("metadata") or "").removesuffix(".xml")
    data_name = item.name("data") or f"{stem}.{name.rpartition('.')[2]}"
    is_inherited = not signature.is_signed(item.read("metadata") or b"")
    is_inherited = task.holding.get("share_inherited", True) if task.holding else is_inherited
    sources = key_sources(about, match)
    if about.restricted != item.is_withheld and not is_inherited:
        sources["share"] = "config"
    qualifier = qualifier_of(match) if match else " ".join(filter(None, [stem, facts.layer]))
    is_dated = about.start or about.end or about.dates
    document = DatasetDocument(
        identity=_identity(item),
        grouped_by=task.holding.get("grouped_by", "delivery"),
        share="metadata" if item.is_withheld else "data",
        share_inherited=is_inherited and not item.is_withheld,
        data_format=format_name(item),
        stem=stem,
        file_name=(item.name("pam") or data_name).removesuffix(".aux.xml"),
        product=match.product.id if match else None,
        has_product_period=bool(match and match.period),
        place=_place(item, match),
        about=about,
        sources=sources,
        title_hash=title_hash(found["title"].removesuffix(f", {qualifier}")),
        file_time=None if is_dated else dates.parse(found["datetime"]),
        facts=facts,
        world_file=(item.name("tfw") or "").rpartition(".")[2] or None,
        delivered_record=record,
        record=record_state(item.read("metadata"), task.index_page),
    )
    document = with_classes(document, item, match)
    files = tuple(_stored_files(item, bool(document.classifications)))
    return replace(document, files=files, thumbnail=recover_thumbnail(document, item))


def _identity(item: LegacyItem) -> Identity:
    path = item.root / item.task.collection / layout.COLLECTION
    noted = item.task.holding.get("identity")
    return Identity(
        id=item.task.id,
        collection=item.task.collection,
        identifier=item.properties["catalog:identifier"],
        uuid=item.properties["catalog:uuid"],
        parent=noted["parent"] if noted else json.loads(path.read_bytes())["catalog:identifier"],
    )


def _place(item: LegacyItem, match: Match | None) -> Place:
    code = item.properties.get("grid:code")
    if item.summary:
        return typed(Place, item.summary["place"])
    if match and match.grid_code == code:
        return match.position
    return Place(grid_code=code, code=code, label=code)


def _stored_files(item: LegacyItem, has_classes: bool) -> list[StoredFile]:
    """List the assets that are not rendered."""
    rendered = {output.key for output in outputs.of_scope("dataset")} - {*STYLE_KEYS, "prj"}
    files = []
    for key, asset in item.assets.items():
        size, sha256 = asset["file:size"], asset["file:checksum"].removeprefix("1220")
        name, href, url = item.name(key), None, None
        if key in rendered and name:
            continue
        data = item.read(key) if key in STYLE_KEYS else None
        if data is not None:
            is_unaltered = hashlib.sha256(data).hexdigest() == sha256
            # Release 1.0.0 signed nothing, but never left a delivered legend beside its own.
            is_ours = key != "qml" or signature.is_signed(data) or b"\n<qgis version=" in data[:60]
            if has_classes and is_unaltered and is_ours:
                continue
            size, sha256 = len(data), hashlib.sha256(data).hexdigest()
        if not name:
            href, name = asset["href"], unquote(asset["href"].rpartition("/")[2])
            url = _web_address(item, key, href) if storage.is_url(href) else None
        files.append(StoredFile(key=key, name=name, size=size, sha256=sha256, href=href, url=url))
    return files


def _web_address(item: LegacyItem, key: str, href: str) -> str | None:
    """Find the address that the record or page gave for an object in a bucket."""
    page = (item.read_file(layout.PAGE) or b"").decode()
    links = [
        *xmlio.texts(item.record, "//gmd:linkage"),
        *map(html.unescape, re.findall(r'href="([^"]*)"', page)),
    ]
    tail = href.split("/", 3)[3]
    return next((e for e in links if e.startswith("http") and unquote(e).endswith(tail)), None)


def _verified(
    document: DatasetDocument, item: LegacyItem, catalog: CatalogDocument | None
) -> DatasetDocument:
    """Render the document, and keep as little of the old files as loses no value."""
    title = next(each.get("title") for each in item.stac["links"] if each["rel"] == "collection")
    context = CatalogContext(title or "")
    if catalog:
        context = context._replace(base_url=catalog.base_url, stac_hrefs=catalog.stac_hrefs)
    compared = filter(None, (item.name("metadata"), item.name("pam"), f"{item.task.id}.json"))
    old = {name: item.read_file(name) or b"" for name in compared}

    def losses(candidate: DatasetDocument) -> list[str]:
        files = render_files(candidate, context, item.read_file).files
        new = {path.rpartition("/")[2]: e for path, e in files.items() if isinstance(e, bytes)}
        return [each for name in old for each in lost_values(name, old[name], new.get(name))]

    # A record from our template needs no stored copy.
    plain = drop_unpublished(replace(document, delivered_record=None))[0]
    if item.has_our_template and not losses(plain):
        return plain
    document = drop_unpublished(document)[0]
    lost = losses(document)
    if not lost:
        return document
    names = [*old, *filter(None, map(item.name, (*STYLE_KEYS, "thumbnail")))]
    kept = []
    for name in set(names) - {file.name for file in document.files}:
        data = item.read_file(name) or b""
        sha256 = hashlib.sha256(data).hexdigest()
        kept.append(StoredFile(key="kept", name=name, size=len(data), sha256=sha256))
    kept.sort(key=lambda file: file.name)
    return replace(document, kept_files=tuple(kept), unrecovered=tuple(dict.fromkeys(lost)))


def _without_personal_values(
    document: DatasetDocument, folder: str
) -> tuple[DatasetDocument, list[Finding]]:
    """Leave out what release 1.0.0 listed of fields that are about people."""
    vector = document.facts.vector
    if not vector:
        return document, []
    class_fields = [each.legend.field for each in document.classifications]
    fields, names = [], []
    for field in vector.fields:
        is_private = disclosure.is_personal(field) and field.name not in class_fields
        fields.append(disclosure.public_field(field) if is_private else field)
        if fields[-1] != field:
            names.append(field.name)
    if not names:
        return document, []
    message = f"The values of {quoted(names)} look like personal details, and are no longer listed."
    facts = replace(document.facts, vector=replace(vector, fields=tuple(fields)))
    return replace(document, facts=facts), [Finding("data.withheld", "info", folder, message)]
