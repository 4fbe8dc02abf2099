"""Measured, validated INSPIRE, PAM and STAC metadata for a folder of geodata."""

from catalog.api import (
    build,
    check,
    diff,
    edit,
    init,
    package,
    publish,
    pull,
    remove,
    scan,
    validate,
)
from catalog.model.acceptance import CheckReport
from catalog.model.accuracy import BuildReport
from catalog.model.comparison import DiffReport
from catalog.model.facts import Facts, ScanReport
from catalog.model.findings import CatalogError, Finding, Report, UsageError
from catalog.model.package import PackageReport
from catalog.version import __version__

__all__ = [
    "BuildReport",
    "CatalogError",
    "CheckReport",
    "DiffReport",
    "Facts",
    "Finding",
    "PackageReport",
    "Report",
    "ScanReport",
    "UsageError",
    "__version__",
    "build",
    "check",
    "diff",
    "edit",
    "init",
    "package",
    "publish",
    "pull",
    "remove",
    "scan",
    "validate",
]
