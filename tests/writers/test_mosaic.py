"""A collection's map is the same whether it is drawn whole or from the earlier one."""

import io
import random

import numpy as np
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from catalog.writers import mosaic

SIZE = 300, 200


def piece(chance, reads):
    values = np.random.default_rng(chance.randrange(1000)).integers(0, 256, (7, 9, 4), np.uint8)
    Image.fromarray(values).save(stream := io.BytesIO(), "PNG")
    step, turn = chance.uniform(0.05, 6), chance.choice([0, 0, 1.5])
    place = step, turn, chance.uniform(-20, 310), -turn, step, chance.uniform(-20, 210)
    return mosaic.Piece(lambda: reads.append(1) or stream.getvalue(), place)


def test_a_thumbnail_lies_where_its_transform_puts_it():
    values = np.full((2, 3, 4), 255, np.uint8)
    values[..., 0] = [[1, 2, 3], [4, 5, 6]]
    Image.fromarray(values).save(stream := io.BytesIO(), "PNG")
    drawn = mosaic.of_pieces([mosaic.Piece(stream.getvalue, (10, 0, 50, 0, 20, 30))], SIZE, None)
    due = np.zeros((200, 300, 4), np.uint8)
    due[30:70, 50:80] = values.repeat(20, 0).repeat(10, 1)
    assert (np.asarray(Image.open(io.BytesIO(drawn))) == due).all()


def test_every_change_shows_and_the_rest_is_not_drawn_again():
    chance, reads = random.Random(1), []
    pieces = [piece(chance, reads) for _ in range(60)]
    earlier = mosaic.of_pieces(pieces, SIZE, None)
    for _ in range(40):
        taken = pieces.pop(chance.randrange(len(pieces)))
        other = piece(chance, reads)
        put = chance.choice([taken, other, taken._replace(read=other.read), None])
        pieces[chance.randrange(len(pieces)) : 0] = [put] if put else []
        reads.clear()
        earlier = mosaic.of_pieces(pieces, SIZE, earlier)
        assert len(reads) < 2 * len(pieces)
        assert earlier == mosaic.of_pieces(pieces, SIZE, None)


def test_a_damaged_or_edited_picture_is_drawn_anew():
    chance = random.Random(2)
    pieces = [piece(chance, []) for _ in range(9)]
    due = mosaic.of_pieces(pieces, SIZE, None)
    for _ in range(60):
        at = chance.choice([chance.randrange(300), chance.randrange(len(due))])
        damaged = due[:at] + chance.choice([b"", b"\x01" + due[at + 1 :], due[at + 3 :]])
        assert mosaic.of_pieces(pieces, SIZE, damaged) == due
    image, notes = Image.open(io.BytesIO(due)), PngInfo()
    notes.add_text(*next(iter(image.text.items())))
    image.putpixel((0, 0), (1, 2, 3, 4))
    image.save(edited := io.BytesIO(), "PNG", pnginfo=notes)
    assert mosaic.of_pieces(pieces, SIZE, edited.getvalue()) == due
