"""Names for the kinds of NumPy array that the steps hand on."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Shapes = NDArray[np.object_]  # Shapely geometries, or None for a feature without one
Pixels = NDArray[Any]  # in the band's own type
Pixel = np.number[Any]
PixelType = np.dtype[Any]
