"""Work out what the documents of a catalogue decide about each other."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

from catalog.describe.name_dates import period_in
from catalog.describe.versions import successions
from catalog.io import typed_json
from catalog.model.document import DatasetDocument
from catalog.model.entry import DatasetEntry
from catalog.model.findings import DataError
from catalog.model.record import CatalogContext, Succession, Version
from catalog.output import documents, layout
from catalog.pipeline import formats
from catalog.pipeline.portals import portal_of
from catalog.pipeline.store import Store

PAGE_BYTES = 1_000_000  # GeoNetwork reads only the first 2 MB of a page.


def contexts(store: Store) -> dict[str, CatalogContext]:
    """Return the context of each dataset, by its id. It does not depend on how they arrived."""
    assert store.catalog
    joined = formats.find(store.entries())
    entries, further = [], defaultdict(list)
    by_collection = defaultdict(list)
    for name in sorted(store.datasets):
        entry = store.datasets[name].entry
        if not joined.is_joined(entry):
            entries.append(entry)
            by_collection[entry.identity.collection].append(entry)
        elif entry.as_format and entry.as_format.files:
            further[joined.main_of[name].identity.id].append(entry.as_format)
    portals = {
        name: portal_of(collection.document, by_collection[name])
        for name, collection in store.collections.items()
    }
    feed_name_taken = {
        dataset.entry.identity.collection
        for name, dataset in store.datasets.items()
        if layout.takes_feed_name([name])
    }
    versions = successions(
        (Version(entry.identity, entry.version), entry.place)
        for entry in entries
        if entry.version and entry.place
    )
    titles = Counter(entry.title_hash for entry in entries)
    codes = Counter(code for each in entries for code in {*each.delivered_codes, *each.other_codes})
    continuous, numbered = _tile_sets(entries)
    site = store.catalog.site
    found, distinct = {}, dict[CatalogContext, CatalogContext]()
    for entry in (dataset.entry for dataset in store.datasets.values()):
        collection = store.collections[entry.identity.collection].document
        main = joined.main_of[entry.identity.id] if joined.is_joined(entry) else None
        context = CatalogContext(
            collection_title=collection.title,
            base_url=store.catalog.base_url,
            stac_hrefs=store.catalog.stac_hrefs,
            succession=versions.get(entry.identity.id, Succession()),
            title_is_shared=bool(entry.title_hash) and titles[entry.title_hash] > 1,
            shared_codes=tuple(code for code in entry.delivered_codes if codes[code] > 1),
            set_is_continuous=entry.identity.id in continuous,
            set_is_numbered=entry.identity.id in numbered,
            site=site,
            portal=portals[collection.id],
            atom=collection.atom and not main and collection.id not in feed_name_taken,
            format_of=main.identity.id if main else None,
            main_about=_description_of(store, main) if main else "",
            other_formats=tuple(further.get(entry.identity.id, ())),
        )
        found[entry.identity.id] = distinct.setdefault(context, context)  # Most are the same.
    return found


def _description_of(store: Store, entry: DatasetEntry) -> str:
    """Encode a dataset's description, for its further formats to take what they lack."""
    path = store.datasets[entry.identity.id].path
    try:
        about = documents.load(DatasetDocument, store.staging.read(path), path).about
    except DataError:  # Rendering that dataset reports it.
        return ""
    return typed_json.dump(replace(about, identifiers=(), shared_identifiers=())).decode()


def tile_set(path: str) -> tuple[str, str]:
    """Name a file's set: those in its folder of a delivery whose names differ only in numbers."""
    folder, _, name = path.rpartition("/")
    return folder, re.sub(r"\d+", "0", name)


def _tile_sets(entries: Collection[DatasetEntry]) -> tuple[set[str], set[str]]:
    """Find the datasets in a set with a continuous tile, and those in one with an undated name."""
    by_words, by_digits = defaultdict(list), defaultdict(list)
    for entry in entries:
        if not entry.is_product:
            folder, _, name = entry.source.rpartition("/")
            by_words[tile_set(entry.source)].append(entry)
            by_digits[folder, re.sub(r"\d", "0", name)].append(entry)
    continuous: set[str] = set()
    numbered: set[str] = set()
    for tiles in by_words.values():
        if any(tile.continuous for tile in tiles):
            continuous.update(tile.identity.id for tile in tiles)
    for tiles in by_digits.values():
        stems = (tile.source.rpartition("/")[2].rpartition(".")[0] for tile in tiles)
        if not all(map(period_in, stems)):
            numbered.update(tile.identity.id for tile in tiles)
    return continuous, numbered


def assign_index_pages(earlier: Mapping[str, int], base_url: str | None) -> dict[str, int]:
    """Give each record its page of the harvesters' index.

    Args:
        earlier: The page that each record had, or 0, by its path. It stays there while it fits,
            since a harvester may know only that page.
        base_url: Which makes each link longer.
    """
    folder = f"{base_url}{layout.ISO}/" if base_url else ""
    used: Counter[int] = Counter()
    pages: dict[str, int] = {}

    def place(path: str, page: int) -> bool:
        size = len(folder) + 2 * len(path.rpartition("/")[2]) + 28
        if used[page] and used[page] + size > PAGE_BYTES:
            return False
        used[page] += size
        pages[path] = page
        return True

    unplaced = [path for path, page in sorted(earlier.items()) if not (page and place(path, page))]
    page = 1
    for path in unplaced:
        while not place(path, page):
            page += 1
    return pages
