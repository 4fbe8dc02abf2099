"""Scan one dataset through the cache. A worker that scans needs no more of a build than this."""

from pathlib import Path
from typing import NamedTuple

from catalog.delivery.files import Dataset
from catalog.io import disk
from catalog.model.entry import content_key
from catalog.model.facts import Kind, Vector, has_many_values
from catalog.parallel.deferred import Deferred
from catalog.pipeline.building.cache import Cache, LayerSummary, ScanSummary, scan_key, touch_key
from catalog.scanner.job import Job, Layer, Scan

SCAN = Deferred[tuple[Scan, list[bytes]]]("catalog.scanner.dataset:scan")


class Outcome(NamedTuple):
    """A dataset's scan, and whether its data was read for it."""

    summary: ScanSummary
    was_read: bool


def load_or_scan(cache: Cache, force: bool, job: Job) -> Outcome:
    """Take a dataset's scan from the cache, or else scan it and store the result."""
    known = None if force else load_current(cache, job)
    return Outcome(known, False) if known else Outcome(store_scan(cache, job, *SCAN(job)), True)


def load_current(cache: Cache, job: Job) -> ScanSummary | None:
    """Return the cached scan if it is current, such as one that an interrupted build left."""
    found = cache.load(job.dataset.path)
    if not found:
        return None
    keys, cached, _ = found
    key, _, touched = keys.partition(" ")
    if key != scan_key(job) or (touched != touch_key(job) and not _same_bytes(job, cached)):
        return None
    return _summary(cache, job, cached)


def _same_bytes(job: Job, cached: Scan) -> bool:
    """Compare checksums, since a file can be rewritten under its old size and time."""
    checksums = cached.layers[0].facts.checksums
    try:
        files = (file for file in job.dataset.files.values() if file.touched)
        return all(disk.sha256(Path(file.location)) == checksums.get(file.path) for file in files)
    except OSError:
        return False


def store_scan(cache: Cache, job: Job, found: Scan, previews: list[bytes]) -> ScanSummary:
    """Put a scan in the cache, and summarise it."""
    if found.layers:
        keys = "" if found.failed else f"{scan_key(job)} {touch_key(job)}"
        cache.store(job.dataset.path, keys, found, previews)
    return _summary(cache, job, found)


def _summary(cache: Cache, job: Job, found: Scan) -> ScanSummary:
    kinds = [each.facts.kind for each in found.layers]
    return ScanSummary(
        key="" if found.failed else scan_key(job),
        touched=touch_key(job),
        stored=cache.stamp(job.dataset.path),
        layers=tuple(_layer(job.dataset, each, kinds) for each in found.layers),
        findings=found.findings,
        understood=found.understood,
        terms_unread=found.terms_unread,
        unread=found.unread,
    )


def _is_alone(kind: Kind, kinds: list[Kind]) -> bool:
    """Tell whether a layer stands for its file, given the kinds of all the file's layers.

    Rasters do not count against features: releases that skipped them gave out ids without them.
    """
    if kind == "vector":
        return kinds.count("vector") == 1
    return len(kinds) == 1


def _layer(dataset: Dataset, layer: Layer, kinds: list[Kind]) -> LayerSummary:
    alone = _is_alone(layer.facts.kind, kinds)
    facts, record, about = layer.facts, layer.sidecars.record, layer.sidecars.about
    of_the_file = record and record.path in {dataset.files[role].path for role in dataset.records}
    # Its record may be the other file's.
    is_twin = dataset.layer_yields(facts.kind) and dataset.shares_stem
    checksums = {role: facts.checksums.get(file.path, "") for role, file in dataset.files.items()}
    return LayerSummary(
        layer=facts.layer,
        checksum=facts.checksums[dataset.path],
        content=content_key(checksums | {"data": facts.checksums[dataset.path]}) or "",
        identifier=about.file_identifier if (alone or not of_the_file) and not is_twin else None,
        restricted=about.restricted if about.access or about.restricted else None,
        box=facts.extent.box if facts.extent else None,
        start=about.start,
        continuous=has_many_values(facts),
        access_unclear=about.access_unclear,
        kind=facts.kind,
        alone=alone,
        is_like_samples=_is_like_samples(facts.vector),
    )


def _is_like_samples(vector: Vector | None) -> bool:
    if not vector or vector.dimension != 0:
        return False
    return any(field.name.casefold() == "reference" for field in vector.fields)
