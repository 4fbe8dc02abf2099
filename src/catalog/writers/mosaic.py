"""Put thumbnails in place on one picture, drawing again only the squares that have changed."""

import io
import math
import struct
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from PIL import Image

from catalog.io.text import digest
from catalog.model.facts import Transform
from catalog.writers import png, ramp

SQUARE = 60  # pixels
_NOTE = "catalog squares 1"  # the PNG text with a hash of what each square shows
_Corner = tuple[int, int]


class Piece(NamedTuple):
    """A thumbnail, and the transform from its pixels to those of the picture."""

    read: Callable[[], bytes | None]
    transform: Transform
    stops: tuple[float, ...] = ()  # where its ramp's stops lie on the stretch that it shares


def of_pieces(pieces: Iterable[Piece], size: tuple[int, int], earlier: bytes | None) -> bytes:
    """A PNG of the pieces, the first one lowest. It is the same with any `earlier` one or none."""
    shown: dict[_Corner, list[bytes]] = {
        (x, y): [] for y in range(0, size[1], SQUARE) for x in range(0, size[0], SQUARE)
    }
    placed = []
    for piece in pieces:
        if data := piece.read():
            box = _box(piece.transform, data, size)
            across, down = (range(a - a % SQUARE, b, SQUARE) for a, b in (box[::2], box[1::2]))
            placed.append((piece, box, squares := [(x, y) for y in down for x in across]))
            numbers = (*piece.transform, *piece.stops)
            mark = struct.pack(f"<II{len(numbers)}d", len(data), zlib.crc32(data), *numbers)
            for square in squares:
                shown[square].append(mark)
    hashes = [digest(b"".join(each))[:10] for each in shown.values()]
    canvas, before = _opened(earlier, size) or (Image.new("RGBA", size), [""] * len(hashes))
    stale = {at for at, old, new in zip(shown, before, hashes, strict=False) if old != new}
    fresh = Image.new("RGBA", size)
    for piece, box, squares in placed:
        if not stale.isdisjoint(squares) and (data := piece.read()):
            _paste(fresh, data, piece, box)
    for x, y in stale:
        canvas.paste(fresh.crop((x, y, x + SQUARE, y + SQUARE)), (x, y))
    return png.encode(canvas, {_NOTE: " ".join([_check(canvas, hashes), *hashes])})


def _check(canvas: Image.Image, hashes: list[str]) -> str:
    return digest(zlib.crc32(canvas.tobytes()), hashes)[:10]


def _opened(data: bytes | None, size: tuple[int, int]) -> tuple[Image.Image, list[str]] | None:
    """An earlier picture and its hashes, unless it is damaged or was edited."""
    if not data or data[16:24] != struct.pack(">II", *size):
        return None
    with suppress(Exception):  # Pillow has many ways to say that a file is damaged.
        image = Image.open(io.BytesIO(data), formats=["PNG"])
        check, *hashes = image.info[_NOTE].split()
        if image.mode == "RGBA" and check == _check(image, hashes):
            return Image.frombytes("RGBA", size, image.tobytes()), hashes
    return None


def _box(transform: Transform, data: bytes, size: tuple[int, int]) -> tuple[int, int, int, int]:
    """The pixels of the picture that a thumbnail may cover: at least one."""
    a, b, c, d, e, f = transform
    width, height = int.from_bytes(data[16:20]), int.from_bytes(data[20:24])
    spans = []
    for across, down, origin, most in (
        (a * width, b * height, c, size[0]),
        (d * width, e * height, f, size[1]),
    ):
        start = min(max(math.floor(origin + min(across, 0) + min(down, 0)), 0), most - 1)
        end = math.ceil(origin + max(across, 0) + max(down, 0))
        spans.append((start, min(max(end, start + 1), most)))
    (left, right), (top, bottom) = spans
    return left, top, right, bottom


def _paste(canvas: Image.Image, data: bytes, piece: Piece, box: tuple[int, int, int, int]) -> None:
    (a, b, c, d, e, f), (left, top, right, bottom) = piece.transform, box
    c, f, area = c - left, f - top, a * e - b * d
    inverse = [each / area for each in (e, -b, b * f - c * e, -d, a, c * d - a * f)]
    # What lies outside becomes 0, which is transparent in a thumbnail of any mode.
    image = Image.open(io.BytesIO(data)).transform(
        (right - left, bottom - top), Image.Transform.AFFINE, inverse
    )
    image = image.convert("RGBA")
    if piece.stops:
        colors = ramp.recolored(np.asarray(image).reshape(-1, 4), piece.stops)
        image = Image.frombytes("RGBA", image.size, colors.tobytes())
    canvas.alpha_composite(image, (left, top))
