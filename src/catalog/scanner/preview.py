"""Samples for a thumbnail. Colours come later, so a new legend needs no new scan."""

import io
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
    stream = io.BytesIO()
    for array in (np.array(list(preview), str), *preview.values()):
        np.save(stream, array, allow_pickle=False)
    return zlib.compress(stream.getvalue(), 1)


def unpack(data: bytes) -> Preview:
    stream = io.BytesIO(zlib.decompress(data))
    return {str(name): np.load(stream) for name in np.load(stream)}
