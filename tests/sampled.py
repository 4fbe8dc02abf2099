"""Maps of stripes, and reference samples that give a wanted confusion matrix on them."""

import numpy as np

import catalog
import make

DLT, TCD = "DLT_S2021_R10m.tif", "TCD_S2021_R10m.tif"
WIDTH = 10  # cells of a stripe


def stripes(path, values, cell=10, **options):
    """A raster with a stripe for each value, from west to east."""
    cells = np.tile(np.repeat(np.array(values, "uint8"), WIDTH), (10, 1))
    options = {"grid": (cell, 0, 4e6, 0, -cell, 3e6), "nodata": 255} | options
    return make.raster(path, cells, **options)


def on_stripe(stripe, count=1, cell=10):
    """Different points in the middle of a stripe."""
    x = 4e6 + (stripe + 0.5) * WIDTH * cell
    return [(x, round(3e6 - 5 * cell - n / 1000, 3)) for n in range(count)]


def rows_of(matrix, references, cell=10):
    """Rows of x, y and reference. Each row of the matrix is a stripe."""
    rows = []
    for stripe, counts in enumerate(matrix):
        given = np.repeat(references, counts).tolist()
        points = on_stripe(stripe, len(given), cell)
        rows += [(*xy, value) for xy, value in zip(points, given, strict=True)]
    return rows


def table(path, rows, more=""):
    lines = [f"x,y,reference{more}", *(",".join(map(str, row)) for row in rows)]
    path.write_text("\n".join(lines) + "\n", "utf-8")
    return path


def check(delivery, rows, more="", **options):
    file = table(delivery.parent / "samples.csv", rows, more)
    return catalog.check(delivery, reference=file, jobs=1, **options)


def assess(delivery, rows, more=""):
    (result,) = check(delivery, rows, more).to_dict()["accuracy"]
    return result
