"""Keep each dataset's id and identifiers in `.catalog/`, from build to build."""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from catalog.io.text import slug
from catalog.model.record import Identity
from catalog.output import layout, state

Key = tuple[str, str | None]  # the path in the delivery, and the layer
_DAMAGE = (OSError, ValueError, KeyError, TypeError, AttributeError)


def _file(root: Path) -> Path:
    return root / layout.STATE / "identities.json"


def read(root: Path) -> dict[Key, Identity]:
    """The identities of earlier builds, recovered from the STAC files if need be."""
    try:
        items = state.load(_file(root))["items"]
        found = {(each["source"], each["layer"]): Identity(**each["identity"]) for each in items}
    except _DAMAGE:
        found = dict(_recover(root))
    return {
        key: each
        for key, each in found.items()
        if all(isinstance(value, str) for value in (key[0], *vars(each).values()))
        if (each.id, each.collection) == (slug(each.id, 200), slug(each.collection, 200))
    }


def _recover(root: Path) -> Iterator[tuple[Key, Identity]]:
    """The items repeat what the state file holds, so losing it loses no identifier."""
    for collection in sorted(root.glob(f"*/{layout.COLLECTION}")):
        with suppress(*_DAMAGE):
            parent = json.loads(collection.read_bytes())["catalog:identifier"]
            for folder in sorted(collection.parent.iterdir()):
                with suppress(*_DAMAGE):
                    found = json.loads((folder / f"{folder.name}.json").read_bytes())["properties"]
                    yield (
                        (found["catalog:source"], found.get("catalog:layer")),
                        Identity(
                            id=folder.name,
                            collection=collection.parent.name,
                            identifier=found["catalog:identifier"],
                            uuid=found["catalog:uuid"],
                            parent=parent,
                        ),
                    )


def write(root: Path, identities: dict[Key, Identity]) -> None:
    """Save the identities for the next build."""
    items = [
        {"source": s, "layer": n, "identity": vars(each)} for (s, n), each in identities.items()
    ]
    state.save(_file(root), {"items": items})
