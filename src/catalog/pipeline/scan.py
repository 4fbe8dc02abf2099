"""`catalog.scan`: measure a delivery, and write nothing."""

from catalog.model.facts import Facts, ScanReport
from catalog.model.findings import fold
from catalog.parallel.failure import Failure
from catalog.parallel.pool import WorkerPool
from catalog.pipeline.inventory import Inventory
from catalog.scanner.job import Job, Scan


def _scan(job: Job) -> Scan:
    from catalog.scanner import dataset  # Only workers load the scanner's libraries.

    return dataset.scan(job)[0]


def scans(inventory: Inventory, workers: WorkerPool) -> dict[str, Scan]:
    """Each dataset's scan, by its path."""
    results = {}
    for job, result in workers.map(
        "Scanning", _scan, inventory.jobs(inventory.datasets, workers.count)
    ):
        path = job.dataset.path
        results[path] = (
            Scan(findings=(result.finding(path),)) if isinstance(result, Failure) else result
        )
    return dict(sorted(results.items()))


def scan(inventory: Inventory, workers: WorkerPool) -> ScanReport:
    """The facts of every dataset in a delivery."""
    results = scans(inventory, workers).values()
    facts: tuple[Facts, ...] = tuple(layer.facts for each in results for layer in each.layers)
    findings = fold(
        [*inventory.findings, *(finding for each in results for finding in each.findings)]
    )
    counts = {"datasets": len(facts), "scanned": len(facts)}
    return ScanReport(counts=counts, findings=findings, datasets=facts)
