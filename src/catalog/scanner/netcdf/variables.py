"""Present each gridded variable of a netCDF file as a raster layer."""

import math
import re
from collections import Counter, defaultdict
from functools import partial
from pathlib import Path

import numpy as np
import rasterio
from rasterio.io import DatasetReader

from catalog.delivery.records.tags import CF, names_a_file
from catalog.io.text import counted, some
from catalog.model.arrays import Mask, Pixels
from catalog.model.findings import DataError
from catalog.scanner.gdal import gdal, open_with
from catalog.scanner.netcdf import grid
from catalog.scanner.netcdf.contents import Contents, Variable, open_netcdf
from catalog.scanner.netcdf.header import confirm_whole
from catalog.scanner.netcdf.steps import read_steps
from catalog.scanner.raster_layer import BandLabel, RasterLayer
from catalog.scanner.workspace import RasterLayers, Workspace

MOST_BANDS = 366  # a year of days
_REFERENCES = ("coordinates", "bounds", "climatology", "grid_mapping", "formula_terms")


def layers(workspace: Workspace) -> RasterLayers:
    """List the gridded variables, and warn of the other variables that hold data."""
    confirm_whole(workspace.path("data"))
    path = workspace.alias("data", "variables.nc")
    workspace.enter_context(gdal())
    contents = workspace.enter_context(open_netcdf(path))
    gridded, skipped = {}, defaultdict(list)
    for variable in _data_variables(contents):
        try:
            axes = grid.find_axes(contents, variable)
        except DataError as error:
            axes = f"the coordinates cannot be read. {error}".rstrip(".")
        if isinstance(axes, str):
            skipped[axes].append(variable.name)
        else:
            gridded[variable.name] = axes
    for reason, names in skipped.items():
        workspace.unread += names
        listed = some((f'"{name}"' for name in names), 50)
        message = f"Skipped {counted(len(names), 'variable')} ({listed}): {reason}."
        workspace.report("data.skipped", message)
    if not (gridded or skipped):
        workspace.report("data.skipped", "This file was skipped: it holds only coordinates.")
    long_names = Counter(_long_name(contents.variables[name]) for name in gridded)
    return {
        name: partial(_layer, path, contents, contents.variables[name], axes, long_names)
        for name, axes in sorted(gridded.items())
    }


def _data_variables(contents: Contents) -> list[Variable]:
    """Leave out scalars, coordinates, bounds and grid mappings."""
    helpers = set()
    for variable in contents.variables.values():
        for key in _REFERENCES:
            names = variable.attributes.text(key).split()
            if key == "formula_terms":  # The terms may be grids of data, such as surface pressure.
                found = (contents.find(name, variable) for name in names)
                helpers |= {each.name for each in found if each and len(each.shape) < 2}
            else:
                found = (contents.find(name.rstrip(":"), variable) for name in names)
                helpers |= {each.name for each in found if each and each is not variable}
    return [
        each
        for each in contents.variables.values()
        if each.shape and each.name not in helpers and each.name not in each.dimensions
        if not (grid.direction(each) or each.attributes.text("grid_mapping_name"))
        or _has_own_grid(contents, each)
        if not (each.shape[-1] in (2, 4) and re.search(r"_(bnds|bounds)$", each.name))
    ]


def _has_own_grid(contents: Contents, variable: Variable) -> bool:
    """Tell whether a variable that is named like a coordinate, such as `x`, is data."""
    is_grid = len(variable.shape) > 1 and grid.direction(variable) in ("x", "y")
    return is_grid and all(each in contents.variables for each in variable.dimensions[-2:])


def _long_name(variable: Variable) -> str:
    text = variable.attributes.text
    name = text("long_name") or text("standard_name").replace("_", " ")
    if re.fullmatch(r"GDAL Band Number \d+", name):
        name = ""
    return " ".join(name.split())[:200] or variable.name


def _layer(
    path: Path,
    contents: Contents,
    variable: Variable,
    axes: grid.Axes,
    long_names: Counter[str],
    workspace: Workspace,
) -> RasterLayer:
    placed = grid.locate(workspace, contents, variable, axes)
    total = math.prod(variable.shape[:-2])
    count = min(total, MOST_BANDS)
    if count < total:
        message = (
            f"This raster has {total:,} time steps or levels. The period covers them all, but "
            f"only the first {count} are measured and listed as bands."
        )
        workspace.report("data.bands", message, "info")
    steps = read_steps(workspace, contents, variable, count)
    long_name, text = _long_name(variable), variable.attributes.text
    tags = {CF + key: value for key, value in contents.attributes.texts.items()}
    own = long_name if long_names[long_name] == 1 else f"{long_name} ({variable.name})"
    title = " ".join(contents.attributes.text("title").split())
    if not title or names_a_file(title):
        title = workspace.dataset.stem if long_name != variable.name else ""
    tags = {key: value for key, value in tags.items() if key.lower() != f"{CF}title".lower()}
    if title:
        says_it = long_names.total() == 1 and own.casefold() in title.casefold()
        tags["TITLE"] = title if says_it else f"{title}: {own}"
    if steps.period:
        tags["TIME_START"], tags["TIME_END"] = steps.period
    return RasterLayer(
        name=variable.name,
        open=partial(_open, path, variable.name, axes.is_south_up),
        tags=tags,
        grid=placed,
        labels=tuple(
            BandLabel(", ".join(filter(None, [long_name, label])), time)
            for label, time in zip(steps.labels, steps.times, strict=True)
        ),
        standard_name=text("standard_name")[:200] or None,
        band_count=total if count < total else None,
        classes=_classes(workspace, variable),
        is_valid=partial(_is_valid, variable) if _has_validity(variable) else None,
    )


def _open(path: Path, name: str, is_south_up: bool) -> DatasetReader:
    settings = {
        "GDAL_NETCDF_BOTTOMUP": "YES" if is_south_up else "NO",
        "GDAL_MAX_BAND_COUNT": str(MOST_BANDS),
    }
    address = f'NETCDF:"{path}":{"/" if "/" in name else ""}{name}'
    with rasterio.Env(**settings):
        return open_with("netCDF", address, HONOUR_VALID_RANGE="NO")


def _classes(workspace: Workspace, variable: Variable) -> dict[int, str]:
    attributes = variable.attributes
    meanings = attributes.text("flag_meanings").split()
    written = re.findall(r"-?\d{1,18}", attributes.text("flag_values"))
    values = attributes.numbers.get("flag_values") or tuple(map(float, written))
    if not (values and meanings) or "flag_masks" in attributes.numbers:
        return {}
    if len(values) != len(meanings) or any(value % 1 != 0 for value in values):
        message = (
            "The flag_values and flag_meanings in this file do not pair up, so they were not used."
        )
        workspace.report("metadata.classes", f"{message} Give one word for each whole number.")
        return {}
    is_unsigned_byte = attributes.text("_Unsigned") == "true" and min(values) >= -128
    return {
        int(value + 256 if value < 0 and is_unsigned_byte else value): meaning.replace("_", " ")
        for value, meaning in zip(values, meanings, strict=True)
    }


def _has_validity(variable: Variable) -> bool:
    """Tell whether more marks a cell as empty than the one nodata value that GDAL reports."""
    numbers = variable.attributes.numbers
    marks = {*numbers.get("_FillValue", ()), *numbers.get("missing_value", ())}
    has_range = numbers.keys() & {"valid_range", "valid_min", "valid_max"}
    return bool(has_range) or (len(marks) > 1 and not all(map(math.isnan, marks)))


def _is_valid(variable: Variable, values: Pixels) -> Mask:
    """Apply `missing_value` and the valid range to stored values."""
    attributes, valid = variable.attributes, np.ones(values.shape, bool)

    def stored(key: str) -> list[float]:
        numbers = attributes.numbers.get(key, ())
        if values.dtype.kind == "u" and attributes.text("_Unsigned") == "true":
            return [n + 256**values.itemsize if n < 0 else n for n in numbers]
        if values.dtype == np.float32:
            return [float(np.float32(n)) if abs(n) < 3.4e38 else n for n in numbers]
        return list(numbers)

    for mark in stored("missing_value"):
        valid &= values != np.float64(mark)
    keys = ("valid_range",) if "valid_range" in attributes.numbers else ("valid_min", "valid_max")
    low, high = (stored("valid_min") or [-math.inf])[0], (stored("valid_max") or [math.inf])[0]
    if len(stored("valid_range")) == 2:
        low, high = stored("valid_range")
    scale = attributes.numbers.get("scale_factor", (1,))[0]
    offset = attributes.numbers.get("add_offset", (0,))[0]
    if variable.type == "integer" and attributes.floating.intersection(keys) and scale:
        # A range in the type of the scale is one of unpacked values.
        low, high = sorted(((low - offset) / scale, (high - offset) / scale))
        if (scale, offset) != (1, 0):
            low, high = low - 0.5, high + 0.5
    if low <= high:
        valid &= (values >= np.float64(low)) & (values <= np.float64(high))
    return valid
