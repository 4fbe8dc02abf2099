"""The library's functions. Each loads what it needs when it is called.

Problems in the data come back as findings. `UsageError` is raised for a wrong argument or
configuration, and `CatalogError` when the run cannot go on.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Literal

from catalog.config.limits import Limits
from catalog.model.acceptance import CheckReport
from catalog.model.accuracy import BuildReport
from catalog.model.comparison import DiffReport
from catalog.model.facts import ScanReport
from catalog.model.findings import Report, os_errors_explained
from catalog.model.package import PackageReport

_Location = str | os.PathLike[str]
_Progress = Callable[[str, int, int], None]


@os_errors_explained()
def build(
    delivery: _Location,
    out: _Location | None = None,
    *,
    config: _Location | None = None,
    base_url: str | None = None,
    data: Literal["link", "copy", "reference"] | None = None,
    sidecars: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    add: bool = False,
    reference: _Location | None = None,
    limits: Mapping[str, float] | None = None,
    progress: _Progress | None = None,
) -> BuildReport:
    """Scan a delivery and write its catalogue.

    Args:
        delivery: A folder, a zip, one file, or a bucket's address such as `s3://bucket/prefix`.
        out: The output folder; by default `./<name>-catalog`.
        config: A `catalog.toml` to use in place of the delivery's own.
        base_url: The address at which the output will be published.
        data: How data files reach the output; by default "link", or "reference" for a bucket.
        sidecars: Also write records, PAM files and legends beside the delivered data.
        jobs: The number of cores to use; by default all.
        scheduler: The address of a Dask cluster to scan on.
        force: Scan every dataset again, even if it has not changed.
        add: Keep the datasets that `out` holds already.
        reference: Reference samples, as points or a table. The accuracy that they show is
            recorded in the collections. The samples themselves are never published.
        limits: Raised limits on the size of input, by their names.
        progress: Called with a stage's name, the number done and the total.
    """
    from catalog.parallel.pool import WorkerPool

    with WorkerPool(jobs, progress) as workers:
        if not (out and Path(out).exists()):  # Loading libraries is half of a small first build.
            workers.preload("catalog.scanner.dataset", "catalog.pipeline.building.document")
        from catalog.pipeline.building.run import Options, build

        options = Options(
            config=config,
            base_url=base_url,
            data=data,
            sidecars=sidecars,
            scheduler=scheduler,
            force=force,
            add=add,
            reference=reference,
            limits=Limits.of(limits),
        )
        return build(delivery, out, options, workers)


@os_errors_explained()
def remove(
    out: _Location,
    *ids: str | Iterable[str],
    jobs: int | None = None,
    progress: _Progress | None = None,
) -> Report:
    """Withdraw items or collections from an output folder.

    Args:
        out: The output folder.
        ids: Items or collections. `collection/item` and `collection/` are never ambiguous.
        jobs: The number of cores to use; by default all.
        progress: Called with a stage's name, the number done and the total.
    """
    from catalog.parallel.pool import WorkerPool
    from catalog.pipeline.remove import remove

    with WorkerPool(jobs, progress) as workers:
        return remove(out, _names(ids), workers)


@os_errors_explained()
def edit(
    out: _Location,
    *ids: str | Iterable[str],
    config: _Location | None = None,
    set: Mapping[str, object] | None = None,
    base_url: str | None = None,
    dry_run: bool = False,
    jobs: int | None = None,
    limits: Mapping[str, float] | None = None,
    progress: _Progress | None = None,
) -> Report:
    """Change what an output folder says of its datasets, without their data.

    With nothing to change, every file is rendered again. A wrong id or key raises `UsageError`,
    and changes nothing.

    Args:
        out: The output folder.
        ids: The items or collections that `set` is for; "/" is the catalogue itself.
        config: A `catalog.toml` to apply, with its table. Keys that it does not state stay.
        set: New values by the table's column names, such as `{"title.en": "Forest"}`.
        base_url: The address that the catalogue moves to.
        dry_run: Only report what would change.
        jobs: The number of cores to use; by default all.
        limits: Raised limits on the size of input, by their names.
        progress: Called with a stage's name, the number done and the total.
    """
    from catalog.parallel.pool import WorkerPool
    from catalog.pipeline.editing.run import edit

    with WorkerPool(jobs, progress) as workers:
        return edit(
            out,
            _names(ids),
            workers,
            config=config,
            values=set or {},
            base_url=base_url,
            dry_run=dry_run,
            limits=Limits.of(limits),
        )


def _names(ids: Iterable[str | Iterable[str]]) -> list[str]:
    return [name for each in ids for name in ([each] if isinstance(each, str) else each)]


@os_errors_explained()
def pull(
    url: _Location,
    out: _Location,
    *,
    profile: str | None = None,
    jobs: int | None = None,
    limits: Mapping[str, float] | None = None,
    progress: _Progress | None = None,
) -> Report:
    """Make an output folder from a published catalogue, without its data.

    Args:
        url: A bucket, a folder or an http(s) address.
        out: A new folder, or an output folder. Its unpublished changes stay.
        profile: The name of an AWS profile.
        jobs: The number of cores to use; by default all.
        limits: Raised limits on the size of input, by their names.
        progress: Called with a stage's name, the number done and the total.
    """
    from catalog.parallel.pool import WorkerPool
    from catalog.pipeline.pull import pull

    with WorkerPool(jobs, progress) as workers:
        return pull(os.fspath(url), out, profile, Limits.of(limits), workers)


@os_errors_explained()
def scan(
    delivery: _Location,
    *,
    config: _Location | None = None,
    jobs: int | None = None,
    limits: Mapping[str, float] | None = None,
    progress: _Progress | None = None,
) -> ScanReport:
    """Measure each dataset and write nothing. The facts are in the report's `datasets`.

    Args:
        delivery: A folder, a zip, one file, or a bucket's address such as `s3://bucket/prefix`.
        config: A `catalog.toml` to use in place of the delivery's own.
        jobs: The number of cores to use; by default all.
        limits: Raised limits on the size of input, by their names.
        progress: Called with a stage's name, the number done and the total.
    """
    from catalog.parallel.pool import WorkerPool
    from catalog.pipeline.inventory import temporary_inventory
    from catalog.pipeline.scan import scan

    with (
        temporary_inventory(delivery, config, Limits.of(limits)) as found,
        WorkerPool(jobs, progress) as workers,
    ):
        return scan(found, workers)


@os_errors_explained()
def init(
    delivery: _Location,
    *,
    table: bool = False,
    jobs: int | None = None,
    limits: Mapping[str, float] | None = None,
    progress: _Progress | None = None,
) -> Report:
    """Write a `catalog.toml` that asks for what is missing.

    Args:
        delivery: A delivery, as for `build`. Given an output folder, the files are written into
            the current folder, filled with what the catalogue says now.
        table: Also write `datasets.csv`, with a row for each dataset.
        jobs: The number of cores to use; by default all.
        limits: Raised limits on the size of input, by their names.
        progress: Called with a stage's name, the number done and the total.
    """
    from catalog.output import folder
    from catalog.parallel.pool import WorkerPool
    from catalog.pipeline.editing.export import export
    from catalog.pipeline.init import init
    from catalog.pipeline.inventory import temporary_inventory

    if folder.is_output_folder(delivery):
        with WorkerPool(jobs, progress) as workers:
            return export(folder.location(delivery), workers, table)
    with (
        temporary_inventory(delivery, None, Limits.of(limits)) as found,
        WorkerPool(jobs, progress) as workers,
    ):
        return init(found, workers, table)


@os_errors_explained()
def check(
    delivery: _Location,
    *,
    config: _Location | None = None,
    report: _Location | None = None,
    boundary: _Location | None = None,
    reference: _Location | None = None,
    jobs: int | None = None,
    limits: Mapping[str, float] | None = None,
    progress: _Progress | None = None,
) -> CheckReport:
    """Compare the data with its product specification, and its sidecars with the data.

    Args:
        delivery: A folder, a zip, one file, or a bucket's address such as `s3://bucket/prefix`.
        config: A `catalog.toml` to use in place of the delivery's own.
        report: An HTML page to write the acceptance report to.
        boundary: A file of the area that the data must cover: polygons or a raster.
        reference: Reference samples to assess thematic accuracy with: points, or a table.
        jobs: The number of cores to use; by default all.
        limits: Raised limits on the size of input, by their names.
        progress: Called with a stage's name, the number done and the total.
    """
    from catalog.parallel.pool import WorkerPool
    from catalog.pipeline import save_report
    from catalog.pipeline.check import check
    from catalog.pipeline.inventory import temporary_inventory

    with (
        temporary_inventory(delivery, config, Limits.of(limits)) as found,
        WorkerPool(jobs, progress) as workers,
    ):
        page = save_report.target(report) if report else None
        result = check(found, workers, boundary, bool(page), reference)
    return save_report.save(result, page) if page else result


@os_errors_explained()
def package(
    source: _Location,
    out: _Location,
    *,
    product: str,
    year: int | str | None = None,
    until: int | str | None = None,
    version: str | None = None,
    area: str | None = None,
    part: str | None = None,
    region: str | None = None,
    name_parts: Mapping[str, str] | None = None,
    name: str | None = None,
    layer: str | None = None,
    format: str | None = None,
    zip: bool = False,
    overwrite: bool = False,
    config: _Location | None = None,
    jobs: int | None = None,
    limits: Mapping[str, float] | None = None,
    progress: _Progress | None = None,
) -> PackageReport:
    """Make a delivery that meets a product's specification from plain files, and check it.

    Data that could only be packaged by changing it is refused with an error finding, and then
    nothing is written.

    Args:
        source: One raster or vector file, or a local folder or zip of them.
        out: The delivery's folder, which may hold other layers and years.
        product: The id of a layer in a product file.
        year: The year in the name, or two such as "2018-2021" for a change.
        until: The last year of a change.
        version: The version in the name; by default that of the product's example.
        area: One of the product's named areas.
        part: A piece of that area; by default all of it.
        region: The region in the name, such as a country's code.
        name_parts: Other parts of the name, by their groups in the product's pattern.
        name: The whole name, or that of any one tile, in place of its parts.
        layer: The layer to take from a source file of several.
        format: For vectors, "geopackage" or "shapefile"; by default the product's.
        zip: Put each dataset into a zip with its sidecars.
        overwrite: Replace the delivery's files of the same names.
        config: A `catalog.toml` to use in place of the one beside the source.
        jobs: The number of cores to use; by default all.
        limits: Raised limits on the size of input, by their names.
        progress: Called with a stage's name, the number done and the total.
    """
    from catalog.parallel.pool import WorkerPool

    with WorkerPool(jobs, progress) as workers:
        workers.preload("catalog.checks.inspection", "catalog.pipeline.building.document")
        from catalog.pipeline.packaging.run import Options, package

        parts = {"year": year, "until": until, "version": version, "area": area, "part": part}
        parts |= {"region": region, **(name_parts or {})}
        options = Options(
            product=product,
            parts={key: str(value) for key, value in parts.items() if value is not None},
            name=name,
            layer=layer,
            format=format,
            zip=zip,
            overwrite=overwrite,
            config=config,
            limits=Limits.of(limits),
        )
        return package(source, out, options, workers)


@os_errors_explained()
def diff(
    old: _Location,
    new: _Location,
    *,
    profile: str | None = None,
    jobs: int | None = None,
    limits: Mapping[str, float] | None = None,
    progress: _Progress | None = None,
) -> DiffReport:
    """Compare two sets of datasets, and change neither.

    Args:
        old: A delivery, an output folder, or the address of a published catalogue.
        new: Likewise.
        profile: The name of an AWS profile, for a published catalogue.
        jobs: The number of cores to use; by default all.
        limits: Raised limits on the size of input, by their names.
        progress: Called with a stage's name, the number done and the total.
    """
    from catalog.parallel.pool import WorkerPool
    from catalog.pipeline.diff import diff

    with WorkerPool(jobs, progress) as workers:
        return diff(old, new, profile, Limits.of(limits), workers)


@os_errors_explained()
def validate(
    *paths: _Location | Iterable[_Location],
    jobs: int | None = None,
    limits: Mapping[str, float] | None = None,
    progress: _Progress | None = None,
) -> Report:
    """Validate ISO, PAM and STAC files, offline.

    Args:
        paths: Files, or folders of them.
        jobs: The number of cores to use; by default all.
        limits: Raised limits on the size of input, by their names.
        progress: Called with a stage's name, the number done and the total.
    """
    from catalog.parallel.pool import WorkerPool
    from catalog.pipeline.validate import validate

    flat = [p for each in paths for p in ([each] if isinstance(each, str | os.PathLike) else each)]
    with WorkerPool(jobs, progress) as workers:
        return validate(flat, Limits.of(limits), workers)


@os_errors_explained()
def publish(
    out: _Location,
    url: _Location,
    *,
    profile: str | None = None,
    dry_run: bool = False,
    delete: bool = False,
    strict: bool = False,
    allow: str | Iterable[str] = (),
    confirm: Callable[[Report], bool] | None = None,
    progress: _Progress | None = None,
) -> Report:
    """Send what changed in an output folder to its destination.

    Args:
        out: The output folder.
        url: An `s3://`, `gs://` or `az://` address, or a folder.
        profile: The name of an AWS profile.
        dry_run: Only report what would be done.
        delete: Remove what this folder published there or pulled, and no longer has.
        strict: Send nothing if there is a warning.
        allow: The rules whose warnings `strict` accepts.
        confirm: Called with the plan before anything is sent. If it returns False, nothing is.
        progress: Called with a stage's name, the number done and the total.
    """
    from catalog.publishing.publish import publish

    return publish(
        out,
        os.fspath(url),
        profile=profile,
        dry_run=dry_run,
        delete=delete,
        strict=strict,
        allow=_names([allow]),
        confirm=confirm,
        progress=progress,
    )
