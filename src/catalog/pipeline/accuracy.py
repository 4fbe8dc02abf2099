"""Assess a delivery's thematic accuracy, for `check` and `build`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from catalog.checks.accuracy import assessment, layers, placing, sampling, targets
from catalog.checks.accuracy.layers import MapLayer, Part
from catalog.checks.accuracy.reference import Reference, read_layer, read_table
from catalog.checks.accuracy.scheme import Scheme
from catalog.checks.accuracy.selection import select
from catalog.checks.problems import NotRun, Problem
from catalog.config.limits import Limits
from catalog.delivery.formats import BY_SUFFIX
from catalog.io import storage
from catalog.model.accuracy import Accuracy
from catalog.model.document import DatasetKey
from catalog.model.findings import DataError, Finding, UsageError
from catalog.parallel.failure import Failure
from catalog.parallel.pool import WorkerPool
from catalog.pipeline.config_files import Location
from catalog.pipeline.inventory import Inventory, temporary_inventory
from catalog.scanner.job import Layer

_NOT_TABLES = {*BY_SUFFIX, "zip", "gdb", "xml"}


@dataclass
class Assessed:
    """What a reference file showed."""

    results: list[tuple[MapLayer, Accuracy]] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)  # about the samples
    reasons: dict[str, str] = field(default_factory=dict)  # why a layer has no result, by label

    @property
    def accuracy(self) -> tuple[Accuracy, ...]:
        """Return the results."""
        return tuple(result for _, result in self.results)


def read_reference(given: Location, limits: Limits, workers: WorkerPool) -> Reference:
    """Read a reference file. Raise `UsageError` if it cannot be used."""
    path = Path(given).expanduser()
    if path.suffix.lower()[1:] not in _NOT_TABLES:
        if storage.means_url(str(given)) or not path.is_file():
            raise UsageError(f"--reference: {given} is not a file on this machine. Check the path.")
        try:
            limits.enforce(
                "sidecar_mb", path.stat().st_size / 1e6, "The size of the reference file"
            )
        except DataError as error:
            raise UsageError(f"--reference: {given}: {error}") from None
        return read_table(path.read_bytes(), path.name, limits)
    with temporary_inventory(given, None, limits) as found:
        if [each.kind for each in found.datasets] != ["vector"]:
            raise UsageError(
                f"--reference: {given} is not one vector dataset or table. Give a file that holds "
                "exactly one."
            )
        jobs = found.jobs(found.datasets, 1)
        ((_, result),) = workers.map("Reading the samples", read_layer, jobs)
    if isinstance(result, Failure):
        raise UsageError(f"--reference: {given}: {result.message}")
    return result


def assess(
    reference: Reference, inventory: Inventory, scanned: Iterable[Layer], workers: WorkerPool
) -> Assessed:
    """Assess each layer for which there are samples.

    Raises:
        UsageError: If the samples are ambiguous, or none of them can be used.
    """
    found = layers.join(_parts(inventory, scanned), inventory.source.name)
    selection, unused = select(reference, found)
    notes, assessed = [*reference.notes, *unused], Assessed()
    schemes = {}
    tasks: list[sampling.Task] = []
    labels: dict[DatasetKey, str] = {}
    for layer, points in selection:
        schemes[layer.label] = Scheme(layer, [each.reference for each in points])
        tasks += placing.tasks(layer, schemes[layer.label], points, reference.crs)
        labels |= {part.key: layer.label for part in layer.parts}
    readings = defaultdict(list)
    for task, reading in workers.map("Sampling", sampling.read, tasks):
        label = labels[task.part.key]
        if isinstance(reading, Failure):
            assessed.findings.append(reading.finding(task.part.facts.path))
            assessed.reasons[label] = f"{task.part.facts.path} could not be read."
        else:
            readings[label].append((task, reading))

    for layer, points in selection:
        if layer.label in assessed.reasons:
            continue
        own = sorted(readings[layer.label], key=_order)
        try:
            result, doubts = assessment.assess(schemes[layer.label], points, reference.crs, own)
        except UsageError as error:
            raise UsageError(f"{reference.name}: {error}") from None
        notes += (f"{layer.label}: {each}" for each in doubts)
        if result:
            assessed.results.append((layer, result))
        else:
            assessed.reasons[layer.label] = "None of the layer's samples could be used."
    if not (assessed.results or assessed.findings):
        raise UsageError("\n".join([f"No sample of {reference.name} can be used.", *notes]))
    assessed.findings += (Finding("data.reference", "warning", reference.name, e) for e in notes)
    return assessed


def _order(pair: tuple[sampling.Task, sampling.Reading]) -> tuple[str, str]:
    path, name = pair[0].part.key
    return path, name or ""


def _parts(inventory: Inventory, scanned: Iterable[Layer]) -> Iterator[Part]:
    datasets = {each.path: each for each in inventory.datasets}
    for layer in scanned:
        key = layer.facts.path, layer.facts.layer
        job, settings = inventory.job(datasets[key[0]]), inventory.config.settings(*key)
        part = layers.part_of(job, layer, settings, inventory.matches.get(key))
        if part:
            yield part


def outcomes(
    assessed: Assessed | None, inventory: Inventory
) -> Iterator[tuple[DatasetKey, Problem | NotRun]]:
    """Yield what became of the rule on accuracy for each dataset whose product has a target."""
    results: Mapping[DatasetKey, list[Problem | NotRun]] = {
        part.key: own
        for layer, result in (assessed.results if assessed else ())
        for own in [list(targets.problems(result, layer.path))]
        for part in layer.parts
    }
    labels = {each.label for each in assessed.accuracy} if assessed else set()
    for key, match in inventory.matches.items():
        if not (match and targets.has_target(match.layer)):
            continue
        if key in results:
            yield from ((key, each) for each in results[key])
            continue
        if not assessed:
            reason = "No reference samples were given."
        elif match.label in labels:
            reason = "The dataset has no classes, or another version of its place was assessed."
        else:
            reason = assessed.reasons.get(
                match.label, "The reference file has no samples for the dataset."
            )
        yield key, NotRun(targets.RULE, reason)
