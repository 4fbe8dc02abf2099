"""The lines that open a dataset or a mosaic in QGIS, GDAL and Python."""

import json
import posixpath
import shlex
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import unquote, urljoin

from catalog.delivery.formats import FORMATS
from catalog.model.record import Record
from catalog.model.series import Mosaic, Series
from catalog.output import layout
from catalog.writers import layer_address

# Stands for the address of the page's collection, which the page's script fills in.
HERE = "https://collection.invalid/"
_NEEDS_DOWNLOAD = (FORMATS["netcdf"].label, FORMATS["geoparquet"].label)


class Line(NamedTuple):
    """What to type into one program."""

    program: str
    text: str
    served: str | None  # the same with `HERE`, if the page's own address can be used


@dataclass(frozen=True)
class Usage:
    """The lines for one file."""

    lines: list[Line]
    is_local: bool  # whether they need the file in the current folder


@dataclass(frozen=True)
class _Data:
    href: str  # from the collection's folder, or absolute
    is_raster: bool
    layer: str | None = None
    subdataset: str = "{href}"
    is_parquet: bool = False
    needs_download: bool = False
    name_on_disk: str | None = None  # if another file must be opened there


def of_record(record: Record) -> Usage | None:
    """Return the lines for a dataset, unless it has no data that a visitor can fetch."""
    assets = {asset.key: asset for asset in record.assets}
    asset = assets.get("archive") or assets.get("data")
    if not asset:
        return None
    href = asset.url or asset.href
    if layout.is_within(href):
        href = posixpath.normpath(f"{record.identity.id}/{href}")
    elif not href.startswith(("http://", "https://")):
        return None
    data = _Data(
        href,
        is_raster=bool(record.facts.raster),
        layer=record.facts.layer,
        subdataset=layer_address.asset_fields(record).get("catalog:subdataset", "{href}"),
        is_parquet=record.format == FORMATS["geoparquet"].label,
        needs_download=record.format in _NEEDS_DOWNLOAD,
    )
    return _usage(data, record.base_url, record.identity.collection)


def of_mosaic(mosaic: Mosaic, series: Series) -> Usage:
    """Return the lines for a collection's mosaic."""
    data = _Data(mosaic.web_name, is_raster=True, name_on_disk=mosaic.name)
    return _usage(data, series.base_url, series.id)


def _usage(data: _Data, base_url: str | None, collection: str) -> Usage:
    is_own = "://" not in data.href
    is_local = data.needs_download or (is_own and not base_url)
    if is_local:
        name = data.name_on_disk or unquote(posixpath.basename(data.href))
        texts = _texts(data, f"./{name}")
    else:
        texts = _texts(data, "/vsicurl/" + urljoin(f"{base_url}{collection}/", data.href))
    served = {}
    if is_own and not data.needs_download:
        served = _texts(data, f"/vsicurl/{HERE}{data.href}")
    return Usage([Line(name, text, served.get(name)) for name, text in texts.items()], is_local)


def _texts(data: _Data, file: str) -> dict[str, str]:
    if file.endswith(".zip"):
        file = f"/vsizip/{file}"
    source = data.subdataset.replace("{href}", file, 1)
    if data.is_raster:
        return {
            "QGIS": source,
            "GDAL": f"gdalinfo {shlex.quote(source)}",
            "Python": f"import rasterio\ndata = rasterio.open({_literal(source)})",
        }
    layers = [data.layer] if data.layer else []
    arguments = ", ".join([_literal(source), *(f"layer={_literal(each)}" for each in layers)])
    reader = "read_parquet" if data.is_parquet else "read_file"
    return {
        "QGIS": "|layername=".join([source, *layers]),
        "GDAL": shlex.join(["ogrinfo", "-ro", "-so", source, *(layers or ["-al"])]),
        "Python": f"import geopandas\ndata = geopandas.{reader}({arguments})",
    }


def _literal(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
