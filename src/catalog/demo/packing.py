"""Package a plain synthetic file, with the step of `catalog package` that writes the data."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from catalog.config.limits import Limits
from catalog.model.findings import CatalogError
from catalog.packager import placing
from catalog.packager.names import Naming
from catalog.parallel.pool import WorkerPool
from catalog.pipeline.inventory import temporary_inventory
from catalog.pipeline.packaging import data_files
from catalog.pipeline.packaging.source import choose_inputs
from catalog.products.match import Match


def package(
    write_plain: Callable[[Path], None], target: Path, match: Match, layer: str | None = None
) -> None:
    """Write a plain file, and package it as `target`, or as a `layer` that is added to that."""
    naming, workers = Naming(layer or target.stem, match), WorkerPool(1, None)
    with TemporaryDirectory(prefix=".demo-", dir=target.parent) as scratch:
        folder = Path(scratch)
        plain = folder / {"raster": "plain.tif", "vector": "plain.gpkg"}[match.layer.kind]
        write_plain(plain)
        with temporary_inventory(plain, None, Limits()) as inventory:
            inputs, _ = choose_inputs(inventory, match.product, None)
        if match.layer.kind == "raster":
            written = data_files.write_rasters(inputs, naming, folder, workers)
        elif layer:
            written = data_files.write_features(inputs, naming, target, workers)
        else:
            written = data_files.write_features(inputs, naming, folder / target.name, workers)
        for finding in written.findings:
            if finding.severity == "error":
                raise CatalogError(f"{target.name} cannot be made: {finding.message}")
        for file in placing.files_by_stem(folder, [target.stem])[target.stem]:
            file.replace(target.with_name(file.name))
