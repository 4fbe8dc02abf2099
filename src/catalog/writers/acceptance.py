"""The acceptance report as one page that needs no other file."""

import base64
import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import shapely
from markupsafe import Markup, escape

from catalog.geo.measure import single_parts
from catalog.model.acceptance import Backdrop, CheckedLayer, CheckReport, Fault
from catalog.model.arrays import Floats, Shapes
from catalog.writers import report_summary
from catalog.writers.templates import render

MOST_PICTURES, DRAWN_SPOTS, NAMED_SPOTS, SIDE = 300, 150, 8, 200


@dataclass(frozen=True)
class Drawing:
    """A view of a fault, in SVG's terms."""

    image: str | None  # as a data URL
    size: tuple[int, int]
    matrix: str
    outlines: str
    rings: list[tuple[float, float]]  # around what is too small to see


def page(report: CheckReport, faults_file: str | None) -> bytes:
    """Render the report as HTML."""
    broken = report_summary.broken_rules(report)
    placed = [(layer, f) for rule in broken for layer, f in rule.faults if layer and f.spots]
    drawings = {id(f): list(_drawings(layer, f)) for layer, f in placed[:MOST_PICTURES]}
    listing = "".join(f"{file.sha256}  {file.path}\n" for file in report.files)
    grids = groupby(report.grid, lambda row: row.specification)
    return render(
        "report.html",
        report=report,
        faults_file=faults_file,
        fingerprint=hashlib.sha256(listing.encode(errors="replace")).hexdigest(),
        broken=broken,
        summary=report_summary.summary_rows(broken),
        untested=report_summary.untested(report),
        counts=report_summary.rule_counts(report),
        groups=report_summary.by_layer(report),
        grids={title: list(rows) for title, rows in grids},
        drawings=lambda fault: drawings.get(id(fault), []),
        with_code=_with_code,
        named_spots=NAMED_SPOTS,
    )


def _with_code(message: str) -> Markup:
    """Escape a message, and set what it has between backticks as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(message))))


def _drawings(layer: CheckedLayer, fault: Fault) -> Iterator[Drawing]:
    """The whole layer, and a closer look at the first place."""
    shapes = shapely.from_wkb(
        np.array([each.wkb for each in fault.spots[:DRAWN_SPOTS] if each.wkb], object)
    )
    everything = [*shapes, *([shapely.box(*layer.bounds)] if layer.bounds else [])]
    if not len(shapes):
        return
    whole = shapely.total_bounds(everything)
    yield _drawing(layer.backdrop, shapes, whole, 1.06)
    if (
        len(shapes)
        and np.ptp(np.reshape(shapes[0].bounds, (2, 2)), axis=0).max()
        < np.ptp(whole.reshape(2, 2), axis=0).max() / 8
    ):
        yield _drawing(None, shapes, np.array(shapes[0].bounds), 1.6)


def _drawing(backdrop: Backdrop | None, shapes: Shapes, bounds: Floats, room: float) -> Drawing:
    centre = (bounds[:2] + bounds[2:]) / 2
    scale = SIDE / room / ((bounds[2:] - bounds[:2]).max() or 1e-6)
    drawn = shapely.transform(shapes, lambda xy: (xy - centre) * (scale, -scale) + SIDE / 2)
    drawn = drawn[shapely.intersects(shapely.envelope(drawn), shapely.box(0, 0, SIDE, SIDE))]
    boxes = shapely.bounds(drawn).reshape(-1, 2, 2)
    tiny = np.ptp(boxes, axis=1).max(axis=1, initial=0) < 5
    parts, _ = single_parts(shapely.simplify(drawn[~tiny], 0.3))
    lines = (ring for part in parts for ring in (shapely.get_rings(part) if part.area else [part]))
    outlines = "".join(
        "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in shapely.get_coordinates(e)) for e in lines
    )
    a, b, c, d, e, f = backdrop.transform if backdrop else (0,) * 6
    matrix = (
        a * scale,
        -d * scale,
        b * scale,
        -e * scale,
        (c - centre[0]) * scale + SIDE / 2,
        (centre[1] - f) * scale + SIDE / 2,
    )
    return Drawing(
        image=f"data:image/png;base64,{base64.b64encode(backdrop.png).decode()}"
        if backdrop
        else None,
        size=(backdrop.width, backdrop.height) if backdrop else (0, 0),
        matrix=" ".join(f"{value:.6g}" for value in matrix),
        outlines=outlines,
        rings=[(x, y) for x, y in boxes[tiny].mean(axis=1).round(1).tolist()],
    )
