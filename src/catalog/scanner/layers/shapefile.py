"""Read a shapefile: its shapes through GDAL, and its table as it is stored.

GDAL would turn a cell that it cannot parse into 0 or 1970, and say nothing.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio.raw

from catalog.delivery import dbf
from catalog.model.arrays import Pixels
from catalog.model.findings import DataError
from catalog.scanner.georeference import read_prj
from catalog.scanner.layers import cells
from catalog.scanner.layers.source import (
    Batch,
    Cells,
    FieldDefinition,
    Layers,
    Source,
    batch_size,
    stated_box,
)
from catalog.scanner.workspace import Workspace

_TYPES = {1: "Point", 3: "LineString", 5: "Polygon", 8: "MultiPoint"}
_NULLS = {"date": "^0*$", "boolean": r"^\??$"}  # For numbers, GDAL writes asterisks.


def layers(workspace: Workspace) -> Layers:
    """A shapefile's one layer."""
    return {None: partial(_open, workspace)}


def _open(workspace: Workspace) -> Source:
    for role in ("shx", "dbf"):
        if role not in workspace:
            message = (
                f"The .{role} file is missing from this shapefile. Put that file beside the .shp."
            )
            raise DataError(message, "data.incomplete")
    kind, *bounds = struct.unpack("<i4d", _header(workspace.path("data"), "shp")[32:68])
    _header(workspace.path("shx"), "shx")
    table = dbf.read_header(workspace.path("dbf"))
    shapes = (workspace.path("shx").stat().st_size - 100) // 8
    if table.rows != shapes:
        raise DataError(
            f"This shapefile has {shapes:,} shapes but {table.rows:,} rows in its .dbf. Export "
            "the shapefile again.",
            "data.incomplete",
        )
    workspace.alias("shx", "layer.shx")
    return Source(
        layer=None,
        crs=read_prj(workspace),
        fields=[
            FieldDefinition(e.name, e.type, None if e.type in _NULLS else e.width)
            for e in table.columns
        ],
        geometry_type="Polygon" if kind == 31 else _TYPES.get(kind % 10, "Unknown"),
        bounds=stated_box(bounds),
        batch_size=batch_size(workspace.dataset.size, shapes),
        read=partial(_batches, workspace.alias("data", "layer.shp"), workspace.path("dbf"), table),
        raw_text=True,
        declared_encoding=workspace.code_page("cpg") or table.encoding,
    )


def _header(path: Path, suffix: str) -> bytes:
    with path.open("rb") as file:
        header = file.read(100)
    if len(header) < 100:
        raise DataError(
            f"The .{suffix} file of this shapefile is empty or truncated. Fetch the file again."
        )
    code, words = struct.unpack(">i20xI", header[:28])
    if code != 9994:
        raise DataError(
            f"The .{suffix} file of this dataset is not part of a shapefile, whatever its name."
        )
    if path.stat().st_size < 2 * words:
        raise DataError(f"The .{suffix} file of this shapefile is truncated. Fetch the file again.")
    return header


def _batches(shp: Path, path: Path, table: dbf.Header, size: int) -> Iterator[Batch]:
    opened = pyogrio.raw.open_arrow(shp, batch_size=size, return_fids=True, use_pyarrow=True)
    with opened as (_, reader), path.open("rb") as file:
        for batch in reader:
            ids, geometries = np.array(np.from_dlpack(batch.column(0))), batch.columns[-1]
            file.seek(table.start + int(ids[0]) * table.width)
            span = int(ids[-1] - ids[0]) + 1
            rows = np.frombuffer(file.read(span * table.width), np.uint8).reshape(span, -1)
            rows, geometries = rows[ids - ids[0]], getattr(geometries, "storage", geometries)
            if not (kept := rows[:, 0] != ord("*")).all():  # Deleted rows stay in the file.
                ids, rows, geometries = ids[kept], rows[kept], geometries.filter(pa.array(kept))
            if len(ids):
                columns = [
                    _cells(rows[:, e.start : e.start + e.width], e.type) for e in table.columns
                ]
                yield Batch(ids, columns, geometries)


def _cells(stored: Pixels, kind: str) -> Cells:
    if not stored.all():  # A zero byte ends a cell.
        stored = np.where(np.logical_or.accumulate(stored == 0, axis=1), np.uint8(32), stored)
    data, sizes = stored.tobytes(), np.full(len(stored), stored.shape[1])
    if not data.isascii():
        data, sizes = data.decode(dbf.BYTES).encode(), sizes + (stored > 127).sum(axis=1)
    offsets = np.r_[0, np.cumsum(sizes)].astype(np.int32)
    texts = pa.Array.from_buffers(
        pa.string(), len(stored), [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    )
    texts = pc.ascii_trim(texts, " ")
    blank = pc.match_substring_regex(
        texts, "^$" if kind == "string" else _NULLS.get(kind, r"^\**$")
    )
    texts = pc.if_else(blank, pa.nulls(len(texts), pa.string()), texts)
    if kind == "string":
        return Cells(texts)
    if kind in ("integer", "real"):
        with suppress(pa.ArrowInvalid):
            has_point = kind == "real" and b"." in data
            if b"x" not in data.lower():  # Arrow would read hexadecimal.
                return Cells(texts.cast(pa.float64() if has_point else pa.int64()))
    return cells.of_values(texts.to_pylist(), kind)
