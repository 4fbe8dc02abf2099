"""Decode a folder's tiles with rasterio and do nothing else: FOLDER CORES."""

import sys
from multiprocessing import Pool
from pathlib import Path

import rasterio


def decode(path: Path) -> None:
    with rasterio.Env(GDAL_CACHEMAX=16 << 20), rasterio.open(path) as source:
        for top in range(0, source.height, 512):
            source.read(window=((top, min(top + 512, source.height)), (0, source.width)))


if __name__ == "__main__":
    with Pool(int(sys.argv[2])) as pool:
        paths = sorted(Path(sys.argv[1]).glob("*.tif"), key=lambda path: -path.stat().st_size)
        pool.map(decode, paths, chunksize=1)
