"""Samples for a thumbnail. Colours come later, so a new legend needs no new scan."""

import json
import math

import numpy as np

from catalog.io import zstd
from catalog.model.arrays import Pixels

SIZE = 400
OUTLINE_CELLS = 32
Preview = dict[str, Pixels]


def fit(width: float, height: float, longest: int = SIZE) -> tuple[int, int]:
    """Pixels across and down for a picture of these proportions."""
    scale = longest / max(width, height)
    return max(1, round(width * scale)), max(1, round(height * scale))


def pack(preview: Preview) -> bytes:
    """Compress a preview for the cache."""
    layout = {name: (array.dtype.str, array.shape) for name, array in preview.items()}
    arrays = (np.packbits(each) if each.dtype == bool else each for each in preview.values())
    pieces = [json.dumps(layout).encode(), b"\n", *(array.tobytes() for array in arrays)]
    return zstd.compress(b"".join(pieces), 1)


def unpack(data: bytes) -> Preview:
    """The preview that `pack` compressed."""
    layout, _, values = zstd.decompress(data).partition(b"\n")
    preview, offset = {}, 0
    for name, (dtype, shape) in json.loads(layout).items():
        size = math.prod(shape)
        if np.dtype(dtype) == bool:
            stored = np.frombuffer(values, np.uint8, math.ceil(size / 8), offset)
            array = np.unpackbits(stored, count=size).view(bool)
        else:
            array = stored = np.frombuffer(values, dtype, size, offset)
        preview[name] = array.reshape(shape)
        offset += stored.nbytes
    return preview
