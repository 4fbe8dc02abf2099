"""Open a shapefile or GeoPackage, and nothing else, and read a layer in batches."""

import sqlite3
import struct
import warnings
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import fiona
import numpy as np
import pyarrow as pa
import pyogrio.raw
import shapely

from catalog.delivery import dbf
from catalog.io.text import decode
from catalog.model.arrays import Integers, Shapes
from catalog.model.facts import Box
from catalog.model.findings import DataError
from catalog.scanner.workspace import Workspace

BATCH_BYTES, BATCH_FEATURES = 8 << 20, 20_000
_TYPES = {"str": "string", "int": "integer", "float": "real", "bool": "boolean", "bytes": "binary"}


class FieldDefinition(NamedTuple):
    """A field as a layer's header gives it."""

    name: str
    type: str
    width: int | None


@dataclass(frozen=True)
class Batch:
    """Some features: their ids, attributes and geometries."""

    ids: Integers
    columns: list[pa.Array]  # in the order of the fields
    wkb: pa.Array


@dataclass(frozen=True)
class Source:
    """A layer as its header describes it. Nothing here is taken for a measurement."""

    path: Path
    layer: str | None
    crs: str | None
    fields: list[FieldDefinition]
    geometry_type: str
    bounds: Box | None
    batch_size: int
    declared_encoding: str | None = None
    tags: dict[str, str] = field(default_factory=dict)  # its title and description
    documents: tuple[str, ...] = ()  # the metadata that the file holds for it

    @property
    def is_shapefile(self) -> bool:
        """Whether the layer is a shapefile, whose text must be decoded."""
        return self.layer is None

    def batches(self) -> Iterator[Batch]:
        """Read the features in their order."""
        options = {"ENCODING": dbf.BYTES} if self.is_shapefile else {"IMMUTABLE": "YES"}
        with pyogrio.raw.open_arrow(
            self.path,
            layer=self.layer,
            batch_size=self.batch_size,
            return_fids=True,
            use_pyarrow=True,
            **options,
        ) as (_, reader):
            for batch in reader:
                ids, *columns, wkb = batch.columns
                yield Batch(np.asarray(np.from_dlpack(ids), np.int64), columns, wkb)

    def shapes(self, batch: Batch) -> Shapes:
        """Two-dimensional geometries; None for one that is missing or beyond repair."""
        wkb = batch.wkb.storage if isinstance(batch.wkb, pa.ExtensionArray) else batch.wkb
        try:
            return np.asarray(
                shapely.from_wkb(wkb.to_numpy(zero_copy_only=False), on_invalid="fix")
            )
        except NotImplementedError:  # Curves, which GDAL turns into lines on this path only.
            return self.by_id(batch.ids)

    def by_id(self, ids: Integers) -> Shapes:
        """Read the geometries of some features."""
        options = {} if self.is_shapefile else {"IMMUTABLE": "YES"}
        read = pyogrio.raw.read(self.path, layer=self.layer, columns=[], fids=ids, **options)
        return np.asarray(shapely.from_wkb(read[2], on_invalid="fix"))


def open_layers(workspace: Workspace) -> list[Source]:
    """The feature layers of a dataset."""
    # GDAL's remarks on winding order and the like would reach the terminal as Python warnings.
    workspace.enter_context(warnings.catch_warnings(action="ignore"))
    if workspace.dataset.format == "shapefile":
        return [_shapefile(workspace)]
    return _geopackage(workspace)


def _shapefile(workspace: Workspace) -> Source:
    for role in ("shx", "dbf"):
        if role not in workspace:
            message = f"Its .{role} file is missing. Put it beside the .shp."
            raise DataError(message, "data.incomplete")
    _confirm_whole(workspace.path("data"), "shp")
    _confirm_whole(workspace.path("shx"), "shx")
    rows, encoding = dbf.read_header(workspace.path("dbf"))
    shapes = (workspace.path("shx").stat().st_size - 100) // 8
    if rows != shapes:
        raise DataError(
            f"It has {shapes:,} shapes but {rows:,} rows in its .dbf. Export it again.",
            "data.incomplete",
        )
    for role in ("shx", "dbf"):
        workspace.alias(role, f"layer.{role}")
    path = workspace.alias("data", "layer.shp")
    crs = workspace.sidecar("prj", lambda _: workspace.text("prj"))
    encoding = workspace.code_page("cpg") or encoding
    with fiona.open(path, enabled_drivers=["ESRI Shapefile"], encoding=dbf.BYTES) as layer:
        return _source(workspace, path, None, layer, crs, encoding)


def _confirm_whole(path: Path, suffix: str) -> None:
    with path.open("rb") as file:
        header = file.read(100)
    if len(header) < 100:
        raise DataError(f"Its .{suffix} file is empty or truncated. Fetch it again.")
    code, words = struct.unpack(">i20xI", header[:28])
    if code != 9994:
        raise DataError(f"Its .{suffix} file is not part of a shapefile, whatever its name.")
    if path.stat().st_size < 2 * words:
        raise DataError(f"Its .{suffix} file is truncated. Fetch it again.")


def _geopackage(workspace: Workspace) -> list[Source]:
    with workspace.path("data").open("rb") as file:
        if file.read(16) != b"SQLite format 3\0":
            raise DataError("It is empty or not a GeoPackage, whatever its name. Replace it.")
    if "wal" in workspace and workspace.dataset.files["wal"].size:
        raise DataError(
            "It has unsaved changes in a -wal file. Close the program that has it open."
        )
    path = workspace.alias("data", "layers.gpkg")
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
        database.text_factory = lambda data: decode(data)[0]
        # A view or virtual table runs the sender's SQL, which could open other files or never end.
        contents = database.execute(
            "SELECT table_name, data_type = 'features' AND EXISTS (SELECT 1 FROM sqlite_master "
            "WHERE name = table_name COLLATE NOCASE AND type = 'table' AND rootpage > 0), "
            "identifier, description "
            "FROM gpkg_contents ORDER BY table_name LIMIT 10000"
        ).fetchall()
        documents = _documents(database)
    sources = []
    for name, usable, title, description in contents:
        if not usable:
            workspace.unread.append(name)
            message = f'Its part "{name}" was skipped: only tables of features are read.'
            workspace.report(
                "data.skipped", message, "info" if name == "layer_styles" else "warning"
            )
            continue
        with fiona.open(path, layer=name, enabled_drivers=["GPKG"], IMMUTABLE="YES") as layer:
            source = _source(workspace, path, name, layer, layer.crs_wkt or None)
        tags = {"TITLE": title if title != name else None, "DESCRIPTION": description}
        own = (text for table in (name, None) for of, text in documents if of == table)
        tags = {key: str(text) for key, text in tags.items() if text}
        sources.append(replace(source, tags=tags, documents=tuple(own)))
    return sources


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


def _source(
    workspace: Workspace,
    path: Path,
    name: str | None,
    layer: fiona.Collection,
    crs: str | None,
    encoding: str | None = None,
) -> Source:
    fields = []
    for column, definition in layer.schema["properties"].items():
        kind, _, width = definition.partition(":")
        kind = kind.rstrip("0123456789")
        size = int(float(width)) if width else None
        fields.append(FieldDefinition(column, _TYPES.get(kind, kind), size))
    try:
        bounds = layer.bounds
    except fiona.errors.DriverError:
        bounds = None
    per_feature = workspace.dataset.size / max(1, len(layer))
    return Source(
        path=path,
        layer=name,
        crs=None if crs and "Undefined" in crs[:40] else crs,
        fields=fields,
        geometry_type=layer.schema["geometry"],
        bounds=bounds if bounds and np.isfinite(bounds).all() else None,
        batch_size=int(np.clip(BATCH_BYTES / per_feature, 16, BATCH_FEATURES)),
        declared_encoding=encoding,
    )
