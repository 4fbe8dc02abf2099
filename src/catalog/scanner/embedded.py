"""Read the tags, tables and statistics within a raster file, in the form of a PAM file."""

from contextlib import suppress

import rasterio.shutil
from rasterio.io import DatasetReader

from catalog.delivery.pam_file import Pam, read_pam, read_table, stored_statistics
from catalog.io import xmlio
from catalog.model.findings import DataError
from catalog.scanner.blocks import Reader
from catalog.scanner.workspace import Workspace


def read(workspace: Workspace, reader: Reader) -> Pam:
    """What a raster says of itself. A table that cannot be read only costs a warning."""
    source, path, found = reader.source, workspace.dataset.path, Pam()
    try:
        with workspace.explained():
            if workspace.dataset.format == "imagine":
                found = _through_vrt(workspace, source)
            elif "GDALRasterAttributeTable" in reader.structure.metadata:
                for item in xmlio.find(
                    xmlio.parse(reader.structure.metadata.encode()), "Item[@role='rat']"
                ):
                    table = item[0] if len(item) else xmlio.parse((item.text or "").encode())
                    found.tables.append(read_table(table, path, int(item.get("sample", 0)) + 1))
    except DataError as error:
        workspace.report(
            "data.sidecar-unreadable", f"The attribute table in this raster was not used. {error}"
        )
    found.tags = {band: _tags(source, band) for band in (0, *source.indexes)}
    found.statistics = [
        each for band in source.indexes for each in stored_statistics(found.tags[band], path, band)
    ]
    return found


def _tags(source: DatasetReader, band: int) -> dict[str, str]:
    with suppress(UnicodeDecodeError):
        return dict(source.tags(band) | source.tags(band, ns="IMAGERY"))
    return {}


def _through_vrt(workspace: Workspace, source: DatasetReader) -> Pam:
    """rasterio shows no attribute table, but a VRT copy spells it out."""
    rasterio.shutil.copy(source, target := workspace.scratch / "copy.vrt", driver="VRT")
    workspace.job.limits.enforce(
        "sidecar_mb", target.stat().st_size / 1e6, "The size of the attribute table"
    )
    root = xmlio.parse_leniently(target.read_bytes())[0]
    root.tag = "PAMDataset"
    for band in root.iter("VRTRasterBand"):
        band.tag = "PAMRasterBand"
    found = read_pam(root, workspace.dataset.path)
    # Imagine keeps every histogram as a table.
    found.tables = [t for t in found.tables if {e.holds for e in t.headings} - {"count"}]
    return found
