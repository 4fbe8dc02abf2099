"""What must hold before anything leaves an output folder."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from urllib.parse import urlsplit

from catalog.config.limits import Limits
from catalog.io import disk
from catalog.io.text import counted, some
from catalog.model.findings import CatalogError, Finding, Severity
from catalog.output import layout, state
from catalog.output.state import Manifest
from catalog.parallel.pool import Progress, WorkerPool
from catalog.publishing import published
from catalog.publishing.published import Website
from catalog.validators.batches import verdicts_on
from catalog.validators.inspire import leniently


def inspect(
    root: Path, manifest: Manifest, paths: Iterable[str], progress: Progress | None
) -> list[Finding]:
    """Files that are not as we built them, or invalid. Any error here stops the sending."""
    paths = [path for path in paths if manifest.files[path][1] != state.ELSEWHERE]
    findings = list(_altered(root, manifest, paths))
    if findings:
        return findings
    # A record beside its data is a copy of one in iso/.
    metadata = (p for p in paths if p.endswith((".json", ".aux.xml")) or layout.is_record(p))
    with WorkerPool(None, progress) as workers:
        verdicts = verdicts_on({p: root / p for p in metadata}, Limits(sidecar_mb=1e6), workers)
    findings += (leniently(each) for verdict in verdicts.values() for each in verdict.findings)
    if manifest.restricted:
        message = (
            f"Access to {counted(len(manifest.restricted), 'dataset')} is restricted "
            f"({some(manifest.restricted)}), but the output holds their data. Make sure that the "
            'destination is not public, or set share = "metadata" in catalog.toml.'
        )
        findings.append(Finding("publish.restricted", "warning", layout.ROOT, message))
    if manifest.unclear:
        message = (
            f"The terms of {counted(len(manifest.unclear), 'dataset')} were not understood "
            f"({some(manifest.unclear)}), and the output holds their data. Set `access`."
        )
        findings.append(Finding("publish.restricted", "warning", layout.ROOT, message))
    if not manifest.base_url:
        message = (
            "It was built without a base URL, so the ISO records have no download links or "
            "preview, "
            "and cannot be harvested by address. "
            "Build with --base-url, or set base_url in catalog.toml."
        )
        findings.append(Finding("publish.base-url", "warning", layout.ROOT, message))
    return findings


def _altered(root: Path, manifest: Manifest, paths: list[str]) -> Iterator[Finding]:
    for path in paths:
        file, entry = root / path, manifest.files[path]
        inside = file.is_file() and file.resolve().is_relative_to(root)
        # Copying the folder changes the times, and nothing else.
        if not (inside and (state.is_intact(root, path, entry) or disk.sha256(file) == entry[2])):
            message = "It is missing or has changed since the build. Build or pull again."
            yield Finding("publish.changed", "error", path, message)


def deletion_blocked(manifest: Manifest) -> list[Finding]:
    """Why nothing may be withdrawn just now, if that is so."""
    message = "It could not be read in the last build, so nothing was deleted. Repair or remove it."
    return [Finding("publish.kept", "warning", path, message) for path in manifest.failed]


def stops(findings: Iterable[Finding], strict: bool) -> bool:
    """Whether nothing may be sent."""
    return any(f.severity == "error" or (strict and f.severity == "warning") for f in findings)


def unserved(root: Path, base_url: str, severity: Severity) -> Iterator[Finding]:
    """Say so if the base URL does not serve the root that was published."""
    host = urlsplit(base_url).hostname or ""
    if re.search(r"(^|\.)(example(\.(com|net|org))?|test|invalid)$", host):  # Names for examples.
        return
    try:
        found = published.fetch(Website(base_url, patience=10, retries=0), layout.ROOT, Limits())
    except CatalogError as error:
        problem = f"{error} The bucket must let the public read."
    else:
        if found == (root / layout.ROOT).read_bytes():
            return
        problem = (
            "It serves another catalog.json. Check the base URL, or wait for its cache to expire."
            if found
            else (
                "It does not serve catalog.json. Check the base URL, and let the public read the "
                "bucket."
            )
        )
    yield Finding("publish.unserved", severity, base_url, problem)
