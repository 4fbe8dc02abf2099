"""Save an acceptance report, and the geometries of its faults beside it."""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from catalog.io import disk
from catalog.model.acceptance import FAULTS, CheckReport
from catalog.model.findings import UsageError
from catalog.pipeline.inventory import Location
from catalog.writers import acceptance, fault_layers


def target(given: Location) -> Path:
    """Where the report goes. Raises `UsageError` before any work is done if it cannot."""
    path = Path(given).expanduser().absolute()
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir():
        raise UsageError(f"--report: {given} is not the name of a page. End it in .html.")
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def save(report: CheckReport, path: Path) -> CheckReport:
    """Write both files. An earlier report's faults do not outlast it."""
    beside = path.with_name(path.stem + FAULTS)
    if has_places := any(
        spot.wkb for layer in report.layers for fault in layer.faults for spot in fault.spots
    ):
        with (
            tempfile.TemporaryDirectory(prefix="catalog-") as scratch,
            disk.replacing(beside) as draft,
        ):
            fault_layers.write(written := Path(scratch, "faults.gpkg"), report.layers)
            shutil.copyfile(written, draft)
    else:
        beside.unlink(missing_ok=True)
    disk.write(path, acceptance.page(report, beside.name if has_places else None))
    return replace(report, output=path)
