"""Read a GeoPackage's tables through SQLite, which hands each value over as it is stored."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from catalog.delivery.records.qgis import QgisLegend, read_qml
from catalog.delivery.records.sld import read_sld
from catalog.geo import crs as systems
from catalog.io.text import decode
from catalog.model.findings import DataError
from catalog.scanner.georeference import report_contradiction
from catalog.scanner.layers import cells
from catalog.scanner.layers.labels import FieldLabels, optional, stored_xml
from catalog.scanner.layers.source import (
    GEOMETRY_TYPES,
    Batch,
    FieldDefinition,
    Layers,
    Source,
    batch_size,
    stated_box,
)
from catalog.scanner.workspace import Workspace

_KINDS = {
    "boolean": "BOOLEAN",
    "integer": "(TINY|SMALL|MEDIUM|BIG)?INT",
    "real": "FLOAT|DOUBLE|REAL|NUMERIC|DECIMAL",
    "datetime": "DATETIME|TIMESTAMP",
    "date": "DATE",
    "binary": "BLOB|GEOMETRY|POINT|LINESTRING|POLYGON|MULTI",
}
_PLACEHOLDER = "ogr_empty_table"  # GDAL adds it to a file with no features, and hides it.
_ENVELOPES = (8, 40, 56, 56, 72, 8, 8, 8)  # the length of a geometry's header, by its flags


def layers(workspace: Workspace) -> Layers:
    """A GeoPackage's tables of features."""
    with workspace.path("data").open("rb") as file:
        if file.read(16) != b"SQLite format 3\0":
            raise DataError(
                "This file is empty or not a GeoPackage, whatever its name. Replace the file."
            )
    if "wal" in workspace and workspace.dataset.files["wal"].size:
        raise DataError(
            "This file has unsaved changes in a -wal file. Close the program that has the "
            "GeoPackage open."
        )
    path = workspace.alias("data", "layers.gpkg")
    with _connect(path) as database:
        # A view or virtual table runs the sender's SQL, which could open other files or never end.
        contents = database.execute(
            "SELECT table_name, data_type = 'features' AND EXISTS (SELECT 1 FROM sqlite_master "
            "WHERE name = table_name COLLATE NOCASE AND type = 'table' AND rootpage > 0) "
            "FROM gpkg_contents ORDER BY table_name LIMIT 10000"
        ).fetchall()
        documents = _documents(database)
    contents = [each for each in contents if each[0] not in (_PLACEHOLDER, "layer_styles")]
    if not contents:
        workspace.report(
            "data.empty", "This file holds no layers. Export the data again, or remove the file."
        )
    for name in (name for name, usable in contents if not usable):
        workspace.skip(name)
    return {
        name: partial(_open, workspace, path, name, documents)
        for name, usable in contents
        if usable
    }


def _connect(path: Path) -> closing[sqlite3.Connection]:
    database = sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)
    database.text_factory = lambda data: decode(data)[0]
    return closing(database)


def _quoted(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))


def _open(
    workspace: Workspace, path: Path, name: str, documents: list[tuple[str | None, str]]
) -> Source:
    with _connect(path) as database:
        found = database.execute(
            "SELECT column_name, geometry_type_name, g.srs_id, identifier, description, min_x, "
            "min_y, max_x, max_y FROM gpkg_geometry_columns g JOIN gpkg_contents c "
            "ON g.table_name = c.table_name COLLATE NOCASE WHERE c.table_name = ?",
            [name],
        ).fetchone()
        if not found:
            raise DataError("This layer has no geometry column. Export the layer again.")
        geometry, kind, system, title, description, *bounds = found
        columns = database.execute(
            "SELECT name, upper(type), pk FROM pragma_table_xinfo(?)", [name]
        ).fetchall()
        (count,) = database.execute(f"SELECT count(*) FROM {_quoted(name)}").fetchone()
        crs = _crs(workspace, database, system)
        labels: dict[str, FieldLabels] = {}
        legend = None
        with optional(workspace, "The layer's column descriptions and domains"):
            labels = _labels(database, name)
        with optional(workspace, "The layer's stored style"):
            legend = _legend(workspace, database, name)
    fields = [
        _field(column, declared)
        for column, declared, is_key in columns
        if column.lower() != geometry.lower() and not (is_key and declared == "INTEGER")
    ]
    selected = ", ".join(map(_quoted, (geometry, *(each.name for each in fields))))
    tags = {"TITLE": title if title != name else None, "DESCRIPTION": description}
    return Source(
        layer=name,
        crs=crs,
        fields=fields,
        geometry_type=next(
            (each for each in GEOMETRY_TYPES if each.upper() == kind.upper()), "Unknown"
        ),
        bounds=stated_box(bounds),
        batch_size=batch_size(workspace.dataset.size, count),
        read=partial(_batches, path, f"SELECT _rowid_, {selected} FROM {_quoted(name)}", fields),
        tags={key: str(text) for key, text in tags.items() if text},
        documents=tuple(text for table in (name, None) for of, text in documents if of == table),
        labels=labels,
        class_field=legend.field if legend else None,
        styles=legend.styles if legend else {},
    )


def _field(name: str, declared: str) -> FieldDefinition:
    kind = next((kind for kind, start in _KINDS.items() if re.match(start, declared)), "string")
    width = re.search(r"\((\d+)\)", declared) if kind == "string" else None
    return FieldDefinition(name, kind, int(width[1]) or None if width else None)


def _crs(workspace: Workspace, database: sqlite3.Connection, system: int) -> str | None:
    """As in GDAL, an EPSG code comes before the definition."""
    cursor = database.execute("SELECT * FROM gpkg_spatial_ref_sys WHERE srs_id = ?", [system])
    row = dict(
        zip((each[0].lower() for each in cursor.description), cursor.fetchone() or (), strict=False)
    )
    texts = (str(row.get(key) or "") for key in ("definition_12_063", "definition"))
    definition = next(
        (text for text in texts if text and "undefined" not in text[:40].lower()), None
    )
    if str(row.get("organization")).upper() == "EPSG":
        with suppress(DataError):
            systems.identify(code := f"EPSG:{row['organization_coordsys_id']}")
            if definition and systems.contradicts(definition, code):
                report_contradiction(workspace, code, "code")
            return code
    return definition


def _batches(path: Path, query: str, fields: list[FieldDefinition], size: int) -> Iterator[Batch]:
    with _connect(path) as database:
        database.text_factory = bytes
        cursor = database.execute(query)
        while rows := cursor.fetchmany(size):
            ids, blobs, *columns = zip(*rows, strict=True)
            geometries = [
                each[_ENVELOPES[each[3] >> 1 & 7] :]
                if isinstance(each, bytes) and len(each) > 8
                else None
                for each in blobs
            ]
            typed = [cells.of_values(c, each.type) for c, each in zip(columns, fields, strict=True)]
            yield Batch(np.array(ids, np.int64), typed, pa.array(geometries, pa.binary()))


def _has_tables(database: sqlite3.Connection, *names: str) -> bool:
    """Tell whether these exist as plain tables, which run none of the sender's SQL."""
    tables = "SELECT lower(name) FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
    return set(names) <= {name for (name,) in database.execute(tables)}


def _labels(database: sqlite3.Connection, table: str) -> dict[str, FieldLabels]:
    """Read a table's column titles, descriptions and coded domains."""
    if not _has_tables(database, "gpkg_data_columns"):
        return {}
    has_domains = _has_tables(database, "gpkg_data_column_constraints")
    columns = database.execute(
        "SELECT column_name, CAST(coalesce(nullif(title, ''), name) AS TEXT), "
        "CAST(description AS TEXT), constraint_name FROM gpkg_data_columns "
        "WHERE table_name = ? COLLATE NOCASE LIMIT 10000",
        [table],
    ).fetchall()
    codes = (
        "SELECT CAST(value AS TEXT), CAST(description AS TEXT) FROM gpkg_data_column_constraints "
        "WHERE constraint_name = ? AND constraint_type = 'enum' AND value NOT NULL LIMIT 100000"
    )
    labels = {}
    for column, title, description, domain in columns:
        names = dict(database.execute(codes, [domain])) if domain and has_domains else {}
        labels[column.casefold()] = FieldLabels(title, description, names)
    return labels


def _legend(workspace: Workspace, database: sqlite3.Connection, table: str) -> QgisLegend | None:
    """Read the classes of a table's default style, or else of its newest, as QGIS stores them."""
    if not _has_tables(database, "layer_styles"):
        return None
    qml, sld = database.execute(
        "SELECT CAST(styleQML AS TEXT), CAST(styleSLD AS TEXT) FROM layer_styles "
        "WHERE f_table_name = ? COLLATE NOCASE ORDER BY useAsDefault DESC, _rowid_ DESC LIMIT 1",
        [table],
    ).fetchone() or (None, None)
    legend = read_qml(stored_xml(workspace, qml)) if qml else None
    if sld and not legend:
        return read_sld(stored_xml(workspace, sld))
    return legend


def _documents(database: sqlite3.Connection) -> list[tuple[str | None, str]]:
    """The XML in a GeoPackage's metadata table, with the table that each is of."""
    if not _has_tables(database, "gpkg_metadata", "gpkg_metadata_reference"):
        return []
    return database.execute(
        "SELECT table_name, CAST(metadata AS TEXT) FROM gpkg_metadata_reference "
        "JOIN gpkg_metadata ON id = md_file_id WHERE reference_scope IN ('table', 'geopackage') "
        "AND ltrim(metadata, char(10, 13, 32, 65279)) LIKE '<%' ORDER BY id LIMIT 10000"
    ).fetchall()
