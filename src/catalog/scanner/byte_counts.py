"""How often each byte value occurs. After decoding, this is where a scan spends its time."""

import numpy as np
from PIL import Image

from catalog.model.arrays import Integers, Pixels

FEW = 6  # Up to this many values, a comparison for each is quicker than a histogram.
CHUNK = 1 << 19  # Small enough to stay in the processor's cache between comparisons.


def count_bytes(flat: Pixels) -> Integers:
    """Count each byte value exactly. A sample only chooses the quickest way.

    >>> count_bytes(np.array([2, 0, 2], "uint8"))[:4].tolist()
    [1, 0, 2, 0]
    """
    whole = flat.size // 8 * 8
    counts = np.bincount(flat[whole:], minlength=256)
    sample = np.bincount(flat[:: flat.size // 1021 + 1], minlength=256)
    likely = _commonest_first(sample)
    for start in range(0, whole, CHUNK):
        chunk = flat[start : min(start + CHUNK, whole)]
        if len(likely) <= FEW and (found := _by_comparison(chunk, likely)):
            counts[likely[: len(found)]] += found
            continue
        if 3 * sample[likely[0]] > sample.sum():  # Runs of the background go eight at a time.
            words = chunk.view(np.uint64)
            others = words.compress(words != np.uint64(likely[0] * 0x0101010101010101))
            counts[likely[0]] += chunk.size - others.nbytes
            chunk = others.view(np.uint8)
        counts += _histogram(chunk)
        if len(likely) <= FEW:
            likely = _commonest_first(counts)
    return counts


def _commonest_first(counts: Integers) -> list[int]:
    values: list[int] = np.argsort(-counts)[: np.count_nonzero(counts)].tolist()
    return values


def _by_comparison(chunk: Pixels, likely: list[int]) -> list[int] | None:
    """The counts of the first of these values, or None if the chunk holds any other."""
    found: list[int] = []
    for value in likely:
        others = np.count_nonzero(chunk != value if value else chunk)
        found.append(chunk.size - int(others))
        if sum(found) == chunk.size:
            return found
    return None


def _histogram(chunk: Pixels) -> Integers | int:
    if not chunk.size:
        return 0
    # Pillow's four separate tables take a quarter of the time of np.bincount.
    image = Image.frombuffer("RGBA", (chunk.size // 4, 1), chunk, "raw", "RGBA", 0, 1)
    return np.asarray(np.fromiter(image.histogram(), np.int64, 1024).reshape(4, 256).sum(axis=0))
