"""Tell what each band of a netCDF variable stands for: its time, its level and so on."""

import math
from dataclasses import dataclass

import numpy as np

from catalog.model.arrays import Floats
from catalog.scanner.netcdf.contents import Contents, Variable
from catalog.scanner.netcdf.grid import coordinates
from catalog.scanner.netcdf.times import Clock
from catalog.scanner.workspace import Workspace

_MIDNIGHT = "T00:00:00Z"


@dataclass(frozen=True)
class Steps:
    """The time and the label of each described band, and the period of all bands."""

    times: list[str | None]
    labels: list[str]
    period: tuple[str, str] | None


def read_steps(workspace: Workspace, contents: Contents, variable: Variable, count: int) -> Steps:
    """Describe the first `count` bands. As in GDAL, the last dimension varies fastest."""
    dimensions, shape = variable.dimensions[:-2], variable.shape[:-2]
    axis = _time_axis(contents, variable)
    clock = axis and _clock(axis)
    period = _period(contents, axis, clock) if axis and clock else None
    if axis and not period:
        message = (
            f'The times in this file ("{axis.attributes.text("units")[:80]}") give no dates from '
            "the year 1000 on. Set `start` and `end` in catalog.toml if the data has a period."
        )
        workspace.report("metadata.date", message)
    times, labels = [], []
    for band in range(count):
        position = dict(zip(dimensions, map(int, np.unravel_index(band, shape)), strict=True))
        time, parts = None, []
        if axis and clock:
            at = tuple(position[each] for each in axis.dimensions)
            time = clock.moment(float(_known(contents, axis)[at]))
        for (dimension, index), size in zip(position.items(), shape, strict=True):
            if size > 1 and time and axis and dimension in axis.dimensions:
                parts.append(time.removesuffix(_MIDNIGHT))
            elif size > 1:
                parts.append(_label(contents, dimension, index))
        times.append(time)
        labels.append(", ".join(dict.fromkeys(parts)))
    return Steps(times, labels, period)


def _time_axis(contents: Contents, variable: Variable) -> Variable | None:
    """Find the time that the values are valid for, which may be a scalar."""
    dimensions = variable.dimensions[:-2]
    found = [contents.variables[name] for name in dimensions if name in contents.variables]
    found = [
        each
        for each in (*found, *coordinates(contents, variable))
        if " since " in each.attributes.text("units").lower()
        if each.type != "other" and set(each.dimensions) <= set(dimensions)
    ]
    # A forecast also has the time at which it was made.
    found.sort(key=lambda each: "reference" in each.attributes.text("standard_name"))
    return next(iter(found), None)


def _clock(axis: Variable) -> Clock | None:
    return Clock.parse(axis.attributes.text("units"), axis.attributes.text("calendar"))


def _known(contents: Contents, axis: Variable) -> Floats:
    """Read times, with NaN for those that are missing."""
    values, numbers = contents.values(axis), axis.attributes.numbers
    missing = [*numbers.get("_FillValue", ()), *numbers.get("missing_value", ()), 1 - 2**31]
    return np.where(np.isin(values, missing) | ~(np.abs(values) < 9e18), np.nan, values)


def _period(contents: Contents, axis: Variable, clock: Clock) -> tuple[str, str] | None:
    values = _known(contents, axis)
    if np.isnan(values).all():
        return None
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    start, end = clock.moment(low), clock.moment(high)
    is_climatology = bool(axis.attributes.text("climatology"))
    name = axis.attributes.text("climatology") or axis.attributes.text("bounds")
    bounds = contents.find(name, axis) if name else None
    if bounds and bounds.type != "other" and math.prod(bounds.shape) == 2 * values.size:
        edges = _known(contents, bounds)
        first, last = float(edges.min()), float(edges.max())
        if first < last and (is_climatology or (first <= low and high <= last)):
            # The upper bound is the first moment after the period.
            start, end = clock.moment(first), clock.moment(last, seconds_earlier=1)
    if not (start and end):
        return None
    if start.endswith(_MIDNIGHT) and end.endswith((_MIDNIGHT, "T23:59:59Z")):
        return start[:10], end[:10]
    return start, end


def _label(contents: Contents, dimension: str, index: int) -> str:
    name, axis = dimension.rpartition("/")[2], contents.variables.get(dimension)
    if not axis or axis.type == "other" or axis.dimensions != (dimension,):
        return f"{name} {index + 1}"
    units = axis.attributes.text("units")[:60]
    return f"{name} {contents.values(axis)[index]:.10g} {'' if units == '1' else units}".strip()
