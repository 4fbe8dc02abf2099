"""Read FlatGeobuf through GDAL."""

import re
import struct
from dataclasses import replace
from functools import partial
from xml.sax.saxutils import escape

from catalog.io.text import decode
from catalog.model.findings import DataError
from catalog.scanner.layers import ogr
from catalog.scanner.layers.source import GEOMETRY_TYPES, Layers, Source
from catalog.scanner.workspace import Workspace

_NAME, _GEOMETRY_TYPE, _TITLE, _DESCRIPTION = 0, 2, 11, 12  # places in the header's table
# Read directly, GDAL garbles the geometries around a missing one, and pyogrio refuses a layer
# of TINs or other surfaces. Neither happens to a virtual layer with no geometry type.
_VIRTUAL = (
    '<OGRVRTDataSource><OGRVRTLayer name="layer">'
    '<SrcDataSource relativeToVRT="1">layer.fgb</SrcDataSource><SrcLayer>{}</SrcLayer>'
    "<GeometryType>wkbUnknown</GeometryType></OGRVRTLayer></OGRVRTDataSource>"
)


def layers(workspace: Workspace) -> Layers:
    """Return a FlatGeobuf file's one layer."""
    with workspace.path("data").open("rb") as file:
        start = file.read(12)
        if start.startswith((b"fgb\x01", b"fgb\x02")):
            raise DataError("This file is in a draft version of FlatGeobuf. Export the data again.")
        # Its header's size ends in a zero byte, past which no driver for text looks.
        if not re.fullmatch(rb"fgb\x03fgb.{4}\0", start, re.S):
            raise DataError(
                "This file is empty or not a FlatGeobuf file, whatever its name. Replace the file."
            )
        header = file.read(int.from_bytes(start[8:], "little"))
    return {None: partial(_open, workspace, header)}


def _open(workspace: Workspace, header: bytes) -> Source:
    try:
        name = _text(header, _NAME)
        tags = {"TITLE": _text(header, _TITLE), "DESCRIPTION": _text(header, _DESCRIPTION)}
        at = _position(header, _GEOMETRY_TYPE)
        kind = header[at] if at else 0
    except (struct.error, IndexError):
        raise DataError(
            "The header of this file is damaged or cut short. Fetch the file again."
        ) from None
    workspace.alias("data", "layer.fgb")
    virtual = workspace.scratch / "layer.vrt"
    element = escape((name or b"layer").decode("latin-1"), {" ": "&#32;"})
    virtual.write_bytes(_VIRTUAL.format(element).encode("latin-1"))
    return replace(
        ogr.open_layer(workspace, "OGR_VRT", str(virtual), None),
        geometry_type=dict(enumerate(GEOMETRY_TYPES, 1)).get(kind, "Unknown"),
        tags={key: decode(text)[0] for key, text in tags.items() if text},
    )


def _position(header: bytes, field: int) -> int | None:
    """Find a field of a FlatBuffer's root table, if it is set."""
    (table,) = struct.unpack_from("<I", header)
    index = table - struct.unpack_from("<i", header, table)[0]
    if 4 + 2 * field >= struct.unpack_from("<H", header, index)[0]:
        return None
    (offset,) = struct.unpack_from("<H", header, index + 4 + 2 * field)
    return table + offset if offset else None


def _text(header: bytes, field: int) -> bytes:
    at = _position(header, field)
    if at is None:
        return b""
    at += struct.unpack_from("<I", header, at)[0]
    return header[at + 4 : at + 4 + struct.unpack_from("<I", header, at)[0]]
