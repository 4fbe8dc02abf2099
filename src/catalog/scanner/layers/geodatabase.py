"""Read a File Geodatabase's feature classes, with their aliases, domains and subtypes."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import Any

import pyogrio
import pyogrio.raw

from catalog.io import xmlio
from catalog.scanner.layers import ogr
from catalog.scanner.layers.labels import FieldLabels, optional, stored_xml
from catalog.scanner.layers.source import Layers, Source
from catalog.scanner.workspace import Workspace

Definitions = dict[tuple[bool, str], str]  # XML, by whether it is a domain's and by its name
_CATALOGUE, _ITEMS = "GDB_SystemCatalog", "GDB_Items"


def layers(workspace: Workspace) -> Layers:
    """Return a File Geodatabase's feature classes, and warn of all else that it lists."""
    for role, file in workspace.dataset.parts.items():
        workspace.alias(role, f"layers.gdb/{file.name.lower()}")
    path = str(workspace.scratch / "layers.gdb")
    listed = sorted(pyogrio.list_layers(path).tolist(), key=lambda each: each[0])
    for name in (name for name, geometry in listed if not geometry):
        workspace.skip(name)
    definitions: Definitions = {}
    with optional(workspace, "The geodatabase's list of tables and domains"):
        numbers, (names,) = _system_table(path, _CATALOGUE, "Name")
        tables = dict(zip(names, (f"a{number:08x}.gdbtable" for number in numbers), strict=True))
        _report_hidden(workspace, tables, {name.casefold() for name, _ in listed})
        if _ITEMS in tables:  # ArcGIS 9 had none.
            size = (workspace.scratch / "layers.gdb" / tables[_ITEMS]).stat().st_size
            workspace.job.limits.enforce(
                "block_mb", size / 1e6, "The size of the geodatabase's definitions"
            )
            _, (names, texts) = _system_table(path, _ITEMS, "Name", "Definition")
            for name, text in zip(names, texts, strict=True):
                if name and text:
                    definitions["Domain2" in text[:200], name.casefold()] = text
    return {
        name: partial(_feature_class, workspace, path, name, definitions)
        for name, geometry in listed
        if geometry
    }


def _system_table(path: str, table: str, *columns: str) -> tuple[Any, Any]:
    _, ids, _, values = pyogrio.raw.read(
        path, table, columns=columns, read_geometry=False, return_fids=True, LIST_ALL_TABLES="YES"
    )
    return ids, values


def _report_hidden(workspace: Workspace, tables: dict[str, str], listed: set[str]) -> None:
    """Warn of the tables that the geodatabase names, but GDAL leaves out."""
    files = {file.name.lower() for file in workspace.dataset.parts.values()}
    for name, file in tables.items():
        # A raster is a table of its own name, and several that begin with "fras_".
        if not name or name.casefold() in listed or name.lower().startswith(("gdb_", "fras_")):
            continue
        if {f"{file}.cdf", f"{file}.sdc"} & files:
            cause = "the layer is compressed. Run Uncompress File Geodatabase Data in ArcGIS"
        elif file not in files:
            cause = f"its table, {file}, is missing. Copy the whole geodatabase again"
        else:
            cause = "the layer is a raster, or damaged. Export it to GeoTIFF or GeoPackage"
        workspace.unread.append(name)
        workspace.report(
            "data.skipped", f'The layer "{name}" of this dataset was skipped: {cause}.'
        )


def _feature_class(workspace: Workspace, path: str, name: str, definitions: Definitions) -> Source:
    found = pyogrio.raw.read(path, sql=f"GetLayerMetadata {name}", read_geometry=False)[3]
    documents = tuple(text for column in found for text in column if text and text.strip())
    source = replace(ogr.open_layer(workspace, "OpenFileGDB", path, name), documents=documents)
    if (False, name.casefold()) in definitions:
        with optional(workspace, "The layer's aliases and domains"):
            source = _labelled(workspace, source, name, definitions)
    return source


def _labelled(workspace: Workspace, source: Source, name: str, definitions: Definitions) -> Source:
    root = stored_xml(workspace, definitions[False, name.casefold()])
    labels = dict(source.labels)
    domains: dict[str, set[str]] = defaultdict(set)  # Each subtype can give a field another.
    for node in xmlio.find(root, "GPFieldInfoExs/* | Subtypes/*/FieldInfos/*"):
        field = (xmlio.text(node, "Name | FieldName") or "").casefold()
        domains[field].update(xmlio.texts(node, "DomainName"))
        known = labels.get(field, FieldLabels())
        labels[field] = replace(known, title=xmlio.text(node, "AliasName") or known.title)
    for field, used in domains.items():
        labels[field] = replace(labels[field], names=_code_names(workspace, used, definitions))
    subtype_field = xmlio.text(root, "SubtypeFieldName")
    subtypes = _pairs(root, "Subtypes/*", "SubtypeCode", "SubtypeName")
    if subtype_field and subtypes:
        known = labels.get(subtype_field.casefold(), FieldLabels())
        labels[subtype_field.casefold()] = replace(known, names={**known.names, **subtypes})
    tags = dict(source.tags)
    alias = xmlio.text(root, "AliasName")
    # An export from a database server keeps "database.owner.name" as the alias.
    if alias and alias.rpartition(".")[2].casefold() != name.casefold():
        tags["TITLE"] = alias
    class_field = subtype_field if len(subtypes) > 1 else None
    return replace(source, labels=labels, tags=tags, class_field=class_field)


def _code_names(
    workspace: Workspace, domains: set[str], definitions: Definitions
) -> dict[str, str]:
    """Return the names of the codes on which some domains agree."""
    names: dict[str, set[str]] = defaultdict(set)
    for domain in domains:
        text = definitions.get((True, domain.casefold()))
        if text:
            coded = _pairs(stored_xml(workspace, text), "CodedValues/*", "Code", "Name")
            for code, name in coded.items():
                names[code].add(name)
    return {code: found.pop() for code, found in names.items() if len(found) == 1}


def _pairs(root: xmlio.Element, path: str, code: str, name: str) -> dict[str, str]:
    return {node.findtext(code, ""): node.findtext(name, "") for node in xmlio.find(root, path)}
