"""`catalog diff`: compare two deliveries, output folders or published catalogues."""

import os
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from catalog.config.limits import Limits
from catalog.describe.compare import compare
from catalog.io import storage
from catalog.model.comparison import STATUSES, DatasetComparison, DiffReport
from catalog.model.document import DatasetDocument
from catalog.model.entry import DatasetEntry
from catalog.model.findings import CatalogError, Finding, NoCatalogError, UsageError, fold
from catalog.output import documents, folder, layout
from catalog.output.staging import Staging
from catalog.parallel.failure import Failure
from catalog.parallel.pool import WorkerPool
from catalog.pipeline import loading, render
from catalog.pipeline.building import pairing
from catalog.pipeline.building.run import Options, build
from catalog.pipeline.cell_samples import have_same_cells
from catalog.pipeline.config_files import Location
from catalog.pipeline.pull import pull
from catalog.pipeline.store import Store

_Pair = tuple[DatasetEntry, DatasetEntry]
_UNREAD = ("data.unreadable", "data.incomplete", "data.crs", "data.limit", "data.crashed")
_INCOMPLETE = (*_UNREAD, "publish.unfinished")


def diff(
    old: Location, new: Location, profile: str | None, limits: Limits, workers: WorkerPool
) -> DiffReport:
    """Pair the datasets of two sides, and compare their documents."""
    findings: list[Finding] = []
    with ExitStack() as stack:
        places = [storage.as_folder(os.fspath(each)) for each in (old, new)]
        stores: dict[str, Store] = {}
        for place in places:
            if place not in stores:
                stores[place] = stack.enter_context(
                    _opened(place, profile, limits, workers, findings)
                )
        before, after = (stores[place] for place in places)
        entries = [[each.entry for each in store.datasets.values()] for store in (before, after)]
        pairs = _pair(*entries)
        compared = []
        work = partial(_compare, before.staging, after.staging)
        for (entry, _), result in workers.map("Comparing", work, pairs):
            if isinstance(result, Failure):
                raise CatalogError(f"{entry.identity.id}: {result.message} {render.REMEDY}")
            compared.append(result)
    for name in before.datasets.keys() - {each.old for each in compared}:
        if before.datasets[name].entry.source not in after.failed:
            compared.append(DatasetComparison(status="removed", old=name))
    for name in after.datasets.keys() - {each.new for each in compared}:
        compared.append(DatasetComparison(status="added", new=name))
    compared.sort(key=lambda each: (STATUSES.index(each.status), each.new or each.old))
    counts = Counter(each.status for each in compared)
    return DiffReport(
        counts={status: counts[status] for status in STATUSES},
        findings=fold(findings),
        datasets=tuple(compared),
    )


@contextmanager
def _opened(
    place: str, profile: str | None, limits: Limits, workers: WorkerPool, findings: list[Finding]
) -> Iterator[Store]:
    """Load an output folder where it is, and anything else into a temporary one."""
    is_url = storage.means_url(place)
    if not is_url and (folder.location(place) / layout.STATE).is_dir():
        with loading.opened(folder.location(place), workers) as store:
            yield store
        return
    with TemporaryDirectory(prefix="catalog-", ignore_cleanup_errors=True) as scratch:
        root, report = Path(scratch, "out").resolve(), None
        if place.lower().startswith("http") and is_url:
            report = pull(place, root, profile, limits, workers)
        elif is_url or folder.holds_catalog(folder.location(place)):
            with suppress(NoCatalogError):  # Then it is a delivery in a bucket.
                report = pull(place, root, profile, limits, workers)
        if not report:
            report = build(place, root, _scan_only(limits), workers)
        if not folder.holds_catalog(root):
            raise UsageError(
                f"{place} holds no catalogue, and no data that is read. Check the path."
            )
        for finding in report.findings:
            # What could not be read is missing from the comparison.
            if finding.severity == "error" or finding.rule in _INCOMPLETE:
                findings.append(finding)
        with loading.opened(root, workers) as store:
            store.failed = [
                e.path for f in report.findings for e in (f, *f.others) if e.rule in _UNREAD
            ]
            yield store


def _scan_only(limits: Limits) -> Options:
    return Options(
        config=None,
        base_url=None,
        data="reference",
        sidecars=False,
        scheduler=None,
        force=False,
        add=False,
        limits=limits,
    )


def _pair(old: list[DatasetEntry], new: list[DatasetEntry]) -> list[_Pair]:
    """Pair datasets as `build --add` does, and a tile's new version with its latest old one."""
    paired: dict[DatasetEntry, DatasetEntry] = {}  # the old ones, by the new

    def match(
        name: Callable[[DatasetEntry], Hashable], test: Callable[[DatasetEntry, DatasetEntry], bool]
    ) -> None:
        pairing.pair_by_name(paired, new, old, name, name, test)

    match(lambda entry: entry.identity.uuid, _may_be_editions)
    match(lambda entry: entry.key, _have_one_content)
    match(lambda entry: entry.key, _may_be_editions)
    match(lambda entry: pairing.file_name(entry.key), _have_one_content)
    match(lambda entry: pairing.file_name(entry.key), lambda entry, _: entry.is_product)
    versions = [entry for entry in old if entry.place]
    versions.sort(key=lambda entry: entry.place.rank if entry.place else ())
    latest = {entry.place.version_of: entry for entry in versions if entry.place}
    for entry in new:
        if entry.place and entry.place.version_of in latest:
            paired.setdefault(entry, latest[entry.place.version_of])
    return [(earlier, entry) for entry, earlier in paired.items()]


def _have_one_content(new: DatasetEntry, old: DatasetEntry) -> bool:
    return bool(old.content) and old.content == new.content


def _may_be_editions(new: DatasetEntry, old: DatasetEntry) -> bool:
    if old.identity.uuid == new.identity.uuid and old.identity.id == new.identity.id:
        return True
    if old.start and new.start and old.start[:4] != new.start[:4]:
        return False
    return pairing.may_be_one_place(old.box, new.box)


def _compare(before: Staging, after: Staging, pair: _Pair) -> DatasetComparison:
    def read(staging: Staging, entry: DatasetEntry) -> DatasetDocument:
        path = layout.dataset_document(entry.identity.collection, entry.identity.id)
        return documents.load(DatasetDocument, staging.read(path), path)

    def picture(staging: Staging, entry: DatasetEntry) -> bytes | None:
        item = layout.item_folder(entry.identity.collection, entry.identity.id)
        return staging.read(f"{item}/{layout.THUMBNAIL}")

    old, new = read(before, pair[0]), read(after, pair[1])
    same_cells = None
    if pair[0].content != pair[1].content:
        old_picture, new_picture = picture(before, pair[0]), picture(after, pair[1])
        if old_picture and new_picture:
            same_cells = have_same_cells(old, old_picture, new, new_picture)
    return compare(old, new, same_cells)
