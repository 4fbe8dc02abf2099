"""How often each byte value occurs. After decoding, this is where a scan spends its time."""

import numpy as np
from PIL import Image

from catalog.model.arrays import Integers, Pixels

FEW = 5  # Up to this many values, a comparison for each is quicker than a histogram.
CHUNK = 1 << 19  # What is compared in vain when it holds a value that was not expected.
_ROWS = 64  # So many values up to 2 can be added up within a byte.


def count_bytes(flat: Pixels) -> Integers:
    """Count each byte value exactly. A sample only chooses the quickest way.

    >>> count_bytes(np.array([2, 0, 2], "uint8"))[:4].tolist()
    [1, 0, 2, 0]
    """
    flat, rest = np.split(flat, [flat.size - flat.size % (8 * _ROWS)])
    counts = np.bincount(rest, minlength=256)
    sample = np.bincount(flat[:: flat.size // 1021 + 1], minlength=256)
    if not sample[3:].any() and flat.max(initial=0) <= 2:
        counts[:3] += _by_sum(flat)
        return counts
    likely = _commonest_first(sample)
    background = likely[0] if 4 * sample[likely[0]] > sample.sum() else None
    while flat.size and len(likely) <= FEW:
        chunk, flat = flat[:CHUNK], flat[CHUNK:]
        if found := _by_comparison(chunk, likely):
            counts[likely[: len(found)]] += found
        else:
            counts += _histogram(chunk, background)
            likely = _commonest_first(counts)
    return counts + _histogram(flat, background) if flat.size else counts


def _commonest_first(counts: Integers) -> list[int]:
    values: list[int] = np.argsort(-counts)[: np.count_nonzero(counts)].tolist()
    return values


def _by_sum(flat: Pixels) -> tuple[int, int, int]:
    """The counts of 0, 1 and 2, where there is no other value: as in masks and leaf types."""
    others = int(np.count_nonzero(flat))
    twos = int(flat.view(np.uint64).reshape(_ROWS, -1).sum(axis=0).view(np.uint8).sum()) - others
    return flat.size - others, others - twos, twos


def _by_comparison(chunk: Pixels, likely: list[int]) -> list[int] | None:
    """The counts of the first of these values, or None if the chunk holds any other."""
    found: list[int] = []
    for value in likely:
        others = np.count_nonzero(chunk != value if value else chunk)
        found.append(chunk.size - int(others))
        if sum(found) == chunk.size:
            return found
    return None


def _histogram(flat: Pixels, background: int | None) -> Integers:
    """The counts of any values. Runs of a `background` value are passed over, 16 at a time."""
    counts = np.zeros(256, np.int64)
    if background is not None:
        words = flat.view(np.uint64)
        differs = (words != np.uint64(background * 0x0101010101010101)).view(np.uint16) != 0
        kept = words.reshape(-1, 2).take(np.flatnonzero(differs), axis=0, mode="clip")  # Unchecked.
        others = kept.view(np.uint8).ravel()
        counts[background], flat = flat.size - others.size, others
    if flat.size:  # Pillow's four separate tables take a quarter of the time of np.bincount.
        image = Image.frombuffer("RGBA", (flat.size // 4, 1), flat, "raw", "RGBA", 0, 1)
        counts += np.fromiter(image.histogram(), np.int64, 1024).reshape(4, 256).sum(axis=0)
    return counts
