"""Render whatever is out of date in a store, and commit it. Every command ends here."""

import sys
from collections.abc import Container
from dataclasses import replace
from functools import cache
from typing import TypeVar

from catalog.describe.revision import with_tiles_revision
from catalog.io import resources
from catalog.io.text import digest, some
from catalog.model.findings import CatalogError, Finding
from catalog.model.series import Collection, Overview
from catalog.output import contents, layout, outputs
from catalog.output.state import FileEntry
from catalog.parallel.deferred import Deferred
from catalog.parallel.failure import Failure
from catalog.parallel.pool import WorkerPool
from catalog.pipeline import formats, portals, stored_accuracy
from catalog.pipeline.context import assign_index_pages, contexts
from catalog.pipeline.store import DatasetState, Step, Store
from catalog.pipeline.withholding import withhold_other_formats
from catalog.rendering.tasks import CatalogResult, CollectionResult, DatasetResult, DatasetTask

R = TypeVar("R")
REMEDY = "Pull the catalogue again, add its delivery again, or withdraw it with `catalog remove`."
_ABOUT_THE_FOLDER = ("metadata.not-migrated", "data.overwritten")


def render_and_commit(store: Store, workers: WorkerPool, shown: Container[str]) -> list[Finding]:
    """Render a store and put it in place. Of datasets, only the `shown` ones give findings."""
    for name, failure in render_datasets(store, workers).items():
        if name in store.unrecovered:
            cause = store.unrecovered[name]
            raise CatalogError(
                f"{name} has no document, and none could be recovered. {cause} {REMEDY}"
            )
        raise _cannot_render(store.datasets[name].path, failure)
    outdated = list(stored_accuracy.drop_outdated(store))
    collections = _render_collections(store, workers)
    findings = [*store.findings, *outdated, *_render_root(store, collections, workers)]
    findings += formats.find(store.entries()).findings
    for each in collections.values():
        findings += portals.disputed_licence(each)
    store.commit()
    for name, dataset in store.datasets.items():
        assert dataset.rendered
        for finding in dataset.rendered.findings:
            if name in shown or finding.rule in _ABOUT_THE_FOLDER:
                findings.append(finding)
    for collection in store.collections.values():
        assert collection.rendered
        findings += collection.rendered.findings
    return findings


def forget_renderings(store: Store) -> None:
    """Make every file count as out of date."""
    for dataset in store.datasets.values():
        dataset.rendered = None
    for collection in store.collections.values():
        collection.rendered = None
    store.root_rendered = None


def _program() -> str:
    """Hash what decides how documents are rendered."""
    return digest(resources.fingerprint(), outputs.OUTPUTS)


def render_datasets(store: Store, workers: WorkerPool) -> dict[str, Failure]:
    """Render the datasets that changed, or whose context did. Return the failures, by id."""
    store.findings += withhold_other_formats(store)
    members = store.members()
    store.collections = {name: store.collections[name] for name in members}
    pages, program = _index_pages(store), _program()
    key_of = cache(lambda context, page: digest(program, context, page))
    tasks = []
    for name, context in contexts(store).items():
        dataset, page = store.datasets[name], pages[layout.item_record(name)]
        if not dataset.rendered or dataset.rendered.key != key_of(context, page):
            tasks.append(DatasetTask(dataset.path, context, page, dataset.files))
    render = Deferred[DatasetResult]("catalog.rendering.dataset:render_dataset", store.staging)
    failures = {}
    for task, result in workers.map("Writing", render, tasks):
        dataset = store.datasets[task.path.split("/")[1]]
        if isinstance(result, Failure):
            failures[dataset.entry.identity.id] = result
            continue
        dataset.entry = dataset.entry._replace(index_page=task.index_page)
        dataset.rendered = Step(key_of(task.context, task.index_page), result.findings)
        dataset.summary = result.summary
        _replace_files(dataset, result.files)
        store.common[result.summary.common] = result.common
        store.has_changed = True
    for name, collection in store.collections.items():
        record = replace(collection.document.record, index_page=pages[layout.series_record(name)])
        collection.document = replace(collection.document, record=record)
    return failures


def _replace_files(dataset: DatasetState, files: dict[str, FileEntry]) -> None:
    """Hold each text once, and free the earlier entries: these are most of a build's memory."""
    paths = {path: path for path in dataset.files}
    dataset.files.clear()
    for path, (size, time, sha256) in files.items():
        dataset.files[paths.get(path, path)] = FileEntry(size, time, sys.intern(sha256))


def _index_pages(store: Store) -> dict[str, int]:
    assert store.catalog
    earlier = {layout.item_record(name): e.entry.index_page for name, e in store.datasets.items()}
    for name, collection in store.collections.items():
        earlier[layout.series_record(name)] = collection.document.record.index_page
    return assign_index_pages(earlier, store.catalog.base_url)


def _render_collections(store: Store, workers: WorkerPool) -> dict[str, Collection]:
    """Render the collections that changed, or whose members did. Return all of them."""
    collections, keys, members, program = {}, {}, store.members(), _program()
    joined = formats.find(store.entries())
    store.unlisted = []
    for name, datasets in members.items():
        state = store.collections[name]
        listed = [each for each in datasets if not joined.is_joined(each.entry)]
        format_ids = [each.entry.identity.id for each in datasets if joined.is_joined(each.entry)]
        summaries = tuple(dataset.summary for dataset in listed if dataset.summary)
        entries = [dataset.entry for dataset in listed]
        portals.refuse_empty_restriction(state.document, entries)
        portal = portals.portal_of(state.document, entries)
        ids = [each.id for each in summaries]
        store.unlisted += portals.unlisted_records(name, portal, ids, format_ids)
        collections[name] = Collection(
            document=state.document,
            identifier=datasets[0].entry.identity.parent,
            members=summaries,
            common={each.common: store.common[each.common] for each in summaries},
            portal=portal,
            format_ids=tuple(format_ids),
        )
        collections[name] = with_tiles_revision(collections[name])
        state.document = collections[name].document
        editions = [(e.files[e.path].sha256, e.rendered and e.rendered.key) for e in datasets]
        document = replace(
            state.document, record=replace(state.document.record, date="", checksum="")
        )
        key = digest(program, document, editions)
        if not state.rendered or state.rendered.key != key:
            keys[name] = key
    used = {dataset.summary.common for dataset in store.datasets.values() if dataset.summary}
    store.common = {key: each for key, each in store.common.items() if key in used}

    render = Deferred[CollectionResult](
        "catalog.rendering.collection:render_collection", store.staging, store.catalog
    )
    for task, outcome in workers.map("Collecting", render, [collections[name] for name in keys]):
        name = task.document.id
        state, result = store.collections[name], _unless_failed(outcome, name)
        state.document = replace(state.document, record=result.record)
        state.files, state.summary = result.files, result.summary
        state.rendered = Step(keys[name], result.findings)
        path, listing = f"{name}/{layout.CONTENTS}", (dataset.files for dataset in members[name])
        state.files[path] = store.staging.write(path, contents.dump(listing))
        store.has_changed = True
    return collections


def _render_root(
    store: Store, collections: dict[str, Collection], workers: WorkerPool
) -> list[Finding]:
    assert store.catalog
    findings, pages = [], _index_pages(store)
    page_count = max([store.catalog.index_pages, *pages.values()])
    if page_count > store.catalog.index_pages:
        names = map(layout.harvest_page, range(1, page_count + 1))
        message = (
            f"The index of records now has {page_count} pages. Give a harvester that does not "
            f"follow subfolders each of them as a source ({some(names)})."
        )
        findings.append(Finding("metadata.index-pages", "warning", layout.harvest_page(1), message))
    store.catalog = replace(store.catalog, index_pages=page_count)
    states = list(store.collections.values())
    key = digest(
        _program(), store.catalog, [each.rendered and each.rendered.key for each in states]
    )
    if store.root_rendered and store.root_rendered.key == key:
        return findings

    listed: list[list[str]] = [[] for _ in range(page_count)]
    for path in sorted(pages.keys() - set(store.unlisted)):
        listed[pages[path] - 1].append(path.rpartition("/")[2])
    overview = Overview(
        document=store.catalog,
        collections=collections,
        summaries=tuple(each.summary for each in states if each.summary),
        index_pages=tuple(map(tuple, listed)),
    )
    render = Deferred[CatalogResult]("catalog.rendering.root:render_root", store.staging)
    ((_, outcome),) = workers.map("Finishing", render, [overview])
    result = _unless_failed(outcome, layout.ROOT)
    listing = contents.dump([result.files, *(each.files for each in states)])
    store.root_files = result.files | {
        layout.CONTENTS: store.staging.write(layout.CONTENTS, listing)
    }
    store.root_rendered, store.has_changed = Step(key, ()), True
    return [*findings, *result.findings]


def _unless_failed(outcome: R | Failure, name: str) -> R:
    if isinstance(outcome, Failure):
        raise _cannot_render(name, outcome)
    return outcome


def _cannot_render(name: str, failure: Failure) -> CatalogError:
    cause = failure.message
    if failure.exception:
        cause = f"A document is probably damaged ({failure.exception})."
    return CatalogError(f"{name} could not be rendered. {cause} {REMEDY}")
