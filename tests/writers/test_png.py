"""Our PNG files, as Pillow and GDAL's libpng read them."""

import io

import numpy as np
import pytest
from PIL import Image
from rasterio.io import MemoryFile

from catalog.writers import png

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
SHAPES = [(1, 1), (1, 400), (400, 1), (37, 53)]


def by_gdal(data):
    with MemoryFile(data) as file, file.open(driver="PNG") as source:
        if source.count == 4:
            return np.moveaxis(source.read(), 0, 2)
        return np.array(list(source.colormap(1).values()))[source.read(1)]


def assert_shows(data, expected):
    Image.open(io.BytesIO(data)).verify()
    assert np.array_equal(Image.open(io.BytesIO(data)).convert("RGBA"), expected)
    assert np.array_equal(by_gdal(data), expected)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("repeats", [False, True])
def test_colours_and_notes_are_read_back(shape, repeats):
    pixels = np.random.default_rng(0).integers(0, 256, (*shape, 4), np.uint8)
    data = png.encode(Image.fromarray(pixels), {"a note": "its text"}, repeats=repeats)
    assert_shows(data, pixels)
    assert Image.open(io.BytesIO(data)).info["a note"] == "its text"


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("count", [1, 2, 17, 256])
def test_a_palette_keeps_its_transparency(shape, count):
    random = np.random.default_rng(0)
    colors = random.integers(0, 256, (count, 4), np.uint8)
    places = random.integers(0, count, shape, np.uint8)
    image = Image.fromarray(places)
    image.putpalette(colors.tobytes(), "RGBA")
    assert_shows(png.encode(image), colors[places])


def test_a_quantized_picture_keeps_its_transparency():
    pixels = np.random.default_rng(0).integers(0, 256, (40, 60, 4), np.uint8)
    image = Image.fromarray(pixels).quantize(64, Image.Quantize.FASTOCTREE)
    assert_shows(png.encode(image), np.asarray(image.convert("RGBA")))


def test_a_plain_picture_is_small():
    assert len(png.encode(Image.new("RGBA", (400, 400), (9, 90, 200, 255)))) < 5000
