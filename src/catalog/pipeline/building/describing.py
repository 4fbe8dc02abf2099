"""Bring the documents of a delivery's datasets up to date."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from catalog.config.limits import Limits
from catalog.config.settings import Config, Defaults, Settings
from catalog.delivery.files import File
from catalog.io import resources
from catalog.io.text import digest
from catalog.model import dates
from catalog.model.document import Identity
from catalog.model.entry import DatasetEntry
from catalog.model.findings import Finding
from catalog.output import layout
from catalog.output.staging import Staging
from catalog.parallel.deferred import Deferred
from catalog.parallel.failure import Failure
from catalog.parallel.pool import WorkerPool
from catalog.pipeline.attachments import DeliveredDocuments
from catalog.pipeline.building.assign_ids import PlannedItem
from catalog.pipeline.building.cache import ScanSummary
from catalog.pipeline.building.copies import Copy
from catalog.pipeline.building.plan import Plan
from catalog.pipeline.context import tile_set
from catalog.pipeline.inventory import Inventory
from catalog.pipeline.store import Files, Step, Store
from catalog.products.loading import Product


@dataclass(frozen=True)
class BuildContext:
    """What all the datasets of one build share."""

    staging: Staging
    config: Config
    products: tuple[Product, ...]  # only those that were recognised
    data: str  # link, copy or reference
    limits: Limits


class DescribeTask(NamedTuple):
    """One layer to describe."""

    key: str
    item: PlannedItem
    identity: Identity
    earlier_path: str | None  # of the document that it replaces
    files: Files  # what is known of that one's files
    set_is_continuous: bool
    copy: Copy
    attached: tuple[File, ...]


class Described(NamedTuple):
    """A dataset whose document was staged."""

    entry: DatasetEntry
    files: Files
    findings: tuple[Finding, ...]


def describe_all(
    store: Store,
    plan: Plan,
    inventory: Inventory,
    scans: dict[str, ScanSummary],
    workers: WorkerPool,
    *,
    data: str,
    force: bool,
) -> Iterator[tuple[PlannedItem, Failure | None]]:
    """Describe the layers whose files, keys or identity changed. Yield each, with its failure."""
    products = [product.digest for product in inventory.products]
    defaults = _settings_key(inventory.config.defaults)
    build_key = digest(
        resources.fingerprint(), products, defaults, store.root, data, dates.source_epoch()
    )
    continuous = {tile_set(item.key[0]) for item in plan.items if item.summary.continuous}
    continuous |= {tile_set(entry.source) for entry in plan.kept if entry.continuous}
    documents = cache(
        lambda: DeliveredDocuments(inventory.configuration, inventory.files, inventory.datasets)
    )
    tasks, last_settings, settings_key = [], None, ""
    for item in plan.items:
        settings = inventory.config.settings(*item.key)
        if settings is not last_settings:  # Most datasets have those of the one before.
            last_settings, settings_key = settings, _settings_key(settings)
        identity, scan = plan.identities[item.key], scans[item.dataset.path]
        is_continuous = bool(continuous) and tile_set(item.key[0]) in continuous
        places = [file.location for file in item.dataset.files.values()]
        copy = plan.copies.get(item.key, Copy())
        attached = tuple(documents().find(item.dataset, name) for name in settings.attach)
        places += (file.location + file.version for file in attached)
        inputs = (scan.key, scan.stored, places, identity, item.grouped_by, item.share, copy)
        key = digest(build_key, settings_key, inputs, is_continuous)
        earlier = store.datasets.get(identity.id)
        if earlier and earlier.described and earlier.described.key == key and not force:
            continue
        path, files = (earlier.path, earlier.files) if earlier else (None, {})
        tasks.append(DescribeTask(key, item, identity, path, files, is_continuous, copy, attached))
    # The largest first, so that long zips and copies do not meet in one batch.
    tasks.sort(key=lambda task: -task.item.dataset.size)

    context = BuildContext(store.staging, inventory.config, inventory.used, data, inventory.limits)
    describe = Deferred[Described](f"{__package__}.document:stage_document", context)
    for task, result in workers.map("Describing", describe, tasks):
        if isinstance(result, Failure):
            document = layout.dataset_document(task.identity.collection, task.identity.id)
            store.staging.discard_folder(document.rpartition("/")[0], keep=document)
            yield task.item, result
        else:
            store.put(result.entry, result.files).described = Step(task.key, result.findings)
            yield task.item, None


def _settings_key(settings: Settings | Defaults) -> str:
    given = {name: value for name, value in settings if value or value is False}
    return digest(given, sorted(settings.model_fields_set))
