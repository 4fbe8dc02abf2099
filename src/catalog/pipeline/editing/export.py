"""`catalog init` for an output folder: write what it says now, as files that `edit` takes."""

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from catalog.config import sheets
from catalog.config.settings import Override
from catalog.config.table import Cells, Column
from catalog.describe.record import make_record
from catalog.io import disk
from catalog.model.document import CatalogDocument, CollectionDocument, DatasetDocument
from catalog.model.findings import CatalogError, Report, UsageError, fold
from catalog.model.record import CatalogContext
from catalog.model.vocabulary import LANGUAGES
from catalog.output import documents
from catalog.output.staging import Staging
from catalog.parallel.failure import Failure
from catalog.parallel.pool import WorkerPool
from catalog.pipeline import loading, render
from catalog.pipeline.config_files import CONFIG
from catalog.pipeline.context import contexts
from catalog.pipeline.editing.cells import about_cells, record_cells, text_cells
from catalog.pipeline.init import toml_text
from catalog.pipeline.init_fields import FieldRow, LayerRows, field_table, free_name, rows_of
from catalog.pipeline.init_table import TABLE, separator
from catalog.pipeline.store import Store

_ALWAYS = (
    "title abstract lineage keywords themes topics start end published license access share "
    "contact.organisation contact.email collection_title"
)
_MOST_CLASS_COLUMNS = 128


def export(root: Path, workers: WorkerPool, table: bool) -> Report:
    """Write `catalog.toml`, and perhaps a table, into the current folder. Overwrite nothing."""
    target, sheet = Path.cwd() / CONFIG, Path.cwd() / TABLE
    for file in (target, sheet) if table else (target,):
        if os.path.lexists(file):
            raise UsageError(
                f"{file} exists already. Move that file away, or run this in another folder."
            )
    with loading.opened(root, workers) as store:
        assert store.catalog
        rows, fields = _rows(store, workers) if table else ({}, [])
    # A key at the top level reaches every dataset whose row does not state it.
    is_abstract_safe = table and all(Column("abstract") in row for row in rows.values())
    if table:
        disk.write(sheet, _table(store, rows))
    tables = {"table": TABLE} if table else {}
    content = field_table(fields, separator(store.catalog.language), _has_many_classes(rows))
    if content:
        tables["field_table"] = free_name(Path.cwd())
        disk.write(Path.cwd() / tables["field_table"], content)
    lines = _config_lines(store.catalog, tables, is_abstract_safe)
    disk.write(target, "".join(f"{line}\n" for line in lines).encode())
    return Report(
        counts={"datasets": len(store.datasets)}, findings=fold(store.findings), output=target
    )


def _read_cells(staging: Staging, task: tuple[str, CatalogContext]) -> tuple[Cells, list[FieldRow]]:
    path, context = task
    document = documents.load(DatasetDocument, staging.read(path), path)
    cells, raster = record_cells(make_record(document, context)), document.facts.raster
    if raster and raster.bands[0].unit:
        cells[Column("unit")] = raster.bands[0].unit
    return cells, rows_of(document)


def _rows(store: Store, workers: WorkerPool) -> tuple[dict[str, Cells], list[LayerRows]]:
    """Return each dataset's cells by its id, and what is known of their fields."""
    tasks = [(store.datasets[name].path, context) for name, context in contexts(store).items()]
    rows, layers = {}, {}
    for (path, _), result in workers.map("Reading", partial(_read_cells, store.staging), tasks):
        if isinstance(result, Failure):
            raise CatalogError(f"{path}: {result.message} {render.REMEDY}")
        cells, fields = result
        collection, name, _ = path.split("/")
        about = store.collections[collection].document.about
        rows[name] = cells | text_cells(Column("collection_title"), about.title, about)
        layers[path] = LayerRows({"id": name}, fields)
    return rows, [layers[path] for path in sorted(layers)]


def _has_many_classes(rows: dict[str, Cells]) -> bool:
    columns = {column for row in rows.values() for column in row if column.key == "classes"}
    return len(columns) > _MOST_CLASS_COLUMNS


def _collection_cells(document: CollectionDocument) -> Cells:
    """Return the row of a collection that was described itself. Its title has its own column."""
    if not (document.portal or document.atom):
        return {}
    cells = about_cells(replace(document.about, title=None), has_own_conditions=True)
    if document.portal:
        cells[Column("portal")] = document.portal
    return cells | {Column("atom"): str(document.atom).lower()}


def _table(store: Store, rows: dict[str, Cells]) -> bytes:
    assert store.catalog
    own_rows = {name: _collection_cells(each.document) for name, each in store.collections.items()}
    rows = rows | {f"{name}/": cells for name, cells in own_rows.items()}
    always = [Column(*name.split(".")) for name in _ALWAYS.split()]
    columns = list(dict.fromkeys([*always, *(column for row in rows.values() for column in row)]))
    if _has_many_classes(rows):
        columns = [column for column in columns if column.key != "classes"]
    order = list(dict.fromkeys([*(column.key for column in always), *Override.model_fields]))
    columns.sort(key=lambda column: (column.key == "classes", order.index(column.key)))
    lines = [["id", "# collection", "# file", *(column.name for column in columns)]]
    for collection, datasets in store.members().items():
        if own_rows[collection]:
            cells = (own_rows[collection].get(column, "") for column in columns)
            lines.append([f"{collection}/", collection, "", *cells])
        for entry in (dataset.entry for dataset in datasets):
            cells = (rows[entry.identity.id].get(column, "") for column in columns)
            lines.append([entry.identity.id, collection, entry.source, *cells])
    return sheets.as_csv(lines, separator(store.catalog.language))


def _config_lines(
    catalog: CatalogDocument, tables: dict[str, str], is_abstract_safe: bool
) -> Iterator[str]:
    def text(value: str) -> str:
        others = catalog.translations.get(value)
        if not others:
            return toml_text(value)
        versions = {catalog.language or "eng": value} | others
        pairs = (f"{LANGUAGES[k]} = {toml_text(v)}" for k, v in versions.items() if k in LANGUAGES)
        return f"{{ {', '.join(pairs)} }}"

    yield "# What the catalogue says now. To apply it: catalog edit OUT --config catalog.toml"
    yield "# Any other key here, such as `license` or [[contact]], reaches every dataset"
    yield "# whose row in the table, or whose [[dataset]], does not state it."
    yield "# Under [defaults], at the end of this file, it reaches only those that lack it."
    yield "format = 1"
    yield from (f'{key} = "{name}"' for key, name in tables.items())
    yield (
        f"title = {text(catalog.title)}"
        if catalog.title
        else f"# title = {toml_text(catalog.name)}"
    )
    # As a comment, so that applying this file later does not undo a move.
    yield f"# base_url = {toml_text(catalog.base_url or 'https://data.example.org/survey/')}"
    if catalog.abstract and is_abstract_safe:
        yield f"abstract = {text(catalog.abstract)}"
    else:
        yield "\n# This key would reach datasets too. For the catalogue's own abstract alone, run:"
        yield '# catalog edit OUT / --set abstract="..."'
        yield f"# abstract = {text(catalog.abstract or 'What the catalogue holds.')}"
