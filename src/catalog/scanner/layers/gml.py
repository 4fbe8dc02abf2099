"""Read GML through GDAL, which sees the file alone: no schema, no neighbour and no network."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from xml.parsers import expat

import numpy as np
import pyarrow as pa
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, GeometryError
from pyproj import CRS

from catalog.delivery.records.nodes import nodes
from catalog.geo import boxes
from catalog.geo import crs as systems
from catalog.io import xmlio
from catalog.io.text import quoted
from catalog.model.facts import Crs
from catalog.model.findings import DataError
from catalog.scanner.layers import ogr
from catalog.scanner.layers.source import Batch, Layers, Source
from catalog.scanner.workspace import Workspace

_OPTIONS = {
    "DOWNLOAD_SCHEMA": "NO",
    "SKIP_RESOLVE_ELEMS": "ALL",
    "READ_MODE": "STANDARD",  # The other modes keep the features of other layers in memory.
    "INVERT_AXIS_ORDER_IF_LAT_LONG": "YES",
}
_DEEPEST, _MOST_NAMES = 200, 20_000
# By these, other drivers claim a file. Some would open the files or addresses that it names.
_FOREIGN = re.compile(rb"(?i)<(OGRVRTDataSource|OGRWFSDataSource|OGRCSW|(wfs:)?WFS_Capabilities)")
_SHORT_NAME = re.compile(r"(?i)EPSG:\d+|.*/epsg\.xml#\d+")
_XSD_KINDS = {
    "string": "string",
    "date": "date",
    "dateTime": "datetime",
    "double": "real",
    "float": "real",
    "decimal": "real",
}


@dataclass
class _Survey:
    """What one pass over the elements shows, which GDAL does not tell."""

    root: dict[str, str] = field(default_factory=dict)  # its attributes
    names: set[str] = field(default_factory=set)  # of all elements
    # The CRS names of the geometries, by each element around them; under "", all of them.
    crs_names: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    open_elements: list[str] = field(default_factory=list)

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        if not self.open_elements:
            self.root = attributes
        if "srsName" in attributes and "boundedBy" not in self.open_elements:
            for outer in ("", *self.open_elements):
                if len(self.crs_names[outer]) < 10:
                    self.crs_names[outer].add(attributes["srsName"])
        self.open_elements.append(name)
        self.names.add(name)
        if len(self.open_elements) > _DEEPEST or len(self.names) > _MOST_NAMES:
            raise DataError(
                "The elements of this file are too deep or too varied for GML. Export the data "
                "again."
            )

    @property
    def is_recent(self) -> bool:
        """Tell whether it is GML 3.2."""
        return xmlio.NAMESPACES["gml"] in self.root.values()

    def end(self, _name: str) -> None:
        self.open_elements.pop()


def layers(workspace: Workspace) -> Layers:
    """Return a layer for each type of feature that has geometries."""
    survey = _survey(workspace.path("data"))
    _report_partial(workspace, survey)
    path = workspace.alias("data", "gml/layers.gml")
    # Left to itself, GDAL reads some INSPIRE themes by templates, which drop types and fields.
    registry = path.with_name("registry.xml")
    registry.write_text("<gml_registry/>")
    options = _OPTIONS | {"REGISTRY": str(registry)}
    schema = _inferred_schema(path, options)
    declared = workspace.sidecar("xsd", lambda _: _declared_kinds(workspace.xml("xsd"))) or {}
    found: Layers = {}
    for node in sorted(schema.iterfind("GMLFeatureClass"), key=lambda n: n.findtext("Name", "")):
        name = node.findtext("Name", "")
        if node.findtext("GeometryType") in ("100", "None"):
            workspace.skip(name)
            continue
        for stated in node.findall("GeometryType"):  # pyogrio refuses a layer of surfaces.
            stated.text = "0"
        kinds = _apply_kinds(node, declared.get(name, {}))
        found[name] = partial(_open, workspace, str(path), name, survey, kinds, options)
    if not len(schema.findall("GMLFeatureClass")):
        workspace.report(
            "data.empty",
            "This file holds no GML features. Export the data again, or remove the file.",
        )
    stored = path.with_suffix(".gfs")
    stored.write_text(xmlio.to_text(schema), "utf-8")
    newest = max(stored.stat().st_mtime, path.stat().st_mtime + 1)  # GDAL ignores an older one.
    os.utime(stored, (newest, newest))
    return found


def _survey(path: Path) -> _Survey:
    def refuse_entities(*_: object) -> None:
        raise DataError(
            "This file uses XML entities, which are never expanded. Replace each entity with its "
            "text."
        )

    survey, parser = _Survey(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = survey.start, survey.end
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entities
    with path.open("rb") as file:
        head = file.read(1 << 16)
        if b"opengis.net/gml" not in head or _FOREIGN.search(head):
            raise DataError(
                "This file is empty or not GML in UTF-8, whatever its name. Replace the file."
            )
        file.seek(0)
        try:
            for chunk in iter(partial(file.read, 1 << 20), b""):
                parser.Parse(chunk)
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            message = f"This file is not well-formed XML: {error}. Fetch or export the file again."
            raise DataError(message, line=error.lineno) from None
    return survey


def _report_partial(workspace: Workspace, survey: _Survey) -> None:
    matched, returned = (survey.root.get(key, "") for key in ("numberMatched", "numberReturned"))
    # A server that streams its answer may state 0 for the number that it returns.
    if matched.isdecimal() and returned.isdecimal() and 0 < int(returned) < int(matched):
        ogr.report_partial(
            workspace, f"the file holds {int(returned):,} of {int(matched):,} features"
        )
    elif "truncatedResponse" in survey.names:
        ogr.report_partial(workspace, "the file says truncatedResponse")
    elif survey.root.get("next") and not matched.isdecimal():
        ogr.report_partial(workspace, "the file links to a next page")


def _inferred_schema(path: Path, options: dict[str, str]) -> xmlio.Element:
    """Have GDAL find the feature types and fields, and write them beside our link to the file."""
    stored = path.with_suffix(".gfs")
    if not stored.exists():
        with suppress(DataLayerError, GeometryError):  # Each layer is opened again, and can fail.
            pyogrio.read_info(str(path), 0, WRITE_GFS="YES", **options)
    return xmlio.parse(stored.read_bytes() if stored.exists() else b"<GMLFeatureClassList/>")


def _declared_kinds(schema: xmlio.Element) -> dict[str, dict[str, str]]:
    """Return the plain field types in an XML schema, by feature type. Imports are not followed."""
    types = {each.get("name"): each for each in nodes(schema, "complexType")}
    declared: dict[str, dict[str, str]] = defaultdict(dict)
    for feature in nodes(schema, "element"):
        content = types.get(feature.get("type", "").rpartition(":")[2], feature)
        for element in nodes(content, ".//element"):
            bases = [each.get("base", "") for each in nodes(element, "simpleType/restriction")]
            stated = (element.get("type") or next(iter(bases), "")).rpartition(":")[2]
            is_whole = any(e.get("value") == "0" for e in nodes(element, ".//fractionDigits"))
            if stated in _XSD_KINDS and not is_whole:
                declared[feature.get("name", "")][element.get("name", "")] = _XSD_KINDS[stated]
    return declared


def _apply_kinds(feature_class: xmlio.Element, declared: dict[str, str]) -> dict[str, str]:
    """Have GDAL hand declared fields over as text, and return the types that they are to get."""
    kinds = {}
    for node in feature_class.iterfind("PropertyDefn"):
        name, inferred = node.findtext("Name", ""), node.find("Type")
        if name in declared and inferred is not None and not (inferred.text or "").endswith("List"):
            inferred.text = "String"
            for detail in node.findall("Subtype"):
                node.remove(detail)
            kinds[name] = declared[name]
    return kinds


def _open(
    workspace: Workspace,
    path: str,
    name: str,
    survey: _Survey,
    kinds: dict[str, str],
    options: dict[str, str],
) -> Source:
    source = ogr.open_layer(workspace, "GML", path, name, kinds, **options)
    # The width that GDAL infers is only the longest value.
    fields = [each._replace(width=None) for each in source.fields]
    source = replace(source, fields=fields, bounds_are_rounded=True)
    stated = sorted(survey.crs_names.get(name) or survey.crs_names[""])
    if stated and not source.crs:  # GDAL gives none unless every geometry has the same name.
        if len(set(map(_crs_of, stated))) == 1:
            source = replace(source, crs=_crs_of(stated[0]))
        elif name in survey.crs_names:
            message = (
                f"The geometries of this layer are in several systems ({quoted(stated)}). Export "
                "the layer in one CRS."
            )
            raise DataError(message, "data.crs")
    if stated and all(_SHORT_NAME.fullmatch(each) for each in stated):
        return _east_first(workspace, source, is_recent=survey.is_recent)
    return source


def _east_first(workspace: Workspace, source: Source, *, is_recent: bool) -> Source:
    """Settle the axes under a name such as "EPSG:4258", which producers write in either order."""
    if not source.crs or not source.bounds:
        return source
    crs = systems.identify(source.crs)
    if CRS(crs.wkt).axis_info[0].direction != "north":
        return source
    left, bottom, right, top = source.bounds
    x, y = (left + right) / 2, (bottom + top) / 2
    if not _is_in_use(crs, y, x):
        return source
    unclear = (
        f'The CRS "{crs.label}" of this layer is named in a form that leaves the order of axes '
        "open, and"
    )
    remedy = "Name the CRS as http://www.opengis.net/def/crs/EPSG/0/… and write north first."
    if not _is_in_use(crs, x, y):
        message = f"{unclear} north was taken first, as only that fits its area of use. {remedy}"
        workspace.report("data.axis-order", message)
        return replace(source, bounds=(bottom, left, top, right), read=partial(_swapped, source))
    if is_recent:  # Before GML 3.2, east first was the custom.
        workspace.report("data.axis-order", f"{unclear} east was taken first. {remedy}")
    return source


def _is_in_use(crs: Crs, x: float, y: float) -> bool:
    if crs.metres is None and abs(y) > 90:
        return False
    lon, lat = (float(each[0]) for each in systems.to_lonlat(crs, np.array([x]), np.array([y])))
    parts = boxes.split(systems.area_of_use(crs.code) or (-180, -90, 180, 90))
    return any(w - 3 <= lon <= e + 3 and s - 3 <= lat <= n + 3 for w, s, e, n in parts)


def _swapped(source: Source, size: int) -> Iterator[Batch]:
    for batch in replace(source, batch_size=size).batches():
        shapes = shapely.transform(batch.shapes(), lambda xy: xy[:, ::-1])
        yield replace(batch, geometries=pa.array(shapely.to_wkb(shapes), pa.binary()))


def _crs_of(name: str) -> str:
    """Return the code for a CRS name in any of GML's forms, or else the name."""
    german = re.fullmatch(r"urn:adv:crs:(ETRS89_UTM(3[123])|DE_DHDN_3GK([2-5]))([_*].*)?", name)
    if german:
        return f"EPSG:258{german[2]}" if german[2] else f"EPSG:{31464 + int(german[3])}"
    code = re.fullmatch(r"(?i)(?!.*(compound|,)).*epsg.*[:/#](\d+)", name.strip())
    with suppress(DataError):
        return systems.identify(f"EPSG:{code[2]}" if code else name).code or name
    return name
