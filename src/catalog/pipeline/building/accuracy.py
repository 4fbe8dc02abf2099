"""`build --reference`: assess the delivery, and record the results in its collections."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count

from catalog.checks.accuracy import targets
from catalog.checks.accuracy.reference import Reference
from catalog.checks.problems import Problem
from catalog.model.accuracy import Accuracy, StoredAccuracy
from catalog.model.findings import Finding
from catalog.parallel.pool import WorkerPool
from catalog.pipeline import accuracy, stored_accuracy
from catalog.pipeline.accuracy import Assessed
from catalog.pipeline.building.cache import Cache, ScanSummary
from catalog.pipeline.building.plan import Plan
from catalog.pipeline.config_files import Location
from catalog.pipeline.inventory import Inventory
from catalog.pipeline.store import Store


def read(given: Location, inventory: Inventory, store: Store, workers: WorkerPool) -> Reference:
    """Read a reference file, and note it as one that must never be catalogued."""
    reference = accuracy.read_reference(given, inventory.limits, workers)
    store.history.references.update(filter(None, [reference.sha256, inventory.path_of(given)]))
    return reference


def assess(
    reference: Reference,
    inventory: Inventory,
    scans: Mapping[str, ScanSummary],
    cache: Cache,
    workers: WorkerPool,
) -> Assessed:
    """Assess the delivery, whose facts come from the cache."""
    cached = (cache.load(path) for path, scan in scans.items() if scan.layers)
    layers = (layer for each in cached if each for layer in each[1].layers)
    return accuracy.assess(reference, inventory, layers, workers)


def record(store: Store, plan: Plan, assessed: Assessed, reference: Reference) -> list[Finding]:
    """Put each result into its collection's document. The datasets must have been rendered."""
    findings, members = list(assessed.findings), store.members()
    for layer, result in assessed.results:
        for problem in targets.problems(result, layer.path):
            if isinstance(problem, Problem):
                findings.append(replace(problem, severity="warning").finding(layer.path))
        identities = [plan.identities[part.key] for part in layer.parts]
        name, items = identities[0].collection, sorted(each.id for each in identities)
        checksum = stored_accuracy.checksum(store, members.get(name, []), set(items))
        if not checksum or any(part.facts.path in store.failed for part in layer.parts):
            message = (
                f"The accuracy of {result.label} is not recorded, since its datasets are not all "
                "published in one collection, with their data, as the newest version."
            )
            findings.append(Finding("metadata.accuracy", "warning", layer.path, message))
            continue
        stored = StoredAccuracy(
            result=_public(result),
            items=tuple(items),
            checksum=checksum,
            reference=reference.sha256,
        )
        state = store.collections[name]
        others = (e for e in state.document.accuracy if not set(e.items) & set(items))
        state.document = replace(state.document, accuracy=(stored, *others))
    return findings


def _public(result: Accuracy) -> Accuracy:
    """Drop what tells of single samples, such as a remark that was typed in place of a class."""
    numbers, classes = count(1), []
    for each in result.classes:
        is_unknown = not (each.name or each.samples or each.mapped_km2)
        if is_unknown and isinstance(each.value, str):
            each = replace(each, value=f"other {next(numbers)}")
        classes.append(each)
    regression = result.regression and replace(result.regression, pairs=())
    return replace(result, classes=tuple(classes), regression=regression, left_out=(), notes=())
