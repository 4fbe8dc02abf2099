"""The measured facts as fields of the STAC extensions."""

import re
from functools import lru_cache

from catalog.describe.field_texts import class_field_of, labels_of
from catalog.io.text import slug
from catalog.model import spectrum
from catalog.model.classes import Classification, Legend
from catalog.model.facts import Band, Field, Raster, Value
from catalog.model.json_types import JsonObject
from catalog.model.record import Record
from catalog.model.series import BandFormat, band_formats
from catalog.writers import stac_values

LARGEST_CLASS = 2**63 - 1  # Arrow's integers go no further.


def of_item(record: Record) -> JsonObject:
    """The projection, table and classification fields of an item."""
    facts = record.facts
    fields: JsonObject = {
        "gsd": facts.gsd,
        "proj:code": facts.crs.code,
        "proj:wkt2": None if facts.crs.code and not facts.crs.vertical else facts.crs.wkt,
        "proj:bbox": facts.bounds and list(facts.bounds),
    }
    if raster := facts.raster:
        fields["proj:shape"] = [raster.height, raster.width]
        fields["proj:transform"] = None if raster.placed_by == "bent" else list(raster.transform)
    if vector := facts.vector:
        fields |= {
            "table:row_count": None if record.withheld else vector.count,
            "table:columns": [
                *(_column(field, vector.dimension, record) for field in vector.fields),
                {"name": "geometry", "type": vector.geometry_type},
            ],
            "table:primary_geometry": "geometry",
            "catalog:area_m2": vector.area,
            "catalog:length_m": vector.length,
        }
    if record.legend and record.legend.band == 1:
        counted = record.classifications[0] if vector else None  # A raster's counts go by band.
        fields["classification:classes"] = classes(record.legend, counted)
    return fields


def of_data(record: Record) -> JsonObject:
    """The raster fields of an item's data asset."""
    if not (raster := record.facts.raster):
        return {}
    found = {each.legend.band: each for each in record.classifications}
    measured = [
        _band(raster, band, record.facts.gsd, found.get(number))
        for number, band in enumerate(raster.bands, 1)
    ]
    bands = map(_common_band, raster.bands, band_formats(raster), measured)
    fields = {"bands": list(bands), "raster:bands": measured}
    if is_optical(raster):
        fields["eo:bands"] = [_optical(*each) for each in enumerate(raster.bands, 1)]
    return fields


def of_band_format(band: BandFormat) -> JsonObject:
    """Return the fields of an entry in `bands` that say how to load it. Unknown ones are None."""
    return {
        "name": band.name,
        "data_type": band.data_type,
        **stac_values.nodata(band.nodata),
        "unit": band.unit,
        "raster:scale": band.scale,
        "raster:offset": band.offset,
        "eo:common_name": band.common_name,
    }


def _common_band(band: Band, band_format: BandFormat, measured: JsonObject) -> JsonObject:
    """Return an entry of STAC 1.1's `bands`. Its histogram is only in `raster:bands`."""
    fields = of_band_format(band_format) | {
        "nodata": band.nodata,  # As STAC spells it, such as "nan", though that is no number.
        "catalog:nodata_text": None,
        "description": band.description,
        "statistics": measured["statistics"],
        "raster:sampling": measured["sampling"],
        "raster:spatial_resolution": measured.get("spatial_resolution"),
        "eo:center_wavelength": band.wavelength,
        "eo:full_width_half_max": band.bandwidth,
        "classification:classes": measured.get("classification:classes"),
    }
    return _without_none(fields)


def _without_none(fields: JsonObject) -> JsonObject:
    return {key: value for key, value in fields.items() if value is not None}


def is_optical(raster: Raster) -> bool:
    """Whether any band is known by its colour or wavelength."""
    return any(band.wavelength or spectrum.common_name(band) for band in raster.bands)


def _optical(number: int, band: Band) -> JsonObject:
    fields = {
        "name": band.description or f"b{number}",
        "common_name": spectrum.common_name(band),
        "center_wavelength": band.wavelength,
        "full_width_half_max": band.bandwidth,
    }
    return {key: value for key, value in fields.items() if value}


def classes(legend: Legend, found: Classification | None = None) -> list[JsonObject]:
    """A legend as `classification:classes`.

    Empty where the values are not whole numbers, since the extension has no others.
    """
    if not all(isinstance(each.value, int) for each in legend.classes):
        return []
    listed: list[JsonObject] = [
        {"value": each.value, "name": _token(each.label), "title": each.label}
        | {"color_hint": each.color.upper()}
        | ({"nodata": True} if each.outside else {})
        for each in legend.classes
    ]
    if found:
        for each, count, percent in zip(listed, found.counts, found.percents, strict=True):
            each |= {"count": count} | (
                {} if "nodata" in each else {"percentage": min(percent, 100)}
            )
    return [each for each in listed if each["value"] <= LARGEST_CLASS]


@lru_cache(1024)
def _token(label: str) -> str:
    return re.sub(r"[-.]+", "_", label if re.fullmatch(r"-?\d+", label) else slug(label))


def _band(
    raster: Raster, band: Band, gsd: float | None, found: Classification | None
) -> JsonObject:
    fields: JsonObject = {
        "data_type": band.data_type,
        "nodata": band.nodata,
        "sampling": "point" if raster.tags.get("AREA_OR_POINT") == "Point" else "area",
        "spatial_resolution": gsd,
        "scale": band.scale,
        "offset": band.offset,
        "unit": band.unit,
        "description": band.description,
        "statistics": {"valid_percent": raster.valid_percent(band)},
        "classification:classes": (found and classes(found.legend, found)) or None,
    }
    if statistics := band.statistics:
        names, histogram = ("minimum", "maximum", "mean", "stddev"), statistics.histogram
        fields["statistics"] |= {
            name: stac_values.number(getattr(statistics, name)) for name in names
        }
        fields |= _range_as_text(statistics.minimum, statistics.maximum)
        fields["histogram"] = {
            "count": len(histogram.counts),
            "min": histogram.minimum,
            "max": histogram.maximum,
            "buckets": list(histogram.counts),
        }
    return _without_none(fields)


def _range_as_text(minimum: Value | None, maximum: Value | None) -> JsonObject:
    """Return those ends of a range that are dates, times or very large integers."""
    return {
        "catalog:minimum_text": stac_values.inexact_as_text(minimum),
        "catalog:maximum_text": stac_values.inexact_as_text(maximum),
    }


def _column(field: Field, dimension: int | None, record: Record) -> JsonObject:
    labels = labels_of(record.document, field)
    measure = {1: "length_m", 2: "area_m2"}.get(dimension or 0)
    values = []
    for each in field.values or ():
        number = stac_values.exact_number(each.value)
        entry: JsonObject = {"value": str(each.value), "number": number, "count": each.count}
        entry["label"] = labels.pop(each.value, None)
        if measure:
            entry[measure] = each.measure
        values.append(_without_none(entry))
    if field.name != class_field_of(record.document):  # Empty classes are in the legend.
        for value, label in labels.items():
            number = stac_values.exact_number(value)
            values.append(_without_none({"value": str(value), "number": number, "label": label}))
    fields = {
        "name": field.name,
        "type": field.type,
        "title": field.title,
        "description": field.description,
        "unit": field.unit,
        "catalog:width": field.width,
        "catalog:nulls": None if record.withheld else field.nulls,
        "catalog:minimum": stac_values.number(field.minimum),
        "catalog:maximum": stac_values.number(field.maximum),
        **_range_as_text(field.minimum, field.maximum),
        "catalog:values": values or None,
    }
    return _without_none(fields)
