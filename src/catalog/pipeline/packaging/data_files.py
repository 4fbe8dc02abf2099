"""Write the data files of a package into a folder. `catalog demo` needs only this step."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from catalog.model.findings import Finding
from catalog.packager.inputs import Input
from catalog.packager.names import Naming
from catalog.parallel.failure import Failure
from catalog.parallel.pool import WorkerPool


@dataclass
class Written:
    """The stems of the files that were written, and of the tiles that were left out as empty."""

    stems: list[str] = field(default_factory=list)
    empty: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def write_rasters(
    inputs: Sequence[Input], naming: Naming, folder: Path, workers: WorkerPool
) -> Written:
    """Cut the inputs into the product's tiles, or join them in its one file."""
    from catalog.packager import cog, raster_plan, raster_sources

    written, sources = Written(), []
    for given, source in workers.map("Reading headers", raster_sources.survey, inputs):
        if isinstance(source, Failure):
            written.findings.append(source.finding(given.path))
        else:
            sources.append(source)
            written.findings += source.findings
    if len(sources) < len(inputs):
        return written
    plan = raster_plan.make_plan(naming, sorted(sources, key=lambda each: each.input.path))
    written.findings += plan.refusals
    threads = max(1, workers.count // max(1, len(plan.tiles)))
    work = partial(cog.write_tile, folder, plan.grid, plan.storage, threads)
    for tile, result in workers.map("Writing", work, plan.tiles):
        if isinstance(result, Failure):
            result = result.finding(tile.sources[0].source.input.path)
        if isinstance(result, Finding):
            written.findings.append(result)
            workers.close()  # The other tiles would be thrown away.
            return written
        if result:
            written.stems.append(result.stem)
        elif tile.stem:
            written.empty.append(tile.stem)
    if plan.tiles and not written.stems:
        message = "Every cell of the source is nodata, so there is nothing to package."
        written.findings.append(Finding("data.none", "error", inputs[0].path, message))
    return written


def write_features(
    inputs: Sequence[Input], naming: Naming, target: Path, workers: WorkerPool
) -> Written:
    """Join the inputs in one shapefile or GeoPackage."""
    from catalog.packager.vectors import write_vector

    work = partial(write_vector, target, naming.match, naming.stem)
    ((_, result),) = workers.map("Writing", work, [inputs])
    if isinstance(result, Failure):
        return Written(findings=[result.finding(inputs[0].path)])
    return Written([naming.stem], findings=result)
