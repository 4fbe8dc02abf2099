"""`catalog validate`: anybody's ISO, PAM and STAC files, and download services."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from catalog.config.limits import Limits
from catalog.model.findings import SEVERITIES, Finding, Report, UsageError
from catalog.output import folder
from catalog.parallel.pool import WorkerPool
from catalog.pipeline.config_files import Location
from catalog.validators import inspire
from catalog.validators.batches import verdicts_on

_SUFFIXES = (".xml", ".json", ".atom")


def validate(paths: Iterable[Location], limits: Limits, workers: WorkerPool) -> Report:
    """Validate files, and the metadata files within folders."""
    named: set[Path] = set()
    found: dict[str, Path] = {}
    findings: list[Finding] = []
    for given in map(Path, paths):
        if not given.exists():
            raise UsageError(
                f"{given} does not exist. Give ISO, PAM or STAC files, or folders of them."
            )
        folder.finish_interrupted(given)
        named |= set() if given.is_dir() else {given}
        found |= {str(file): file for file in (_walk(given) if given.is_dir() else [given])}
    verdicts = verdicts_on(found, limits, workers)
    for path, verdict in verdicts.items():
        findings += verdict.findings
        if not verdict.known:
            message = (
                "This file is not an ISO 19139 record, a PAM file, STAC or a download service's "
                "feed, so it was not validated."
            )
            rule = "stac.json" if path.lower().endswith("json") else "inspire.C.2"
            if found[path] in named:
                findings.append(
                    Finding(
                        rule, "error", path, f"{message} Export the metadata in one of those forms."
                    )
                )
            else:
                findings.append(Finding("data.skipped", "info", path, message))
    findings += inspire.repeated(code for each in verdicts.values() for code in each.codes)
    count = sum(each.known for each in verdicts.values())
    if not count and not named:
        findings.append(
            Finding(
                "data.none", "error", ".", "No ISO, PAM or STAC file was found. Check the path."
            )
        )
    # Not folded: a program that reads the report wants each file's verdict.
    findings.sort(key=lambda each: (SEVERITIES.index(each.severity), each.rule, each.path))
    return Report(counts={"files": count}, findings=tuple(findings))


def _walk(root: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(root):
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        for name in sorted(names):
            file = Path(parent, name)
            if name.lower().endswith(_SUFFIXES) and name[0] != "." and file.is_file():
                yield file
