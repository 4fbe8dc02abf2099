"""Compare an output folder with the catalogue at its destination, before anything is sent."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from catalog.config.limits import Limits
from catalog.io.text import counted, some
from catalog.model.findings import DataError, Finding
from catalog.model.json_types import JsonObject
from catalog.output import contents, layout, state
from catalog.output.state import Manifest
from catalog.publishing import lease, published
from catalog.publishing.base import Base
from catalog.publishing.destinations import Destination
from catalog.publishing.sent_log import Pulled, SentLog

BEHIND = Finding(
    "publish.behind",
    "error",
    layout.ROOT,
    "Another output folder has published there since this one last pulled or published. Run "
    "`catalog pull URL OUT` with this destination and folder, which keeps your changes. Then "
    "publish again.",
)
UNDER_WAY = Finding(
    "publish.behind",
    "error",
    layout.ROOT,
    "Someone else is publishing there right now. When they have finished, run `catalog pull` into "
    "this folder, which keeps your changes, then publish again.",
)


class RemoteState:
    """What lies at a destination, and how much of it a folder has put there or pulled."""

    def __init__(self, root: Path, manifest: Manifest, destination: Destination) -> None:
        self.root, self.manifest, self.destination = root, manifest, destination
        self.sent_log = SentLog(root, *destination.name)
        self.pulled = Pulled.read(root)
        self._fetched: dict[str, bytes | None] = {}

        # The tag is read first. If anyone begins to publish after that, our first write fails.
        self.contents_tag = destination.tag(layout.CONTENTS)
        self._is_under_way = self._watch_for_a_publication()
        former = self.sent_log
        if destination.former_name != destination.name:
            former = SentLog(root, *destination.former_name)
        known = {layout.CONTENTS, *self.sent_log.sent, *former.sent}
        known |= {*manifest.files, *self.pulled.files}
        self.files = destination.list(filter(state.is_output, known), set(manifest.withheld))
        self.items = {layout.item_of(path): path for path in self.files if layout.is_item(path)}
        self._listing = contents.load(self._bytes(layout.CONTENTS), "The published catalogue")
        if not self.sent_log.sent:
            self._adopt_former(former)
        indexes = [path for path in self.files if layout.is_index(path) and path in known]
        self._indexes = {path: self._index_checksum(path) for path in indexes}
        self._adopt_pulled()

    def _watch_for_a_publication(self) -> bool:
        data = self._bytes(layout.CONTENTS)
        if not data or contents.edition(data) in self.sent_log.sent.get(layout.CONTENTS, ()):
            return False  # If it is an unfinished one of ours, it is dead: we hold the folder.
        return lease.is_under_way(
            data, lambda: published.fetch(self.destination, layout.CONTENTS, Limits())
        )

    def _adopt_former(self, former: SentLog) -> None:
        """Take over the note of release 1.0.0. It may be of another account, as the tags tell."""
        noted = {path: entry for path, entry in former.sent.items() if path in self.files}
        same = {
            path: entry for path, entry in noted.items() if entry[1:2] == [self.files[path].tag]
        }
        self.sent_log.adopt(same, "")

    def _adopt_pulled(self) -> None:
        """Count the files that were pulled as sent, if the destination still has just those."""
        expected = {p: sha256 for p, sha256 in self.pulled.files.items() if layout.is_index(p)}
        if self._has_new_pull() and expected and expected.items() <= self._indexes.items():
            paths = self.pulled.files.keys() & self.files.keys()
            entries = {path: [self.pulled.files[path], self.files[path].tag] for path in paths}
            self.sent_log.adopt(entries, self.pulled.mark)

    def _has_new_pull(self) -> bool:
        return self.sent_log.mark != self.pulled.mark

    def _bytes(self, path: str) -> bytes | None:
        if path not in self._fetched:
            self._fetched[path] = published.fetch(self.destination, path, Limits())
        return self._fetched[path]

    def stac(self, path: str) -> JsonObject:
        """Read a STAC file at the destination. One that is missing or damaged is empty."""
        return published.parsed(self._bytes(path))

    def _index_checksum(self, path: str) -> str | None:
        """Return the checksum of an index file there. A damaged one has none, and is sent again."""
        sha256, tag, *_ = self.sent_log.sent.get(path) or ("", "")
        if sha256 and tag == self.files[path].tag and path != layout.CONTENTS:
            return str(sha256)
        if not self.stac(path):
            return None
        return contents.edition(self._bytes(path) or b"")

    def _checksum(self, path: str) -> str:
        found = hashlib.sha256()
        with suppress(FileNotFoundError):
            for piece in self.destination.read(path):
                found.update(piece)
        return found.hexdigest()

    def has(self, path: str) -> bool:
        """Tell whether a file of the output folder is at the destination, with the same bytes."""
        ours, theirs = self.manifest.files[path], self.files.get(path)
        if not theirs or theirs.size != ours.size:
            return False
        if path == layout.CONTENTS:
            return self._indexes.get(path) == ours.sha256
        if ours.time == state.ELSEWHERE:
            return True
        if self.sent_log.sent.get(path) in ([ours.sha256, theirs.tag], [ours.sha256, ""]):
            return True
        return self.destination.has_bytes_of(path, theirs.tag, self.root / path)

    def is_as_noted(self, path: str) -> bool:
        """Tell whether a file that we sent or pulled is there, and nobody has replaced it."""
        if path not in self.files or path not in self.sent_log.sent:
            return False
        noted = self.sent_log.sent[path]
        return self.files[path].tag in noted or self._checksum(path) in noted

    def is_foreign(self, path: str) -> bool:
        """Tell whether a file is there that is part of no catalogue of ours, as it is now."""
        if path not in self.files or not self.files[path].size:
            return False
        is_untagged = self.sent_log.sent.get(path, [])[1:2] == [""]  # We were cut off.
        if is_untagged or self.is_as_noted(path):
            return False
        if path == layout.CONTENTS:
            return not self._listing
        if contents.publication_in(self._bytes(layout.CONTENTS)):
            return False  # Its files may be of either edition.
        if not self._listing:  # Release 1.0.0 published none.
            return path in self.sent_log.sent or "catalog:generator" not in self.stac(layout.ROOT)
        item = layout.item_of(path)
        if not item:
            return path not in self._listing or self._listing[path] != self._checksum(path)
        # The files of datasets are too many to fetch, so those beside a STAC item count as ours.
        return path in self.sent_log.sent or item not in self.items

    def findings(self) -> Iterator[Finding]:
        """Report an error if the folder is behind, and warn if it would unlist unknown datasets."""
        if self._is_under_way:
            yield UNDER_WAY
            return
        found = self._indexes.items()
        if all(not sha256 or sha256 in self._known(path) for path, sha256 in found):
            return
        if self._has_seen_it():
            yield BEHIND
            return
        names = sorted(self.unlisted())
        if names:
            message = (
                f"The destination lists {counted(len(names), 'dataset')} that this folder never "
                f"held ({some(names)}), and publishing unlists them. To keep them, run `catalog "
                "pull` and build with --add."
            )
            yield Finding("publish.unlists", "warning", layout.ROOT, message)

    def _known(self, path: str) -> set[object]:
        """Collect the checksums that an index file can have if nobody else has published."""
        known = {*self.manifest.files.get(path, ()), *self.sent_log.sent.get(path, ())}
        if self._has_new_pull():
            known.add(self.pulled.files.get(path))
        return known

    def _has_seen_it(self) -> bool:
        """Tell whether this folder once held the catalogue that is there, by whichever address."""
        name = self.destination.name
        if any(map(layout.is_index, self.sent_log.sent)) or self.pulled.source == list(name):
            return True
        if Base(self.root, name).checksums:
            return True
        root = self.stac(layout.ROOT)
        base_url = next(iter(published.linked(root, "self")), "").removesuffix(layout.ROOT)
        same_address = base_url in ("", self.pulled.base_url)
        return bool(self.pulled.files) and root.get("id") == self.pulled.id and same_address

    def unlisted(self) -> Iterator[str]:
        """Yield the datasets that the destination lists, and the folder does not."""
        root = self.stac(layout.ROOT)
        try:
            for collection in published.children(root, layout.ROOT):
                for path in published.children(self.stac(collection), collection):
                    if path not in self.manifest.files:
                        yield path.split("/")[1]
        except DataError:  # Another program's catalogue.
            yield from (*published.linked(root, "child"), *published.linked(root, "item"))
