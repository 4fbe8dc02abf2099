"""Read a GeoPackage's tables through SQLite, which hands each value over as it is stored."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from catalog.geo import crs as systems
from catalog.io.text import decode
from catalog.model.findings import DataError
from catalog.scanner.georeference import report_contradiction
from catalog.scanner.layers import cells
from catalog.scanner.layers.source import (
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
_TYPES = ("Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon")
_ENVELOPES = (8, 40, 56, 56, 72, 8, 8, 8)  # the length of a geometry's header, by its flags


def layers(workspace: Workspace) -> Layers:
    """A GeoPackage's tables of features."""
    with workspace.path("data").open("rb") as file:
        if file.read(16) != b"SQLite format 3\0":
            raise DataError("It is empty or not a GeoPackage, whatever its name. Replace it.")
    if "wal" in workspace and workspace.dataset.files["wal"].size:
        raise DataError(
            "It has unsaved changes in a -wal file. Close the program that has it open."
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
            raise DataError("It has no geometry column. Export it again.")
        geometry, kind, system, title, description, *bounds = found
        columns = database.execute(
            "SELECT name, upper(type), pk FROM pragma_table_xinfo(?)", [name]
        ).fetchall()
        (count,) = database.execute(f"SELECT count(*) FROM {_quoted(name)}").fetchone()
        crs = _crs(workspace, database, system)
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
        geometry_type=next((each for each in _TYPES if each.upper() == kind.upper()), "Unknown"),
        bounds=stated_box(bounds),
        batch_size=batch_size(workspace.dataset.size, count),
        read=partial(_batches, path, f"SELECT _rowid_, {selected} FROM {_quoted(name)}", fields),
        tags={key: str(text) for key, text in tags.items() if text},
        documents=tuple(text for table in (name, None) for of, text in documents if of == table),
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


def _documents(database: sqlite3.Connection) -> list[tuple[str | None, str]]:
    """The XML in a GeoPackage's metadata table, with the table that each is of."""
    tables = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
    if not {("gpkg_metadata",), ("gpkg_metadata_reference",)} <= {*database.execute(tables)}:
        return []
    return database.execute(
        "SELECT table_name, CAST(metadata AS TEXT) FROM gpkg_metadata_reference "
        "JOIN gpkg_metadata ON id = md_file_id WHERE reference_scope IN ('table', 'geopackage') "
        "AND ltrim(metadata, char(10, 13, 32, 65279)) LIKE '<%' ORDER BY id LIMIT 10000"
    ).fetchall()
