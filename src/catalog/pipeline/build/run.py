"""`catalog build`: find, scan, describe, write and validate."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from catalog.checks import file_names
from catalog.config.limits import Limits
from catalog.config.settings import folder_url
from catalog.delivery.archive import Unpacker
from catalog.delivery.listing import Source
from catalog.io.text import suggest
from catalog.model import dates
from catalog.model.findings import Finding, Report, UsageError, fold
from catalog.model.vocabulary import LOCATOR
from catalog.output import folder, holdings, layout
from catalog.output.state import Manifest
from catalog.parallel.pool import WorkerPool
from catalog.pipeline.build import rescan
from catalog.pipeline.build.cache import Cache, Index
from catalog.pipeline.build.plan import plan
from catalog.pipeline.build.sidecars import SidecarWriter
from catalog.pipeline.build.tasks import Context
from catalog.pipeline.build.update import Update
from catalog.pipeline.inventory import Inventory, Location, take_inventory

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
    limits: Limits

    def checked(self, source: Source) -> "Options":
        """The options with their defaults filled in. Raises `UsageError` for a wrong one."""
        dates.source_epoch()
        if self.data not in (None, *_MODES):
            raise UsageError(f'--data cannot be "{self.data}". {suggest(str(self.data), _MODES)}')
        if self.sidecars and not source.folder:
            raise UsageError(
                "--sidecars needs a delivery in a local folder. Unpack or download it."
            )
        try:
            base_url = self.base_url and folder_url(self.base_url)
        except ValueError as error:
            raise UsageError(f"--base-url: {error}") from None
        data = self.data or ("reference" if source.remote else "link")
        return replace(self, base_url=base_url, data=data)


def build(
    delivery: Location, out: Location | None, options: Options, workers: WorkerPool
) -> Report:
    """Catalogue a delivery into an output folder."""
    source = Source.of(delivery)
    options = options.checked(source)
    root = folder.location(out or f"{source.name}-catalog")
    # The workers are entered here too, so that they stop before the folder is unlocked.
    with folder.claimed(root, None if source.remote else Path(source.location)), workers:
        unpacker = Unpacker(root / layout.STATE / "unpacked", options.limits)
        sidecar_writer = SidecarWriter(root, source.folder)
        inventory = take_inventory(source, options.config, unpacker, sidecar_writer.as_delivered)
        if not inventory.datasets:  # Perhaps a disk is not mounted: leave the output as it is.
            return Report(counts={"datasets": 0, "scanned": 0}, findings=fold(inventory.findings))
        report = _build(root, inventory, options, workers, sidecar_writer)
        unpacker.prune()
    return report


def _build(
    root: Path,
    inventory: Inventory,
    options: Options,
    workers: WorkerPool,
    sidecar_writer: SidecarWriter,
) -> Report:
    earlier, cache = folder.begin(root), Cache(root)
    old, base_url = cache.index(), options.base_url or inventory.config.base_url
    known = holdings.read(root)
    scans, scanned = rescan.refresh(
        inventory, cache, old.scans, workers, force=options.force, scheduler=options.scheduler
    )
    planned = plan(inventory, scans, known, base_url)
    holdings.write(root, planned.holdings.values())
    context = Context(root, inventory.config, inventory.products, base_url, options.data or "link")
    update = Update(context, planned, workers, old, new := Index(scans), options.force)
    update.items()
    update.collections()
    findings = [*planned.findings, *update.findings, *_remarks(inventory, base_url)]
    new.root = update.root(inventory.source.name)
    findings += new.root.findings
    for dataset in inventory.datasets:
        if dataset.path in update.written:
            scans[dataset.path] = rescan.after_linking(scans[dataset.path], dataset)
    if new != old:
        cache.keep(new)
    folder.end(root, _manifest(update, earlier, inventory), earlier)
    if options.sidecars:
        findings += _complete(update, sidecar_writer)
    built = sum(key not in update.kept for key in planned.identities)
    counts = {"datasets": built, "scanned": scanned, "collections": len(new.collections)}
    return Report(counts=counts, findings=fold(findings), output=root)


def _remarks(inventory: Inventory, base_url: str | None) -> Iterator[Finding]:
    for finding in file_names.findings(inventory.datasets, inventory.matches, inventory.products):
        yield replace(finding, severity="warning")
    if base_url and not LOCATOR.match(base_url):
        message = (
            "Its host has no dot, so the records' locators fail INSPIRE 1.8. Use a public one."
        )
        yield Finding("metadata.base-url", "warning", base_url, message)


def _manifest(update: Update, earlier: Manifest, inventory: Inventory) -> Manifest:
    index, context = update.new, update.context
    steps = [*index.items.values(), *index.collections.values(), index.root]
    files = {path: entry for each in steps if each for path, entry in each.files.items()}
    # Without its cached result a kept item cannot be listed, but its files are not thrown away.
    orphans = [each for each in update.kept.values() if each.id not in index.items]
    prefixes = tuple(
        prefix
        for each in orphans
        for prefix in (
            f"{layout.item_folder(each.collection, each.id)}/",
            layout.item_record(each.id),
        )
    )
    files |= {
        path: entry
        for path, entry in earlier.files.items()
        if path.startswith(prefixes) and (context.root / path).exists()
    }
    shown = {
        name: common.about
        for name, step in index.items.items()
        if step.member
        for common in [index.common[step.member.common]]
        if any(asset.key == "data" for asset in common.assets)
    }
    return Manifest(
        files=files,
        base_url=context.base_url,
        failed=sorted({path for path, _ in update.kept}),
        restricted=[name for name, about in shown.items() if about.restricted],
        unclear=[name for name, about in shown.items() if about.unclear],
        withheld=sorted(
            holding.identity.id
            for holding in update.plan.holdings.values()
            if holding.identity.id not in shown
        ),
        refers_to_disk=context.data == "reference" and not inventory.source.remote,
    )


def _complete(update: Update, sidecar_writer: SidecarWriter) -> Iterator[Finding]:
    made = []
    for item in (item for item in update.plan.items if item.key not in update.kept):
        if item.share.level != "data":
            message = "No sidecars were written for it, as its content is withheld."
            yield Finding("data.sidecar-unwritten", "info", item.dataset.path, message)
        elif item.alone and not item.dataset.main.packed:
            step = update.new.items[update.plan.identities[item.key].id]
            made.append((item.dataset, step.sidecars, update.new.scans[item.key[0]].understood))
        else:
            message = (
                "No sidecars were written for it, as it lies in a zip or has several layers. "
                "Take them from the output folder."
            )
            yield Finding("data.sidecar-unwritten", "warning", item.dataset.path, message)
    yield from sidecar_writer.complete(made)
