"""Read a record of any known kind, and join what several say."""

from collections.abc import Sequence
from dataclasses import fields, replace

from catalog.delivery.records.access import interpret_terms
from catalog.delivery.records.esri import read_esri
from catalog.delivery.records.iso import find_record, read_iso
from catalog.delivery.records.nodes import DateReader
from catalog.delivery.records.qgis import read_qmd
from catalog.delivery.records.tags import read_tags
from catalog.delivery.sidecars import DeliveredRecord
from catalog.io import xmlio
from catalog.io.xmlio import Element
from catalog.model.about import About
from catalog.model.findings import DataError
from catalog.model.json_types import JsonObject


def read_record(root: Element, reader: DateReader, signed: bool = False) -> DeliveredRecord:
    """What an ISO, Esri, FGDC, QGIS or GDAL metadata document says."""
    if (found := find_record(root)) is not None:
        record = read_iso(found, reader, signed)
    elif root.tag == "metadata":
        record = read_esri(root, reader)
    elif root.tag == "qgis":
        record = read_qmd(root, reader)
    elif root.tag == "GDALMultiDomainMetadata":
        items = xmlio.find(root, "Metadata[not(@domain)]/MDI")
        record = read_tags({each.get("key", ""): each.text or "" for each in items}, reader.path)
    else:
        raise DataError(
            "The XML in this file is not a single ISO, Esri, FGDC or QGIS record. Export the "
            "metadata in one of those forms."
        )
    return replace(record, about=join_records([record])[0])


def join_records(records: Sequence[DeliveredRecord]) -> tuple[About, list[str]]:
    """Each key from the first record that has it, with the keywords and terms of all.

    Also returns the terms that sound restrictive, though a code says that access is open.
    """
    abouts = [record.about for record in records] or [About()]
    keys: JsonObject = {
        each.name: next((v for v in stated if v or v is False), stated[0])
        for each in fields(About)
        for stated in [[getattr(about, each.name) for about in abouts]]
    }
    dated = next((about for about in abouts if about.start or about.end), abouts[0])
    keys |= {"start": dated.start, "end": dated.end, "periods": dated.periods}
    keys["keywords"] = tuple(group for about in abouts for group in about.keywords)
    terms, overruled = interpret_terms(block for each in records for block in each.constraints)
    for key in ("access", "restrictions", "unclear", "unclear_access", "conditions", "license"):
        keys[key] = getattr(terms, key)
    return About(**keys), overruled
