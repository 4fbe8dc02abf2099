"""Read File Geodatabases, GeoJSON and FlatGeobuf through GDAL."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio
import pyogrio.raw

from catalog.delivery.formats import FORMATS
from catalog.model.findings import DataError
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

_MOMENTS = {"OFTDate": "date", "OFTDateTime": "datetime", "OFTTime": "time"}
# The key "crs", however JSON may spell it.
_CRS_KEY = re.compile(rb"""(?i)["'](c|\\u00[46]3)(r|\\u00[57]2)(s|\\u00[57]3)(["']|\\u0000)""")
_REACH = 1 << 16


def geodatabase(workspace: Workspace) -> Layers:
    """A File Geodatabase's feature classes."""
    for role, file in workspace.dataset.parts.items():
        workspace.alias(role, f"layers.gdb/{file.name.lower()}")
    path = str(workspace.scratch / "layers.gdb")
    listed = sorted(pyogrio.list_layers(path).tolist(), key=lambda each: each[0])
    for name in (name for name, geometry in listed if not geometry):
        workspace.skip(name)
    return {
        name: partial(_feature_class, workspace, path, name)
        for name, geometry in listed
        if geometry
    }


def _feature_class(workspace: Workspace, path: str, name: str) -> Source:
    found = pyogrio.raw.read(path, sql=f"GetLayerMetadata {name}", read_geometry=False)[3]
    documents = tuple(text for column in found for text in column if text and text.strip())
    return replace(_open(workspace, path, name), documents=documents)


def flatgeobuf(workspace: Workspace) -> Layers:
    """A FlatGeobuf file's one layer."""
    with workspace.path("data").open("rb") as file:
        # Its header's size ends in a zero byte, past which no driver for text looks.
        if not re.fullmatch(rb"fgb\x03fgb.{4}\0", file.read(12), re.S):
            raise DataError("It is empty or not a FlatGeobuf file, whatever its name. Replace it.")
    return {None: partial(_open, workspace, str(workspace.alias("data", "layer.fgb")), None)}


def geojson(workspace: Workspace) -> Layers:
    """A GeoJSON file's one layer."""
    with workspace.path("data").open("rb") as file:
        if file.read(_REACH).lstrip(b"\xef\xbb\xbf \t\r\n")[:1] != b"{":
            raise DataError("It is empty or not GeoJSON in UTF-8, whatever its name. Replace it.")
        for start in range(0, workspace.dataset.main.size, 64 * _REACH):
            file.seek(start)
            chunk = file.read(66 * _REACH)
            keys = _CRS_KEY.finditer(chunk, 0, 65 * _REACH)
            if any(_may_link(chunk[key.end() : key.end() + _REACH]) for key in keys):
                raise DataError(
                    (
                        "Its CRS is a link, which is never followed, or is malformed. Name it "
                        "by its code."
                    ),
                    "data.unsafe",
                )
    path = f"GeoJSON:{workspace.alias('data', 'layer.geojson')}"
    return {None: partial(_open, workspace, path, None, DATE_AS_STRING="YES")}


def _may_link(following: bytes) -> bool:
    """Whether what follows a "crs" could make GDAL fetch an address."""
    text = following.decode("latin-1").lstrip()
    if not text.startswith(":"):
        return not text or text[0] == "/" or '"' in text[:8].partition(",")[0].partition("}")[0]
    try:
        decoder = json.JSONDecoder(object_pairs_hook=tuple)
        value = decoder.raw_decode(text[1:].lstrip())[0]
    except (ValueError, RecursionError):
        return True
    kinds = (
        (v for k, v in value if k.lower().startswith("type")) if isinstance(value, tuple) else ()
    )
    return any(str(each).lower().startswith(("link", "url")) for each in kinds)


def _open(workspace: Workspace, path: str, name: str | None, **options: str) -> Source:
    info = pyogrio.read_info(path, name, force_feature_count=True, force_total_bounds=True)
    if info["driver"] != FORMATS[workspace.dataset.format].driver or not info["geometry_type"]:
        raise DataError("It holds no features of the format that its name says. Replace it.")
    moments = {n: _MOMENTS.get(t) for n, t in zip(info["fields"], info["ogr_types"], strict=True)}
    stream = partial(
        pyogrio.raw.open_arrow,
        path,
        name,
        return_fids=True,
        use_pyarrow=True,
        datetime_as_string=True,
        **options,
    )
    with stream() as (_, reader):
        fields = [_field(each, moments.get(each.name)) for each in list(reader.schema)[1:-1]]

    def read(size: int) -> Iterator[Batch]:
        count = 0
        with stream(batch_size=size) as (_, reader):
            for batch in reader:
                ids, *columns, geometries = batch.columns
                count += len(ids)
                typed = [
                    _cells(c, each.type, bool(options))
                    for c, each in zip(columns, fields, strict=True)
                ]
                yield Batch(
                    np.array(np.from_dlpack(ids)), typed, getattr(geometries, "storage", geometries)
                )
        if count < info["features"]:
            raise DataError(
                f"It holds {count:,} of the {info['features']:,} features that it declares. "
                f"Fetch it again."
            )

    stated = info["layer_metadata"] or {}
    return Source(
        layer=name,
        crs=info["crs"],
        fields=fields,
        geometry_type=info["geometry_type"].removesuffix(" Z"),
        bounds=stated_box(info["total_bounds"]),
        batch_size=batch_size(workspace.dataset.size, info["features"]),
        read=read,
        tags={key: stated[key] for key in ("TITLE", "DESCRIPTION") if stated.get(key)},
    )


def _field(stored: pa.Field, moment: str | None) -> FieldDefinition:
    kind = moment or cells.kind_of(getattr(stored.type, "index_type", stored.type))
    width = int((stored.metadata or {}).get(b"GDAL:OGR:width", 0))
    return FieldDefinition(stored.name, kind, width or None)


def _cells(stored: pa.Array, kind: str, is_json: bool) -> Cells:
    if pa.types.is_dictionary(stored.type):  # A coded domain, whose codes are what is stored.
        stored = stored.indices
    if is_json and stored.type == pa.int64():  # GDAL clamps an integer that is too long.
        clamped = pc.is_in(stored, pa.array([-(2**63), 2**63 - 1]))
        return Cells(pc.if_else(clamped, None, stored), ["over 64 bits"] * clamped.true_count)
    return cells.of_arrow(stored, kind)
