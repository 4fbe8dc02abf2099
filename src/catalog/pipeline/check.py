"""`catalog check`: compare a delivery with its specification, and change nothing in it."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from catalog.checks import across, boundary, file_names, legends, verdict
from catalog.checks.boundary import Boundary
from catalog.checks.inspection import InspectedLayer, Inspection, Task, inspect
from catalog.checks.problems import NotRun, Problem
from catalog.checks.relations import Subject
from catalog.delivery.files import Dataset, File
from catalog.io import disk
from catalog.model import dates
from catalog.model.acceptance import CheckedFile, CheckedLayer, CheckReport
from catalog.model.document import DatasetKey
from catalog.model.facts import Kind
from catalog.model.findings import DataError, Finding, UsageError, fold
from catalog.parallel.failure import Failure
from catalog.parallel.pool import WorkerPool
from catalog.pipeline import accuracy
from catalog.pipeline.config_files import Location
from catalog.pipeline.inventory import Inventory, temporary_inventory
from catalog.scanner.job import Job
from catalog.version import __version__


def check(
    inventory: Inventory,
    workers: WorkerPool,
    boundary_file: Location | None,
    pictures: bool,
    reference_file: Location | None = None,
) -> CheckReport:
    """Check each dataset, the layers against each other, and the delivery as a whole."""
    reference = samples_file = None
    if reference_file:
        reference = accuracy.read_reference(reference_file, inventory.limits, workers)
        samples_file = CheckedFile(reference.name, reference.size, reference.sha256 or None)
        inventory = inventory.without({inventory.path_of(reference_file)})
    limit, limit_file = (
        _boundary(boundary_file, inventory, workers) if boundary_file else (None, None)
    )
    inventory = _without(inventory, boundary_file)
    jobs = {job.dataset.path: job for job in inventory.jobs(inventory.datasets, workers.count)}
    tasks = [replace(each, keeps_scan=bool(reference)) for each in _tasks(inventory, jobs)]
    work = partial(inspect, inventory.products, limit, pictures)
    files = {
        task.job.dataset.path: Inspection(findings=[result.finding(task.job.dataset.path)])
        if isinstance(result, Failure)
        else result
        for task, result in workers.map("Checking", work, tasks)
    }
    inventory = inventory.with_layers(
        {path: _kinds(jobs[path].dataset, found) for path, found in files.items()}
    )
    layers = {(path, each.name): each for path in sorted(files) for each in files[path].layers}
    matches = inventory.matches
    results = {key: list(layers[key].results) if key in layers else [] for key in matches}
    for key, result in _across(inventory, jobs, layers, limit, workers):
        results[key].append(result)
    assessed = None
    if reference:
        scanned = (each.scanned for each in layers.values() if each.scanned)
        assessed = accuracy.assess(reference, inventory, scanned, workers)
    for key, result in accuracy.outcomes(assessed, inventory):
        results[key].append(result)
    findings = [*inventory.findings, *(each for found in files.values() for each in found.findings)]
    findings = inventory.with_milder_errors(findings, bool(layers))
    by_path = defaultdict(list)
    for finding in findings:
        by_path[finding.path].append(finding)
    checked = []
    for key in sorted(matches, key=lambda key: (key[0], key[1] or "")):
        dataset = jobs[key[0]].dataset
        own = [*results[key], *_from_reading(dataset, key[1], by_path)]
        kind = layers[key].kind if key in layers else dataset.kind
        checked.append(verdict.of_layer(key, kind, matches[key], layers.get(key), own, bool(limit)))
        named = f'Layer "{key[1]}": ' if len(files[key[0]].layers) > 1 else ""
        findings += (
            replace(e, message=named + e.message).finding(key[0])
            for e in results[key]
            if isinstance(e, Problem)
        )
    findings += _uncovered(checked)
    if assessed:
        findings += assessed.findings
        checked = verdict.without_repeats(checked)
    known = {path: value for found in files.values() for path, value in found.checksums.items()}
    return CheckReport(
        counts={
            "datasets": len(layers),
            "scanned": len(layers),
            "recognised": sum(map(bool, matches.values())),
        },
        findings=fold(findings),
        verdict=verdict.of_delivery(checked, findings),
        delivery=inventory.source.name,
        version=__version__,
        date=dates.now(),
        boundary=limit_file,
        files=_files(inventory.files, known, workers),
        layers=tuple(checked),
        grid=verdict.grid(checked),
        reference=samples_file,
        accuracy=assessed.accuracy if assessed else (),
    )


def _kinds(dataset: Dataset, found: Inspection) -> dict[str | None, Kind]:
    """Return the kind of each layer of a file, also of those that could not be read."""
    kinds = {each.name: each.kind for each in found.layers}
    return kinds | dict.fromkeys(found.unread, dataset.kind)


def _boundary(
    given: Location, inventory: Inventory, workers: WorkerPool
) -> tuple[Boundary, CheckedFile]:
    with temporary_inventory(given, None, inventory.limits) as found:
        if len(found.datasets) != 1:
            raise UsageError(
                f"--boundary: {given} is not one vector or raster dataset. Give a file that holds "
                "exactly one."
            )
        ((job, result),) = workers.map(
            "Reading the boundary", boundary.read, found.jobs(found.datasets, 1)
        )
        if isinstance(result, Failure):
            raise UsageError(f"--boundary: {given}: {result.message}")
        main = job.dataset.main
        return result, CheckedFile(main.name, main.size, _checksum(main) if main.location else None)


def _without(inventory: Inventory, boundary_file: Location | None) -> Inventory:
    """Drop a boundary that lies in the delivery from its datasets."""
    folder, place = inventory.source.folder, Path(boundary_file or "").resolve()
    if not (boundary_file and folder):
        return inventory
    kept = [each for each in inventory.datasets if not (folder / each.path).is_relative_to(place)]
    return replace(
        inventory,
        datasets=kept,
        matches={(e.path, None): inventory.matches[e.path, None] for e in kept},
    )


def _tasks(inventory: Inventory, jobs: dict[str, Job]) -> list[Task]:
    tiles = {
        path: (match.label, int(match.parts["east"]), int(match.parts["north"]))
        for (path, _), match in sorted(
            inventory.matches.items(), key=lambda e: e[1].rank if e[1] else ()
        )
        if match and match.tile_box and match.layer.patches
    }
    layer_ids = {path: match.product.id for (path, _), match in inventory.matches.items() if match}
    shared = legends.shared_legends(inventory.files, inventory.datasets, layer_ids)
    newest, tasks = {place: path for path, place in tiles.items()}, []
    for path, job in jobs.items():
        name, east, north = tiles.get(path, ("", 0, 0))
        around = (
            newest.get((name, east + x, north + y))
            for x in (-1, 0, 1)
            for y in (-1, 0, 1)
            if x or y
        )
        neighbours = tuple(jobs[each] for each in around if each)
        tasks.append(Task(job, neighbours, tuple(shared.get(path, ()))))
    return tasks


def _across(
    inventory: Inventory,
    jobs: dict[str, Job],
    layers: dict[DatasetKey, InspectedLayer],
    limit: Boundary | None,
    workers: WorkerPool,
) -> across.Placed:
    matches = inventory.matches
    tasks, found = across.comparisons(
        Subject(jobs[key[0]], key[1], match, each.crs, each.transform, each.nodata)
        for key, each in layers.items()
        if (match := matches[key])
    )
    threads = min(workers.count, 4) if len(tasks) <= workers.count else 1
    for task, result in workers.map("Comparing", partial(across.compare, threads), tasks):
        if isinstance(result, Failure):
            found += (
                (task.key(name), NotRun("spec.relation", result.message, e.title))
                for name, e in task.tests
            )
            found.append((task.key(task.tests[0][0]), Problem(result.rule, result.message)))
        else:
            found += result
    found += file_names.problems(inventory.datasets, matches, inventory.products)
    return found + (across.filling(limit, layers, matches) if limit else [])


def _from_reading(
    dataset: Dataset, layer: str | None, by_path: Mapping[str, list[Finding]]
) -> Iterator[Problem]:
    """Return the findings about a layer's files, less those that name another layer."""
    own = set(dataset.layer_records(layer)) if layer else set()
    for role, file in dataset.files.items():
        for each in (
            by_path.get(file.path, ()) if role in own or not role.startswith("layer ") else ()
        ):
            if not each.message.startswith('Layer "') or each.message.startswith(
                f'Layer "{layer}": '
            ):
                yield Problem(each.rule, each.message, each.severity, each.path, line=each.line)


def _uncovered(layers: list[CheckedLayer]) -> Iterator[Finding]:
    paths = [each.path for each in layers if not each.product]
    remedy = "`catalog products` lists the known names; a product file adds your own."
    if paths and len(paths) == len(layers):
        yield Finding(
            "data.no-specification",
            "warning",
            ".",
            f"No dataset is of a known product, so no specification was tested. {remedy}",
        )
    else:
        yield from (
            Finding(
                "data.no-specification",
                "info",
                path,
                f"No specification covers this dataset. {remedy}",
            )
            for path in paths
        )


def _files(
    files: list[File], known: Mapping[str, str], workers: WorkerPool
) -> tuple[CheckedFile, ...]:
    rest = workers.map("Checksums", _checksum, [each for each in files if each.path not in known])
    found = {**known, **{file.path: result for file, result in rest if isinstance(result, str)}}
    return tuple(
        CheckedFile(e.path, e.size, found.get(e.path))
        for e in sorted(files, key=lambda each: each.path)
    )


def _checksum(file: File) -> str | None:
    with suppress(OSError, DataError):
        if not file.remote:
            return disk.sha256(Path(file.location))
        with tempfile.TemporaryDirectory(prefix="catalog-") as scratch:
            copy = Path(scratch, "copy")
            file.copy_to(copy)
            return disk.sha256(copy)
    return None
