"""Read GeoJSON, line-delimited GeoJSON and Esri JSON through GDAL."""

import codecs
import json
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from catalog.delivery.sniffing import BEFORE_JSON, NEXT_RECORD
from catalog.io.text import counted
from catalog.model.findings import DataError
from catalog.scanner.layers import ogr
from catalog.scanner.layers.source import Batch, Layers, Source
from catalog.scanner.workspace import Workspace

# The key "crs", however JSON may spell it.
_CRS_KEY = re.compile(rb"""(?i)["'](c|\\u00[46]3)(r|\\u00[57]2)(s|\\u00[57]3)(["']|\\u0000)""")
_REACH = 1 << 16
_CHUNK = 64 * _REACH
_TOTALS = re.compile(
    rb'"(exceededTransferLimit|numberMatched|totalFeatures)"\s*:\s*(true|\d{1,18})'
)
_ESRI_MEMORY = 20  # GDAL parses Esri JSON whole, into about this many times its size.


def geojson(workspace: Workspace) -> Layers:
    """Return the one layer of a GeoJSON text, or of a sequence of them."""
    _require_object(workspace)
    records = 1
    for chunk in _chunks(workspace):
        keys = _CRS_KEY.finditer(chunk, 0, _CHUNK + _REACH)
        if any(_may_link(chunk[key.end() : key.end() + _REACH]) for key in keys):
            raise DataError(
                "The CRS of this file is a link, which is never followed, or is malformed. Name "
                "the CRS by its code.",
                "data.unsafe",
            )
        records += sum(each.start() < _CHUNK for each in NEXT_RECORD.finditer(chunk))
    with workspace.path("data").open("rb") as file:
        if records > 1 or file.read(1) == b"\x1e":
            return {None: partial(_open_sequence, workspace, records)}
    return {None: partial(_open, workspace, "GeoJSON", DATE_AS_STRING="YES")}


def esri_json(workspace: Workspace) -> Layers:
    """Return the one layer of an Esri feature set."""
    _require_object(workspace)
    needed = workspace.dataset.main.size * _ESRI_MEMORY / 1e6
    workspace.job.limits.enforce("block_mb", needed, "The memory that reading this file needs")
    return {None: partial(_open, workspace, "ESRIJSON", FEATURE_SERVER_PAGING="NO")}


def _require_object(workspace: Workspace) -> None:
    with workspace.path("data").open("rb") as file:
        if file.read(_REACH).lstrip(BEFORE_JSON)[:1] != b"{":
            raise DataError(
                "This file is empty or not GeoJSON in UTF-8, whatever its name. Replace the file."
            )


def _chunks(workspace: Workspace) -> Iterator[bytes]:
    """Read the file in pieces that overlap."""
    with workspace.path("data").open("rb") as file:
        for start in range(0, workspace.dataset.main.size, _CHUNK):
            file.seek(start)
            yield file.read(_CHUNK + 2 * _REACH)


def _open(workspace: Workspace, driver: str, **options: str) -> Source:
    path = f"{driver}:{workspace.alias('data', 'layer.json')}"
    source = ogr.open_layer(workspace, driver, path, None, **options)
    totals = _server_totals(workspace)
    matched = totals.get("numberMatched") or totals.get("totalFeatures") or ""
    if totals.get("exceededTransferLimit") == "true":
        ogr.report_partial(workspace, "the file says exceededTransferLimit")
    elif matched.isdigit() and int(matched) > source.count:
        ogr.report_partial(
            workspace, f"the file holds {source.count:,} of {int(matched):,} features"
        )
    return source


def _open_sequence(workspace: Workspace, records: int) -> Source:
    path = str(workspace.alias("data", "layer.json"))
    with workspace.path("data").open("rb") as file:
        if file.read(3) == codecs.BOM_UTF8:  # GDAL would drop the line that begins with it.
            path = f"/vsisubfile/3_{workspace.dataset.main.size - 3},{path}"
    path = f"GeoJSONSeq:{path}"
    source = ogr.open_layer(workspace, "GeoJSONSeq", path, None)
    with workspace.path("data").open("rb") as file:
        file.seek(max(workspace.dataset.main.size - _REACH, 0))
        if not file.read().rstrip().endswith(b"}"):
            raise DataError("The last line of this file is cut short. Fetch the file again.")

    def read(size: int) -> Iterator[Batch]:
        count = 0
        for batch in source.read(size):
            count += len(batch.ids)
            yield batch
        if count < records:
            lost = counted(records - count, "line")
            message = (
                f"No feature could be read from {lost} of this file. Write one feature on each "
                "line."
            )
            workspace.report("data.partial", message)

    return replace(source, read=read)


def _server_totals(workspace: Workspace) -> dict[str, str]:
    """Return what a server noted of its answer, before or after the features."""
    with workspace.path("data").open("rb") as file:
        head = file.read(16 * _REACH).partition(b'"features"')[0]
        file.seek(max(workspace.dataset.main.size - _REACH, 0))
        tail = file.read()
    found = list(_TOTALS.finditer(head))
    for match in _TOTALS.finditer(tail):
        # A feature's own property of that name lies deeper.
        if tail.count(b"}", match.end()) - tail.count(b"{", match.end()) <= 2:
            found.append(match)
    return {match[1].decode(): match[2].decode() for match in found}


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
