"""What an output folder remembers of its datasets, beyond what their public documents tell."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from catalog.io import typed_json
from catalog.model.entry import DatasetEntry
from catalog.output import layout, state

HISTORY = f"{layout.STATE}/private.json"


@dataclass
class History:
    """The private notes of a folder. Datasets are named by their ids.

    Attributes:
        hidden: The datasets whose share is "nothing".
        withdrawn: Those that were removed by name.
        unnamed: Those that were dropped, or lost their data, without anybody naming them.
        withheld: Every dataset that was ever withheld, with its `content_key` if that is known.
        doubts: Why a dataset's data may not be meant to go out.
        deliveries: Where each dataset was delivered.
        references: The checksums of reference files, and their paths in a delivery.
    """

    hidden: list[DatasetEntry] = field(default_factory=list)
    withdrawn: set[str] = field(default_factory=set)
    unnamed: set[str] = field(default_factory=set)
    withheld: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)
    deliveries: dict[str, str] = field(default_factory=dict)
    references: set[str] = field(default_factory=set)

    @classmethod
    def read(cls, root: Path) -> "History":
        """Read a folder's notes, as far as they are intact."""
        found, history = state.load(root / HISTORY), cls()
        with suppress(ValueError, LookupError, TypeError):
            for each in found["hidden"]:
                history.hidden.append(typed_json.load(DatasetEntry, json.dumps(each).encode()))
            history.withdrawn, history.unnamed = set(found["withdrawn"]), set(found["unnamed"])
            history.withheld, history.doubts = dict(found["withheld"]), dict(found["doubts"])
            history.deliveries = dict(found["deliveries"])
            history.references = set(found.get("references", ()))
        return history

    def update(self, entries: dict[str, DatasetEntry]) -> None:
        """Bring the notes into line with the datasets that the catalogue now has."""
        for entry in (*entries.values(), *self.hidden):
            if entry.share != "data":
                self.withheld.setdefault(entry.identity.id, "")
        with_data = {name for name, entry in entries.items() if entry.checksum}
        self.withdrawn -= entries.keys()
        self.unnamed -= with_data | self.withdrawn
        self.doubts = {name: text for name, text in self.doubts.items() if name in with_data}
        self.deliveries = {name: at for name, at in self.deliveries.items() if name in entries}

    def once_withheld(self, entries: dict[str, DatasetEntry]) -> list[str]:
        """List the datasets with data that was withheld before, under any id."""
        checksums = set(self.withheld.values())
        return sorted(
            name
            for name, entry in entries.items()
            if entry.checksum and (name in self.withheld or entry.content in checksums)
        )

    def encode(self) -> bytes:
        """Encode the file of the notes."""
        lists = {key: sorted(getattr(self, key)) for key in ("withdrawn", "unnamed", "references")}
        return state.encode(vars(self) | lists | {"hidden": list(map(_fields, self.hidden))})


def _fields(entry: DatasetEntry) -> dict[str, object]:
    names = ("source", "layer", "share", "grouped_by", "edited_share", "edited_access")
    return {"identity": asdict(entry.identity)} | {name: getattr(entry, name) for name in names}
