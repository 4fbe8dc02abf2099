"""Compare the cells that two editions of a raster show in their thumbnails.

A thumbnail holds cells from fixed places, whatever the file's blocks and overviews. So it reveals
data that was mirrored or shifted, which leaves every statistic as it was.
"""

import numpy as np

from catalog.model.arrays import Integers
from catalog.model.document import DatasetDocument, Thumbnail
from catalog.writers.thumbnail import read_indexed


def have_same_cells(
    old: DatasetDocument, old_picture: bytes, new: DatasetDocument, new_picture: bytes
) -> bool | None:
    """Tell whether the sampled cells are the same. Return None if that cannot be known."""
    if not (old.facts.raster and new.facts.raster and old.thumbnail and new.thumbnail):
        return None
    before, after = read_indexed(old_picture)[0], read_indexed(new_picture)[0]
    if old.facts.raster.transform != new.facts.raster.transform or before.shape != after.shape:
        return None
    if old.thumbnail.values and new.thumbnail.values:
        is_same = np.array_equal(_values(old.thumbnail, before), _values(new.thumbnail, after))
    elif old.thumbnail.levels and new.thumbnail.levels:
        is_same = old.thumbnail.levels == new.thumbnail.levels and np.array_equal(before, after)
    else:  # They were drawn in different ways, or with a stretch that no document records.
        return None
    if is_same and len(new.facts.raster.bands) > 1:  # Only the first band was seen.
        return None
    return is_same


def _values(thumbnail: Thumbnail, places: Integers) -> Integers:
    """Turn places in the palette into the cells' values, with None for no data."""
    return np.array([None, *(thumbnail.values or ())], object).take(places, mode="clip")
