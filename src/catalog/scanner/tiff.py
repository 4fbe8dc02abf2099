"""How a TIFF is laid out on disk: whether it is whole, and whether it is a COG."""

import logging
import re
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path
from typing import Literal

import numpy as np
import tifffile
from tifffile import TiffPage

from catalog.io.text import digest
from catalog.model.arrays import Integers
from catalog.model.findings import DataError

logging.getLogger("tifffile").setLevel(logging.CRITICAL)
_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


@dataclass(frozen=True)
class Structure:
    """The blocks, compression and overviews of a TIFF."""

    tiled: bool
    block: tuple[int, int]  # width and height, as stored
    offsets: Integers
    sizes: Integers
    compression: int
    predictor: int
    plain_samples: bool  # whole bytes, the bands side by side
    byte_order: Literal["<", ">"]
    nodata: str | None  # as text: a double cannot hold every 64-bit integer
    overview_widths: tuple[int, ...]
    further_images: int
    cog_faults: tuple[str, ...]
    metadata: str = ""  # GDAL's XML
    dots: tuple[float, float] = (1, 1)  # per inch
    geokeys: str | None = None  # all that its CRS is made from, if a plain grid places it
    jpeg_colors: str | None = None  # L, RGB or YCbCr, if its tiles are plain 8-bit JPEG
    jpeg_tables: bytes = b""

    @classmethod
    def of_other(cls, block: tuple[int, int], overview_widths: tuple[int, ...]) -> "Structure":
        """The structure of a raster that is no TIFF."""
        none, faults = np.zeros(0, np.int64), ("the file is not a TIFF",)
        return cls(False, block, none, none, 1, 1, False, "<", None, overview_widths, 0, faults)


def confirm_tiff(path: Path) -> None:
    """Raise `DataError` unless a file begins as a TIFF does."""
    with path.open("rb") as file:
        magic = file.read(4)
    if not magic:
        raise DataError("This file is empty. Fetch the file again.")
    if magic not in _MAGIC:
        raise DataError(
            "This file is not a TIFF file, whatever its name. Convert the data to GeoTIFF."
        )


def read_structure(path: Path) -> Structure:
    """Read a TIFF's headers. Raises `DataError` if it is truncated."""
    confirm_tiff(path)
    size = path.stat().st_size
    with tifffile.TiffFile(path, is_ome=False) as tiff:
        pages: list[TiffPage] = list(islice(tiff.pages, 100))
        if not pages or any(_end(page) > size for page in pages):
            raise DataError(
                "This file is truncated: its pixels lie past its end. Fetch the file again."
            )
        main, *rest = pages
        overviews = [page for page in rest if page.is_reduced and not page.is_mask]
        tiff.filehandle.seek(0)
        head = tiff.filehandle.read(1024)
        nodata = main.tags.valueof(42113)
        return Structure(
            tiled=main.is_tiled,
            block=(
                (main.tilewidth, main.tilelength)
                if main.is_tiled
                else (main.imagewidth, main.rowsperstrip)
            ),
            offsets=np.array(main.dataoffsets, np.int64),
            sizes=np.array(main.databytecounts, np.int64),
            compression=int(main.compression),
            predictor=int(main.predictor),
            plain_samples=main.bitspersample in (8, 16, 32, 64)
            and (main.samplesperpixel == 1 or main.planarconfig == 1),
            byte_order=tiff.byteorder,
            nodata=nodata.strip() if isinstance(nodata, str) else None,
            overview_widths=tuple(page.imagewidth for page in pages if _is_overview(page)),
            further_images=sum(not (page.is_reduced or page.is_mask) for page in rest),
            cog_faults=_cog_faults(main, overviews, head),
            metadata=str(main.tags.valueof(42112) or ""),
            dots=main.resolution if main.resolutionunit == 2 else (1, 1),
            geokeys=_geokeys(main),
            jpeg_colors=_jpeg_colors(main),
            jpeg_tables=bytes(main.jpegtables or b""),
        )


def _jpeg_colors(page: TiffPage) -> str | None:
    is_plain = page.is_tiled and page.bitspersample == 8 and page.sampleformat == 1
    if not (is_plain and page.compression == 7 and page.planarconfig == 1):
        return None
    by_layout = {(1, 1): "L", (2, 3): "RGB", (6, 3): "YCbCr"}
    return by_layout.get((int(page.photometric), page.samplesperpixel))


def _geokeys(page: TiffPage) -> str | None:
    scale, tiepoints = (np.ravel(page.tags.valueof(tag, ())) for tag in (33550, 33922))
    if not (len(tiepoints) == 6 and len(scale) > 1 and scale[0] and scale[1]):
        return None
    file, stored = page.parent.filehandle, []
    for tag in filter(None, map(page.tags.get, (34735, 34736, 34737))):
        file.seek(tag.valueoffset)
        stored.append((tag.code, int(tag.dtype), file.read(tag.valuebytecount)))
    return digest(page.parent.byteorder, stored)


def _is_overview(page: TiffPage) -> bool:
    return bool(page.is_reduced and not page.is_mask)


def _end(page: TiffPage) -> int:
    return int(np.add(page.dataoffsets, page.databytecounts).max(initial=0))


def _start(page: TiffPage) -> int:
    return min(filter(None, page.dataoffsets), default=0)


def _cog_faults(main: TiffPage, overviews: list[TiffPage], head: bytes) -> tuple[str, ...]:
    """The requirements of OGC 21-026 that it fails, as GDAL's validator tests them."""
    levels = [main, *overviews]
    starts = list(filter(None, map(_start, levels)))
    hints = re.search(rb"GDAL_STRUCTURAL_METADATA_SIZE=(\d{6}) bytes\n", head[:64])
    first = hints.end() + int(hints[1]) if hints else 8
    in_strips = (
        each.imagewidth > 1024 and each.imagewidth == (each.tilewidth or each.imagewidth)
        for each in levels
    )
    faults = {
        "tiling: the raster is stored in strips, not tiles": any(in_strips),
        "overviews: they do not run from large to small": any(
            a.imagewidth < b.imagewidth or a.imagelength < b.imagelength
            for a, b in pairwise(levels)
        ),
        "layout: its headers do not all come before its pixels": (
            main.offset not in (8, 16, first + first % 2)
            or any(a.offset > b.offset for a, b in pairwise(levels))
            or (bool(starts) and starts[-1] < levels[-1].offset)
        ),
        "layout: its smaller overviews do not come first": any(a < b for a, b in pairwise(starts)),
        "layout: the file was edited after it was written": b"KNOWN_INCOMPATIBLE_EDITION=YES"
        in head,
    }
    return tuple(fault for fault, found in faults.items() if found)
