"""Which rules apply to a dataset, and what each demands."""

from collections.abc import Iterator

from catalog.checks.accuracy.targets import has_target
from catalog.checks.problems import NotRun, examples
from catalog.checks.specification import fitting
from catalog.delivery.sidecars import Sidecars
from catalog.model.facts import Facts
from catalog.products.match import Match
from catalog.products.model import Layer

DEMANDS = {
    "data.unreadable": "Data that can be read and placed",
    "spec.name": "The product's name",
    "spec.duplicate": "Delivered once",
    "spec.coverage": "The tiles or units that other layers have",
    "spec.period": "A year of the layer's cycle",
    "spec.crs": "The product's CRS",
    "spec.resolution": "The product's cell size, north-up",
    "spec.origin": "An origin on the product's grid",
    "spec.extent": "The extent of its tile",
    "spec.data-type": "The product's data type",
    "spec.compression": "The product's compression",
    "spec.blocks": "Blocks that are small enough",
    "spec.cog": "A Cloud Optimized GeoTIFF",
    "spec.nodata": "The outside value declared as nodata",
    "spec.empty": "Some cells with data",
    "spec.values": "Only the product's values",
    "spec.range": "Values within the range",
    "spec.colors": "The product's colour table",
    "spec.overviews": "Overviews that hold only the data's values",
    "spec.legend": "Legends with the product's classes and colours",
    "spec.table": "The attribute table's columns and rows",
    "spec.fields": "The product's fields",
    "spec.codes": "Only legal codes",
    "spec.unit": "The unit that its name says",
    "spec.hierarchy": "Levels of codes that agree",
    "spec.unique": "Each id once",
    "spec.area": "An area column that is the geometry's",
    "spec.change": "Change codes that agree with the status codes",
    "spec.geometry": "Valid geometries of the right type",
    "spec.multipart": "Single parts",
    "spec.overlap": "No overlaps",
    "spec.gap": "No gaps between polygons",
    "spec.neighbours": "No neighbours of one class",
    "spec.mmu": "The minimum mapping unit",
    "spec.width": "The minimum mapping width",
    "spec.size": "The maximum area",
    "spec.length": "The minimum length",
    "spec.shape": "Shapes that fit their type",
    "spec.boundary-gaps": "No gaps inside the boundary",
    "spec.boundary-outside": "No data outside the boundary",
    "spec.boundary-tiles": "Every tile that the boundary needs",
    "spec.accuracy": "The product's thematic accuracy",
    "spec.relation": "Agreement with another layer",
    "data.missing-record": "An ISO record",
    "data.missing-table": "An attribute table",
    "data.missing-legend": "The legends that the product demands",
    "data.missing-statistics": "Stored statistics",
    "data.stale-table": "An attribute table that is true",
    "data.stale-statistics": "Stored statistics that are true",
    "data.overviews": "Overviews that hold only the data's classes",
    "data.stale-box": "A record with the data's box",
    "data.stale-crs": "A record with the data's CRS",
    "data.stale-resolution": "A record with the data's resolution",
    "data.stale-period": "A record of the name's period",
    "inspire": "A record that meets ISO 19139 and INSPIRE",
    "pam": "A valid .aux.xml",
}
FROM_NAMES = ("spec.name", "spec.duplicate", "spec.coverage")
_SHAPE = ("max_width", "min_circularity", "max_circularity")


def applying(kind: str, match: Match | None, has_boundary: bool) -> list[str]:
    """The ids of the rules that apply to a dataset, less its relations."""
    found: dict[str, object] = {
        "data.unreadable": True,
        "data.missing-record": True,
        "inspire": True,
    }
    found |= dict.fromkeys(("data.stale-box", "data.stale-crs"), True)
    of_rasters = (
        "data.missing-statistics",
        "data.stale-statistics",
        "data.stale-table",
        "data.stale-resolution",
        "pam",
    )
    found |= dict.fromkeys(of_rasters, kind == "raster")
    tests = match.layer.boundary if match else ("gaps", "outside") if has_boundary else ()
    found |= {f"spec.boundary-{e}": e != "tiles" or (match and match.tile_box) for e in tests}
    if match:
        layer = match.layer
        found |= {
            "spec.name": True,
            "spec.duplicate": match.position.label,
            "spec.coverage": match.place,
            "spec.period": layer.first_year and match.period,
            "data.stale-period": match.period,
            "spec.crs": match.epsg,
            "spec.accuracy": has_target(layer),
            "spec.legend": layer.classes and layer.legends,
            "data.missing-legend": layer.classes and layer.legends,
        }
        found |= _of_raster(match) if kind == "raster" else _of_vector(layer)
    return [rule for rule in DEMANDS if found.get(rule)]


def _of_raster(match: Match) -> dict[str, object]:
    layer = match.layer
    return {
        "spec.resolution": layer.resolution,
        "spec.origin": layer.origin and not (match.area and match.area.epsg),
        "spec.extent": match.tile_box,
        "spec.data-type": layer.data_type,
        "spec.compression": layer.compression,
        "spec.blocks": layer.max_block,
        "spec.cog": layer.cog,
        "spec.nodata": any(each.outside for each in layer.classes),
        "spec.empty": True,
        "spec.values": layer.classes,
        "spec.range": layer.range,
        "spec.colors": layer.palette,
        "spec.overviews": layer.classes or layer.range,
        "spec.mmu": layer.patches,
        **dict.fromkeys(("spec.table", "data.missing-table"), "table" in layer.sidecars),
    }


def _of_vector(layer: Layer) -> dict[str, object]:
    def sized(*keys: str) -> bool:
        return any(getattr(each, key) for each in layer.sizes for key in keys)

    return {
        "spec.fields": layer.fields,
        **needed_fields(layer),
        "spec.geometry": True,
        "spec.multipart": layer.single_parts,
        "spec.overlap": layer.polygons,
        "spec.gap": layer.gapless,
        "spec.mmu": sized("min_area"),
        "spec.width": sized("min_width"),
        "spec.size": sized("max_area"),
        "spec.length": sized("min_length"),
        "spec.shape": sized(*_SHAPE),
    }


def needed_fields(layer: Layer) -> dict[str, list[str]]:
    """The fields without which each rule cannot be tested in full."""
    fields, change = layer.fields, layer.change
    return {
        "spec.codes": [
            e.name
            for e in fields
            if e.codes or e.range or e.describes or not (e.nullable or e.equals)
        ],
        "spec.unit": [e.name for e in fields if e.equals],
        "spec.hierarchy": [name for e in fields if e.parent for name in (e.name, e.parent)],
        "spec.unique": [e.name for e in fields if e.unique],
        "spec.area": [e.name for e in fields if e.square_metres],
        "spec.change": list(filter(None, (change.before, change.after, change.field)))
        if change
        else [],
        "spec.neighbours": list(layer.dissolved.fields) if layer.dissolved else [],
        "spec.mmu": [name for each in layer.sizes for name in each.when],
    }


def untestable(facts: Facts, sidecars: Sidecars, match: Match | None) -> Iterator[NotRun]:
    """The rules for which a dataset lacks what they would test."""
    record = sidecars.record
    lacks = {
        "inspire": (record and record.is_iso, "No ISO record was delivered."),
        "data.stale-box": (record and record.box and facts.extent, "No record states a box."),
        "data.stale-crs": (
            record and record.epsg and facts.crs.code,
            "No record states an EPSG code.",
        ),
        "data.stale-resolution": (record and record.distances, "No record states a resolution."),
        "data.stale-period": (
            record and record.about.start and record.about.end,
            "No record states a period.",
        ),
        "data.stale-statistics": (sidecars.statistics, "No statistics were delivered."),
        "data.stale-table": (
            any(e.rows and not e.ranged for e in sidecars.tables),
            "No table of values was delivered.",
        ),
        "spec.table": (sidecars.tables, "No attribute table was delivered."),
        "pam": (sidecars.pam, "No .aux.xml was delivered."),
    }
    yield from (NotRun(rule, why) for rule, (present, why) in lacks.items() if not present)
    if not (match and facts.vector):
        return
    mistyped = {e.name for e in match.layer.fields} - fitting(facts.vector, match.layer).keys()
    present = {each.name.casefold() for each in facts.vector.fields}
    for rule, names in needed_fields(match.layer).items():
        if absent := [
            name
            for name in dict.fromkeys(names)
            if name in mistyped or name.casefold() not in present
        ]:
            yield NotRun(
                rule, f"The test needs fields that are missing or mistyped ({examples(absent)})."
            )
    if not facts.crs.metres:
        for rule in (
            "spec.area",
            "spec.mmu",
            "spec.width",
            "spec.size",
            "spec.length",
            "spec.shape",
        ):
            yield NotRun(rule, "The dataset's CRS is not in metres.")
