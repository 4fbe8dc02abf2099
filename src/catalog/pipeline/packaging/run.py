"""Run `catalog package`: write into a staging folder, move into the delivery, and check that."""

import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from catalog.config.limits import Limits
from catalog.delivery.archive import Unpacker
from catalog.delivery.listing import Source
from catalog.io import storage
from catalog.io.text import suggest
from catalog.model.findings import CatalogError, DataError, Finding, UsageError, fold
from catalog.model.package import PackageReport
from catalog.output import folder
from catalog.packager import names, placing
from catalog.packager.inputs import Input
from catalog.parallel.pool import WorkerPool
from catalog.pipeline.building import run as building
from catalog.pipeline.check import check
from catalog.pipeline.config_files import Location
from catalog.pipeline.inventory import Inventory, temporary_inventory
from catalog.pipeline.packaging import data_files
from catalog.pipeline.packaging import source as sources

STAGING = ".catalog-package"  # in the delivery, so that a rename moves a file in
_SUFFIXES = {"geopackage": ".gpkg", "shapefile": ".shp"}
_FORMAT_NAMES = {"gpkg": "geopackage", "shp": "shapefile"}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The flags of `catalog package`. `parts` are those of the name, by their groups."""

    product: str
    parts: Mapping[str, str]
    name: str | None
    layer: str | None
    format: str | None
    zip: bool
    overwrite: bool
    config: Location | None
    limits: Limits


def package(given: Location, out: Location, options: Options, workers: WorkerPool) -> PackageReport:
    """Package a source into a delivery. If anything is refused, nothing is written."""
    source, delivery = Source.of(given), _delivery_folder(out)
    sources.confirm_apart(source, delivery)
    # The workers are entered here too, so that they stop before the staging folder is removed.
    with _staging(delivery) as staging, workers:
        unpacker = Unpacker(staging / "unpacked", options.limits)
        inventory = sources.list_source(source, delivery, options.config, unpacker)
        written, staged = _stage(inventory, staging, options, workers)
        findings = written.findings
        if not _has_errors(findings):
            findings += placing.obstacles(staged, delivery, options.overwrite)
        if _has_errors(findings):
            return PackageReport(counts={"packaged": 0, "empty": 0}, findings=fold(findings))
        findings += _outdated_tiles(written.empty, delivery)
        for files in staged.values():
            placing.move_in(files, delivery)
        with temporary_inventory(delivery, None, options.limits) as delivered:
            delivered = sources.with_products(delivered, inventory.products)
            checked = check(delivered, workers, None, False)
    return PackageReport(
        counts={"packaged": len(staged), "empty": len(written.empty), **checked.counts},
        findings=fold(findings) + tuple(e for e in checked.findings if e not in findings),
        output=delivery,
        files=tuple(sorted(file.name for files in staged.values() for file in files)),
        check=checked,
    )


def _has_errors(findings: Sequence[Finding]) -> bool:
    return any(finding.severity == "error" for finding in findings)


def _delivery_folder(out: Location) -> Path:
    if storage.means_url(str(out)):
        raise UsageError(f"-o must be a local folder, not {out}. Upload the delivery afterwards.")
    delivery = Path(out).expanduser().resolve()
    if delivery.exists() and not delivery.is_dir():
        raise UsageError(f"{delivery} is a file. Give -o a folder.")
    if folder.holds_catalog(delivery):
        raise UsageError(f"{delivery} holds a catalogue, not a delivery. Give -o another folder.")
    return delivery


@contextmanager
def _staging(delivery: Path) -> Iterator[Path]:
    """Lock a delivery, and yield an empty folder in it. Leave no new delivery that is empty."""
    from filelock import FileLock, Timeout

    new_folders = [each for each in (delivery, *delivery.parents) if not each.exists()]
    hidden = delivery / STAGING
    hidden.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(hidden / "lock").acquire(timeout=0)
    except Timeout:
        raise CatalogError(
            f"{delivery} is in use by another run of catalog. Wait for that run to finish."
        ) from None
    work = hidden / "work"
    try:
        with lock:
            shutil.rmtree(work, ignore_errors=True)  # A killed run may have left it.
            work.mkdir()
            try:
                yield work
            finally:
                shutil.rmtree(work, ignore_errors=True)
    finally:
        with suppress(OSError):
            (hidden / "lock").unlink(missing_ok=True)
            for each in (hidden, *new_folders):
                each.rmdir()


def _stage(
    inventory: Inventory, staging: Path, options: Options, workers: WorkerPool
) -> tuple[data_files.Written, dict[str, list[Path]]]:
    """Write the data and its sidecars. Return what was written, and the files by their stems."""
    product = names.find_product(inventory.products, options.product)
    naming = names.make_naming(inventory.products, product, options.parts, options.name)
    suffix = _suffix(naming, options.format)
    inputs, findings = sources.choose_inputs(inventory, product, options.layer)
    findings += [*inventory.findings, *_relabelled(inventory, inputs, naming)]
    if _has_errors(findings):
        return data_files.Written(findings=findings), {}
    data = staging / "data"
    data.mkdir()
    if product.layer.kind == "raster":
        written = data_files.write_rasters(inputs, naming, data, workers)
    else:
        written = data_files.write_features(inputs, naming, data / (naming.stem + suffix), workers)
    written.findings += [*findings, *_changed_inputs(inputs)]
    if not _has_errors(written.findings):
        written.findings += _write_sidecars(inventory, inputs, data, staging / "catalog", workers)
    if _has_errors(written.findings):
        return written, {}
    staged = placing.files_by_stem(data, written.stems)
    if options.zip:
        zipped = workers.map("Zipping", _zip, list(staged.items()))
        for (stem, _), result in zipped:
            if isinstance(result, Path):
                staged[stem] = [result]
            else:
                written.findings.append(result.finding(f"{stem}.zip"))
    return written, staged


def _relabelled(
    inventory: Inventory, inputs: Sequence[Input], naming: names.Naming
) -> Iterator[Finding]:
    """Warn of source files whose names say that they are of another layer or period."""
    wanted = naming.match
    for given in inputs:
        match = inventory.matches.get((given.path, None))
        if match and (match.product.id, match.period) != (wanted.product.id, wanted.period):
            named, due = (f"{e.product.id} {e.period or ''}".strip() for e in (match, wanted))
            message = (
                f"By its name, {given.path} is {named}, and it was packaged as {due}. "
                "If that is wrong, delete the new files, and correct --product or --year."
            )
            yield Finding("package.relabelled", "warning", given.path, message)


def _zip(dataset: tuple[str, list[Path]]) -> Path:
    return placing.zip_files(*dataset)


def _suffix(naming: names.Naming, wanted: str | None) -> str:
    layer = naming.match.layer
    if layer.kind == "raster":
        if wanted:
            raise UsageError("--format is for vector products. Rasters are written as COGs.")
        return ".tif"
    name = (wanted or layer.file_format or "geopackage").lower()
    name = _FORMAT_NAMES.get(name, name)
    if name not in _SUFFIXES:
        raise UsageError(f'--format cannot be "{wanted}". {suggest(name, _SUFFIXES)}')
    return _SUFFIXES[name]


def _changed_inputs(inputs: Sequence[Input]) -> Iterator[Finding]:
    """Find the source files that were written to while they were read."""
    for given in inputs:
        try:
            for file in given.job.dataset.files.values():
                file.confirm_unchanged()
        except DataError as error:
            yield error.finding(given.path)


def _write_sidecars(
    source: Inventory, inputs: Sequence[Input], data: Path, out: Path, workers: WorkerPool
) -> list[Finding]:
    """Run `build --sidecars` on the new files, with the source's description."""
    config, findings = sources.describing_config(source.config, inputs)

    def with_description(inventory: Inventory) -> Inventory:
        configuration = inventory.configuration._replace(config=config)
        inventory = replace(inventory, configuration=configuration)
        return sources.with_products(inventory, source.products)

    options = building.Options(
        config=None,
        base_url=None,
        data="link",
        sidecars=True,
        scheduler=None,
        force=False,
        add=False,
        limits=source.limits,
    )
    report = building.build(data, out, options, workers, with_description)
    for finding in report.findings:
        # The check says again, and more exactly, where the data departs from its product.
        if finding.severity != "info" and not finding.rule.startswith("spec."):
            findings.append(finding)
    return findings


def _outdated_tiles(empty: Sequence[str], delivery: Path) -> Iterator[Finding]:
    for files in placing.files_by_stem(delivery, empty).values():
        message = (
            "The source has no data in this tile, but the delivery's tile was kept. Check this "
            "file."
        )
        yield Finding("package.stale", "warning", files[-1].name, message)
