"""Change the documents of some datasets in a store, each as its request says."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from catalog.model.entry import DatasetEntry
from catalog.model.findings import CatalogError, Finding
from catalog.parallel.deferred import Deferred
from catalog.parallel.failure import Failure
from catalog.parallel.pool import WorkerPool
from catalog.pipeline import render
from catalog.pipeline.context import contexts
from catalog.pipeline.editing.request import Request
from catalog.pipeline.editing.tasks import Edited, EditTask
from catalog.pipeline.field_keys import slips_of_edit
from catalog.pipeline.store import Store
from catalog.pipeline.withholding import withhold_whole_files


@dataclass
class Applied:
    """What came of some requests."""

    changed: dict[str, list[str]] = field(default_factory=dict)  # the keys, by a dataset's id
    withheld: list[DatasetEntry] = field(default_factory=list)  # as they were before
    findings: list[Finding] = field(default_factory=list)


def apply_requests(store: Store, requests: Mapping[str, Request], workers: WorkerPool) -> Applied:
    """Stage the edited documents. The requests are given by the ids of their datasets."""
    known, tasks, applied = contexts(store), [], Applied()
    for name, dataset in store.datasets.items():
        request = requests.get(name)
        if request and (request.cells or request.keys or request.defaults):
            tasks.append(EditTask(dataset.path, known[name], request))
    stated = {name: each.field_texts for name, each in requests.items() if name in store.datasets}
    applied.findings += slips_of_edit(store, stated)
    work = Deferred[Edited](f"{__package__}.dataset:edit_dataset", store.staging)
    for task, result in workers.map("Editing", work, tasks):
        if isinstance(result, Failure):
            raise CatalogError(f"{task.path}: {result.message} {render.REMEDY}")
        applied.findings += result.findings
        if not result.entry:
            continue
        name = result.entry.identity.id
        applied.changed[name] = result.keys
        if result.entry.share != store.datasets[name].entry.share:
            applied.withheld.append(store.datasets[name].entry)
        if result.entry.share == "nothing":
            store.hide(result.entry)
        else:
            store.put(result.entry, result.files)
    applied.findings += withhold_whole_files(store, applied.withheld)
    return applied
