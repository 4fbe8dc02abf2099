"""`catalog publish`: send what changed, in an order that never shows a reader a dead link."""

import os
import queue
import threading
from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path

from catalog.io import system
from catalog.io.text import counted, some
from catalog.model.findings import Finding, Report, fold
from catalog.output import layout, state
from catalog.output.state import Manifest
from catalog.parallel import threads
from catalog.parallel.pool import Progress
from catalog.publishing import preflight
from catalog.publishing.destinations import Store, open_destination
from catalog.publishing.sent_log import SentLog

THREADS = 8
_UNDER_WAY = ["", ""]  # A checksum that nothing has: sent perhaps, so ours to delete.


def upload_order(path: str) -> int:
    """A file's place in the order of sending: after everything that it leads down to.

    >>> sorted(["catalog.json", "c/collection.json", "c/i/i.json", "c/i/i.tif"], key=upload_order)
    ['c/i/i.tif', 'c/i/i.json', 'c/collection.json', 'catalog.json']
    """
    depth, name = path.count("/"), path.rpartition("/")[2]
    if path.startswith(f"{layout.ISO}/"):
        return 6 if name == layout.PAGE else 5
    if path == layout.PARQUET:
        return 5
    first = {2: 1, 1: 3}.get(depth, 7)
    return first if name.endswith(".json") else first + 1 if name == layout.PAGE else 0


def publish(
    out: str | os.PathLike[str],
    url: str,
    *,
    profile: str | None,
    dry_run: bool,
    delete: bool,
    strict: bool,
    progress: Progress | None,
) -> Report:
    """Upload what differs at the destination, and with `delete` remove what we no longer have."""
    root = Path(out).expanduser().resolve()
    counts = dict.fromkeys(("uploaded", "unchanged", "deleted"), 0)
    with state.finished(root) as manifest:
        store = open_destination(root, url, profile)
        findings = preflight.inspect(root, manifest, manifest.files, progress)
        if preflight.stops(findings, strict=False):
            return Report(counts=counts, findings=fold(findings))
        sent_log = SentLog(root, *store.name)
        ours = set(filter(state.is_output, sent_log.sent))
        there = store.list(ours | manifest.files.keys())
        changed = [
            p for p in manifest.files if not _is_there(root, p, manifest, sent_log, store, there)
        ]
        stale = sorted(ours & there.keys() - manifest.files.keys())
        findings += _remarks(manifest, stale, delete)
        if preflight.stops(findings, strict):
            return Report(counts=counts, findings=fold(findings))
        closed = set(manifest.withheld)
        # Withheld files go even while an unreadable dataset holds up every other deletion.
        stale = [
            p for p in stale if delete and (not manifest.failed or preflight.is_withheld(p, closed))
        ]
        if dry_run:
            findings += _preview(changed, "uploaded") + _preview(stale, "deleted")
        else:
            _send(root, manifest, sent_log, store, changed, progress)
            _withdraw(manifest, sent_log, store, stale)
            sent_log.close()
    unchanged = len(manifest.files) - len(changed)
    counts = {"uploaded": len(changed), "unchanged": unchanged, "deleted": len(stale)}
    return Report(counts=counts, findings=fold(findings))


def _is_there(
    root: Path,
    path: str,
    manifest: Manifest,
    sent_log: SentLog,
    store: Store,
    there: dict[str, tuple[int, str]],
) -> bool:
    size, _, sha256 = manifest.files[path]
    if path not in there or there[path][0] != size:
        return False
    tag = there[path][1]
    return sent_log.sent.get(path) in ([sha256, tag], [sha256, ""]) or store.holds(
        path, tag, root / path
    )


def _send(
    root: Path,
    manifest: Manifest,
    sent_log: SentLog,
    store: Store,
    changed: list[str],
    progress: Progress | None,
) -> None:
    done = 0
    for _, group in groupby(sorted(changed, key=upload_order), upload_order):
        paths = list(group)
        sent_log.note(dict.fromkeys(paths, _UNDER_WAY))
        for path in _each(lambda path: store.put(path, root / path), paths):
            sent_log.note({path: [manifest.files[path][2], ""]})
            done += 1
            if progress:
                progress("Uploading", done, len(changed))
    # Tags as a listing gives them, by which the next run sees that an object was replaced.
    if untagged := [
        p
        for p, e in manifest.files.items()
        if sent_log.sent.get(p) in (None, _UNDER_WAY, [e[2], ""])
    ]:
        there = store.list(untagged)
        sent_log.note({p: [manifest.files[p][2], there[p][1]] for p in untagged if p in there})


def _withdraw(manifest: Manifest, sent_log: SentLog, store: Store, stale: list[str]) -> None:
    twins = {system.folded(path): path for path in manifest.files} if stale else {}
    for _, paths in groupby(sorted(stale, key=upload_order, reverse=True), upload_order):
        for path in _each(lambda p: store.delete(p, twins.get(system.folded(p))), list(paths)):
            sent_log.note({path: None})


def _each(work: Callable[[str], None], paths: list[str]) -> Iterator[str]:
    """Yield each path once it is done. The threads are daemons, so Ctrl-C need not wait."""
    pending, stopped = iter(paths), threading.Event()
    results: queue.SimpleQueue[str | Exception] = queue.SimpleQueue()

    def run() -> None:
        for path in pending:
            if stopped.is_set():
                return
            try:
                work(path)
                results.put(path)
            except Exception as error:
                results.put(error)

    for _ in range(min(THREADS, len(paths))):
        threading.Thread(target=run, daemon=True).start()
    try:
        for _ in paths:
            if isinstance(result := threads.next_of(results), Exception):
                raise result
            yield result
    finally:
        stopped.set()


def _remarks(manifest: Manifest, stale: list[str], delete: bool) -> Iterator[Finding]:
    if manifest.refers_to_disk:
        message = "Its assets refer to local files, which are not sent. Build with --data link."
        yield Finding("publish.reference", "warning", layout.ROOT, message)
    if delete:
        yield from preflight.deletion_blocked(manifest)
        return
    closed = set(manifest.withheld)
    if exposed := [path for path in stale if preflight.is_withheld(path, closed)]:
        message = (
            f"{counted(len(exposed), 'file')} of datasets that are now withheld are still online "
            f"({some(exposed)}). Remove them with --delete."
        )
        yield Finding("publish.withheld", "warning", exposed[0], message)
    if stale:
        message = (
            f"{len(stale):,} files published earlier are no longer built. "
            "Remove them with --delete."
        )
        yield Finding("publish.stale", "info", stale[0], message)


def _preview(paths: list[str], what: str) -> list[Finding]:
    return [Finding("publish.dry-run", "info", path, f"It would be {what}.") for path in paths]
