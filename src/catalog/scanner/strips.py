"""Stream a huge compressed strip.

GDAL decodes a strip whole, unless it holds one band of bytes. So the strip is spliced under a new
header that says it does, and the bytes are turned back into samples here.
"""

import struct
from xml.sax.saxutils import escape

import numpy as np
from rasterio.io import DatasetReader
from rasterio.windows import Window

from catalog.model.arrays import Pixels, PixelType
from catalog.scanner.gdal import open_tiff
from catalog.scanner.tiff import Structure
from catalog.scanner.workspace import Workspace

_BYTE_CODECS = {5, 8, 32773, 32946, 34925, 50000}  # LZW, Deflate, PackBits, LZMA, Zstandard
_HEADER = 256


def can_stream(structure: Structure, dtype: PixelType) -> bool:
    """Whether `Strips` can read a TIFF of this layout."""
    plain = structure.plain_samples and dtype.kind != "c" and bool(structure.sizes.all())
    return plain and not structure.tiled and structure.compression in _BYTE_CODECS


class Strips:
    """Reads rows from strips that are too large to decode whole."""

    def __init__(self, workspace: Workspace, structure: Structure, source: DatasetReader) -> None:
        self.workspace, self.structure, self.source = workspace, structure, source
        self.dtype = np.dtype(source.dtypes[0])
        self._open: dict[int, DatasetReader] = {}

    def read(self, rows: range) -> Pixels:
        """Decode some rows, which must be asked for from top to bottom."""
        height = self.structure.block[1]
        parts = []
        for strip in range(rows.start // height, (rows.stop - 1) // height + 1):
            if strip not in self._open:
                for finished in self._open.values():
                    finished.close()
                self._open = {strip: self._as_bytes(strip)}
            top, bottom = max(rows.start, strip * height), min(rows.stop, (strip + 1) * height)
            view = self._open[strip]
            parts.append(view.read(1, window=Window(0, top % height, view.width, bottom - top)))
        return _samples(np.concatenate(parts), self.dtype, self.source.count, self.structure)

    def _as_bytes(self, strip: int) -> DatasetReader:
        structure, source = self.structure, self.source
        size = int(structure.sizes[strip])
        # GDAL streams only strips of over 2,000 rows; rows past the real ones are never asked for.
        rows = max(min(structure.block[1], source.height), 2001)
        tags = {256: source.width * source.count * self.dtype.itemsize, 257: rows, 258: 8}
        tags |= {259: structure.compression, 262: 1, 273: _HEADER, 277: 1, 278: rows, 279: size}
        header = struct.pack("<2sHHHQQ", b"II", 43, 8, 0, 16, len(tags))
        header += b"".join(struct.pack("<HHQQ", tag, 16, 1, value) for tag, value in tags.items())
        head, spliced = (
            self.workspace.scratch / "strip-header",
            self.workspace.scratch / "strip.xml",
        )
        head.write_bytes(header.ljust(_HEADER, b"\0"))
        pixels = self.workspace.path("data"), _HEADER, structure.offsets[strip], size
        regions = "".join(
            f"<SubfileRegion><Filename>{escape(str(path))}</Filename>"
            f"<DestinationOffset>{to}</DestinationOffset><SourceOffset>{start}</SourceOffset>"
            f"<RegionLength>{length}</RegionLength></SubfileRegion>"
            for path, to, start, length in ((head, 0, 0, _HEADER), pixels)
        )
        xml = f"<VSISparseFile><Length>{_HEADER + size}</Length>{regions}</VSISparseFile>"
        spliced.write_bytes(xml.encode())
        view = open_tiff(f"/vsisparse/{spliced}")
        self.workspace.callback(view.close)
        return view


def _samples(data: Pixels, dtype: PixelType, bands: int, structure: Structure) -> Pixels:
    """Rows of decompressed bytes as (band, row, column), with the TIFF predictor undone."""
    rows, order = len(data), structure.byte_order
    if structure.predictor == 3:
        data = data.reshape(rows, -1, bands).cumsum(axis=1, dtype=np.uint8)
        data, order = data.reshape(rows, dtype.itemsize, -1).transpose(0, 2, 1).copy(), ">"
    words = np.dtype(f"u{dtype.itemsize}")
    values = data.view(words.newbyteorder(order)).astype(words).reshape(rows, -1, bands)
    if structure.predictor == 2:
        values = values.cumsum(axis=1, dtype=words)
    return np.ascontiguousarray(values.view(dtype).transpose(2, 0, 1))
