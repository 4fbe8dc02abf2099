"""Check the text of an Esri ASCII grid, in which GDAL would take some values for other numbers."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from catalog.io.text import counted
from catalog.model.arrays import Floats
from catalog.model.findings import DataError
from catalog.scanner.workspace import Workspace

_CHUNK = 1 << 20
_HEADER_LINE = re.compile(
    rb"(?i)\s*(ncols|nrows|[xy]ll(?:corner|center)|cellsize|d[xy]|nodata_value)[ \t]+(\S+)"
)
# Some programs add lines of their own, such as "byteorder LSBFIRST".
_OTHER_LINE = re.compile(rb"\s*([A-Za-z_]{5,})[ \t]+(\S+)(?=[ \t]*[\r\n])")
_PLAIN = b"0123456789+-.,eE \t\r\n"


@dataclass
class _Survey:
    """What the values of a grid are like."""

    count: int = 0
    words: int = 0  # that are no numbers
    example: bytes = b""
    has_fractions: bool = False  # by their spelling, which is what GDAL goes by
    has_odd_spelling: bool = False
    has_nan: bool = False
    exceeds_int32: bool = False
    exceeds_float32: bool = False
    exceeds_float64: bool = False


def prepare(workspace: Workspace) -> tuple[str, dict[str, str]]:
    """Return the path and open options with which GDAL reads the numbers that are stored."""
    with workspace.path("data").open("rb") as file:
        header, start = _header(file)
        shape = [_number(header.get(key, b"")) for key in (b"ncols", b"nrows")]
        if not all(0.5 < each < 2**31 and abs(each - round(each)) < 0.01 for each in shape):
            raise DataError(
                "The header of this raster has no whole numbers for ncols and nrows. Repair the "
                "header."
            )
        columns, rows = map(round, shape)
        workspace.job.limits.enforce("gigapixels", columns * rows / 1e9, "The size of this raster")
        nodata = _number(header.get(b"nodata_value", b"nan"))
        survey = _survey(file, start, nodata)
        written = header.get(b"nodata_value", b"0")
        is_float = survey.has_fractions or bool(re.search(rb"[.,]", written))
        is_float |= b"nodata_value" in header and not abs(nodata) <= 2**31
        is_wide = survey.exceeds_float32 if is_float else survey.exceeds_int32
        has_misread_gaps = survey.words or (survey.has_nan and not is_float)
        has_odd_size = not (header[b"ncols"].isdigit() and header[b"nrows"].isdigit())
        has_odd_nodata = math.isnan(nodata) and written.lower() not in (b"0", b"nan", b"null")
        path = workspace.alias("data", "image.asc")
        if has_misread_gaps or has_odd_size or has_odd_nodata or survey.has_odd_spelling:
            header |= {b"ncols": b"%d" % columns, b"nrows": b"%d" % rows}
            if math.isnan(nodata):
                header.pop(b"nodata_value", None)
            path = workspace.scratch / "plain.asc"
            with path.open("wb") as copy:
                _rewrite(file, start, header, copy)
    misread = []
    if has_misread_gaps:
        example = survey.example[:20].decode("latin-1") or "nan"
        misread.append(f'Cells that hold no number, such as "{example}", count as nodata.')
    if is_wide:
        misread.append("The values of this raster do not fit 32 bits, so they were read with 64.")
    if survey.exceeds_float64:
        misread.append("In this raster, whole numbers of more than 15 digits were rounded.")
    if [int(each) for each in shape] != [columns, rows]:
        misread.append(f"The size of this raster was rounded to {columns} × {rows} cells.")
    if survey.has_odd_spelling:
        misread.append("The exponents in this raster are written with D.")
    if misread:
        remedy = "GDAL and QGIS may show other numbers. Deliver the raster as a GeoTIFF."
        workspace.report("data.values", " ".join([*misread, remedy]))
    if survey.count > columns * rows:
        surplus = counted(survey.count - columns * rows, "value")
        message = f"This raster has {surplus} more than its header says, which were left out."
        workspace.report("data.values", f"{message} Correct ncols and nrows.")
    if is_wide:
        return str(path), {"DATATYPE": "Float64"}
    if math.isnan(nodata) and (survey.words or survey.has_nan):  # Integers cannot hold NaN.
        return str(path), {"DATATYPE": "Float32" if is_float else "Float64"}
    return str(path), {}


def _header(file: BinaryIO) -> tuple[dict[bytes, bytes], int]:
    """Read the header's values by their keys, and the position after it."""
    head = file.read(4096)
    header: dict[bytes, bytes] = {}
    position = 3 if head.startswith(b"\xef\xbb\xbf") else 0
    while True:
        found = _HEADER_LINE.match(head, position) or _OTHER_LINE.match(head, position)
        if not found:
            return header, position
        header[found[1].lower()], position = found[2], found.end()


def _chunks(file: BinaryIO, start: int) -> Iterator[bytes]:
    """Read the values in pieces that end between two of them."""
    file.seek(start)
    rest = b""
    for data in iter(lambda: file.read(_CHUNK), b""):
        text = rest + data
        end = max(map(text.rfind, (b" ", b"\t", b"\r", b"\n"))) + 1
        rest = text[end:]
        if len(rest) > 500:
            raise DataError(
                "This file holds something other than numbers and spaces. Replace the file."
            )
        yield text[:end].replace(b",", b".")
    yield rest.replace(b",", b".").rstrip(b"\x1a\0")


def _number(word: bytes) -> float:
    with suppress(ValueError):
        if b"_" not in word:
            return float(word.lower().replace(b",", b".").replace(b"d", b"e"))
    return math.nan


def _survey(file: BinaryIO, start: int, nodata: float) -> _Survey:
    survey = _Survey()
    for text in _chunks(file, start):
        words, values = text.split(), None
        if not text.translate(None, _PLAIN):
            with suppress(ValueError):
                values = np.array(list(map(float, words)))
        if values is None:
            values = np.array(list(map(_number, words)))
            text = b" ".join(w for w, v in zip(words, values, strict=True) if math.isfinite(v))
            survey.has_odd_spelling |= b"d" in text.lower()
            for at in np.flatnonzero(~np.isfinite(values)):
                if words[at].lower() in (b"nan", b"inf", b"-inf"):
                    survey.has_nan = True
                elif words[at] != b"null" or not math.isnan(nodata):
                    survey.words += 1
                    survey.example = survey.example or words[at]
        survey.count += len(words)
        survey.has_fractions |= any(mark in text for mark in (b".", b"e", b"E", b"d", b"D"))
        _note_range(survey, values[np.isfinite(values) & (values != nodata)])
    return survey


def _note_range(survey: _Survey, values: Floats) -> None:
    large = values[np.abs(values) > 2**16]  # Below this, 32 bits keep two decimals.
    survey.exceeds_int32 |= bool(((large < -(2**31)) | (large >= 2**31)).any())
    survey.exceeds_float64 |= not survey.has_fractions and bool((np.abs(large) > 2**53).any())
    with np.errstate(over="ignore"):
        changed = large[np.abs(large.astype(np.float32) - large) > 0.005]
        # 1.5e20 is no exact float32, but is printed as it was written.
        survey.exceeds_float32 |= any(
            float(str(np.float32(each))) != each and not 1e30 < abs(each) < 3.403e38
            for each in changed[:: 1 + len(changed) // 200]
        )


def _rewrite(file: BinaryIO, start: int, header: dict[bytes, bytes], copy: BinaryIO) -> None:
    """Write the grid with nodata in place of whatever is no number."""
    copy.writelines(b"%s %s\n" % each for each in header.items())
    gap = header.get(b"nodata_value", b"nan")
    for text in _chunks(file, start):
        words = (
            word.lower().replace(b"d", b"e") if math.isfinite(_number(word)) else gap
            for word in text.split()
        )
        copy.write(b" " + b" ".join(words) + b"\n")
