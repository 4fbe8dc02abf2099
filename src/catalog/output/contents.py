"""`contents.json`: what a later build needs to know of a catalogue beyond its STAC files.

It is published, so it holds nothing that the pages and records do not show.
"""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

from catalog.io import disk, signature, typed_json
from catalog.model.findings import UsageError
from catalog.model.json_types import JsonObject
from catalog.model.record import Catalogue, CommonProperties, Grouping, Identity, ItemSummary
from catalog.output import layout, state
from catalog.output.holdings import Holding
from catalog.output.state import Entry

FORMAT = 1
KIND = "delivery-catalog contents"
DESCRIPTIVE = ("metadata", "pam", "thumbnail", "qml", "sld", "clr")  # the assets that are no data
_MEMBERS = b'"members":['
DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError)


@dataclass(frozen=True, kw_only=True)
class RootContents:
    """The root's file. It changes whenever any file of the catalogue does."""

    kind: str
    format: int
    catalogue: Catalogue
    files: dict[str, str]  # the SHA-256 of each file that is not an item's
    items: str  # one hash of the items' files


@dataclass(frozen=True, slots=True)
class Member:
    """An item of a collection."""

    holding: Holding
    summary: ItemSummary

    def __reduce__(self) -> tuple[object, ...]:
        """Go to a worker as JSON, which takes half the time of pickling each field."""
        return typed_json.load, (Member, typed_json.dump(self, brief=True))


@dataclass(frozen=True, kw_only=True)
class CollectionContents:
    """A collection's file."""

    kind: str
    format: int
    grouping: Grouping
    members: tuple[Member, ...]
    common: dict[str, CommonProperties]

    @classmethod
    def of(
        cls, grouping: Grouping, members: Iterable[Member], common: dict[str, CommonProperties]
    ) -> "CollectionContents":
        """A collection's contents, in today's format."""
        return cls(
            kind=KIND, format=FORMAT, grouping=grouping, members=tuple(members), common=common
        )

    def sound(self) -> "CollectionContents":
        """Without the members that disagree with the rest, as those from elsewhere may."""
        legends = {key: e.legend.classes if e.legend else () for key, e in self.common.items()}
        class_counts = {
            key: len(classes)
            for key, classes in legends.items()
            if all(re.fullmatch("[0-9a-f]{6}", each.color) for each in classes)
        }
        members = (
            each
            for each in self.members
            if each.holding.is_sound
            and each.summary.id == each.holding.identity.id
            and class_counts.get(each.summary.common) == len(each.summary.measures)
        )
        return replace(self, members=tuple(members))


def of_root(catalogue: Catalogue, files: dict[str, str], items: str) -> bytes:
    """The bytes of the root's file."""
    files = dict(sorted(files.items()))
    found = RootContents(kind=KIND, format=FORMAT, catalogue=catalogue, files=files, items=items)
    return typed_json.dump(found, brief=True) + b"\n"


def of_collection(found: CollectionContents) -> bytes:
    """The bytes of a collection's file."""
    bare = typed_json.dump(replace(found, members=()), brief=True)
    head, _, tail = bare.partition(_MEMBERS + b"]")
    lines = b",\n".join(typed_json.dump(each, brief=True) for each in found.members)
    return b"%b%b\n%b\n]%b\n" % (head, _MEMBERS, lines, tail)


def _parse_collection(data: bytes) -> CollectionContents:
    """Member by member if each has its line, since parsing takes many times a text's size."""
    with suppress(ValueError):
        head, *lines, tail = data.splitlines()
        if head.endswith(_MEMBERS) and tail.startswith(b"]"):
            members = tuple(typed_json.load(Member, each.rstrip(b",")) for each in lines)
            return replace(typed_json.load(CollectionContents, head + tail), members=members)
    return typed_json.load(CollectionContents, data)


def _refuse_newer(data: bytes, name: object) -> None:
    if (found := re.search(rb'"format":\s*(\d{1,9})', data[:200])) and int(found[1]) > FORMAT:
        raise UsageError(f"{name} was written by a newer version. Upgrade catalog.")


def parse_root(data: bytes | None, name: object) -> RootContents | None:
    """A root's contents; None if they are missing or damaged."""
    if not data:
        return None
    _refuse_newer(data, name)
    with suppress(ValueError):
        return typed_json.load(RootContents, data)
    return None


def read_collection(root: Path, name: str) -> CollectionContents | None:
    """A collection's contents; None if they are missing or damaged."""
    data = disk.read(file := root / name / layout.CONTENTS) or b""
    _refuse_newer(data, file)
    with suppress(ValueError):
        return _parse_collection(data).sound()
    return None


def read_catalogue(root: Path) -> Catalogue | None:
    """What holds for a whole folder. That of release 1.0.0 is taken from its root and index."""
    if found := parse_root(disk.read(root / layout.CONTENTS), root / layout.CONTENTS):
        return found.catalogue
    with suppress(*DAMAGE):
        stac = json.loads((root / layout.ROOT).read_bytes())
        name, title, abstract = (str(stac[key]) for key in ("id", "title", "description"))
        index = (disk.read(root / layout.harvest_page(1)) or b"").decode()
        base = re.search(r'<a href="(https?://[^"]*/)iso/[^"/]+\.xml"', index)
        return Catalogue(
            name=name,
            title=None if title == name else title,
            abstract=None if abstract == title else abstract,
            base_url=base[1] if base else None,
        )
    return None


def recover_holdings(root: Path, items: Iterable[str] | None = None) -> Iterator[Holding]:
    """The holdings behind these STAC items, or behind all in the folder, from public files."""
    if items is None:
        files = (file for file in root.glob("[!.]*/*/*.json") if file.stem == file.parent.name)
        items = (file.relative_to(root).as_posix() for file in files)
    for name, paths in groupby(sorted(items), lambda path: path.partition("/")[0]):
        found = read_collection(root, name)
        listed = {each.holding.identity: each.holding for each in found.members} if found else {}
        with suppress(*DAMAGE):
            parent = json.loads((root / name / layout.COLLECTION).read_bytes())[
                "catalog:identifier"
            ]
            for path in paths:
                with suppress(*DAMAGE):
                    holding = _of_item(root, path, parent)
                    if holding.is_sound:
                        yield listed.get(holding.identity, holding)


def _of_item(root: Path, path: str, parent: str) -> Holding:
    found = json.loads((root / path).read_bytes())["properties"]
    collection, name, _ = path.split("/")
    record = disk.read(root / layout.item_record(name)) or b""
    return Holding(
        source=found["catalog:source"],
        layer=found.get("catalog:layer"),
        identity=Identity(
            id=name,
            collection=collection,
            identifier=found["catalog:identifier"],
            uuid=found["catalog:uuid"],
            parent=parent,
        ),
        share="metadata" if found.get("catalog:withheld") else "data",
        share_inherited=bool(record) and not signature.is_signed(record),
    )


def data_entries(item: JsonObject, path: str) -> dict[str, Entry]:
    """Manifest entries for the data files in an item's folder, as lying elsewhere."""
    folder = path.rpartition("/")[0]
    return {
        f"{folder}/{name}": (
            int(each["file:size"]),
            state.ELSEWHERE,
            str(each["file:checksum"])[4:],
        )
        for key, each in item["assets"].items()
        if key not in DESCRIPTIVE and (name := layout.own_name(each["href"], folder))
    }
