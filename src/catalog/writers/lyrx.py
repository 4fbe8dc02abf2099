"""Write a legend as a layer file for ArcGIS Pro, in Esri's Cartographic Information Model."""

import json
import posixpath
from functools import lru_cache
from urllib.parse import unquote

from catalog.io import signature
from catalog.model.classes import Class, Legend
from catalog.model.json_types import JsonObject
from catalog.model.record import Record
from catalog.model.series import Series

_VERSION = "3.0.0"  # ArcGIS Pro opens the files of its own major version.
_ADDRESS = "CIMPATH=map/layer.json"


def of_record(record: Record) -> bytes | None:
    """Render the layer file of a classified dataset. It points to the data file beside it."""
    if not record.legend:
        return None
    document = record.document
    path = document.file_name
    for file in document.files:
        if file.key == "data" and file.item:
            path = f"../{file.item}/{path}"
    return _layer_file(record.legend, record.title, path, record.facts.layer)


def of_series(series: Series) -> bytes | None:
    """Render the layer file of a classified collection. It points to the first dataset."""
    if not series.legend:
        return None
    path = series.id
    for member in series.members:
        if member.data_href:
            path = f"{member.id}/{unquote(posixpath.basename(member.data_href))}"
            break
    return _layer_file(series.legend, series.title, path, None)


def _layer_file(legend: Legend, title: str, path: str, layer_name: str | None) -> bytes:
    layer: JsonObject = {
        "type": "CIMRasterLayer",
        "name": title,
        "uRI": _ADDRESS,
        "layerType": "Operational",
        "showLegends": True,
        "visibility": True,
        "customProperties": [
            {"type": "CIMStringMap", "key": "origin", "value": signature.PLACEHOLDER}
        ],
    }
    if legend.field:
        layer["type"] = "CIMFeatureLayer"
        connection = _feature_connection(path, layer_name)
        layer["featureTable"] = {"type": "CIMFeatureTable", "dataConnection": connection}
        layer["renderer"] = _renderer(legend)
    else:
        layer["dataConnection"] = _raster_connection(path, layer_name, legend.band)
        layer["colorizer"] = _colorizer(legend)
    document = {
        "type": "CIMLayerDocument",
        "version": _VERSION,
        "layers": [_ADDRESS],
        "layerDefinitions": [layer],
    }
    return signature.signed_json(json.dumps(document).encode() + b"\n")


def _connection(factory: str, workspace: str, dataset: str, kind: str) -> JsonObject:
    relative = posixpath.join(".", workspace).replace("/", "\\")
    return {
        "type": "CIMStandardDataConnection",
        "workspaceConnectionString": f"DATABASE={relative}",
        "workspaceFactory": factory,
        "dataset": dataset,
        "datasetType": kind,
    }


def _raster_connection(path: str, layer_name: str | None, band: int) -> JsonObject:
    workspace, dataset = posixpath.split(path)
    if layer_name and path.lower().endswith(".gpkg"):
        workspace, dataset = path, f"main.{layer_name}"
    connection = _connection("Raster", workspace, dataset, "esriDTRasterDataset")
    if band > 1:
        connection |= {"type": "CIMRasterBandDataConnection", "rasterBandName": f"Band_{band}"}
    return connection


def _feature_connection(path: str, layer_name: str | None) -> JsonObject:
    folder, name = posixpath.split(path)
    stem, suffix = posixpath.splitext(name.lower())
    layer_name = layer_name or name[: len(stem)]
    if suffix == ".gpkg":
        return _connection("SQLite", path, f"main.{layer_name}", "esriDTFeatureClass")
    if suffix == ".gdb":
        return _connection("FileGDB", path, layer_name, "esriDTFeatureClass")
    return _connection("Shapefile", folder, name, "esriDTFeatureClass")


def _color(each: Class) -> JsonObject:
    return {"type": "CIMRGBColor", "values": [*each.rgb, round(each.alpha / 2.55)]}


@lru_cache(32)  # The tiles of a layer share one legend.
def _colorizer(legend: Legend) -> JsonObject:
    classes = [
        {
            "type": "CIMRasterUniqueValueClass",
            "values": [str(each.value)],
            "label": each.caption,
            "color": _color(each),
            "visible": True,
        }
        for each in legend.classes
    ]
    return {
        "type": "CIMRasterUniqueValueColorizer",
        "resamplingType": "NearestNeighbor",
        "noDataColor": {"type": "CIMRGBColor", "values": [255, 255, 255, 0]},
        "fieldName": "Value",
        "groups": [{"type": "CIMRasterUniqueValueGroup", "classes": classes, "heading": "Value"}],
    }


@lru_cache(32)
def _renderer(legend: Legend) -> JsonObject:
    classes = [
        {
            "type": "CIMUniqueValueClass",
            "values": [{"type": "CIMUniqueValue", "fieldValues": [str(each.value)]}],
            "label": each.caption,
            "patch": "Default",
            "symbol": {"type": "CIMSymbolReference", "symbol": _symbol(each, legend.dimension)},
            "visible": True,
        }
        for each in legend.classes
    ]
    return {
        "type": "CIMUniqueValueRenderer",
        "fields": [legend.field],
        "groups": [{"type": "CIMUniqueValueGroup", "classes": classes, "heading": legend.field}],
        "useDefaultSymbol": False,
    }


def _symbol(each: Class, dimension: int | None) -> JsonObject:
    """Return a class's symbol for polygons, lines or points."""
    if dimension == 1:
        stroke = {"type": "CIMSolidStroke", "enable": True, "width": 1, "color": _color(each)}
        stroke |= {"capStyle": "Round", "joinStyle": "Round"}
        return {"type": "CIMLineSymbol", "symbolLayers": [stroke]}
    fill = {"type": "CIMSolidFill", "enable": True, "color": _color(each)}
    polygon = {"type": "CIMPolygonSymbol", "symbolLayers": [fill]}
    if dimension == 2:
        return polygon
    # A full arc, as [end point, centre, minor, clockwise].
    circle = {"curveRings": [[[0, 2], {"a": [[0, 2], [0, 0], 0, 1]}]]}
    marker = {
        "type": "CIMVectorMarker",
        "enable": True,
        "size": 5,
        "frame": {"xmin": -2, "ymin": -2, "xmax": 2, "ymax": 2},
        "markerGraphics": [{"type": "CIMMarkerGraphic", "geometry": circle, "symbol": polygon}],
        "respectFrame": True,
    }
    return {"type": "CIMPointSymbol", "symbolLayers": [marker]}
