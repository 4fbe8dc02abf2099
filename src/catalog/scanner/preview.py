"""Samples for a thumbnail. Colours come later, so a new legend needs no new scan."""

import json
import math
import zlib
from typing import Any

import numpy as np

SIZE = 400
OUTLINE_CELLS = 32
Preview = dict[str, Any]  # named arrays


def fit(width: float, height: float, longest: int = SIZE) -> tuple[int, int]:
    """Pixels across and down for a picture of these proportions."""
    scale = longest / max(width, height)
    return max(1, round(width * scale)), max(1, round(height * scale))


def pack(preview: Preview) -> bytes:
    layout = {name: (array.dtype.str, array.shape) for name, array in preview.items()}
    pieces = [json.dumps(layout).encode(), b"\n", *(array.tobytes() for array in preview.values())]
    return zlib.compress(b"".join(pieces), 1)


def unpack(data: bytes) -> Preview:
    layout, _, values = zlib.decompress(data).partition(b"\n")
    preview, offset = {}, 0
    for name, (dtype, shape) in json.loads(layout).items():
        preview[name] = np.frombuffer(values, dtype, math.prod(shape), offset).reshape(shape)
        offset += preview[name].nbytes
    return preview
