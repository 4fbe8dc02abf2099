"""`catalog remove`: withdraw items or collections from an output folder."""

from collections.abc import Collection

from catalog.model.findings import Report, UsageError, fold
from catalog.output import folder
from catalog.parallel.pool import WorkerPool
from catalog.pipeline import formats, loading
from catalog.pipeline.config_files import Location
from catalog.pipeline.render import render_and_commit
from catalog.pipeline.selection import select
from catalog.pipeline.withholding import withhold_whole_files


def remove(out: Location, ids: Collection[str], workers: WorkerPool) -> Report:
    """Remove these items and collections, and render again whatever showed them.

    Naming an item that a build or pull has dropped confirms that it is withdrawn.
    """
    root = folder.location(out)
    if not ids:
        raise UsageError("Name the items or collections to remove.")
    with loading.opened(root, workers) as store:
        history = store.history
        held = {*store.collections, *(entry.identity.id for entry in store.entries())}
        dropped = (history.unnamed - held).intersection(ids)
        entries = [e for name in ids if name not in dropped for e in select(store, name).entries]
        named = set(entries)
        main_of = formats.find(store.entries()).main_of
        entries += [each for each in store.entries() if main_of.get(each.identity.id) in named]
        gone = dropped | {entry.identity.id for entry in entries}
        history.hidden = [entry for entry in history.hidden if entry.identity.id not in gone]
        for name in gone & store.datasets.keys():
            store.remove(name)
        history.withdrawn |= gone
        findings = withhold_whole_files(store, entries)
        sources = {dataset.entry.source for dataset in store.datasets.values()}
        store.failed = [path for path in store.failed if path in sources]
        store.has_changed = True
        findings += render_and_commit(store, workers, shown=())
    counts = {
        "removed": len(gone),
        "datasets": len(store.datasets),
        "collections": len(store.collections),
    }
    return Report(counts=counts, findings=fold(findings), output=root)
