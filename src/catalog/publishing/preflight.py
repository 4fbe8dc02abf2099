"""What must hold before anything leaves an output folder."""

import json
import os
import re
import stat
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

from catalog.config.limits import Limits
from catalog.io import disk, resources, typed_json
from catalog.io.text import counted, some
from catalog.model.findings import CatalogError, Finding, Severity, is_blocking
from catalog.output import layout, outputs, state
from catalog.output.history import History
from catalog.output.state import Manifest, overwritten_advice
from catalog.parallel.pool import Progress, WorkerPool
from catalog.publishing import published
from catalog.publishing.published import Website


@dataclass(frozen=True)
class _Validated:
    """The files in which validation found no error, with their checksums and lesser findings."""

    program: str
    files: dict[str, str] = field(default_factory=dict)
    findings: dict[str, tuple[Finding, ...]] = field(default_factory=dict)


def inspect(
    root: Path, manifest: Manifest, paths: Iterable[str], progress: Progress | None
) -> list[Finding]:
    """Find the files that are not as we built them, or invalid. Any error stops the sending."""
    paths = [path for path in paths if manifest.files[path].time != state.ELSEWHERE]
    findings = list(_altered(root, manifest, paths))
    if findings:
        return findings
    # A record beside its data is a copy of one in iso/.
    metadata = (p for p in paths if p.endswith((".json", ".aux.xml")) or layout.is_record(p))
    findings += _invalid(root, manifest, metadata, progress)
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
            "The catalogue was built without a base URL, so the ISO records have no download "
            "links or preview, and cannot be harvested by address. Build with --base-url, or set "
            "base_url in catalog.toml."
        )
        findings.append(Finding("publish.base-url", "warning", layout.ROOT, message))
    return findings


def _invalid(
    root: Path, manifest: Manifest, paths: Iterable[str], progress: Progress | None
) -> list[Finding]:
    """Validate files. The same bytes are not validated again by the same program."""
    file, program = root / layout.STATE / "validated.json", resources.fingerprint()
    known = _Validated(program)
    with suppress(ValueError):
        found = typed_json.load(_Validated, json.dumps(state.load(file)).encode())
        known = found if found.program == program else known
    checksums = {path: manifest.files[path].sha256 for path in paths}
    stale = {
        path: root / path
        for path, sha256 in checksums.items()
        # What lies outside the folder may have gone since.
        if known.files.get(path) != sha256 or (manifest.refers_to_disk and path.endswith(".json"))
    }
    findings = {path: known.findings.get(path, ()) for path in sorted(checksums)}
    if stale:
        from catalog.validators.batches import verdicts_on
        from catalog.validators.inspire import leniently

        with WorkerPool(None, progress) as workers:
            verdicts = verdicts_on(stale, Limits(sidecar_mb=1e6), workers)
        findings |= {path: tuple(map(leniently, e.findings)) for path, e in verdicts.items()}
        passed = {
            path: sha256
            for path, sha256 in (known.files | checksums).items()
            if path in manifest.files and not stops(findings.get(path, ()), strict=False)
        }
        remarks = {p: e for p, e in (known.findings | findings).items() if e and p in passed}
        with suppress(OSError):
            state.save(file, json.loads(typed_json.dump(_Validated(program, passed, remarks))))
    return [each for found in findings.values() for each in found]


def _altered(root: Path, manifest: Manifest, paths: list[str]) -> Iterator[Finding]:
    @cache
    def is_inside(path: str) -> bool:
        return (root / path).resolve().is_relative_to(root)

    def is_as_built(path: str) -> bool:
        (size, time, sha256), name = manifest.files[path], f"{root}/{path}"
        with suppress(OSError):
            status = os.lstat(name)
            if stat.S_ISREG(status.st_mode) and (status.st_size, status.st_mtime_ns) == (
                size,
                time,
            ):
                return is_inside(path.rpartition("/")[0])
            # Copying the folder changes the times, and nothing else.
            return Path(name).is_file() and is_inside(path) and disk.sha256(Path(name)) == sha256
        return False

    for path in paths:
        if not is_as_built(path):
            message = (
                "This file is missing or has changed since it was written. Run `catalog edit OUT`."
            )
            if not outputs.position(path):
                message = overwritten_advice(layout.item_of(path) or path)
            yield Finding("publish.changed", "error", path, message)


def overlaps(root: Path, manifest: Manifest, destination: Path) -> Iterator[Finding]:
    """Warn if files would be sent into a delivery, or its withheld data would be served."""
    for delivery in sorted(set(History.read(root).deliveries.values())):
        problems, is_written_to = [], destination.is_relative_to(delivery)
        is_served = Path(delivery).is_relative_to(destination)
        if is_served and not is_written_to:  # A collection often has its delivery's name.
            folder = f"{Path(delivery).relative_to(destination).as_posix()}/"
            is_written_to = any(path.startswith(folder) for path in manifest.files)
        if is_written_to:
            problems.append("the next build would catalogue the published copies too")
        if is_served and manifest.withheld:
            problems.append("a web server for the destination would serve any withheld files there")
        if problems:
            message = (
                f"The destination overlaps the delivery {delivery}, so {', and '.join(problems)}. "
                "Publish to a folder that is apart from the delivery."
            )
            yield Finding("publish.overlaps", "warning", str(destination), message)


def deletion_blocked(manifest: Manifest) -> list[Finding]:
    """Warn of each unreadable dataset, since nothing may be deleted while there is one."""
    message = (
        "This dataset could not be read in the last build, so nothing was deleted. Repair or "
        "remove the dataset."
    )
    return [Finding("publish.kept", "warning", path, message) for path in manifest.failed]


def stops(findings: Iterable[Finding], strict: bool, allow: Collection[str] = ()) -> bool:
    """Tell whether these findings forbid sending anything."""
    return any(is_blocking(finding, strict, allow) for finding in findings)


def unserved(root: Path, base_url: str, severity: Severity) -> Iterator[Finding]:
    """Say so if the base URL does not serve the root that was published."""
    host = urlsplit(base_url).hostname or ""
    if re.search(r"(^|\.)(example(\.(com|net|org))?|test|invalid)$", host):  # Names for examples.
        return
    try:
        found = published.fetch(Website(base_url, patience=10, retries=0), layout.ROOT, Limits())
    except CatalogError as error:
        problem = f"{error} Serve the catalogue at the base URL, and let the public read it."
    else:
        if found == (root / layout.ROOT).read_bytes():
            return
        if found:
            problem = (
                "The base URL serves another catalog.json. Check the base URL, or wait for its "
                "cache to expire."
            )
        else:
            problem = (
                "The base URL does not serve catalog.json. Check the base URL, and let the public "
                "read the catalogue."
            )
    yield Finding("publish.unserved", severity, base_url, problem)
