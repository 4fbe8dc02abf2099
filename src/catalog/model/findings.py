"""What every command returns: findings about files, and the errors that stop a run."""

import errno
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path, PurePath
from typing import Literal

from catalog.model.json_types import JsonObject

Severity = Literal["error", "warning", "info"]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "info")
FOLD_ABOVE = 10
# Quoted text is matched too, so that it is passed over: it may be someone else's words.
_SUBJECT = re.compile(
    r'"[^"]*"|\b(?P<start>[Tt]h)is '
    r"(?P<noun>dataset|entry|file|layer|raster|record|shapefile|sidecar|table|zip)(?![\w'-])"
)


def name_subject(message: str, path: str) -> str:
    """Put the name of the file at `path` where a message first says "this file" or the like.

    A reader seldom knows under which name its file was delivered, so its messages say "this
    file", "this raster" or "this dataset". The name is given without its folder, and in double
    quotes, which `fold` ignores. A message that has passed through here is not changed again.

    >>> name_subject("This raster has no CRS.", "tiles/a.tif")
    'The raster "a.tif" has no CRS.'
    >>> name_subject('The field "this file" of this layer is empty.', "a.gpkg")
    'The field "this file" of the layer in "a.gpkg" is empty.'
    """
    name = PurePath(path).name.replace('"', "'")
    if not name:
        return message

    is_named = False

    def named(match: re.Match[str]) -> str:
        nonlocal is_named
        if not match["noun"]:
            return match[0]
        subject = f"{match['start']}e {match['noun']}"
        if is_named:
            return subject
        is_named = True
        if match["noun"] == "layer":
            return f'{subject} in "{name}"'
        return f'{subject} "{name}"'

    return _SUBJECT.sub(named, message)


@dataclass(frozen=True, slots=True)
class Finding:
    """One problem, with its remedy. `others` holds the same problem in further files.

    Where `message` says "this file", "this dataset" or the like, the name in `path` is put in.
    """

    rule: str
    severity: Severity
    path: str
    message: str
    line: int | None = None
    others: tuple["Finding", ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "message", name_subject(self.message, self.path))

    def to_dict(self) -> JsonObject:
        """Return the finding as `--json` prints it."""
        found: JsonObject = {
            "rule": self.rule,
            "severity": self.severity,
            "path": self.path,
            "line": self.line,
            "message": self.message,
        }
        if self.others:
            found["others"] = [other.to_dict() for other in self.others]
        return found


@dataclass(frozen=True, kw_only=True)
class Report:
    """The outcome of a command. `output` is the folder that a build wrote."""

    counts: Mapping[str, int]
    findings: tuple[Finding, ...]
    output: Path | None = None

    @property
    def summary(self) -> dict[str, int]:
        """Return the command's counts, with the numbers of errors and warnings."""
        severities = [finding.severity for finding in self.findings]
        errors, warnings = severities.count("error"), severities.count("warning")
        return {**self.counts, "errors": errors, "warnings": warnings}

    @property
    def ok(self) -> bool:
        """Tell whether there is no error. Warnings are allowed."""
        return not self.summary["errors"]

    def to_dict(self) -> JsonObject:
        """Return the report as `--json` prints it."""
        return {"summary": self.summary, "findings": [f.to_dict() for f in self.findings]}


class CatalogError(Exception):
    """The run cannot go on. The message names the cause and the remedy."""

    rule = "run.failed"  # under which `--json` reports it


class UsageError(CatalogError):
    """An argument or the configuration is wrong."""

    rule = "run.usage"


class NoCatalogError(CatalogError):
    """Nothing is published at a place that could be reached."""

    rule = "pull.no-catalog"


class DataError(CatalogError):
    """One file cannot be used. Caught where the file is known, and returned as a finding."""

    def __init__(self, message: str, rule: str = "data.unreadable", line: int | None = None):
        super().__init__(message)
        self.rule = rule
        self.line = line

    def finding(self, path: str, severity: Severity = "error") -> Finding:
        """Convert the error to a finding about the file at `path`."""
        return Finding(self.rule, severity, path, str(self), self.line)


def fold(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Sort findings, and make one of each problem that many files share."""
    kinds: dict[tuple[int, str, str], list[Finding]] = {}
    for finding in dict.fromkeys(findings):
        # Figures and quoted names differ from file to file; the problem is the same.
        wording = re.sub(r'"[^"]*"|\(.*\)|\S*\d\S*', "", finding.message)
        kind = (SEVERITIES.index(finding.severity), finding.rule, wording)
        kinds.setdefault(kind, []).append(finding)
    folded = []
    for (_, rule, _), group in sorted(kinds.items()):
        first, *rest = group = sorted(group, key=lambda f: (f.path, f.line or 0, f.message))
        if rest and (len(group) > FOLD_ABOVE or rule.startswith("metadata.missing")):
            message = f"{first.message} (And {len(rest):,} more like it.)"
            group = [replace(first, message=message, others=tuple(rest))]
        folded += group
    return tuple(folded)


def is_blocking(finding: Finding, strict: bool, allow: Iterable[str] = ()) -> bool:
    """Tell whether a finding fails a run: an error, or if `strict` a warning that is not allowed.

    >>> is_blocking(Finding("inspire.C.9", "warning", "a", ""), True, ["inspire.*"])
    False
    """
    if finding.severity == "warning" and strict:
        return not any(fnmatchcase(finding.rule.lower(), rule.lower()) for rule in allow)
    return finding.severity == "error"


def is_fault_of_the_machine(error: BaseException) -> bool:
    """Tell a full disk or the like from the `OSError` by which a library rejects one file."""
    about_one_file = (None, errno.EINVAL, errno.EISDIR, errno.ENOTDIR, errno.ELOOP, errno.EILSEQ)
    return isinstance(error, OSError) and error.errno not in about_one_file


def remedy_for(error: OSError) -> str:
    """Say what to do about an error of the operating system."""
    code, path = getattr(error, "winerror", None), str(error.filename2 or error.filename or "")
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "Free some space"
    if error.errno == errno.ENAMETOOLONG or code == 206 or (code in (2, 3) and len(path) > 247):
        return "Use a shorter path, or on Windows enable long paths"
    if code in (5, 32, 33):
        return "Close any program that has the file open, check its permissions"
    return "Check the path and its permissions"


@contextmanager
def os_errors_explained() -> Iterator[None]:
    """Turn an `OSError` into a `CatalogError` that gives the remedy."""
    try:
        yield
    except OSError as error:
        place = f"{error.filename2 or error.filename}: " if error.filename else ""
        cause = error.strerror or error
        raise CatalogError(f"{place}{cause}. {remedy_for(error)}, and run again.") from None
