"""Write the delivery of `catalog demo`, as `recipe.txt` lists it."""

from pathlib import Path

from catalog.demo import rasters, vectors
from catalog.io import disk
from catalog.model.findings import UsageError
from catalog.products.loading import shipped
from catalog.products.match import recognise

_HERE = Path(__file__).parent
_OUR_MARK = b"# Written by `catalog demo`."


def write(folder: Path) -> None:
    """Fill a new folder with the demo's datasets and `catalog.toml`."""
    config = folder / "catalog.toml"
    ours = (disk.read(config) or b"").startswith(_OUR_MARK)
    if folder.exists() and not (ours or (folder.is_dir() and not any(folder.iterdir()))):
        raise UsageError(f"{folder} is not empty. Give the demo a new folder.")
    folder.mkdir(parents=True, exist_ok=True)
    if not ours:
        disk.write(config, (_HERE / "catalog.toml").read_bytes())
    for name in (_HERE / "recipe.txt").read_text("utf-8").split():
        target = folder / name
        match = recognise(shipped(), target.stem, "raster" if target.suffix == ".tif" else "vector")
        assert match
        target.parent.mkdir(exist_ok=True)
        if not target.exists():
            (rasters if match.layer.kind == "raster" else vectors).write(target, match)
