"""`scan` and `check`: read a delivery and change nothing."""

from functools import partial

from catalog.checks import whole
from catalog.model.facts import Facts, ScanReport
from catalog.model.findings import Finding, Report, fold
from catalog.parallel.failure import Failure
from catalog.parallel.pool import WorkerPool
from catalog.pipeline.build import rescan
from catalog.pipeline.inventory import Survey
from catalog.products.loading import Product
from catalog.products.match import recognise
from catalog.scanner.job import Job, Scan


def _scan(job: Job) -> Scan:
    return rescan.scan(job)[0]


def scans(found: Survey, workers: WorkerPool) -> dict[str, Scan]:
    results = {}
    for job, result in workers.map("Scanning", _scan, found.jobs(found.datasets, workers.count)):
        path = job.dataset.path
        results[path] = (
            Scan(findings=(result.finding(path),)) if isinstance(result, Failure) else result
        )
    return dict(sorted(results.items()))


def scan(found: Survey, workers: WorkerPool) -> ScanReport:
    results = scans(found, workers).values()
    facts: tuple[Facts, ...] = tuple(layer.facts for each in results for layer in each.layers)
    findings = fold([*found.findings, *(finding for each in results for finding in each.findings)])
    counts = {"datasets": len(facts), "scanned": len(facts)}
    return ScanReport(counts=counts, findings=findings, datasets=facts)


def _check(products: tuple[Product, ...], job: Job) -> tuple[int, list[Finding]]:
    from catalog.checks.dataset import thorough

    return thorough(job, recognise(products, job.dataset.stem, job.dataset.kind))


def check(found: Survey, workers: WorkerPool) -> Report:
    findings = [*found.findings, *whole.findings(found.datasets, found.matches, found.products)]
    jobs, layers = found.jobs(found.datasets, workers.count), 0
    for job, result in workers.map("Checking", partial(_check, found.products), jobs):
        count, more = (
            (0, [result.finding(job.dataset.path)]) if isinstance(result, Failure) else result
        )
        layers += count
        findings += more
    recognised = sum(map(bool, found.matches.values()))
    counts = {"datasets": layers, "scanned": layers, "recognised": recognised}
    return Report(counts=counts, findings=fold(findings))
