"""Read a layer through GDAL."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio
import pyogrio.raw

from catalog.io.text import decode
from catalog.model.findings import DataError
from catalog.scanner.layers import cells
from catalog.scanner.layers.labels import FieldLabels
from catalog.scanner.layers.source import (
    Batch,
    Cells,
    FieldDefinition,
    Source,
    batch_size,
    stated_box,
)
from catalog.scanner.workspace import Workspace

_MOMENTS = {"OFTDate": "date", "OFTDateTime": "datetime", "OFTTime": "time"}
_JSON_DRIVERS = ("GeoJSON", "GeoJSONSeq", "ESRIJSON")


def report_partial(workspace: Workspace, evidence: str) -> None:
    """Warn that a file is only part of a server's answer."""
    message = (
        f"The server that sent this file left features out: {evidence}. Download all pages of the "
        "response."
    )
    workspace.report("data.partial", message)


def open_layer(
    workspace: Workspace,
    driver: str,
    path: str,
    name: str | None,
    kinds: Mapping[str, str] | None = None,
    /,
    **options: str,
) -> Source:
    """Open a layer with GDAL's `options`. `kinds` are the types of fields that come as text."""
    # GDAL finds which fields hold dates, but would turn 30 February into another day.
    typed = {key: value for key, value in options.items() if key != "DATE_AS_STRING"}
    info = pyogrio.read_info(path, name, force_feature_count=True, force_total_bounds=True, **typed)
    if info["driver"] != driver or not info["geometry_type"]:
        raise DataError(
            "This file holds no features of the format that its name says. Replace the file."
        )
    stated_kinds = {
        field: _MOMENTS.get(kind)
        for field, kind in zip(info["fields"], info["ogr_types"], strict=True)
    }
    stated_kinds.update(kinds or {})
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
        stored = list(reader.schema)[1 : 1 + len(info["fields"])]
    fields = [_field(each, stated_kinds.get(each.name)) for each in stored]

    def read(size: int) -> Iterator[Batch]:
        count = 0
        with stream(batch_size=size) as (_, reader):
            for batch in reader:
                ids, *columns, geometries = batch.columns[: len(fields) + 2]
                count += len(ids)
                typed = [
                    _cells(c, each.type, driver in _JSON_DRIVERS)
                    for c, each in zip(columns, fields, strict=True)
                ]
                yield Batch(
                    np.array(np.from_dlpack(ids)), typed, getattr(geometries, "storage", geometries)
                )
        if count < info["features"] and driver == "GML":  # GDAL stops there.
            raise DataError(
                f"The geometry of feature {count + 1:,} in this file is not valid GML. Repair "
                "that geometry."
            )
        if count < info["features"] and driver != "GeoJSONSeq":  # That counts any line.
            raise DataError(
                f"This file holds {count:,} of the {info['features']:,} features that it "
                "declares. Fetch the file again."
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
        count=info["features"],
        labels={each.name.casefold(): _labels(each) for each in stored},
        tags={key: stated[key] for key in ("TITLE", "DESCRIPTION") if stated.get(key)},
    )


def _labels(stored: pa.Field) -> FieldLabels:
    keys = (b"GDAL:OGR:alternative_name", b"GDAL:OGR:comment")
    title, description = (decode((stored.metadata or {}).get(key, b""))[0] for key in keys)
    return FieldLabels(title, description)


def _field(stored: pa.Field, kind: str | None) -> FieldDefinition:
    kind = kind or cells.kind_of(getattr(stored.type, "index_type", stored.type))
    width = int((stored.metadata or {}).get(b"GDAL:OGR:width", 0))
    return FieldDefinition(stored.name, kind, width or None)


def _cells(stored: pa.Array, kind: str, is_json: bool) -> Cells:
    if pa.types.is_dictionary(stored.type):  # A coded domain, whose codes are what is stored.
        stored = stored.indices
    if is_json and stored.type == pa.int64():  # GDAL clamps an integer that is too long.
        clamped = pc.is_in(stored, pa.array([-(2**63), 2**63 - 1]))
        return Cells(pc.if_else(clamped, None, stored), ["over 64 bits"] * clamped.true_count)
    return cells.of_arrow(stored, kind)
