"""Write the delivery of `catalog demo`, as `recipe.txt` lists it."""

from pathlib import Path

from catalog.demo import rasters, vectors
from catalog.io import disk
from catalog.model.findings import UsageError
from catalog.products.loading import shipped
from catalog.products.match import recognise

_HERE = Path(__file__).parent
_CONFIG = b"""\
# Written by `catalog demo`. A real Copernicus delivery needs no catalog.toml.
title = "Synthetic demo delivery"
abstract = "Synthetic data under Copernicus product names. It shows no real place."
lineage = "Generated from random numbers by the demo command."
keywords = ["synthetic"]
citation = "Synthetic demo data"
license = "CC0-1.0"
published = 2025-01-01

[[contact]]
organisation = "Example organisation"
email = "demo@example.org"
"""


def write(folder: Path) -> None:
    """Fill a new folder with the demo's datasets and `catalog.toml`."""
    config = folder / "catalog.toml"
    ours = (disk.read(config) or b"").startswith(_CONFIG[:28])
    if folder.exists() and not (ours or (folder.is_dir() and not any(folder.iterdir()))):
        raise UsageError(f"{folder} is not empty. Give the demo a new folder.")
    folder.mkdir(parents=True, exist_ok=True)
    if not ours:
        disk.write(config, _CONFIG)
    for name in (_HERE / "recipe.txt").read_text("utf-8").split():
        target = folder / name
        match = recognise(shipped(), target.stem, "raster" if target.suffix == ".tif" else "vector")
        assert match
        target.parent.mkdir(exist_ok=True)
        if not target.exists():
            (rasters if match.layer.kind == "raster" else vectors).write(target, match)
