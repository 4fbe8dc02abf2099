"""`catalog check`: compare a delivery with its specification, and change nothing."""

from functools import partial

from catalog.checks import file_names
from catalog.model.findings import Finding, Report, fold
from catalog.parallel.failure import Failure
from catalog.parallel.pool import WorkerPool
from catalog.pipeline.inventory import Inventory
from catalog.products.loading import Product
from catalog.products.match import recognise
from catalog.scanner.job import Job


def _check(products: tuple[Product, ...], job: Job) -> tuple[list[str | None], list[Finding]]:
    from catalog.checks.dataset import check_data

    return check_data(job, recognise(products, job.dataset.stem, job.dataset.kind))


def check(inventory: Inventory, workers: WorkerPool) -> Report:
    """Check each dataset, and the delivery as a whole."""
    findings = [*file_names.findings(inventory.datasets, inventory.matches, inventory.products)]
    jobs, layers = inventory.jobs(inventory.datasets, workers.count), {}
    for job, result in workers.map("Checking", partial(_check, inventory.products), jobs):
        path = job.dataset.path
        layers[path], more = ([], [result.finding(path)]) if isinstance(result, Failure) else result
        findings += more
    count, recognised = sum(map(len, layers.values())), sum(map(bool, inventory.matches.values()))
    counts = {"datasets": count, "scanned": count, "recognised": recognised}
    return Report(
        counts=counts,
        findings=fold(inventory.tempered(findings + inventory.remarks(layers), count > 0)),
    )
