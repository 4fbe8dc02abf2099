"""Keep each dataset's id, identifiers and standing in `.catalog/`, from build to build."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from catalog.model.json_types import JsonObject
from catalog.model.record import Identity
from catalog.output import layout, state

Key = tuple[str, str | None]  # the path in the delivery, and the layer


@dataclass(frozen=True, kw_only=True, slots=True)
class Holding:
    """A dataset that an output folder holds."""

    source: str
    layer: str | None
    identity: Identity
    share: str = "data"
    # Release 1.0.0 put out every dataset's data. Restricted data stays until `share` is stated.
    share_inherited: bool = True
    delivery: str = ""  # tells the deliveries that were added apart
    grouped_by: str = "delivery"  # what chose its collection: a "key", its "product" or that

    @property
    def key(self) -> Key:
        """Its path and layer."""
        return self.source, self.layer

    @property
    def is_sound(self) -> bool:
        """Whether its names can be used as paths."""
        texts = (self.source, self.layer or "", self.share, self.delivery)
        if not all(isinstance(text, str) for text in (*texts, *_fields(self.identity).values())):
            return False
        return all(map(layout.is_id, (self.identity.id, self.identity.collection)))

    @property
    def item_json(self) -> str:
        """The path of its STAC item."""
        return layout.item_json(self.identity.collection, self.identity.id)


_DAMAGE = (OSError, ValueError, KeyError, TypeError, AttributeError)


def _fields(value: Holding | Identity) -> JsonObject:
    return {name: getattr(value, name) for name in value.__slots__}


def _file(root: Path) -> Path:
    return root / layout.STATE / "identities.json"


def read(root: Path) -> list[Holding] | None:
    """The datasets of earlier builds; None if the note of them is missing or damaged."""
    try:
        items = state.load(_file(root))["items"]
        found = [Holding(**each | {"identity": Identity(**each["identity"])}) for each in items]
    except _DAMAGE:
        return None
    return [each for each in found if each.is_sound]


def write(root: Path, holdings: Iterable[Holding]) -> None:
    """Save the holdings for the next build."""
    items = [_fields(each) | {"identity": _fields(each.identity)} for each in holdings]
    state.save(_file(root), {"items": items})
