"""`catalog pull`: make an output folder from a published catalogue, without its data."""

import re
import secrets
from pathlib import Path

from catalog.config.limits import Limits
from catalog.config.settings import folder_url
from catalog.io.text import slug, some
from catalog.model.findings import CatalogError, Finding, Report, UsageError, fold
from catalog.output import folder, layout
from catalog.parallel.pool import WorkerPool
from catalog.pipeline import loading
from catalog.pipeline.config_files import Location
from catalog.pipeline.merging import Merge
from catalog.pipeline.render import render_and_commit
from catalog.publishing import lease, published
from catalog.publishing.base import Base, drop_unused
from catalog.publishing.destinations import open_destination
from catalog.publishing.download import Download, download
from catalog.publishing.published import Readable, Website
from catalog.publishing.sent_log import PULLED, Pulled, SentLog, last_seen, left_unfinished


def pull(
    url: str, out: Location, profile: str | None, limits: Limits, workers: WorkerPool
) -> Report:
    """Make a folder hold the published catalogue, together with its own unpublished changes."""
    root = folder.location(out)
    source, address = _open(root, url, profile)
    with folder.open_for_writing(root), workers:
        copy = root / layout.SCRATCH / "pulled"
        found = download(source, url, copy, limits, workers.progress)
        theirs = loading.load(copy, workers)
        for name in theirs.datasets.keys() - set(found.items):  # Their upload is not finished.
            theirs.remove(name)
        readable = {
            name for name, each in theirs.datasets.items() if theirs.staging.read(each.path)
        }
        lost = sorted(set(found.items) - readable)
        if lost or not theirs.catalog:
            what = some(lost) or "the catalogue's root"
            cause = next(iter(theirs.unrecovered.values()), "")
            raise CatalogError(
                f"{url}: {what} cannot be read. {cause} Build and publish the catalogue again."
            )

        store = loading.load(root, workers, pulling=True)
        base = Base(root, address)
        seen, unfinished = last_seen(root, address), left_unfinished(root, address)
        merge = Merge(store, theirs, base, found.checksums, seen, unfinished)
        merge.run(workers)
        store.staging.write(base.path, base.encode(merge.new_base))
        identities = [dataset.entry.identity for dataset in theirs.datasets.values()]
        records = {code for each in identities for code in (each.identifier, each.parent)}
        pulled = Pulled(
            source=list(address),
            id=slug(theirs.catalog.name),
            base_url=theirs.catalog.base_url,
            files=dict(sorted(found.checksums.items())),
            records=sorted(records.union(Pulled.read(root).records)),
            serial=secrets.token_hex(8),
        )
        store.staging.write(PULLED, pulled.encode())
        findings = merge.findings + theirs.findings + render_and_commit(store, workers, shown=())
        SentLog(root, *address).close()  # The new base tells what came of an unfinished one.
        drop_unused(root)
    if found.unfinished:
        is_ours = found.checksums.get(layout.CONTENTS) in unfinished.get(layout.CONTENTS, ())
        findings.append(_unfinished(source, found, is_ours, limits))
    counts = {
        "datasets": len(theirs.datasets),
        "collections": len(theirs.collections),
        "downloaded": found.fetched,
        "kept": merge.kept,
    }
    return Report(counts=counts, findings=fold(findings), output=root)


def _unfinished(source: Readable, found: Download, is_ours: bool, limits: Limits) -> Finding:
    def read() -> bytes | None:
        return published.fetch_fresh(source, layout.CONTENTS, limits)

    if not is_ours and lease.is_under_way(found.contents, read):
        message = (
            "Someone is publishing there right now, so only part of their changes was pulled. "
            "Pull again when they have finished."
        )
    else:
        message = (
            "The catalogue's last publication did not finish, or its files were changed since. "
            "What the catalogue lists was pulled; publish from here to complete it."
        )
    return Finding("publish.unfinished", "warning", layout.ROOT, message)


def _open(root: Path, url: str, profile: str | None) -> tuple[Readable, tuple[str, ...]]:
    url = re.sub(r"/(catalog\.json|index\.html)$", "", url)
    if not url.lower().startswith(("http://", "https://")):
        destination = open_destination(root, url, profile)
        return destination, destination.name
    try:
        url = folder_url(url)
    except ValueError:
        raise UsageError(
            "Give the http(s) address of the catalogue, with no login, ? or #."
        ) from None
    return Website(url), (url,)
