"""Download all of a published catalogue but its data."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path

from catalog.config.limits import Limits
from catalog.config.settings import folder_url
from catalog.io.text import some
from catalog.model.findings import CatalogError, DataError
from catalog.model.record import Catalogue
from catalog.output import contents, layout, state
from catalog.output.holdings import Holding
from catalog.output.state import Entry
from catalog.parallel import threads
from catalog.parallel.pool import Progress
from catalog.publishing import published
from catalog.publishing.published import Readable
from catalog.validators import stac

# Release 1.0.0 published no list of its files.
_AT_THE_ROOT = (layout.PAGE, layout.PARQUET, layout.harvest_page(1), "style.css", "table.js")
_OURS = re.compile(r"(iso/\d+/|[\w.-]+/)?[\w~-][\w.~-]*", re.A)


@dataclass(frozen=True)
class PulledFiles:
    """A catalogue's files, in a folder of their own."""

    folder: Path
    files: dict[str, Entry]  # with the data, which lies elsewhere
    catalogue: Catalogue
    holdings: list[Holding]
    unfinished: bool  # whether its files are of more than one edition

    @property
    def fetched(self) -> int:
        """The number of files that were downloaded."""
        return sum(entry[1] != state.ELSEWHERE for entry in self.files.values())


def download(
    source: Readable, url: str, folder: Path, limits: Limits, progress: Progress
) -> PulledFiles:
    """Follow the STAC links from the root, and fetch what describes each dataset."""
    try:
        return _Walk(source, folder, limits).run(progress)
    except DataError as error:
        raise CatalogError(f"{url}: {error}") from None


class _Walk:
    def __init__(self, source: Readable, folder: Path, limits: Limits) -> None:
        self.source, self.folder, self.limits = source, folder, limits
        self.files: dict[str, Entry] = {}
        self.unfinished = False

    def run(self, progress: Progress) -> PulledFiles:
        listing = contents.parse_root(self.get(layout.CONTENTS), "The published catalogue")
        root = published.parsed(self.get(layout.ROOT))
        if "catalog:generator" not in root:
            raise DataError(
                "it holds no catalog.json that catalog wrote. Check the address, and that it "
                "may be read."
            )
        collections = list(dict.fromkeys(published.children(root, layout.ROOT)))
        self.limits.enforce("pulled_items", len(collections), "The number of collections")
        items: list[str] = []
        for path in collections:
            items += self.collection(path)
            self.limits.enforce("pulled_items", len(items), "The number of items")
        if len({path.split("/")[1].casefold() for path in items}) < len(items):
            raise DataError("two of its items have one id. Build and publish it again.")
        names = {None, *(layout.collection_of(path) for path in collections)}
        listed = listing.files if listing else {}
        further = [
            p for p in listed if _OURS.fullmatch(p) and state.is_output(p) and not layout.item_of(p)
        ]
        self.limits.enforce("pulled_items", len(further), "The number of files")
        for path in (*(() if listing else _AT_THE_ROOT), *further):
            if path not in self.files and layout.collection_of(path) in names:
                self.get(path)
        self.unfinished |= any(self.files.get(p, state.UNKNOWN)[2] != listed[p] for p in further)
        for done, _ in enumerate(threads.as_done(self.item, items), 1):
            progress("Pulling", done, len(items))
        held = list(contents.recover_holdings(self.folder, items))
        catalogue = contents.read_catalogue(self.folder)
        if lost := set(items) - {each.item_json for each in held}:
            raise DataError(f"{some(sorted(lost))} cannot be read. Build and publish it again.")
        if not catalogue or not _is_sound(catalogue):
            raise DataError("its root is damaged. Build and publish it again.")
        return PulledFiles(
            self.folder, dict(sorted(self.files.items())), catalogue, held, self.unfinished
        )

    def get(self, path: str) -> bytes | None:
        if (data := published.fetch(self.source, path, self.limits)) is not None:
            self.save(path, data)
        return data

    def demand(self, path: str) -> bytes:
        if (data := self.get(path)) is None:
            raise DataError(f"{path} is missing. Publish it again from the folder that has it.")
        return data

    def save(self, path: str, data: bytes) -> None:
        (file := self.folder / path).parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(data)
        self.files[path] = (len(data), 0, hashlib.sha256(data).hexdigest())

    def collection(self, path: str) -> list[str]:
        name, document = path.partition("/")[0], published.parsed(self.demand(path))
        if "catalog:identifier" not in document:
            raise DataError(f"{path} is damaged. Build and publish it again.")
        page = self.get(f"{name}/{layout.PAGE}") or b""
        maps = (each.decode() for each in re.findall(rb'href="(map-\d\d?\.png)"', page))
        others = (
            f"legend.{key}" for key in ("qml", "sld", "clr") if key in str(document.get("assets"))
        )
        for file in dict.fromkeys((layout.SERIES, layout.CONTENTS, *maps, *others)):
            self.get(f"{name}/{file}")
        self.get(layout.series_record(name))
        return list(published.children(document, path))

    def item(self, path: str) -> None:
        item, folder = published.parsed(self.demand(path)), path.rpartition("/")[0]
        try:
            if any(each.severity == "error" for each in stac.validate(item, path)):
                raise ValueError(path)
            data = contents.data_entries(item, path)
            own = {
                key: (layout.own_name(each["href"], folder), each["file:checksum"][4:])
                for key, each in item["assets"].items()
            }
            hrefs = [each["href"] for key, each in item["assets"].items() if not own[key][0]]
            outside = [
                href for href in hrefs if not re.match(r"(s3|gs|az|file)://|\.\./\.\./", href)
            ]
        except contents.DAMAGE:
            raise DataError(f"{path} is damaged. Build and publish it again.") from None
        if outside or not own.get("metadata", (None,))[0]:
            raise DataError(f"{path} links out of its folder ({some(outside)}). Publish it again.")
        self.demand(f"{folder}/{layout.PAGE}")
        for key in contents.DESCRIPTIVE:
            name, sha256 = own.get(key, (None, None))
            if name:
                content = self.demand(f"{folder}/{name}")
                self.unfinished |= self.files[f"{folder}/{name}"][2] != sha256
                if key == "metadata":  # The harvesters' copy.
                    self.save(layout.item_record(path.split("/")[1]), content)
        self.files.update({name: entry for name, entry in data.items() if name not in self.files})


def _is_sound(catalogue: Catalogue) -> bool:
    try:
        return not catalogue.base_url or folder_url(catalogue.base_url) == catalogue.base_url
    except ValueError:
        return False
