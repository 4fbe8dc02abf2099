"""`catalog csw push` and `catalog csw harvest`."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from catalog.io import xmlio
from catalog.io.xmlio import Element
from catalog.model.findings import DataError, Finding, Report, UsageError, fold
from catalog.output import layout, state
from catalog.output.state import Manifest
from catalog.parallel.pool import Progress
from catalog.publishing import preflight
from catalog.publishing.csw_client import Client
from catalog.publishing.sent_log import SentLog

_COMPARED = ("gmd:dateStamp/*", ".//gmd:citation/*/gmd:title/*[1]", ".//gmd:abstract/*[1]")


def _records(root: Path, manifest: Manifest) -> Iterator[tuple[str, str, bytes, Element]]:
    """Path, identifier, bytes and tree; each series before the records that name it as parent."""
    paths = filter(layout.is_record, manifest.files)
    for path in sorted(paths, key=lambda path: ("~" not in path, path)):
        tree = xmlio.parse(data := (root / path).read_bytes())
        yield path, xmlio.text(tree, "gmd:fileIdentifier/*") or "", data, tree


def _is_same(ours: Element, theirs: Element | None) -> bool:
    """A server may reformat a record, so only what marks its edition is compared."""
    return theirs is not None and all(
        xmlio.text(ours, p) == xmlio.text(theirs, p) for p in _COMPARED
    )


def push(root: Path, client: Client, *, delete: bool, strict: bool, progress: Progress) -> Report:
    """Insert or update each record by a transaction, and read it back."""
    counts = Counter(dict.fromkeys(("inserted", "updated", "unchanged", "deleted"), 0))
    with state.finished(root) as manifest:
        paths = list(filter(layout.is_record, manifest.files))
        findings = preflight.inspect(root, manifest, paths, progress)
        if preflight.stops(findings, strict):
            return Report(counts=counts, findings=fold(findings))
        sent_log, current = SentLog(root, "csw", client.url), set()
        for done, (path, identifier, data, tree) in enumerate(_records(root, manifest), 1):
            current.add(identifier)
            try:
                counts[
                    _send(client, sent_log, identifier, manifest.files[path][2], data, tree)
                ] += 1
            except DataError as error:
                findings.append(error.finding(path))
            progress("Pushing", done, len(paths))
        findings += preflight.deletion_blocked(manifest) if delete else ()
        for identifier in (
            sorted(sent_log.sent.keys() - current) if delete and not manifest.failed else ()
        ):
            try:
                counts["deleted"] += _withdraw(client, sent_log, identifier)
            except DataError as error:
                findings.append(error.finding(identifier))
        sent_log.close()
    return Report(counts=dict(counts), findings=fold(findings))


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
            "The CSW accepted it but does not return it. It may await approval; ask its operator."
        )
        raise DataError(message, "csw.not-stored")
    sent_log.note({identifier: sha256})
    return "inserted" if theirs is None else "updated"


def _withdraw(client: Client, sent_log: SentLog, identifier: str) -> bool:
    if present := client.fetch(identifier) is not None:
        client.delete(identifier)
        if client.fetch(identifier) is not None:
            raise DataError("The CSW still has this record. Ask its operator.", "csw.refused")
    sent_log.note({identifier: None})
    return present


def harvest(root: Path, client: Client, *, progress: Progress) -> Report:
    """Ask a CSW to fetch the published records, and check that it has them."""
    with state.finished(root) as manifest:
        if not manifest.base_url:
            raise UsageError(
                "The CSW must be told where the records are published. Build with --base-url and "
                "publish, or send them with `catalog csw push`."
            )
        folder, total = (
            f"{manifest.base_url}{layout.ISO}/",
            sum(map(layout.is_record, manifest.files)),
        )
        client.fetch("probe")  # A wrong address fails now, not after the long wait.
        try:
            # Buckets serve no index for a bare folder, so the page is named.
            counts = client.harvest(folder + layout.PAGE, total)
        except DataError as error:
            message = f"{error} Check that it is published, and that the server can reach it."
            return Report(
                counts={"inserted": 0, "updated": 0},
                findings=(Finding(error.rule, "error", folder, message),),
            )
        sent_log, findings = SentLog(root, "csw", client.url), []
        for done, (path, identifier, _, tree) in enumerate(_records(root, manifest), 1):
            if _is_same(tree, client.fetch(identifier)):
                sent_log.note({identifier: manifest.files[path][2]})
            else:
                message = "The CSW does not have this edition of it. Publish, then harvest again."
                findings.append(Finding("csw.not-stored", "error", path, message))
            progress("Reading back", done, total)
        sent_log.close()
    return Report(counts=counts, findings=fold(findings))
