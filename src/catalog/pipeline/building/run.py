"""`catalog build`: scan a delivery, make its documents, and render them."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from catalog.checks import file_names
from catalog.config.limits import Limits
from catalog.config.settings import checked_base_url
from catalog.delivery.archive import Unpacker
from catalog.delivery.listing import Source
from catalog.io.text import suggest
from catalog.model import dates
from catalog.model.accuracy import BuildReport
from catalog.model.findings import Finding, UsageError, fold
from catalog.model.vocabulary import LOCATOR
from catalog.output import folder, layout
from catalog.output.history import History
from catalog.parallel.failure import Failure
from catalog.parallel.pool import WorkerPool
from catalog.pipeline import loading, render
from catalog.pipeline.building import catalog_keys, earlier, rescan, samples
from catalog.pipeline.building.assign_ids import PlannedItem
from catalog.pipeline.building.cache import Cache, ScanSummary
from catalog.pipeline.building.describing import describe_all
from catalog.pipeline.building.plan import Plan, make_plan
from catalog.pipeline.building.sidecars import SidecarWriter
from catalog.pipeline.config_files import CONFIG, Location
from catalog.pipeline.field_keys import slips_of_build
from catalog.pipeline.inventory import Inventory, take_inventory
from catalog.pipeline.store import CollectionState, Store

_MODES = ("link", "copy", "reference")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The flags of `catalog build`."""

    config: Location | None
    base_url: str | None
    data: str | None
    sidecars: bool
    scheduler: str | None
    force: bool
    add: bool
    limits: Limits
    reference: Location | None = None

    def checked(self, source: Source) -> "Options":
        """Fill in the defaults. Raise `UsageError` for a wrong option."""
        dates.source_epoch()
        if self.data not in (None, *_MODES):
            raise UsageError(f'--data cannot be "{self.data}". {suggest(str(self.data), _MODES)}')
        if self.sidecars and not source.folder:
            raise UsageError(
                "--sidecars needs a delivery in a local folder. Unpack or download the delivery."
            )
        base_url = checked_base_url(self.base_url)
        data = self.data or ("reference" if source.remote else "link")
        return replace(self, base_url=base_url, data=data)


def build(
    delivery: Location,
    out: Location | None,
    options: Options,
    workers: WorkerPool,
    adjust: Callable[[Inventory], Inventory] | None = None,
) -> BuildReport:
    """Catalogue a delivery into an output folder. `adjust` may change its inventory first."""
    source = Source.of(delivery)
    options = options.checked(source)
    root = folder.location(out or layout.default_folder(source.name))
    # The workers are entered here too, so that they stop before the folder is unlocked.
    with folder.open_for_writing(root, None if source.remote else Path(source.location)), workers:
        unpacker = Unpacker(root / layout.STATE / "unpacked", options.limits)
        sidecar_writer = SidecarWriter(root, source.folder)
        inventory = take_inventory(source, options.config, unpacker, sidecar_writer.as_delivered)
        if adjust:
            inventory = adjust(inventory)
        if not inventory.datasets:  # Perhaps a disk is not mounted: leave the output as it is.
            return BuildReport(
                counts={"datasets": 0, "scanned": 0}, findings=fold(inventory.findings)
            )
        report = _build(root, inventory, options, workers, sidecar_writer)
        unpacker.prune()
    return report


def _build(
    root: Path,
    inventory: Inventory,
    options: Options,
    workers: WorkerPool,
    sidecar_writer: SidecarWriter,
) -> BuildReport:
    store = loading.load(root, workers)
    reference = None
    if options.reference:
        from catalog.pipeline.building import accuracy  # It loads the geospatial libraries.

        reference = accuracy.read(options.reference, inventory, store, workers)
    catalog = store.catalog
    store.catalog = catalog_keys.catalog_document(
        inventory,
        catalog,
        base_url=options.base_url,
        adding=options.add,
        has_own_config=bool(options.config),
    )
    cache = Cache(root)
    known = cache.summaries()
    scans, scanned = rescan.refresh(
        inventory, cache, known, workers, force=options.force, scheduler=options.scheduler
    )
    inventory = inventory.with_layers({path: scan.kinds for path, scan in scans.items()})
    inventory, about_samples = samples.leave_out(store, inventory, scans)
    paths = {dataset.path for dataset in inventory.datasets}
    delivered = {path: scan for path, scan in scans.items() if path in paths}
    assessed = None
    if reference:
        assessed = accuracy.assess(reference, inventory, delivered, cache, workers)
    plan = make_plan(inventory, delivered, store, options.add)
    if plan.paired and catalog:  # The delivery's folder may have been renamed.
        store.catalog = replace(store.catalog, name=catalog.name)

    collections = {name: each.document for name, each in store.collections.items()}
    described, findings = _change_documents(store, plan, inventory, scans, options, workers)
    findings += about_samples
    if reference and assessed:
        render.render_datasets(store, workers)  # those that were kept or withheld just now
        findings += accuracy.record(store, plan, assessed, reference)
    findings += catalog_keys.lost_catalog_edits(catalog, store.catalog)
    findings += catalog_keys.ignored_site_keys(inventory, store.catalog)
    findings += catalog_keys.dropped_links(catalog, store.catalog)
    findings += catalog_keys.lost_collection_edits(collections, plan.collections)
    built = [item for item in plan.items if _is_described(store, plan.identities[item.key].id)]
    names = {plan.identities[item.key].id for item in built}
    findings += render.render_and_commit(store, workers, shown=names)
    for dataset in {item.dataset.path: item.dataset for item in described}.values():
        scans[dataset.path] = rescan.after_linking(scans[dataset.path], dataset)
    cache.keep(scans, known)

    findings += earlier.rules_for_them(plan, inventory, plan.findings)
    findings += earlier.newly_deprecated(store, plan)
    layers = [(path, name) for path, scan in delivered.items() for name in scan.kinds]
    findings += slips_of_build(store, inventory.config, cache, layers)
    findings += earlier.keys_that_miss_them(store, plan, inventory, bool(options.config))
    findings += _remarks(store, plan, built, inventory)
    if options.sidecars:
        findings += sidecar_writer.write_all(store, plan, built, scans)
    counts = {"datasets": len(built), "scanned": scanned, "collections": len(store.collections)}
    if options.add:
        counts["kept"] = len(store.datasets) - len(built)
    findings = inventory.with_milder_errors(findings, bool(built), building=True)
    results = assessed.accuracy if assessed else ()
    return BuildReport(counts=counts, findings=fold(findings), output=root, accuracy=results)


def _is_described(store: Store, name: str) -> bool:
    return name in store.datasets and bool(store.datasets[name].described)


def _change_documents(
    store: Store,
    plan: Plan,
    inventory: Inventory,
    scans: dict[str, ScanSummary],
    options: Options,
    workers: WorkerPool,
) -> tuple[list[PlannedItem], list[Finding]]:
    """Make the store hold what the plan says. Return the layers described anew, and failures."""
    planned = {plan.identities[item.key].id: item for item in plan.items}
    findings = earlier.drop(store, plan, inventory)
    store.history.hidden = []
    for entry in plan.hidden:
        store.hide(entry)
    for name, document in plan.collections.items():
        collection = store.collections.setdefault(name, CollectionState(document))
        collection.document = replace(document, accuracy=collection.document.accuracy)
    _note_history(store.history, plan, inventory)
    if options.force:
        render.forget_renderings(store)

    described: dict[str, PlannedItem] = {}
    failed = {entry.source for entry in plan.unreadable}

    def give_up(name: str, failure: Failure) -> None:
        """Keep what was built before, so that it does not vanish from a bucket or CSW."""
        item = planned[name]
        findings.append(failure.finding(item.dataset.path))
        failed.add(item.dataset.path)
        described.pop(name, None)
        state = store.datasets.pop(name, None)
        before = plan.paired.get(item.key)
        if not before:
            return
        if before.share == "nothing" or (before.share == "data" and not item.share.carries_file):
            store.hide(before)
        else:
            store.put(before, state.files if state else {})

    data = options.data or "link"
    for item, failure in describe_all(
        store, plan, inventory, scans, workers, data=data, force=options.force
    ):
        if failure:
            give_up(plan.identities[item.key].id, failure)
        else:
            described[plan.identities[item.key].id] = item
    for name, failure in render.render_datasets(store, workers).items():
        if name in described:
            store.staging.discard_folder(store.datasets[name].path.rpartition("/")[0])
            give_up(name, failure)
    store.has_changed |= store.failed != sorted(failed)
    store.failed = sorted(failed)
    findings += earlier.withhold(store, plan, inventory, workers)
    return list(described.values()), findings


def _note_history(history: History, plan: Plan, inventory: Inventory) -> None:
    for item in plan.items:
        name = plan.identities[item.key].id
        history.deliveries[name] = inventory.source.location
        history.doubts.pop(name, None)
    history.doubts |= plan.doubts
    history.withheld |= plan.withheld


def _remarks(
    store: Store, plan: Plan, built: list[PlannedItem], inventory: Inventory
) -> Iterator[Finding]:
    listed = (each.summary for each in store.datasets.values() if not each.entry.same_as)
    titles = Counter(summary.title for summary in listed if summary)
    for item in built:
        dataset = store.datasets[plan.identities[item.key].id]
        assert dataset.described and dataset.summary
        yield from dataset.described.findings
        if titles[dataset.summary.title] > 1 and not dataset.entry.same_as:
            message = (
                f'Another dataset is called "{dataset.summary.title}" too. '
                "Give each its own `title`."
            )
            yield Finding("metadata.duplicate-title", "warning", item.key[0], message)
    names = {plan.identities[item.key].id for item in built}
    for name, dataset in store.datasets.items():
        if dataset.entry.source in store.failed and name not in names:
            message = (
                "The outputs that an earlier build wrote for this dataset were kept. Repair the "
                "dataset, or remove it from the delivery to withdraw those outputs."
            )
            yield Finding("data.kept", "warning", dataset.entry.source, message)
    problems = file_names.problems(inventory.datasets, inventory.matches, inventory.products)
    for (path, _), problem in problems:
        yield replace(problem, severity="warning").finding(path)
    if not inventory.configuration.path and Path(CONFIG).is_file():
        message = (
            f"The {CONFIG} in the current folder was not used. If it is meant for this delivery, "
            f"build again with `--config {CONFIG}`."
        )
        yield Finding("metadata.unused", "info", CONFIG, message)
    base_url = store.catalog and store.catalog.base_url
    if base_url and not LOCATOR.match(base_url):
        message = (
            "The base URL's host has no dot, so the records' locators fail INSPIRE 1.8. Use a "
            "public host name."
        )
        yield Finding("metadata.base-url", "warning", base_url, message)
