"""Keep a layer's polygons in a temporary file, to fetch them again in any order."""

import threading
from functools import cached_property
from typing import IO

import numpy as np
import shapely

from catalog.model.arrays import Integers, Shapes


class Spool:
    """Shapes by their position in the layer."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file, self._reading = file, threading.Lock()
        self._sizes: list[Integers] = [np.zeros(1, np.int64)]

    def add(self, shapes: Shapes) -> None:
        """Append some shapes."""
        stored = [each or b"" for each in shapely.to_wkb(shapes, output_dimension=2)]
        self._sizes.append(np.fromiter(map(len, stored), np.int64, len(stored)))
        self.file.write(b"".join(stored))

    @cached_property
    def _edges(self) -> Integers:
        return np.cumsum(np.concatenate(self._sizes))

    def read(self, positions: Integers) -> Shapes:
        """The shapes at these positions, once all have been added."""
        stored = np.empty(len(positions), object)
        spans = zip(
            self._edges[positions].tolist(), self._edges[positions + 1].tolist(), strict=True
        )
        with self._reading:
            for at, (start, end) in enumerate(spans):
                self.file.seek(start)
                stored[at] = self.file.read(end - start) or None
        return np.asarray(shapely.from_wkb(stored))
