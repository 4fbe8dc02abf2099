"""What the writing steps are asked to do. Light to import, so a build with no work stays quick."""

from dataclasses import dataclass
from pathlib import Path

from catalog.config.settings import Config
from catalog.delivery.files import Dataset
from catalog.model.about import About
from catalog.model.record import CollectionSummary, CommonProperties, Identity, ItemSummary
from catalog.output.state import Entry
from catalog.pipeline.build.sharing import Share
from catalog.products.loading import Product


@dataclass(frozen=True)
class ItemTask:
    """One item to write."""

    key: str
    dataset: Dataset
    position: int
    identity: Identity
    collection_title: str
    shared: tuple[str, ...]
    known: dict[str, Entry]
    share: Share


@dataclass(frozen=True)
class CollectionTask:
    """One collection to write."""

    key: str
    id: str
    identifier: str
    given: About
    deliberate: bool
    members: list[ItemSummary]
    common: dict[str, CommonProperties]


@dataclass(frozen=True)
class RootTask:
    """The root's files to write."""

    key: str
    name: str
    collections: list[CollectionSummary]
    records: list[str]
    parquet: list[str]  # the items to put in it


@dataclass(frozen=True)
class Context:
    """What all the tasks of one build share."""

    root: Path
    config: Config
    products: tuple[Product, ...]
    base_url: str | None
    data: str
