"""Read a raster in pieces of bounded size."""

import math
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rasterio.enums import MaskFlags
from rasterio.io import DatasetReader
from rasterio.windows import Window

from catalog.delivery.pam_file import Pam
from catalog.model.arrays import Integers, Mask, Pixel, Pixels
from catalog.model.findings import DataError
from catalog.scanner.band_statistics import matchable
from catalog.scanner.gdal import gdal, open_tiff, shrink_cache
from catalog.scanner.jpeg_tiles import JpegTiles
from catalog.scanner.strips import Strips, can_stream
from catalog.scanner.tiff import Structure, confirm_tiff
from catalog.scanner.workspace import Workspace

PIECE_BYTES = 4 << 20
HUGE_STRIP_BYTES = 48 << 20
MOST_STEPS_AT_ONCE = 32


class Area(NamedTuple):
    """A window to read, with the one value that it holds if that is known."""

    rows: range
    columns: range
    value: Pixel | None


@dataclass(frozen=True)
class Piece:
    """A window of a raster, decoded."""

    rows: range
    columns: range
    values: Pixels  # band, row, column
    masks: Mask | None  # the same, true where a mask or alpha band lets the pixel count; or None
    histograms: Integers | None = None  # of each band's bytes, if the decoder has counted them

    def band(self, index: int) -> tuple[Pixels, Mask | None]:
        """One band's values and mask."""
        return self.values[index], None if self.masks is None else self.masks[index]


class Reader:
    """Plans the pieces, the same way for any number of threads, and reads them."""

    def __init__(
        self,
        workspace: Workspace,
        source: DatasetReader,
        structure: Structure,
        pam: Pam,
        open_again: Callable[[], DatasetReader],
    ) -> None:
        self._open_again, layer = open_again, workspace.layer
        self._is_valid = layer.is_valid if layer else None
        self.workspace, self.source, self.structure = workspace, source, structure
        self.dtype = np.dtype("complex64" if "complex_" in source.dtypes[0] else source.dtypes[0])
        self.bands = range(source.count)  # the positions of those that `read` gives
        self._at_once = source.count
        if layer and layer.labels:  # The steps of a variable are stored one after another.
            fitting = PIECE_BYTES // (math.prod(structure.block) * self.dtype.itemsize)
            self._at_once = max(1, min(fitting, MOST_STEPS_AT_ONCE, source.count))
        self._pixel_bytes = self.dtype.itemsize * self._at_once
        self.interpretations = [
            pam.bands.get(band, {}).get("ColorInterp", own.name).lower()
            for band, own in enumerate(source.colorinterp, 1)
        ]
        self._inner_mask = source.mask_flag_enums[0] == [MaskFlags.per_dataset]
        self._outer_mask = self._mask_file()
        # GDAL takes the first of these that there is, and a band's nodata before an alpha band.
        masked = self._inner_mask or bool(self._outer_mask)
        self._blank = None if masked else self._nodata_values(pam)
        has_nodata = source.nodata is not None or "NoDataValue" in pam.bands.get(1, {})
        is_alpha = self.interpretations[-1] == "alpha" and source.count in (2, 4)
        is_alpha &= self.dtype.name in ("uint8", "uint16")
        self.alpha = (
            source.count - 1 if is_alpha and not (masked or self._blank or has_nodata) else None
        )
        self.masked = masked or self.alpha is not None or bool(self._blank or self._is_valid)
        self._local = threading.local()
        self._local.handles = {None: source}
        width, height = structure.block
        block_bytes = width * min(height, source.height) * self._pixel_bytes
        self._strips = None
        if block_bytes > HUGE_STRIP_BYTES and can_stream(structure, self.dtype):
            self._strips = Strips(workspace, structure, source)
        rows, columns = source.block_shapes[0]
        if not self._strips:
            needed = rows * columns * self._pixel_bytes / 1e6
            workspace.job.limits.enforce("block_mb", needed, "The size of one block")
        # Rows of one compressed strip can only be decoded one after another.
        self.sequential = block_bytes > 4 * PIECE_BYTES and structure.compression > 1
        self.sequential |= workspace.dataset.format in ("ascii grid", "imagine", "netcdf")
        self._jpeg = None
        if JpegTiles.can_read(structure):
            self._jpeg = JpegTiles(workspace.path("data"), structure, source.width)
        self._constants = {} if self._jpeg else self._constant_blocks()

    def by_bands(self) -> Iterator["Reader"]:
        """Yield a reader for each run of bands that is read together. Usually that is all."""
        for start in range(0, len(self.bands), self._at_once):
            part = copy(self)
            part.bands = self.bands[start : start + self._at_once]
            yield part

    def expect_one_thread(self) -> None:
        """Prepare for one thread that reads the `windows` in their order."""
        if self.structure.tiled:  # Other drivers put several blocks in the cache at once.
            shrink_cache(math.prod(self.structure.block) * self._pixel_bytes)

    def windows(self, scale: int = 1) -> Iterator[Area]:
        """The areas that cover the raster, in reading order, at `scale` times the usual size."""
        source = self.source
        height, width = source.block_shapes[0]
        pixels = PIECE_BYTES // self._pixel_bytes // (1 if self.dtype.itemsize == 1 else 2)
        if self._strips or width * height > 16 * pixels:
            height = 1  # GDAL keeps such a block decoded while we take rows from it.
        across = max(1, scale * pixels // (width * height))
        columns = -(-source.width // width)
        if self._jpeg:  # Each tile is decoded alone.
            height, across = self.structure.block[1], 1
        elif across >= columns and not self._constants:
            height *= across // columns
        for top in range(0, source.height, height):
            rows = range(top, min(top + height, source.height))
            first = top // height * columns
            known = [self._constants.get(first + column) for column in range(columns)]
            for value, run in groupby(range(columns), known.__getitem__):
                blocks = list(run)
                for start in range(blocks[0], blocks[-1] + 1, across):
                    stop = min(start + across, blocks[-1] + 1)
                    yield Area(rows, range(start * width, min(stop * width, source.width)), value)

    def read(self, rows: range, columns: range, value: Pixel | None = None) -> Piece:
        """Decode a window, unless it is known to hold the one `value`."""
        if value is not None:
            return Piece(rows, columns, np.broadcast_to(value, (1, len(rows), len(columns))), None)
        window = Window(columns.start, rows.start, len(columns), len(rows))
        source = self._handle(None)
        indexes = [band + 1 for band in self.bands]
        decoded = self._jpeg.read(rows, columns) if self._jpeg else None
        histograms = None
        if decoded:
            values, histograms = decoded
        elif self._strips:
            values = self._strips.read(rows)
        else:
            values = source.read(indexes, window=window)
        masks = None
        if self._is_valid:
            masks = self._is_valid(values)
        elif self._outer_mask:
            masks = self._handle(self._outer_mask).read(window=window) > 0
        elif self._inner_mask:
            masks = source.read_masks([1], window=window) > 0
        elif self._blank:
            masks = (values != np.array(self._blank)[:, None, None]).any(axis=0, keepdims=True)
        elif self.alpha is not None:
            masks = np.repeat(values[self.alpha : self.alpha + 1] > 0, len(values), axis=0)
            masks[self.alpha] = True
        masks = None if masks is None else np.broadcast_to(masks, values.shape)
        return Piece(rows, columns, values.real, masks, histograms)

    def _handle(self, path: Path | None) -> DatasetReader:
        """GDAL handles cannot be shared, so each thread has its own. None is the data file."""
        handles = vars(self._local).setdefault("handles", {})
        if path not in handles:
            with gdal():
                handles[path] = open_tiff(path) if path else self._open_again()
            self.workspace.callback(handles[path].close)
        return handles[path]

    def _nodata_values(self, pam: Pam) -> list[Pixel] | None:
        """The values, one for each band, that together mark a cell as empty."""
        with suppress(ValueError, UnicodeDecodeError):
            tags = self.source.tags() | pam.tags.get(0, {})
            stated = [
                matchable(float(e), self.dtype) for e in tags.get("NODATA_VALUES", "").split()
            ]
            if len(known := [each for each in stated if each is not None]) == self.source.count:
                return known
        return None

    def _mask_file(self) -> Path | None:
        def check(_: str) -> Path:
            confirm_tiff(path := self.workspace.path("msk"))
            with open_tiff(path) as mask:
                if mask.shape != self.source.shape or mask.count not in (1, self.source.count):
                    raise DataError(
                        "The mask file is the mask of another grid. Remove the mask file."
                    )
            return path

        return None if self._inner_mask else self.workspace.sidecar("msk", check)

    def _constant_blocks(self) -> dict[int, Pixel]:
        """Blocks of one value (sea, outside area): the same bytes are decoded only once."""
        structure, source = self.structure, self.source
        width, height = structure.block
        small = np.flatnonzero(structure.sizes < width * height * self._pixel_bytes // 40)
        plain = source.count == 1 and not self.masked and self.dtype.kind != "c"
        if not (structure.tiled and plain and small.size > 3) or width * height > PIECE_BYTES:
            return {}
        columns = -(-source.width // width)
        repeated = Counter(structure.sizes[small].tolist())
        verdicts: dict[tuple[bytes, int, int], Pixel | None] = {}
        constants = {}
        with self.workspace.path("data").open("rb", buffering=0) as file:
            for block in small.tolist():
                if repeated[size := int(structure.sizes[block])] < 3:
                    continue
                file.seek(structure.offsets[block])
                left, top = block % columns * width, block // columns * height
                shape = min(width, source.width - left), min(height, source.height - top)
                key = (file.read(size), *shape)
                if key not in verdicts and len(verdicts) < 64:
                    values = source.read(1, window=Window(left, top, *shape))
                    verdicts[key] = values[0, 0] if (values == values[0, 0]).all() else None
                if (value := verdicts.get(key)) is not None:
                    constants[block] = value
        return constants
