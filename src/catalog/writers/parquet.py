"""`items.parquet`: the items as stac-geoparquet, for queries over a large catalogue."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

# What differs in shape from item to item cannot be a column; it stays in the item's JSON.
_PROPERTIES = (
    "title", "datetime", "start_datetime", "end_datetime", "license", "version", "gsd",
    "grid:code", "proj:code", "catalog:identifier",
)  # fmt: skip


def write(target: Path, root: Path, paths: Sequence[str], base_url: str | None) -> None:
    import rustac

    items = [_slim(json.loads((root / p).read_bytes()), (base_url or "") + p) for p in paths]
    rustac.write_sync(str(target), items, format="parquet")


def _slim(item: dict[str, Any], address: str) -> dict[str, Any]:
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
