"""Confirm that a netCDF file is whole. The library reads zeros past the end of a classic one."""

import math
from pathlib import Path
from typing import BinaryIO

from catalog.model.findings import DataError

_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8}  # of a value, by the number of its type
_TRUNCATED = "This file is truncated or damaged: its values lie past its end. Fetch the file again."


def confirm_whole(path: Path) -> None:
    """Raise `DataError` unless a file is netCDF and, if classic, as long as its header says."""
    size = path.stat().st_size
    with path.open("rb") as file:
        magic = file.read(4)
        if magic == b"\x89HDF":
            return
        if magic == b"CDF\x05":
            raise DataError("GDAL does not read CDF-5. Convert this file with nccopy -k nc4.")
        if magic not in (b"CDF\x01", b"CDF\x02"):
            raise DataError(
                "This file is empty or not a netCDF file, whatever its name. Replace the file."
            )
        try:
            end = _Header(file, size).end(offset_bytes=4 * magic[3])
        except LookupError:
            raise DataError(_TRUNCATED) from None
    if end > size:
        raise DataError(_TRUNCATED)


class _Header:
    def __init__(self, file: BinaryIO, size: int) -> None:
        self.file, self.size = file, size

    def end(self, offset_bytes: int) -> int:
        """Return the position after the last value of any variable."""
        records, lengths = self._number(), []
        for _ in self._list():
            self._skip(self._number())
            lengths.append(self._number())
        self._skip_attributes()
        ends, by_record = [0], []
        for _ in self._list():
            self._skip(self._number())
            shape = [lengths[self._number()] for _ in range(min(self._number(), 1024))]
            self._skip_attributes()
            size = _SIZES[self._number()] * math.prod(filter(None, shape))
            self._number()  # The stated size, which overflows at 4 GB.
            start = self._number(offset_bytes)
            if 0 in shape:
                by_record.append((start, size))
            else:
                ends.append(start + size)
        if by_record and records not in (0, 0xFFFFFFFF):  # The latter: not counted.
            step = sum(size + -size % 4 for _, size in by_record)
            if len(by_record) == 1:  # Its records are not padded.
                step = by_record[0][1]
            ends += (start + (records - 1) * step + size for start, size in by_record)
        return max(ends)

    def _number(self, size: int = 4) -> int:
        data = self.file.read(size)
        if len(data) < size:
            raise DataError(_TRUNCATED)
        return int.from_bytes(data)

    def _list(self) -> range:
        self._number()  # What it is a list of.
        return range(self._number())

    def _skip(self, size: int) -> None:
        if self.file.seek(size + -size % 4, 1) > self.size:
            raise DataError(_TRUNCATED)

    def _skip_attributes(self) -> None:
        for _ in self._list():
            self._skip(self._number())
            self._skip(_SIZES[self._number()] * self._number())
