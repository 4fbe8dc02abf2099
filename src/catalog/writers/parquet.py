"""`items.parquet`: the items as stac-geoparquet, for queries over a large catalogue."""

import asyncio
import json
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urljoin

from catalog.model.json_types import JsonObject

BATCH = 500
# What differs in shape from item to item cannot be a column; it stays in the item's JSON.
_PROPERTIES = (
    "title", "datetime", "start_datetime", "end_datetime", "license", "version", "gsd",
    "grid:code", "proj:code", "catalog:identifier",
)  # fmt: skip


def write(target: Path, root: Path, paths: Sequence[str], base_url: str | None) -> None:
    """Write the STAC items at `paths` into one Parquet file."""

    def load(path: str) -> JsonObject:
        return _slim(json.loads((root / path).read_bytes()), (base_url or "") + path)

    # The first batch fixes the columns, so it gets an item of every shape.
    leaders = {*({_shape(load(p)): p for p in paths}.values() if len(paths) > BATCH else ())}
    ordered = sorted(paths, key=lambda path: path not in leaders)
    size = max(BATCH, len(leaders))
    batches = (list(map(load, ordered[at : at + size])) for at in range(0, len(ordered), size))
    with ThreadPoolExecutor(1) as thread:  # The caller's thread may have an event loop already.
        thread.submit(asyncio.run, _write(target, batches)).result()


async def _write(target: Path, batches: Iterator[list[JsonObject]]) -> None:
    import rustac

    async with rustac.geoparquet_writer(next(batches), str(target)) as writer:
        for batch in batches:
            await writer.write(batch)


def _shape(item: JsonObject) -> tuple[object, ...]:
    return *((key, type(value)) for key, value in item["properties"].items()), *item["assets"]


def _slim(item: JsonObject, address: str) -> JsonObject:
    properties = {key: item["properties"][key] for key in _PROPERTIES if key in item["properties"]}
    for key in ("start_datetime", "end_datetime"):
        properties.setdefault(key, properties["datetime"])
    assets = {
        key: {
            "href": urljoin(address, asset["href"]),
            "type": asset["type"],
            "roles": asset["roles"],
        }
        for key, asset in item["assets"].items()
        if key in ("data", "metadata", "thumbnail")
    }
    links = [{"rel": "canonical", "href": address, "type": "application/geo+json"}]
    extensions = [
        e for e in item["stac_extensions"] if any(n in e for n in ("proj", "grid", "version"))
    ]
    return item | {
        "properties": properties,
        "assets": assets,
        "links": links,
        "stac_extensions": extensions,
    }
