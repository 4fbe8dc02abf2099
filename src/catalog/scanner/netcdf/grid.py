"""Work out where a netCDF variable lies, from its coordinates and its grid mapping."""

import re
from dataclasses import dataclass

import numpy as np
from pyproj import CRS
from pyproj.exceptions import ProjError

from catalog.model.arrays import Floats
from catalog.model.facts import Crs
from catalog.model.findings import DataError
from catalog.scanner.georeference import choose_crs
from catalog.scanner.netcdf.contents import Contents, Variable
from catalog.scanner.raster_layer import Grid
from catalog.scanner.workspace import Workspace

_METRES = {"m|met(er|re)s?": 1, "km|kilomet(er|re)s?": 1000, "100 ?km": 100_000}
_WKT_KEYS = ("crs_wkt", "spatial_ref", "esri_pe_string")
_CODE_KEYS = ("epsg_code", "EPSG_code", "epsg", "crs", "proj4", "proj4text", "proj4_params")
_REGRID = "Resample to a regular grid, such as with gdalwarp or cdo remap."


@dataclass(frozen=True)
class Axes:
    """The coordinates along a variable's last two dimensions."""

    x: Variable
    y: Variable
    is_south_up: bool


def direction(variable: Variable) -> str | None:
    """Tell whether a variable holds lon, lat, x or y."""
    text = variable.attributes.text
    standard, name = text("standard_name"), variable.name.rpartition("/")[2].lower()
    if standard in ("grid_longitude", "projection_x_coordinate"):
        return "x"
    if standard in ("grid_latitude", "projection_y_coordinate"):
        return "y"
    units = text("units").lower()
    may_be_degrees = not units or units.startswith("deg")
    for short, whole, side in (("lon", "longitude", "e(ast)?"), ("lat", "latitude", "n(orth)?")):
        is_named = standard == whole or name in (short, whole)
        if re.fullmatch(f"degrees?[_ ]?{side}", units) or (is_named and may_be_degrees):
            return "x" if name == "rlon" else "y" if name == "rlat" else short
    if text("axis").lower() in ("x", "y"):
        return text("axis").lower()
    if name in ("x", "xc", "rlon", "easting"):
        return "x"
    return "y" if name in ("y", "yc", "rlat", "northing") else None


def coordinates(contents: Contents, variable: Variable) -> list[Variable]:
    """List the variables that a variable names as its further coordinates."""
    names = variable.attributes.text("coordinates").split()
    return list(filter(None, (contents.find(name, variable) for name in names)))


def find_axes(contents: Contents, variable: Variable) -> Axes | str:
    """Find a variable's x and y coordinates, or else say why it is not read."""
    if len(variable.shape) < 2 or variable.type == "other" or 0 in variable.shape:
        return "only grids of numbers are read"
    y, x = (_along(contents, variable, dimension) for dimension in variable.dimensions[-2:])
    found = (x and direction(x), y and direction(y))
    if x and y and found in (("lon", "lat"), ("x", "y")):
        values = contents.values(y)
        return Axes(x, y, bool(values[0] < values[-1]))
    if found in (("lat", "lon"), ("y", "x")):
        return "x is stored before y, which GDAL draws sideways. Reorder the dimensions with ncpdq"
    if any(len(e.shape) > 1 and direction(e) for e in coordinates(contents, variable)):
        return f"each cell has a latitude and longitude of its own. {_REGRID[:-1]}"
    return "the last two dimensions have no y and x coordinates"


def _along(contents: Contents, variable: Variable, dimension: str) -> Variable | None:
    own = contents.variables.get(dimension)
    candidates = [own] if own else []
    candidates += coordinates(contents, variable)
    if not own:
        candidates += (e for e in contents.variables.values() if e.dimensions == (dimension,))
    return next((e for e in candidates if e.dimensions == (dimension,) and direction(e)), None)


def locate(workspace: Workspace, contents: Contents, variable: Variable, axes: Axes) -> Grid:
    """Return a variable's CRS and its grid with north at the top, as GDAL presents it."""
    mapping = _mapping(contents, variable)
    stated = _stated_crs(contents, variable, mapping)
    is_lonlat = direction(axes.x) == "lon"
    if is_lonlat and not (stated and _is_plain_geographic(stated)):
        if mapping and "grid_north_pole_latitude" in mapping.attributes.numbers:
            is_lonlat = False  # Some call the rotated coordinates longitude and latitude.
        else:
            stated = "EPSG:4326"
    crs = choose_crs(workspace, workspace.job.options.crs, {"the file": stated})
    x, y = (contents.values(each) * _factor(each, crs, mapping) for each in (axes.x, axes.y))
    if is_lonlat and np.isfinite(x).all():
        if np.abs(np.diff(x)).max(initial=0) > 180:
            x = np.unwrap(x, period=360)
        if x.min() > 180:
            x = x - 360
    left, across, x_error = _spacing(axes.x, x)
    top, down, y_error = _spacing(axes.y, y[::-1] if axes.is_south_up else y)
    error = max(x_error, y_error)
    if error > 1:
        raise DataError(
            f"The coordinates of this raster are unevenly spaced. {_REGRID}", "data.georeference"
        )
    if error:
        workspace.report(
            "data.georeference",
            f"The coordinates of this raster lie up to {error:.2g} cells from an even grid, so "
            f"STAC has no transform, and its picture and areas are approximate. {_REGRID}",
        )
    return Grid(crs, (across, 0.0, left, 0.0, -abs(down), top), is_even=not error)


def _mapping(contents: Contents, variable: Variable) -> Variable | None:
    # The long form is "crs: x y other_crs: lat lon".
    names = variable.attributes.text("grid_mapping").replace(":", " ").split()
    if names:
        return contents.find(names[0], variable)
    unnamed = [
        each
        for each in contents.variables.values()
        if each.attributes.texts.keys() & {"grid_mapping_name", "crs_wkt", "spatial_ref"}
    ]
    return unnamed[0] if len(unnamed) == 1 else None


def _stated_crs(contents: Contents, variable: Variable, mapping: Variable | None) -> str | None:
    owners = [e.attributes for e in (mapping, variable) if e] + [contents.attributes]
    texts = [owner.text(key) for owner in owners for key in _WKT_KEYS]
    if mapping and mapping.attributes.text("grid_mapping_name"):
        texts.append(_from_parameters(mapping))
    codes = [owner.text(key) for owner in owners for key in _CODE_KEYS]
    # PROJ would also take a name for a CRS, or open the files that a definition names.
    known = [text for text in codes if re.fullmatch(r"(?i)epsg:\d+|(\s*\+[\w=.,-]+)+", text)]
    known = [re.sub(r"(?i)^\+init=(epsg:\d+)$", r"\1", text) for text in known]
    by_code = [text for text in known if text.lower().startswith("epsg:")]
    others = [text for text in known if "+init" not in text and "grids" not in text]
    return next(filter(None, [*texts[:-1], *by_code, *texts[-1:], *others]), None)


def _from_parameters(mapping: Variable) -> str:
    numbers = {k: v[0] if len(v) == 1 else v for k, v in mapping.attributes.numbers.items()}
    try:
        return CRS.from_cf(mapping.attributes.texts | numbers).to_wkt()
    except (ProjError, KeyError, ValueError, TypeError):
        return ""


def _is_plain_geographic(text: str) -> bool:
    try:
        crs = CRS(text)
    except ProjError:
        return False
    is_wgs84 = crs.equals("OGC:CRS84", ignore_axis_order=True)
    return crs.is_geographic and not crs.is_derived and not is_wgs84


def _factor(axis: Variable, crs: Crs, mapping: Variable | None) -> float:
    """Return what turns a coordinate into the unit of the CRS."""
    units = axis.attributes.text("units").lower()
    metres = next((n for names, n in _METRES.items() if re.fullmatch(names, units)), None)
    if units.startswith("rad") and mapping:  # The angles of a geostationary satellite.
        heights = mapping.attributes.numbers.get("perspective_point_height")
        if heights and crs.metres:
            return heights[0] / crs.metres
    if metres and crs.metres:
        # GDAL writes "m" for feet too.
        return 1 if metres == 1 and "f" in crs.unit.lower() else metres / crs.metres
    is_own_unit = re.search("f(ee|oo)?t|^[0-9]\\.[0-9]+ m" if crs.metres else "^deg", units)
    if units not in ("", "1", "none", "unknown") and not is_own_unit:
        raise DataError(
            f'The coordinate "{axis.name}" of this file is in "{units[:40]}", which does not fit '
            f'the CRS "{crs.name}". Correct its units or its grid mapping.',
            "data.crs",
        )
    return 1


def _spacing(axis: Variable, values: Floats) -> tuple[float, float, float]:
    """Return the first edge, the step, and by how many cells the values stray from those."""
    if not np.isfinite(values).all():
        raise DataError(
            f'The coordinate "{axis.name}" of this file has gaps. Fill the gaps.',
            "data.georeference",
        )
    first, last, noise = float(values[0]), float(values[-1]), 0.0
    if axis.type == "float32":  # 0.1 was meant, not 0.100000001.
        first, last = (float(str(np.float32(each))) for each in (first, last))
        noise = 2 * float(np.spacing(np.float32(np.abs(values).max())))
    if len(values) == 1 or first == last:
        raise DataError(
            f'The coordinate "{axis.name}" of this file has one value, so the cells have no size. '
            "Deliver the data as points.",
            "data.georeference",
        )
    step = float(f"{(last - first) / (len(values) - 1):.14g}")
    stray = float(np.abs(values - np.linspace(first, last, len(values))).max())
    error = 0 if stray <= 0.01 * abs(step) + noise else stray / abs(step)
    return first - step / 2, step, error
