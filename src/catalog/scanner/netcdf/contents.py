"""List the variables of a netCDF file, and read the small ones.

rasterio shows only rasters: no names of dimensions, no scalars and no types of attributes. These
come from the multidimensional C interface of the GDAL that rasterio has loaded.
"""

import ctypes
import math
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from ctypes import POINTER, byref, c_char_p, c_double, c_int, c_size_t, c_uint64, c_void_p
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from catalog.io.text import decode
from catalog.model.arrays import Floats
from catalog.model.findings import DataError

MOST_VARIABLES, MOST_VALUES, MOST_DEPTH = 10_000, 4_000_000, 16
_MULTIDIMENSIONAL, _VERBOSE_ERROR = 0x10, 0x40
_NUMERIC, _STRING = 0, 1
_FLOAT32, _FLOAT64 = 6, 7
_HANDLES, _TEXTS = POINTER(c_void_p), POINTER(c_char_p)
# The result, then the arguments.
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "GDALOpenEx": (c_void_p, c_char_p, c_int, _TEXTS, _TEXTS, _TEXTS),
    "GDALClose": (None, c_void_p),
    "GDALDatasetGetRootGroup": (c_void_p, c_void_p),
    "GDALGroupRelease": (None, c_void_p),
    "GDALGroupGetGroupNames": (_TEXTS, c_void_p, _TEXTS),
    "GDALGroupOpenGroup": (c_void_p, c_void_p, c_char_p, _TEXTS),
    "GDALGroupGetMDArrayNames": (_TEXTS, c_void_p, _TEXTS),
    "GDALGroupOpenMDArray": (c_void_p, c_void_p, c_char_p, _TEXTS),
    "GDALGroupGetAttributes": (_HANDLES, c_void_p, POINTER(c_size_t), _TEXTS),
    "GDALMDArrayRelease": (None, c_void_p),
    "GDALMDArrayGetAttributes": (_HANDLES, c_void_p, POINTER(c_size_t), _TEXTS),
    "GDALMDArrayGetDimensions": (_HANDLES, c_void_p, POINTER(c_size_t)),
    "GDALMDArrayGetDataType": (c_void_p, c_void_p),
    "GDALMDArrayRead": (c_int, *[c_void_p] * 8, c_size_t),
    "GDALDimensionGetFullName": (c_char_p, c_void_p),
    "GDALDimensionGetSize": (c_uint64, c_void_p),
    "GDALReleaseDimensions": (None, _HANDLES, c_size_t),
    "GDALReleaseAttributes": (None, _HANDLES, c_size_t),
    "GDALAttributeGetName": (c_char_p, c_void_p),
    "GDALAttributeGetDataType": (c_void_p, c_void_p),
    "GDALAttributeReadAsStringArray": (_TEXTS, c_void_p),
    "GDALAttributeReadAsDoubleArray": (POINTER(c_double), c_void_p, POINTER(c_size_t)),
    "GDALExtendedDataTypeCreate": (c_void_p, c_int),
    "GDALExtendedDataTypeGetClass": (c_int, c_void_p),
    "GDALExtendedDataTypeGetNumericDataType": (c_int, c_void_p),
    "GDALExtendedDataTypeRelease": (None, c_void_p),
    "CSLDestroy": (None, _TEXTS),
    "VSIFree": (None, c_void_p),
}
_SHOW_ALL = (c_char_p * 2)(b"SHOW_ALL=YES", None)


@dataclass(frozen=True)
class Attributes:
    """The attributes of a variable or of a whole file."""

    texts: dict[str, str]
    numbers: dict[str, tuple[float, ...]]
    floating: frozenset[str]  # the numbers whose type is no integer

    def text(self, name: str) -> str:
        """Return an attribute's text, which is empty if it is missing."""
        return self.texts.get(name, "").strip()


@dataclass(frozen=True)
class Variable:
    """An array in a netCDF file. Names within groups are paths, such as `daily/rain`."""

    name: str
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    type: str  # integer, float32, float64 or other
    attributes: Attributes


@cache
def _library() -> ctypes.CDLL:
    module = Path(import_module("rasterio._base").__file__ or "")
    path = str(module)  # Except on Windows, a library also gives the functions of those it needs.
    if sys.platform == "win32":
        path = str(next(module.parents[1].glob("rasterio.libs/gdal*.dll"), "gdal.dll"))
    library = ctypes.CDLL(path)
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library


@contextmanager
def open_netcdf(path: Path) -> Iterator["Contents"]:
    """Open a netCDF file. GDAL's drivers must be registered, as they are within `gdal()`."""
    library, drivers = _library(), (c_char_p * 2)(b"netCDF", None)
    flags = _MULTIDIMENSIONAL | _VERBOSE_ERROR
    with ExitStack() as stack:
        name = str(path).encode(errors="surrogateescape")
        dataset = _checked(library.GDALOpenEx(name, flags, drivers, None, None))
        stack.callback(library.GDALClose, dataset)
        yield Contents(stack, _checked(library.GDALDatasetGetRootGroup(dataset)))


class Contents:
    """The variables and global attributes of an open file."""

    def __init__(self, stack: ExitStack, root: int) -> None:
        self._stack = stack
        self._handles: dict[str, int] = {}
        self._values: dict[str, Floats] = {}
        self.variables: dict[str, Variable] = {}
        self._add_group(root, "")
        self.attributes = _attributes(_library().GDALGroupGetAttributes, root)

    def _add_group(self, group: int, prefix: str) -> None:
        library = _library()
        self._stack.callback(library.GDALGroupRelease, group)
        for name in _strings(library.GDALGroupGetMDArrayNames(group, _SHOW_ALL)):
            if len(self.variables) >= MOST_VARIABLES:
                raise DataError(
                    f"This file has more than {MOST_VARIABLES:,} variables. Split the file."
                )
            array = _checked(library.GDALGroupOpenMDArray(group, name, None))
            self._stack.callback(library.GDALMDArrayRelease, array)
            path = prefix + decode(name)[0]
            self._handles[path], self.variables[path] = array, _variable(path, array)
        for name in _strings(library.GDALGroupGetGroupNames(group, None)):
            if prefix.count("/") >= MOST_DEPTH:
                raise DataError(
                    f"The groups of this file are nested more than {MOST_DEPTH} deep. Flatten the "
                    "groups."
                )
            inner = _checked(library.GDALGroupOpenGroup(group, name, None))
            self._add_group(inner, f"{prefix}{decode(name)[0]}/")

    def find(self, name: str, near: Variable) -> Variable | None:
        """Look a name up as CF does: in a variable's own group, and then in those above it."""
        groups = [] if name.startswith("/") else near.name.split("/")[:-1]
        for depth in range(len(groups), -1, -1):
            found = self.variables.get("/".join([*groups[:depth], name.lstrip("/")]))
            if found:
                return found
        return None

    def values(self, variable: Variable) -> Floats:
        """Read a variable of coordinates, with its scale and offset applied."""
        if variable.name not in self._values:
            numbers = variable.attributes.numbers
            scale, offset = numbers.get("scale_factor", (1,)), numbers.get("add_offset", (0,))
            if len(self._values) > 8:
                self._values.clear()
            self._values[variable.name] = self._read(variable) * scale[0] + offset[0]
        return self._values[variable.name]

    def _read(self, variable: Variable) -> Floats:
        if variable.type == "other" or not 0 < math.prod(variable.shape) <= MOST_VALUES:
            raise DataError(
                f'The coordinate "{variable.name}" of this file is not 1 to {MOST_VALUES:,} '
                "numbers. Correct the coordinate."
            )
        library, rank, values = _library(), len(variable.shape), np.empty(variable.shape)
        start, count = (c_uint64 * rank)(), (c_size_t * rank)(*variable.shape)
        kind = library.GDALExtendedDataTypeCreate(_FLOAT64)
        handle, target = self._handles[variable.name], values.ctypes.data
        is_read = library.GDALMDArrayRead(handle, start, count, None, None, kind, target, None, 0)
        library.GDALExtendedDataTypeRelease(kind)
        _checked(is_read)
        return values


def _checked(result: int | None) -> int:
    if not result:
        raise DataError(
            "This file is damaged, or a kind of netCDF that GDAL does not read. Replace the file."
        )
    return result


def _strings(pointer: Any) -> list[bytes]:
    """Copy and free a list of strings that ends with a null."""
    found: list[bytes] = []
    while pointer and pointer[len(found)] is not None:
        found.append(pointer[len(found)])
    _library().CSLDestroy(pointer)
    return found


def _type_name(handle: int) -> str:
    """Name and release a data type."""
    library = _library()
    family = library.GDALExtendedDataTypeGetClass(handle)
    number = library.GDALExtendedDataTypeGetNumericDataType(handle)
    library.GDALExtendedDataTypeRelease(handle)
    if family != _NUMERIC:
        return "text" if family == _STRING else "other"
    if number in (1, 2, 3, 4, 5, 12, 13, 14):
        return "integer"
    return {_FLOAT32: "float32", _FLOAT64: "float64"}.get(number, "other")


def _variable(name: str, array: int) -> Variable:
    library, count = _library(), c_size_t()
    pointer = library.GDALMDArrayGetDimensions(array, byref(count))
    handles = pointer[: count.value] if pointer else []
    names = tuple(decode(library.GDALDimensionGetFullName(e))[0].lstrip("/") for e in handles)
    shape = tuple(library.GDALDimensionGetSize(each) for each in handles)
    library.GDALReleaseDimensions(pointer, count)
    kind = _type_name(library.GDALMDArrayGetDataType(array))
    attributes = _attributes(library.GDALMDArrayGetAttributes, array)
    return Variable(name, names, shape, "other" if kind == "text" else kind, attributes)


def _attributes(get: Any, owner: int) -> Attributes:
    library, count = _library(), c_size_t()
    texts, numbers, floating = {}, {}, set()
    pointer = get(owner, byref(count), _SHOW_ALL)
    for handle in pointer[: count.value] if pointer else ():
        name = decode(library.GDALAttributeGetName(handle))[0]
        kind = _type_name(library.GDALAttributeGetDataType(handle))
        if kind == "text":
            parts = _strings(library.GDALAttributeReadAsStringArray(handle))
            texts[name] = " ".join(decode(part)[0] for part in parts)
        elif kind != "other":
            size = c_size_t()
            values = library.GDALAttributeReadAsDoubleArray(handle, byref(size))
            if values and size.value:
                numbers[name] = tuple(values[: size.value])
            library.VSIFree(values)
            if kind != "integer":
                floating.add(name)
    library.GDALReleaseAttributes(pointer, count)
    return Attributes(texts, numbers, frozenset(floating))
