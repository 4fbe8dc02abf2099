"""Keep each dataset's id, identifiers and standing in `.catalog/`, from build to build."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from catalog.io import disk, signature
from catalog.io.text import slug
from catalog.model.record import Identity
from catalog.output import layout, state

Key = tuple[str, str | None]  # the path in the delivery, and the layer
_DAMAGE = (OSError, ValueError, KeyError, TypeError, AttributeError)


@dataclass(frozen=True, kw_only=True)
class Holding:
    """A dataset that an output folder holds."""

    source: str
    layer: str | None
    identity: Identity
    share: str = "data"
    # Release 1.0.0 put out every dataset's data. Restricted data stays until `share` is stated.
    share_inherited: bool = True

    @property
    def key(self) -> Key:
        """Its path and layer."""
        return self.source, self.layer

    @property
    def is_sound(self) -> bool:
        """Whether its names can be used as paths."""
        texts = (self.source, self.layer or "", self.share, *vars(self.identity).values())
        names = (self.identity.id, self.identity.collection)
        return all(isinstance(t, str) for t in texts) and all(n == slug(n, 200) for n in names)


def _file(root: Path) -> Path:
    return root / layout.STATE / "identities.json"


def read(root: Path) -> list[Holding]:
    """The datasets of earlier builds, recovered from the STAC files if need be."""
    try:
        items = state.load(_file(root))["items"]
        found = [Holding(**each | {"identity": Identity(**each["identity"])}) for each in items]
    except _DAMAGE:
        found = list(_recover(root))
    return [each for each in found if each.is_sound]


def _recover(root: Path) -> Iterator[Holding]:
    """The items repeat what the state file holds, so losing it loses no identifier."""
    for collection in sorted(root.glob(f"*/{layout.COLLECTION}")):
        with suppress(*_DAMAGE):
            parent = json.loads(collection.read_bytes())["catalog:identifier"]
            for folder in sorted(collection.parent.iterdir()):
                with suppress(*_DAMAGE):
                    found = json.loads((folder / f"{folder.name}.json").read_bytes())["properties"]
                    identity = Identity(
                        id=folder.name,
                        collection=collection.parent.name,
                        identifier=found["catalog:identifier"],
                        uuid=found["catalog:uuid"],
                        parent=parent,
                    )
                    record = disk.read(root / layout.item_record(folder.name)) or b""
                    yield Holding(
                        source=found["catalog:source"],
                        layer=found.get("catalog:layer"),
                        identity=identity,
                        share="metadata" if found.get("catalog:withheld") else "data",
                        share_inherited=bool(record) and not signature.is_signed(record),
                    )


def write(root: Path, holdings: Iterable[Holding]) -> None:
    """Save the holdings for the next build."""
    items = [vars(each) | {"identity": vars(each.identity)} for each in holdings]
    state.save(_file(root), {"items": items})
