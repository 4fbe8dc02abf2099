"""Gather the records that describe a layer: beside its file, and within it."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from lxml import etree

from catalog.delivery.records.any_record import read_record
from catalog.delivery.records.nodes import DateReader
from catalog.delivery.sidecars import DeliveredRecord
from catalog.io import signature, xmlio
from catalog.model.about import About
from catalog.model.findings import DataError, Finding
from catalog.scanner.workspace import Workspace

_TERMS = re.compile(
    r"(?i)m[di]_metadata|constraint|rights|access|restri|confiden|secur|secre|licen|lizenz|zugriff|zugang"
)


def records_beside(workspace: Workspace, layer: str | None) -> list[DeliveredRecord]:
    """The records that are named after the dataset or, if one is given, after this layer."""
    dataset = workspace.dataset
    roles = dataset.layer_records(layer) if layer else dataset.records

    def read(role: str, path: str) -> DeliveredRecord:
        reader = DateReader(path)
        signed = signature.is_signed(workspace.small(role).read_bytes())
        record = read_record(workspace.xml(role), reader, signed)
        workspace.findings += reader.findings
        if record.xml:
            workspace.understood.add(path)
        elif record.about != About():
            message = (
                "The metadata in this file is not an ISO 19139 record of a dataset. Its texts, "
                "parties, keywords, dates and terms were taken, with its descriptions of fields, "
                "and nothing else."
            )
            workspace.findings.append(Finding("metadata.converted", "info", path, message))
        return record

    found = (workspace.sidecar(role, partial(read, role)) for role in roles)
    records = list(filter(None, found))
    if len(records) < len(roles):
        read_paths = {record.path for record in records}
        unread = (role for role in roles if dataset.files[role].path not in read_paths)
        workspace.terms_unread |= any(_may_hold_terms(workspace, role) for role in unread)
    return records


def _may_hold_terms(workspace: Workspace, role: str) -> bool:
    """Rule out a well-formed file of another kind that has no word for terms, such as a log."""
    try:
        root = xmlio.parse(workspace.small(role).read_bytes())
    except (DataError, OSError):
        return True
    return bool(_TERMS.search(etree.tostring(root, encoding="unicode")))


def records_within(workspace: Workspace, documents: Iterable[str]) -> list[DeliveredRecord]:
    """The records that a GeoPackage or geodatabase holds for a layer."""
    records = []
    for document in documents:
        reader = DateReader(workspace.dataset.path)
        try:
            workspace.job.limits.enforce(
                "sidecar_mb", len(document) / 1e6, "The size of the stored metadata"
            )
            records.append(read_record(xmlio.parse_leniently(document.encode())[0], reader))
        except DataError as error:
            workspace.report(
                "data.sidecar-unreadable", f"Metadata in this file was not used. {error}"
            )
            workspace.terms_unread = True
        workspace.findings += reader.findings
    return records


def ranked(records: list[DeliveredRecord]) -> list[DeliveredRecord]:
    """ISO records first. One that we wrote gives way to whatever it may have been made from."""
    records = [each for each in records if each.is_iso or each.about != About()]
    if any(each.about.conditions or each.about.restricted for each in records if not each.is_ours):
        records = [replace(each, constraints=()) if each.is_ours else each for each in records]
    return sorted(records, key=lambda each: (each.is_ours, not each.xml, not each.is_iso))
