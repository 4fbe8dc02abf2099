"""Read the classes of an ArcGIS Pro layer file (`.lyrx`)."""

import json
from typing import Any

from catalog.delivery.records.qgis import QgisLegend
from catalog.io.text import decode
from catalog.model.about import Style
from catalog.model.findings import DataError


def read_lyrx(data: bytes) -> QgisLegend | None:
    """Return the classes of the first layer that lists values; None if no layer does."""
    try:
        for layer in json.loads(decode(data)[0])["layerDefinitions"]:
            legend = _raster_legend(layer.get("colorizer", {}))
            legend = legend or _feature_legend(layer.get("renderer", {}))
            if legend:
                return legend
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
        raise DataError(
            "This file is not a layer file. Save the file again from ArcGIS Pro."
        ) from None
    return None


def _classes(painter: Any) -> list[Any]:
    return [each for group in painter.get("groups", ()) for each in group.get("classes", ())]


def _raster_legend(colorizer: Any) -> QgisLegend | None:
    styles = {}
    if colorizer.get("type") == "CIMRasterColorMapColorizer":
        for value, color in zip(colorizer["values"], colorizer["colors"], strict=True):
            styles[str(value)] = Style(None, _color(color))
    # A legend of another column of the attribute table does not say which values it means.
    elif colorizer.get("fieldName", "").casefold() == "value":
        for each in _classes(colorizer):
            style = Style(str(each.get("label", "")), _color(each.get("color")))
            styles |= dict.fromkeys(map(str, each["values"]), style)
    if not styles:
        return None
    return QgisLegend(styles)


def _feature_legend(renderer: Any) -> QgisLegend | None:
    if len(renderer.get("fields", ())) != 1:
        return None
    styles: dict[str, Style] = {}
    for each in _classes(renderer):
        style = Style(str(each.get("label", "")), _symbol_color(each["symbol"]["symbol"]))
        styles |= {str(value["fieldValues"][0]): style for value in each["values"]}
    if not styles:
        return None
    return QgisLegend(styles, field=str(renderer["fields"][0]))


def _symbol_color(symbol: Any) -> str | None:
    """Return the colour of a symbol's fill, or else of its line."""
    layers = {layer["type"]: layer for layer in symbol.get("symbolLayers", ())}
    if "CIMVectorMarker" in layers:
        return _symbol_color(layers["CIMVectorMarker"]["markerGraphics"][0]["symbol"])
    layer = layers.get("CIMSolidFill") or layers.get("CIMSolidStroke") or {}
    return _color(layer.get("color"))


def _color(color: Any) -> str | None:
    if not color or color["type"] != "CIMRGBColor":
        return None
    red, green, blue = color["values"][:3]
    return bytes([round(red), round(green), round(blue)]).hex()
