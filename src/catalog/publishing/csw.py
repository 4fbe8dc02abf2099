"""`catalog csw push` and `catalog csw harvest`."""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import count, takewhile
from pathlib import Path

from catalog.config.limits import Limits
from catalog.io import xmlio
from catalog.io.xmlio import Element
from catalog.model.findings import CatalogError, DataError, Finding, Report, UsageError, fold
from catalog.output import folder, layout
from catalog.output.state import Manifest
from catalog.parallel.pool import Progress
from catalog.publishing import preflight
from catalog.publishing.csw_client import FOLDER, Client, NoAnswer
from catalog.publishing.published import Website, fetch
from catalog.publishing.sent_log import Pulled, SentLog

_COMPARED = ("gmd:dateStamp/*", ".//gmd:citation/*/gmd:title/*[1]", ".//gmd:abstract/*[1]")


def _records(root: Path, manifest: Manifest) -> Iterator[tuple[str, str, bytes, Element]]:
    """Yield path, identifier, bytes and tree; each series before the records of its members."""
    for path in sorted(manifest.records, key=lambda path: ("~" not in path, path)):
        data = (root / path).read_bytes()
        tree = xmlio.parse(data)
        yield path, xmlio.text(tree, "gmd:fileIdentifier/*") or "", data, tree


def _is_same(ours: Element, theirs: Element | None) -> bool:
    """Compare only what marks an edition, since a server may reformat a record."""
    return theirs is not None and all(
        xmlio.text(ours, p) == xmlio.text(theirs, p) for p in _COMPARED
    )


def push(
    root: Path,
    client: Client,
    *,
    delete: bool,
    strict: bool,
    allow: Collection[str] = (),
    progress: Progress,
) -> Report:
    """Insert or update each record by a transaction, and read it back."""
    counts = Counter(dict.fromkeys(("inserted", "updated", "unchanged", "deleted"), 0))
    with folder.open_for_reading(root) as manifest:
        paths = manifest.records
        findings = preflight.inspect(root, manifest, paths, progress)
        if preflight.stops(findings, strict, allow):
            return Report(counts=counts, findings=fold(findings))
        sent_log, current = SentLog(root, "csw", client.url), {}
        for done, (path, identifier, data, tree) in enumerate(_records(root, manifest), 1):
            current[identifier] = path
            try:
                sha256 = manifest.files[path].sha256
                outcome = _send(client, sent_log, identifier, sha256, data, tree)
                counts[outcome] += 1
            except DataError as error:
                findings.append(error.finding(path))
            progress("Pushing", done, len(paths))
        counts["deleted"], remarks = _finish(root, manifest, client, sent_log, current, delete)
    return Report(counts=dict(counts), findings=fold(findings + remarks))


def _finish(
    root: Path,
    manifest: Manifest,
    client: Client,
    sent_log: SentLog,
    current: dict[str, str],
    delete: bool,
) -> tuple[int, list[Finding]]:
    """Withdraw or name the records that are gone, and look at the rest as a visitor would."""
    deleted, findings = 0, preflight.deletion_blocked(manifest) if delete else []
    for identifier in sorted({*sent_log.sent, *Pulled.read(root).records} - current.keys()):
        try:
            if delete and not manifest.failed:
                deleted += _withdraw(client, sent_log, identifier)
            elif client.fetch(identifier) is not None:
                message = (
                    "This record was withdrawn, but the CSW still has the record. Add --delete."
                )
                findings.append(Finding("csw.withdrawn", "warning", identifier, message))
        except DataError as error:
            findings.append(error.finding(identifier))
    sent_log.close()
    stored = {
        code: path for code, path in current.items() if client.user and sent_log.sent.get(code)
    }
    try:
        for identifier, path in stored.items():
            if client.fetch(identifier, as_visitor=True) is None:
                message = (
                    "The CSW shows this record only after a login. Ask its operator to publish "
                    "the record."
                )
                findings.append(Finding("csw.private", "warning", path, message))
    except NoAnswer:
        raise
    except CatalogError:
        message = "The CSW answers nobody without a login, so its records are not public."
        findings.append(Finding("csw.private", "warning", client.url, message))
    return deleted, findings


def _send(
    client: Client, sent_log: SentLog, identifier: str, sha256: str, data: bytes, tree: Element
) -> str:
    theirs = client.fetch(identifier)
    if _is_same(tree, theirs) and sent_log.sent.get(identifier, sha256) == sha256:
        if identifier not in sent_log.sent:
            sent_log.note({identifier: sha256})
        return "unchanged"
    sent_log.note({identifier: ""})
    client.send(data, exists=theirs is not None)
    if not _is_same(tree, client.fetch(identifier)):
        message = (
            "The CSW accepted this record but does not return it. The record may await approval; "
            "ask the CSW's operator."
        )
        raise DataError(message, "csw.not-stored")
    sent_log.note({identifier: sha256})
    return "inserted" if theirs is None else "updated"


def _withdraw(client: Client, sent_log: SentLog, identifier: str) -> bool:
    present = client.fetch(identifier) is not None
    if present:
        client.delete(identifier)
        if client.fetch(identifier) is not None:
            raise DataError(
                "The CSW still has this record. Ask the CSW's operator to delete it.", "csw.refused"
            )
    sent_log.note({identifier: None})
    return present


def harvest(root: Path, client: Client, *, delete: bool, progress: Progress) -> Report:
    """Ask a CSW to fetch the published records, and count what it has afterwards."""
    counts = Counter(dict.fromkeys(("inserted", "updated", "unchanged", "deleted"), 0))
    with folder.open_for_reading(root) as manifest:
        base_url = manifest.base_url
        if not base_url:
            raise UsageError(
                "The CSW must be told where the records are published. Build with --base-url and "
                "publish, or send them with `catalog csw push`."
            )
        # Servers count each record that they read as new, so the counting is done here.
        sent_log, findings = SentLog(root, "csw", client.url), []
        outcomes, current, total = {}, {}, len(manifest.records)
        for done, (path, identifier, _, tree) in enumerate(_records(root, manifest), 1):
            theirs, current[identifier] = client.fetch(identifier), path
            is_noted = sent_log.sent.get(identifier) in (None, manifest.files[path].sha256)
            known = "unchanged" if is_noted and _is_same(tree, theirs) else "updated"
            outcomes[path] = "inserted" if theirs is None else known
            progress("Comparing", done, total)
        stale = [path for path, outcome in outcomes.items() if outcome != "unchanged"]
        try:
            by_hand = bool(stale) and not _request(root, manifest, client, stale)
        except DataError as error:
            message = (
                f"{error} Check that the record is published, and that the server can reach it."
            )
            return Report(
                counts=counts, findings=(Finding(error.rule, "error", base_url, message),)
            )
        if by_hand:
            message = "The CSW harvests no record that was once pushed, so the changes were pushed."
            findings.append(Finding("csw.pushed", "info", client.url, message))
        for done, (path, identifier, data, tree) in enumerate(_records(root, manifest), 1):
            sha256, is_there = manifest.files[path].sha256, outcomes[path] == "unchanged"
            is_there = is_there or (not by_hand and _is_same(tree, client.fetch(identifier)))
            try:
                if not is_there and by_hand and fetch(Website(base_url), path, Limits()) == data:
                    _send(client, sent_log, identifier, sha256, data, tree)
                elif not is_there:
                    message = (
                        "The CSW does not have the current edition of this record. Publish, then "
                        "harvest again."
                    )
                    raise DataError(message, "csw.not-stored")
                sent_log.note({identifier: sha256})
                counts[outcomes[path]] += 1
            except DataError as error:
                findings.append(error.finding(path))
            progress("Reading back", done, total)
        counts["deleted"], remarks = _finish(root, manifest, client, sent_log, current, delete)
    return Report(counts=dict(counts), findings=fold(findings + remarks))


def _request(root: Path, manifest: Manifest, client: Client, stale: list[str]) -> bool:
    """Have the server harvest. Returns False if it refuses records that it got in another way."""
    kind = client.resource_type()
    records = len(manifest.records) if kind == FOLDER else 1
    # Buckets serve no index for a bare folder, so each page is named.
    pages = takewhile(manifest.files.__contains__, map(layout.harvest_page, count(1)))
    try:
        for number, path in enumerate(pages if kind == FOLDER else stale):
            client.harvest(f"{manifest.base_url}{path}", kind, records)
            if kind == FOLDER or number:
                continue
            # GeoNetwork takes every source for another CSW, and keeps a harvester for each.
            tree = xmlio.parse((root / path).read_bytes())
            if not _is_same(tree, client.fetch(xmlio.text(tree, "gmd:fileIdentifier/*") or "")):
                raise DataError(
                    "The CSW did not take the first record, so no more were tried. With "
                    "GeoNetwork, use `catalog csw push`, or set up its folder harvester.",
                    "csw.not-stored",
                )
    except DataError as error:
        if "has source" not in str(error):
            raise
        return False
    return True
