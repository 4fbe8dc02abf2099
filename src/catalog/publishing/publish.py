"""`catalog publish`: check an output folder, say what will happen, and send what changed."""

import os
from collections.abc import Callable, Collection
from pathlib import Path

from catalog.model.findings import Finding, Report, Severity, fold
from catalog.output import folder, layout
from catalog.parallel.pool import Progress
from catalog.publishing import preflight, sending
from catalog.publishing.destinations import Bucket, Folder, open_destination
from catalog.publishing.lease import OvertakenError
from catalog.publishing.plan import make_plan
from catalog.publishing.remote import BEHIND, RemoteState

_DECLINED = Finding(
    "publish.declined", "error", layout.ROOT, "The plan of this publication was not confirmed."
)


def publish(
    out: str | os.PathLike[str],
    url: str,
    *,
    profile: str | None,
    dry_run: bool,
    delete: bool,
    strict: bool,
    allow: Collection[str],
    confirm: Callable[[Report], bool] | None,
    progress: Progress | None,
) -> Report:
    """Upload what differs at the destination, and with `delete` remove what we no longer have."""
    root = Path(out).expanduser().resolve()
    with folder.open_for_reading(root) as manifest:
        destination = open_destination(root, url, profile)
        findings = preflight.inspect(root, manifest, manifest.files, progress)
        if preflight.stops(findings, strict=False):
            return _refused(findings)
        if isinstance(destination, Folder):
            findings += preflight.overlaps(root, manifest, destination.folder)
        remote = RemoteState(root, manifest, destination)
        findings += remote.findings()
        if preflight.stops(findings, strict=False):
            return _refused(findings)
        plan = make_plan(remote, delete)
        findings += plan.findings
        if preflight.stops(findings, strict, allow):
            return _refused(findings)
        counts = {
            "uploaded": len(plan.uploads),
            "unchanged": len(manifest.files) - len(plan.uploads),
            "deleted": len(plan.deletions),
        }
        if dry_run:
            findings += _preview(plan.uploads, "uploaded") + _preview(plan.deletions, "deleted")
            return Report(counts=counts, findings=fold(findings))
        if confirm and not confirm(Report(counts=counts, findings=fold(findings))):
            return _refused([*findings, _DECLINED])
        try:
            sending.send(remote, plan, progress)
        except OvertakenError:
            return _refused([*findings, BEHIND])
    if manifest.base_url:  # A folder may yet be copied to its server.
        severity: Severity = "warning" if isinstance(destination, Bucket) else "info"
        findings += preflight.unserved(root, manifest.base_url, severity)
    return Report(counts=counts, findings=fold(findings))


def _refused(findings: list[Finding]) -> Report:
    counts = dict.fromkeys(("uploaded", "unchanged", "deleted"), 0)
    return Report(counts=counts, findings=fold(findings))


def _preview(paths: list[str], what: str) -> list[Finding]:
    return [
        Finding("publish.dry-run", "info", path, f"This file would be {what}.") for path in paths
    ]
