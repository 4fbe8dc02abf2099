"""Save an acceptance report, and the geometries of its faults beside it."""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from catalog.io import disk
from catalog.model.acceptance import FAULTS, CheckReport
from catalog.model.findings import UsageError
from catalog.pipeline.config_files import Location
from catalog.writers import acceptance, fault_layers


def target(given: Location) -> Path:
    """Resolve the path of the report. Raise `UsageError` if it cannot be written there."""
    path = Path(given).expanduser().absolute()
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir():
        raise UsageError(f"--report: {given} is not the name of a page. End the name in .html.")
    beside = path.with_name(path.stem + FAULTS)
    if beside.exists() and b'CREATE TABLE "faults"' not in beside.read_bytes():
        raise UsageError(
            f"--report would replace {beside}, which holds no faults of an earlier report. "
            "Move that file away, or give the report another name."
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def save(report: CheckReport, path: Path) -> CheckReport:
    """Write both files. An earlier report's faults do not outlast it."""
    beside = path.with_name(path.stem + FAULTS)
    faults = [fault for layer in report.layers for fault in layer.faults]
    has_places = any(spot.wkb for fault in faults for spot in fault.spots)
    if has_places:
        with (
            tempfile.TemporaryDirectory(prefix="catalog-") as scratch,
            disk.replacing(beside) as draft,
        ):
            written = Path(scratch, "faults.gpkg")
            fault_layers.write(written, report.layers)
            shutil.copyfile(written, draft)
    else:
        beside.unlink(missing_ok=True)
    disk.write(path, acceptance.page(report, beside.name if has_places else None))
    return replace(report, output=path)
