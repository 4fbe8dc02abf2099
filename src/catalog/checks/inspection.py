"""Read one dataset, and test every rule that needs no other layer."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import shapely

from catalog.checks import boundary, legends, missing_sidecars, overviews, patches, rules, spots
from catalog.checks.boundary import Boundary
from catalog.checks.dataset import from_facts
from catalog.checks.features import Audit
from catalog.checks.problems import NotRun, Problem
from catalog.checks.windows import Sheet, among, sheet_of
from catalog.model.acceptance import Backdrop
from catalog.model.facts import Box, Crs, Facts, Kind, NoData, Transform
from catalog.model.findings import DataError, Finding
from catalog.products.loading import Product
from catalog.products.match import Match, recognise_mixed
from catalog.scanner import preview
from catalog.scanner.dataset import scan_in
from catalog.scanner.job import Job, Layer
from catalog.scanner.layers.any_layer import open_layers
from catalog.scanner.placement import place
from catalog.scanner.raster import open_raster
from catalog.scanner.raster_layers import list_rasters, raster_workspace
from catalog.scanner.sidecars import delivered_pam
from catalog.scanner.workspace import Workspace
from catalog.writers import thumbnail


@dataclass(frozen=True)
class Task:
    """A dataset to inspect, with the tiles around it and the legends that it may share."""

    job: Job
    around: tuple[Job, ...]
    shared_legends: tuple[legends.SharedLegend, ...] = ()
    keeps_scan: bool = False  # whether its facts are needed to assess accuracy


@dataclass
class InspectedLayer:
    """What one layer showed, and what the rules across layers need of it."""

    name: str | None
    crs: Crs
    bounds: Box | None
    box: Box | None
    transform: Transform | None  # these two of a raster
    nodata: NoData | None
    results: list[Problem | NotRun]
    cover: shapely.Geometry | None = None  # if there is a boundary to fill
    backdrop: Backdrop | None = None
    scanned: Layer | None = None  # if the task keeps it

    @property
    def kind(self) -> Kind:
        """Tell whether it holds cells or features."""
        return "raster" if self.transform else "vector"


@dataclass(frozen=True)
class Inspection:
    """What one file showed."""

    layers: list[InspectedLayer] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    checksums: dict[str, str] = field(default_factory=dict)
    unread: tuple[str, ...] = ()


def inspect(
    products: tuple[Product, ...], limit: Boundary | None, pictures: bool, task: Task
) -> Inspection:
    """Scan a dataset and test it against its product, its sidecars and the boundary."""
    dataset = task.job.dataset
    with Workspace(task.job) as workspace:
        scan, previews = scan_in(workspace)
        matches = recognise_mixed(products, dataset.stem, scan.kinds)
        findings, layers = list(scan.findings), []
        for layer, packed in zip(scan.layers, previews, strict=True):
            facts, match = layer.facts, matches[layer.facts.layer]
            found = InspectedLayer(
                facts.layer,
                facts.crs,
                facts.bounds,
                facts.extent.box if facts.extent else None,
                facts.raster.transform if facts.raster else None,
                facts.raster.bands[0].nodata if facts.raster else None,
                [
                    *from_facts(facts, layer.sidecars, match),
                    *missing_sidecars.problems(facts, layer.sidecars, match),
                    *rules.untestable(facts, layer.sidecars, match),
                ],
                backdrop=_backdrop(layer, packed) if pictures else None,
            )
            product = match.layer if match else None
            if product:
                found.results += legends.problems(task.job, task.shared_legends, facts, product)
            try:
                with workspace.explained():
                    _read_again(workspace, task, facts, match, limit, found)
                    if facts.raster:
                        found.results += overviews.problems(
                            workspace, facts.raster, layer.sidecars, product
                        )
            except DataError as error:
                found.results += [
                    Problem(error.rule, str(error)),
                    NotRun("*", "This dataset could not be read to its end."),
                ]
            if task.keeps_scan:
                found.scanned = layer
            layers.append(found)
        findings += missing_sidecars.invalid(workspace, scan.names) if layers else ()
    checksums = scan.layers[0].facts.checksums if layers else {}
    failed = (
        name
        for name in scan.unread
        if any(e.severity == "error" and f'"{name}"' in e.message for e in findings)
    )
    return Inspection(layers, findings, checksums, tuple(failed))


def _backdrop(layer: Layer, packed: bytes) -> Backdrop | None:
    if not (picture := layer.picture):
        return None
    return Backdrop(
        thumbnail.in_grey(preview.unpack(packed)), picture.width, picture.height, picture.transform
    )


def _read_again(
    workspace: Workspace,
    task: Task,
    facts: Facts,
    match: Match | None,
    limit: Boundary | None,
    found: InspectedLayer,
) -> None:
    area, slack = None, 0.0
    if limit:
        places = (
            (match.place, match.place_code, match.parts.get("region"))
            if match and not match.tile_box
            else ()
        )
        area, slack = (
            limit.area(facts.crs, found.box or (0, 0, 0, 0), places),
            limit.slack(facts.crs),
        )
    if facts.vector and (match or limit):
        audit = Audit(open_layers(workspace)[facts.layer](), facts, match, area, slack)
        found.results += audit.problems(task.job.threads)
        if facts.vector.dimension in (2, None):
            found.cover = (audit.outline or shapely.Polygon()) if limit else None
        else:
            found.results.append(NotRun("spec.boundary-gaps", "This layer holds no polygons."))
    if not (facts.raster and (match or limit)):
        return
    own = raster_workspace(workspace, facts.layer)
    sheet = sheet_of(own, facts.raster.transform, found.nodata, match.layer if match else None)
    if match:
        found.results[:] = [_located(each, sheet, match) for each in found.results]
    if match and match.layer.patches:
        found.results += patches.problems(sheet, list(_around(workspace, task)), match.layer)
    if area is not None and facts.bounds:
        found.results += boundary.cell_problems(
            sheet, area, slack, match.layer.boundary if match else ("gaps", "outside")
        )
        found.cover = shapely.box(*facts.bounds)
    if own is not workspace:  # A file may have hundreds of layers.
        own.close()


def _around(workspace: Workspace, task: Task) -> Iterator[Sheet]:
    """The neighbouring tiles that can be read. One that cannot is reported by its own task."""
    for job in task.around:
        other = workspace.enter_context(Workspace(job))
        with suppress(DataError), other.explained():
            other = raster_workspace(other, next(iter(list_rasters(other)), None))
            reader = open_raster(other, pam := delivered_pam(other))
            yield Sheet(other, place(other, reader.source, reader.structure, pam).transform, ())


def _located(result: Problem | NotRun, sheet: Sheet, match: Match) -> Problem | NotRun:
    """A problem of values, with the cells that hold them."""
    if not isinstance(result, Problem) or result.rule not in ("spec.values", "spec.range"):
        return result
    layer, faulty = match.layer, spots.FaultyCells()
    classes = [e for e in layer.classes if e.tolerated or result.severity == "error"]
    listed = [(int(e.value), int(e.value) if e.to is None else e.to) for e in classes]
    for rows, columns in sheet.windows():
        values, _ = sheet.read(rows, columns)
        if layer.range and result.rule == "spec.range":
            wrong = (values < layer.range[0]) | (values > layer.range[1])
        else:
            wrong = among(values, listed) != (result.severity == "error")
        faulty.add(wrong & ~among(values, sheet.nodata), sheet.grid(rows, columns))
    return replace(result, spots=tuple(faulty.spots))
