"""Decode the JPEG tiles of a TIFF with Pillow.

Pillow has libjpeg-turbo, as most builds of GDAL do. rasterio's wheel has the reference libjpeg,
which takes twice as long and gives slightly other pixels.
"""

import io
from pathlib import Path

import numpy as np
from PIL import Image

from catalog.model.arrays import Integers, Pixels
from catalog.scanner.tiff import Structure

_START, _END = b"\xff\xd8", b"\xff\xd9"  # of a JPEG stream
_LARGEST_SIDE = 4096


class JpegTiles:
    """The tiles of a TIFF's main image."""

    def __init__(self, path: Path, structure: Structure, width: int) -> None:
        self._path, self._structure = path, structure
        self._across = -(-width // structure.block[0])

    @staticmethod
    def can_read(structure: Structure) -> bool:
        """Tell whether a TIFF has plain tiles of 8-bit JPEG."""
        return bool(structure.jpeg_colors) and max(structure.block) <= _LARGEST_SIDE

    def read(self, rows: range, columns: range) -> tuple[Pixels, Integers] | None:
        """Decode the tile that is this window. Return its bands, and each one's histogram.

        Return None for a tile that is absent or unusual, which GDAL must then read or refuse.
        """
        structure = self._structure
        width, height = structure.block
        tile = rows.start // height * self._across + columns.start // width
        if tile >= len(structure.sizes) or structure.sizes[tile] > 8 * width * height + 4096:
            return None
        with self._path.open("rb") as file:
            file.seek(structure.offsets[tile])
            data = file.read(structure.sizes[tile])
        if not (data.startswith(_START) and data.endswith(_END)):
            return None
        if structure.jpeg_tables:
            data = structure.jpeg_tables.removesuffix(_END) + data.removeprefix(_START)
        colors = structure.jpeg_colors
        mode, bands = ("L", 1) if colors == "L" else ("RGB", 3)
        # Pillow decodes straight into this array, since a copy takes as long as the decoding.
        layout = "L" if bands == 1 else "RGBX"
        cells = np.empty((height, width, len(layout)), np.uint8)
        image = Image.frombuffer(layout, structure.block, cells, "raw", layout, 0, 1)
        try:
            with Image.open(io.BytesIO(data), formats=["JPEG"]) as header:
                if (header.size, header.mode) != (structure.block, mode):
                    return None
            image.frombytes(data, "jpeg", (mode, colors))
        except (OSError, ValueError, Image.DecompressionBombError):
            return None
        if image.size != (len(columns), len(rows)):
            image = image.crop((0, 0, len(columns), len(rows)))
        values = cells[: len(rows), : len(columns), :bands].transpose(2, 0, 1)
        return values, np.array(image.histogram()).reshape(-1, 256)[:bands]
