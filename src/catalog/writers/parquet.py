"""`items.parquet`: the items as stac-geoparquet, for queries over a large catalogue."""

import io
import json
from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate, groupby
from pathlib import Path
from urllib.parse import urljoin

import numpy as np
import pyarrow as pa
import pyarrow.json
import pyarrow.parquet as pq
import shapely

from catalog.model.json_types import JsonObject
from catalog.output import layout

GROUP = 2000  # rows
_TEXT, _REAL, _TIME = pa.string(), pa.float64(), pa.timestamp("ms", "UTC")
_EDGES = ("xmin", "ymin", "xmax", "ymax")
_ASSETS = ("data", "metadata", "thumbnail")
# What differs in shape from item to item cannot be a column; it stays in the item's JSON.
_PROPERTIES = {
    **dict.fromkeys(("datetime", "start_datetime", "end_datetime"), _TIME),
    **dict.fromkeys(("title", "license", "version", "grid:code", "catalog:identifier"), _TEXT),
    **dict.fromkeys(("proj:code", "proj:wkt2"), _TEXT),
    "deprecated": pa.bool_(),
    "gsd": _REAL,
    "proj:shape": pa.list_(pa.int64()),
    "proj:transform": pa.list_(_REAL),
}
_ASSET = pa.struct({"href": _TEXT, "type": _TEXT, "roles": pa.list_(_TEXT)})
_COLUMNS = pa.schema(
    {
        **dict.fromkeys(("type", "stac_version", "id", "collection"), _TEXT),
        "stac_extensions": pa.list_(_TEXT),
        "bbox": pa.struct(dict.fromkeys(_EDGES, _REAL)),
        "links": pa.list_(pa.struct(dict.fromkeys(("href", "rel", "type"), _TEXT))),
        "assets": pa.struct(dict.fromkeys(_ASSETS, _ASSET)),
        **_PROPERTIES,
    }
)
_GEOMETRY = {
    "encoding": "WKB",
    "geometry_types": [],
    "covering": {"bbox": {edge: ["bbox", edge] for edge in _EDGES}},
}
_GEO = {"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": _GEOMETRY}}
_SCHEMA = _COLUMNS.append(pa.field("geometry", pa.binary())).with_metadata(
    {"geo": json.dumps(_GEO), "stac-geoparquet": json.dumps({"version": "1.0.0"})}
)


def write(
    target: Path, root: Path, paths: Sequence[str], unchanged: Collection[str], base_url: str | None
) -> None:
    """Write the STAC items at `paths`. Those that are `unchanged` come from the earlier file."""
    with pq.ParquetWriter(target, _SCHEMA, compression="zstd") as writer:
        for group in _groups(root, paths, unchanged, base_url or ""):
            writer.write_table(group.combine_chunks())


def _groups(
    root: Path, paths: Sequence[str], unchanged: Collection[str], base_url: str
) -> Iterator[pa.Table]:
    earlier = pa.Table.from_batches([], _SCHEMA)
    if unchanged:
        with pq.ParquetFile(root / layout.PARQUET) as file:
            earlier = file.read(use_threads=False)
        earlier = earlier if earlier.schema.equals(_SCHEMA) else earlier.cast(_SCHEMA)
    names = zip(earlier["collection"].to_pylist(), earlier["id"].to_pylist(), strict=True)
    listed = ((layout.item_json(*name), row) for row, name in enumerate(names))
    rows = {path: row for path, row in listed if path in unchanged}
    for at in range(0, len(paths), GROUP):
        group = paths[at : at + GROUP]
        fresh = {
            path: n for n, path in enumerate((p for p in group if p not in rows), len(earlier))
        }
        table = pa.concat_tables([earlier, *([_read(root, fresh, base_url)] if fresh else [])])
        order = [rows[path] if path in rows else fresh[path] for path in group]
        # Runs of rows, since `take` would first load all of Arrow's compute functions.
        runs = (list(run) for _, run in groupby(enumerate(order), lambda e: e[1] - e[0]))
        yield pa.concat_tables([table.slice(run[0][1], len(run)) for run in runs])


def _read(root: Path, paths: Collection[str], base_url: str) -> pa.Table:
    """Through JSON and buffers, since `pyarrow.array` first imports pandas if that is installed."""
    lines, shapes = [], []
    for path in paths:
        item = json.loads((root / path).read_bytes())
        lines.append(json.dumps(_row(item, base_url + path)))
        shapes.append(shapely.geometry.shape(item["geometry"]).wkb)
    options = pyarrow.json.ParseOptions(explicit_schema=_COLUMNS)
    table = pyarrow.json.read_json(
        io.BytesIO("\n".join(lines).encode()), pyarrow.json.ReadOptions(use_threads=False), options
    )
    offsets = np.array([0, *accumulate(map(len, shapes))], "int32")
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(shapes))]
    geometry = pa.Array.from_buffers(pa.binary(), len(shapes), buffers)
    return pa.Table.from_arrays([*table.columns, geometry], schema=_SCHEMA)


def _row(item: JsonObject, address: str) -> JsonObject:
    row = {key: item["properties"].get(key) for key in _PROPERTIES}
    for key in ("start_datetime", "end_datetime"):
        row[key] = row[key] or row["datetime"]
    row["deprecated"] = bool(row["deprecated"])
    row |= {key: item[key] for key in ("type", "stac_version", "id", "collection")}
    used = ("proj", "grid", "version")
    row["stac_extensions"] = [e for e in item["stac_extensions"] if any(n in e for n in used)]
    row["bbox"] = dict(zip(_EDGES, item["bbox"], strict=True))
    row["links"] = [{"rel": "canonical", "href": address, "type": "application/geo+json"}]
    row["assets"] = {
        key: {
            "href": urljoin(address, asset["href"]),
            "type": asset["type"],
            "roles": asset["roles"],
        }
        for key, asset in item["assets"].items()
        if key in _ASSETS
    }
    return row
