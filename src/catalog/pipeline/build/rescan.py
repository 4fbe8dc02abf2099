"""Bring the cache up to date, reading only the datasets that changed."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from catalog.delivery.files import Dataset, File
from catalog.io import disk
from catalog.model.vocabulary import FEW_CLASSES
from catalog.parallel import cluster
from catalog.parallel.deferred import Deferred
from catalog.parallel.failure import Failure
from catalog.parallel.pool import WorkerPool
from catalog.pipeline.build.cache import Cache, LayerSummary, ScanSummary, scan_key, touch_key
from catalog.pipeline.inventory import Inventory
from catalog.scanner.job import Job, Layer, Scan

_scan = Deferred[tuple[Scan, list[bytes]]]("catalog.scanner.dataset", "scan")


class Outcome(NamedTuple):
    """A dataset's scan, and whether its data was read for it."""

    summary: ScanSummary
    was_read: bool


def refresh(
    inventory: Inventory,
    cache: Cache,
    known: dict[str, ScanSummary],
    workers: WorkerPool,
    *,
    force: bool,
    scheduler: str | None,
) -> tuple[dict[str, ScanSummary], int]:
    """Scan what has changed. Returns each dataset's scan, and the number of layers read."""
    scans, stale = {}, []
    for dataset in inventory.datasets:
        job, old = inventory.job(dataset), known.get(dataset.path)
        now = scan_key(job), touch_key(job), cache.stamp(dataset.path)
        if old and not force and (old.key, old.touched, old.stored) == now:
            scans[dataset.path] = old
        else:
            stale.append(dataset)
    if scheduler:
        outcomes = _on_cluster(scheduler, cache, force, inventory.jobs(stale, 1), workers)
    else:
        jobs = inventory.jobs(stale, workers.count)
        outcomes = workers.map("Scanning", partial(_update, cache, force), jobs)
    read = 0
    for job, outcome in outcomes:
        path = job.dataset.path
        if isinstance(outcome, Failure):
            outcome = Outcome(ScanSummary("", "", None, (), (outcome.finding(path),)), True)
        scans[path], was_read = outcome
        read += was_read * len(scans[path].layers)
    return dict(sorted(scans.items())), read


def _update(cache: Cache, force: bool, job: Job) -> Outcome:
    reused = None if force else _reuse(cache, job)
    return Outcome(reused, False) if reused else Outcome(_store(cache, job, *_scan(job)), True)


def _on_cluster(
    address: str, cache: Cache, force: bool, jobs: list[Job], workers: WorkerPool
) -> Iterator[tuple[Job, Outcome | Failure]]:
    sent = []
    for job in jobs:
        if not force and (reused := _reuse(cache, job)):
            yield job, Outcome(reused, False)
        else:
            sent.append(job)
    for done, (position, result) in enumerate(cluster.run(address, _scan, sent) if sent else (), 1):
        workers.progress("Scanning", done, len(sent))
        job = sent[position]
        yield (
            job,
            result if isinstance(result, Failure) else Outcome(_store(cache, job, *result), True),
        )


def _reuse(cache: Cache, job: Job) -> ScanSummary | None:
    """The cached scan, such as one that an interrupted build left."""
    if not (found := cache.load(job.dataset.path)):
        return None
    keys, cached, _ = found
    key, _, touched = keys.partition(" ")
    if key != scan_key(job) or (touched != touch_key(job) and not _same_bytes(job, cached)):
        return None
    return _summary(cache, job, cached)


def _same_bytes(job: Job, cached: Scan) -> bool:
    """A file can be rewritten under its old size and time, which only its change time betrays."""
    checksums = cached.layers[0].facts.checksums
    try:
        files = (file for file in job.dataset.files.values() if file.touched)
        return all(disk.sha256(Path(file.location)) == checksums.get(file.path) for file in files)
    except OSError:
        return False


def _store(cache: Cache, job: Job, found: Scan, previews: list[bytes]) -> ScanSummary:
    if found.layers:
        keys = "" if found.failed else f"{scan_key(job)} {touch_key(job)}"
        cache.store(job.dataset.path, keys, found, previews)
    return _summary(cache, job, found)


def _summary(cache: Cache, job: Job, found: Scan) -> ScanSummary:
    return ScanSummary(
        key="" if found.failed else scan_key(job),
        touched=touch_key(job),
        stored=cache.stamp(job.dataset.path),
        layers=tuple(_layer(job.dataset, each, len(found.layers) == 1) for each in found.layers),
        findings=found.findings,
        understood=found.understood,
        terms_unread=found.terms_unread,
        unread=found.unread,
    )


def _layer(dataset: Dataset, layer: Layer, alone: bool) -> LayerSummary:
    facts, record, about = layer.facts, layer.sidecars.record, layer.sidecars.about
    of_the_file = record and record.path in {dataset.files[role].path for role in dataset.records}
    is_twin = dataset.yields and dataset.shares_stem  # Its record may be the other file's.
    band = facts.raster.bands[0] if facts.raster else None
    return LayerSummary(
        layer=facts.layer,
        checksum=facts.checksums[dataset.path],
        title=about.title,
        identifier=about.file_identifier if (alone or not of_the_file) and not is_twin else None,
        codes=tuple(each.code for each in about.identifiers),
        restricted=about.restricted if about.access or about.restricted else None,
        box=facts.extent.box if facts.extent else None,
        start=about.start,
        continuous=bool(band and (band.counts is None or len(band.counts) > FEW_CLASSES + 1)),
    )


def after_linking(scanned: ScanSummary, dataset: Dataset) -> ScanSummary:
    """Note the change times that our own hard links gave, so that they cause no new look."""
    files = dict(dataset.files)
    for role, file in files.items():
        with suppress(OSError):
            if file.touched:
                files[role] = File.local(file.path, file.location, Path(file.location).stat())
    return replace(scanned, touched=touch_key(Job(replace(dataset, files=files))))
