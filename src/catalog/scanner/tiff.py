"""How a TIFF is laid out on disk: whether it is whole, and whether it is a COG."""

import logging
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path
from typing import Literal

import numpy as np
import tifffile
from tifffile import TiffPage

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


def confirm_tiff(path: Path) -> None:
    """Raise `DataError` unless a file begins as a TIFF does."""
    with path.open("rb") as file:
        magic = file.read(4)
    if not magic:
        raise DataError("It is empty. Fetch it again.")
    if magic not in _MAGIC:
        raise DataError("It is not a TIFF file, whatever its name. Convert it to GeoTIFF.")


def read_structure(path: Path) -> Structure:
    """Read a TIFF's headers. Raises `DataError` if it is truncated."""
    confirm_tiff(path)
    size = path.stat().st_size
    with tifffile.TiffFile(path, is_ome=False) as tiff:
        pages: list[TiffPage] = list(islice(tiff.pages, 100))
        if not pages or any(_end(page) > size for page in pages):
            raise DataError("It is truncated: its pixels lie past its end. Fetch it again.")
        main, *rest = pages
        overviews = [page for page in rest if page.is_reduced and not page.is_mask]
        tiff.filehandle.seek(0)
        edited = b"KNOWN_INCOMPATIBLE_EDITION=YES" in tiff.filehandle.read(1024)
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
            cog_faults=_cog_faults(main, overviews, pages, edited),
        )


def _is_overview(page: TiffPage) -> bool:
    return bool(page.is_reduced and not page.is_mask)


def _end(page: TiffPage) -> int:
    return int(np.add(page.dataoffsets, page.databytecounts).max(initial=0))


def _start(page: TiffPage) -> int:
    return min(filter(None, page.dataoffsets), default=0)


def _cog_faults(
    main: TiffPage, overviews: list[TiffPage], pages: list[TiffPage], edited: bool
) -> tuple[str, ...]:
    levels = [main, *overviews]
    starts = list(filter(None, map(_start, levels)))
    one_tile = max(main.imagewidth, main.imagelength) <= max(512, main.tilewidth)
    faults = {
        "it is stored in strips, not tiles": not all(level.is_tiled for level in levels),
        "it has no internal overviews": not overviews and not one_tile,
        "its headers do not all come before its pixels": bool(starts)
        and max(page.offset for page in pages) > min(starts),
        "its overviews are out of order": any(a < b for a, b in pairwise(starts))
        or any(a.imagewidth < b.imagewidth for a, b in pairwise(levels)),
        "it was edited after it was written as a COG": edited,
    }
    return tuple(fault for fault, found in faults.items() if found)
