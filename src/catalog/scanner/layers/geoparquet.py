"""Read GeoParquet, and Parquet with geometry types of its own, through Arrow."""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import shapely
from pyproj import Geod

from catalog.geo import geodesics
from catalog.geo.crs import identify
from catalog.io.text import decode
from catalog.model.findings import DataError
from catalog.scanner.layers import cells
from catalog.scanner.layers.labels import FieldLabels
from catalog.scanner.layers.source import (
    Batch,
    FieldDefinition,
    Layers,
    Source,
    batch_size,
    stated_box,
)
from catalog.scanner.workspace import Workspace

_GEODESIC_FEATURES = 1000  # in a batch, since one long edge becomes hundreds of vertices


def layers(workspace: Workspace) -> Layers:
    """A GeoParquet file's one layer."""
    return {None: partial(_open, workspace)}


def _open(workspace: Workspace) -> Source:
    with pq.ParquetFile(path := workspace.path("data")) as file:
        schema, about = file.schema_arrow, file.metadata
        native = _native_columns(file)
    if b"geo" in (about.metadata or {}):
        geo = json.loads(about.metadata[b"geo"])
    elif native:
        primary = "geometry" if "geometry" in native else next(iter(native))
        geo = {"primary_column": primary, "columns": native}
    else:
        raise DataError(
            "This file is Parquet without GeoParquet's metadata. Export the data as GeoParquet."
        )
    geometry = geo["columns"][geo["primary_column"]]
    sizes = [about.row_group(n).total_byte_size for n in range(about.num_row_groups)]
    workspace.job.limits.enforce(
        "block_mb", max(sizes, default=0) / 1e6, "The size of one row group"
    )
    derived = {
        *native,
        *geo["columns"],
        geometry.get("covering", {}).get("bbox", {}).get("xmin", [""])[0],
    }
    fields = [
        FieldDefinition(
            each.name,
            cells.kind_of(
                getattr(each.type, "value_type", None)
                if pa.types.is_dictionary(each.type)
                else each.type
            ),
            None,
        )
        for each in schema
        if each.name not in derived and not each.name.startswith("__index_level_")
    ]
    crs, box = geometry.get("crs", "OGC:CRS84"), geometry.get("bbox") or []
    kinds = geometry.get("geometry_types") or []
    source = Source(
        layer=None,
        crs=json.dumps(crs) if isinstance(crs, dict) else crs,
        fields=fields,
        geometry_type=kinds[0].partition(" ")[0] if len(kinds) == 1 else "Unknown",
        bounds=stated_box([*box[:2], *box[len(box) // 2 :][:2]]),
        batch_size=batch_size(sum(sizes), about.num_rows),
        read=partial(
            _batches, path, geo["primary_column"], geometry.get("encoding", "WKB"), fields
        ),
        labels={each.name.casefold(): _labels(each) for each in schema},
    )
    edges = geometry.get("edges") or "planar"
    if edges == "planar" or _is_projected(source.crs):
        return source
    globe = geodesics.SPHERE if edges == "spherical" else geodesics.ELLIPSOID
    return replace(source, bounds=None, read=partial(_on_the_globe, source.read, globe))


def _native_columns(file: pq.ParquetFile) -> dict[str, dict[str, object]]:
    """Describe the GEOMETRY and GEOGRAPHY columns as GeoParquet's metadata would."""
    columns = {}
    for column in map(file.schema.column, range(len(file.schema))):
        is_spatial = str(column.logical_type).startswith(("Geometry", "Geography"))
        if not is_spatial or column.path != column.name:
            continue
        stated = json.loads(column.logical_type.to_json())
        edges = stated.get("algorithm", "spherical") if stated["Type"] == "Geography" else "planar"
        crs = _native_crs(stated.get("crs") or "OGC:CRS84", file.metadata.metadata or {})
        columns[column.name] = {"crs": crs, "edges": edges}
    return columns


def _native_crs(stated: object, metadata: dict[bytes, bytes]) -> object:
    """Resolve "srid:NUMBER" and "projjson:KEY". Any other form is a definition or a code."""
    kind, _, value = str(stated).partition(":")
    if kind.lower() == "srid":
        return None if value == "0" else f"EPSG:{value}"
    if kind.lower() == "projjson":
        return metadata.get(value.encode(), b"").decode() or None
    return stated


def _labels(column: pa.Field) -> FieldLabels:
    stated = {key: decode(text)[0] for key, text in (column.metadata or {}).items()}
    return FieldLabels(stated.get(b"title"), stated.get(b"description") or stated.get(b"comment"))


def _is_projected(crs: str | None) -> bool:
    with suppress(DataError):
        return bool(crs and identify(crs).metres)
    return False


def _on_the_globe(
    read: Callable[[int], Iterator[Batch]], globe: Geod, size: int
) -> Iterator[Batch]:
    for batch in read(min(size, _GEODESIC_FEATURES)):
        shapes = geodesics.along_geodesics(batch.shapes(), globe)
        yield replace(batch, geometries=pa.array(shapely.to_wkb(shapes), pa.binary()))


def _batches(
    path: Path, geometry: str, encoding: str, fields: list[FieldDefinition], size: int
) -> Iterator[Batch]:
    count, names = 0, [geometry, *(each.name for each in fields)]
    with pq.ParquetFile(path, buffer_size=1 << 20, pre_buffer=False) as file:
        for batch in file.iter_batches(size, columns=names, use_threads=False):
            shapes, *columns = (_plain(batch[name]) for name in names)
            yield Batch(
                np.arange(count, count := count + len(batch)),
                [cells.of_arrow(c, each.type) for c, each in zip(columns, fields, strict=True)],
                shapes.cast(pa.large_binary()) if encoding == "WKB" else _as_wkb(shapes, encoding),
            )


def _plain(stored: pa.Array) -> pa.Array:
    stored = getattr(stored, "storage", stored)
    return stored.dictionary_decode() if pa.types.is_dictionary(stored.type) else stored


def _as_wkb(stored: pa.Array, encoding: str) -> pa.Array:
    """GeoArrow's lists of coordinates."""
    missing, offsets = stored.is_null().to_numpy(zero_copy_only=False), []
    while not pa.types.is_struct(stored.type):
        edges = stored.offsets.to_numpy()
        offsets.append(edges - edges[0])
        stored = stored.flatten()
    xy = np.column_stack([stored.field(axis).to_numpy(zero_copy_only=False) for axis in "xy"])
    shapes = shapely.from_ragged_array(
        shapely.GeometryType[encoding.upper()], xy, offsets[::-1] or None
    )
    shapes[missing] = None
    return pa.array(shapely.to_wkb(shapes), pa.binary())
