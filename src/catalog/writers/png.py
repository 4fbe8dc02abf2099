"""Encode a picture as PNG.

Pillow tries every filter on every row. That doubles the time, for files of about the same size.
"""

import struct
import zlib
from collections.abc import Mapping

import numpy as np
from PIL import Image

from catalog.model.arrays import Pixels

_COLOR_TYPES = {"P": 3, "RGBA": 6}
_UP = 2  # the filter that subtracts the row above


def encode(
    image: Image.Image, notes: Mapping[str, str] | None = None, *, repeats: bool = False
) -> bytes:
    """The PNG file of an image in mode P or RGBA, with ASCII `notes` as its texts.

    `repeats` is for enlarged pictures, in which more than runs of one byte recur.
    """
    header = struct.pack(">IIBBxxx", *image.size, 8, _COLOR_TYPES[image.mode])
    chunks = [(b"IHDR", header)]
    chunks += ((b"tEXt", f"{key}\0{text}".encode("ascii")) for key, text in (notes or {}).items())
    pixels = np.asarray(image).reshape(image.height, -1)
    rows = np.zeros((image.height, 1 + pixels.shape[1]), np.uint8)
    rows[:, 1:] = pixels
    if image.mode == "P":
        colors = np.array(image.getpalette("RGBA"), np.uint8).reshape(-1, 4)
        chunks += [(b"PLTE", colors[:, :3].tobytes()), (b"tRNS", colors[:, 3].tobytes())]
    else:
        rows[:, 0] = _UP
        rows[1:, 1:] -= pixels[:-1]
    packer = zlib.compressobj(1, strategy=zlib.Z_DEFAULT_STRATEGY if repeats else _quickest(rows))
    chunks += [(b"IDAT", packer.compress(rows.data) + packer.flush()), (b"IEND", b"")]
    return b"\x89PNG\r\n\x1a\n" + b"".join(_chunk(*each) for each in chunks)


def _quickest(rows: Pixels) -> int:
    """Seek runs only where there are many. In a photograph that takes half of the time."""
    flat = rows.ravel()
    has_runs = 4 * np.count_nonzero(flat[1:] == flat[:-1]) > flat.size
    return zlib.Z_RLE if has_runs else zlib.Z_HUFFMAN_ONLY


def _chunk(kind: bytes, data: bytes) -> bytes:
    return len(data).to_bytes(4) + kind + data + zlib.crc32(data, zlib.crc32(kind)).to_bytes(4)
