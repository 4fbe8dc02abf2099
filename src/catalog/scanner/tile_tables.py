"""Present each table of tiles or gridded coverage in a GeoPackage as a raster layer."""

import io
import sqlite3
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

from catalog.io.text import decode
from catalog.model.findings import DataError
from catalog.scanner.georeference import choose_crs
from catalog.scanner.raster_layer import Grid, RasterLayer
from catalog.scanner.workspace import RasterLayers, Workspace

# A pyramid may span the world and hold a few tiles. Reading its empty cells would take hours.
_SPARSE_CELLS, _SPARSE_RATIO = 200_000_000, 20
_STORED = "type = 'table' AND rootpage > 0"


def layers(workspace: Workspace) -> RasterLayers:
    """List the raster tables. What is wrong with the file as a whole is left to its features."""
    path, names = workspace.alias("data", "layers.gpkg"), []
    with suppress(sqlite3.Error), _connect(path) as database:
        # A view or virtual table runs the sender's SQL, which could open other files or never end.
        unsafe = database.execute(
            "SELECT 1 FROM sqlite_master WHERE name LIKE 'gpkg!_%' ESCAPE '!' "
            f"AND type IN ('table', 'view') AND NOT ({_STORED})"
        ).fetchone()
        if not unsafe:
            names = database.execute(
                "SELECT table_name FROM gpkg_contents WHERE lower(data_type) IN ('tiles', "
                "'2d-gridded-coverage', 'gridded-coverage') AND EXISTS (SELECT 1 FROM "
                f"sqlite_master WHERE name = table_name COLLATE NOCASE AND {_STORED}) "
                "ORDER BY table_name LIMIT 10000"
            ).fetchall()
    return {name: partial(_layer, path, name) for (name,) in names}


def _connect(path: Path) -> closing[sqlite3.Connection]:
    database = sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)
    database.text_factory = lambda data: decode(data)[0]
    return closing(database)


def _layer(path: Path, name: str, workspace: Workspace) -> RasterLayer:
    from catalog.scanner.gdal import gdal, open_with  # Most GeoPackages need no rasterio.

    stored, tiles_crs = _stored_cells(path, name), _other_crs(path, name)
    most = max(_SPARSE_CELLS, _SPARSE_RATIO * stored)
    opener = partial(open_with, "GPKG", path, TABLE=name, IMMUTABLE="YES")
    with gdal():
        with opener() as source:
            cells = source.width * source.height
            items = [*source.tags().items(), *source.tags(ns="GEOPACKAGE").items()]
        by_tiles, grid = cells > most or bool(tiles_crs), None
        if by_tiles:
            opener = partial(opener, USE_TILE_EXTENT="YES")
            with opener() as source:
                cells, transform = source.width * source.height, source.transform[:6]
    if cells > most:
        raise DataError(
            "The finest zoom level of this raster has a few tiles that lie far apart. Save each "
            "area as a table of its own."
        )
    if tiles_crs:
        crs = choose_crs(workspace, workspace.job.options.crs, {"the file": tiles_crs})
        grid = Grid(crs, transform, is_even=True)
        workspace.report(
            "data.georeference",
            "The extent of this raster is stated in another CRS than that of its tiles, which was "
            "used. GDAL and QGIS will misplace the raster. Give gpkg_contents the srs_id of "
            "gpkg_tile_matrix_set.",
        )
    elif by_tiles:
        workspace.report(
            "data.stale-header",
            "The stated extent of this raster is far larger than that of its finest tiles, which "
            "was used. GDAL shows that grid with the open option USE_TILE_EXTENT=YES.",
        )
    _confirm_tiles(path, name)
    documents = [text for key, text in items if key.startswith("GPKG_METADATA_ITEM_")]
    tags = dict(reversed(items))
    if tags.get("IDENTIFIER") == name:
        del tags["IDENTIFIER"]
    return RasterLayer(
        name=name,
        open=opener,
        tags=tags,
        open_options=("USE_TILE_EXTENT=YES",) if by_tiles else (),
        grid=grid,
        documents=tuple(each for each in documents if each.lstrip("\ufeff \r\n").startswith("<")),
    )


def _other_crs(path: Path, name: str) -> str | None:
    """Return the CRS of a table's tiles, if its extent is in another, as older programs wrote."""
    with _connect(path) as database:
        found = database.execute(
            "SELECT CASE upper(organization) WHEN 'EPSG' THEN 'EPSG:' || organization_coordsys_id "
            "ELSE definition END FROM gpkg_contents c JOIN gpkg_tile_matrix_set t USING "
            "(table_name) JOIN gpkg_spatial_ref_sys s ON s.srs_id = t.srs_id "
            "WHERE table_name = ? AND c.srs_id != t.srs_id",
            [name],
        ).fetchone()
    return str(found[0]) if found else None


def _quoted(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))


def _confirm_tiles(path: Path, name: str) -> None:
    """Raise `DataError` if a tile is damaged. GDAL would take it for an empty one."""
    from PIL import Image

    table = _quoted(name)
    with _connect(path) as database:
        tiles = database.execute(
            f"SELECT tile_column, tile_row, CAST(tile_data AS BLOB) FROM {table} "
            f"WHERE zoom_level = (SELECT max(zoom_level) FROM {table})"
        )
        for column, row, data in tiles:
            try:
                with Image.open(io.BytesIO(data), formats=["PNG", "JPEG", "WEBP", "TIFF"]) as tile:
                    if tile.format == "PNG":
                        tile.verify()
                    else:
                        tile.draft(None, (1, 1))  # A JPEG is then decoded at an eighth.
                        tile.load()
            except (OSError, SyntaxError, ValueError):
                raise DataError(
                    f"The tile in column {column}, row {row} of this raster is damaged or not an "
                    "image. Export the table again."
                ) from None


def _stored_cells(path: Path, name: str) -> int:
    """Count the cells in the tiles of the finest zoom level, which is the one that GDAL reads."""
    table = _quoted(name)
    with _connect(path) as database:
        zoom, tiles = database.execute(
            f"SELECT max(zoom_level), count(*) FROM {table} "
            f"WHERE zoom_level = (SELECT max(zoom_level) FROM {table})"
        ).fetchone()
        size = database.execute(
            "SELECT tile_width * tile_height FROM gpkg_tile_matrix "
            "WHERE table_name = ? COLLATE NOCASE AND zoom_level = ?",
            [name, zoom],
        ).fetchone()
    return int(tiles * size[0]) if size else 0
