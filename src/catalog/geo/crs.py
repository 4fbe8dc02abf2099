"""Identify a CRS, and take coordinates between it and WGS 84."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from catalog.geo.boxes import split
from catalog.model.arrays import Floats
from catalog.model.facts import Box, Crs
from catalog.model.findings import DataError

_UNKNOWN_DATUM = "(?i)unknown|not.specified"
REMEDY = 'Give the right CRS with the `crs` key in catalog.toml, such as crs = "EPSG:25832".'


@cache
def identify(text: str) -> Crs:
    """Parse a CRS and find its code. Raises `DataError` unless it is tied to the Earth."""
    try:
        crs = CRS.from_user_input(text)
        if crs.is_compound:
            flat, *heights = crs.sub_crs_list
            names = (_code(_unbound(each)) or each.name for each in heights if each.is_vertical)
            whole = replace(identify(flat.to_wkt()), vertical=next(names, None))
            return replace(whole, wkt=_wkt(crs, whole.code))
        code = code_of(crs)
        crs = CRS.from_user_input(code) if code else crs
        if not (crs.is_projected or crs.is_geographic):
            raise DataError(f'The CRS "{crs.name}" is not tied to the Earth. {REMEDY}', "data.crs")
        axis = crs.axis_info[0]
        found = Crs(
            code=code,
            name=crs.name,
            wkt=_wkt(crs, code),
            unit=axis.unit_name,
            metres=None if crs.is_geographic else axis.unit_conversion_factor,
        )
        _transformer(found.wkt)
    except ProjError:
        raise DataError(f"The CRS cannot be understood. {REMEDY}", "data.crs") from None
    return found


def _unbound(crs: CRS) -> CRS:
    return crs.source_crs if crs.is_bound and crs.source_crs else crs


@cache
def contradicts(text: str, code: str | None = None) -> str | None:
    """The EPSG code that a definition cites, or is given with, if that puts the data elsewhere."""
    cited = re.search(r'(?:AUTHORITY|ID)\["EPSG",\s*"?(\d+)"?\]\s*\]\s*$', text)
    if not (code := code or (cited and f"EPSG:{cited[1]}")):
        return None
    with suppress(ProjError, DataError):
        official, own = identify(code), identify(re.sub(r",\s*(AUTHORITY|ID)\[[^][]*\]", "", text))
        if not (area := CRS(code).area_of_use):
            return None
        width = (area.east - area.west) % 360 or 360
        lon = area.west + width * np.array([0.3, 0.6])
        lat = area.south + (area.north - area.south) * np.array([0.3, 0.6])
        back = to_lonlat(own, *from_lonlat(official, lon, lat))
        # A datum shift that one of them lacks moves less than this.
        if not np.hypot(wrap(back[0] - lon) * np.cos(np.radians(lat)), back[1] - lat).max() < 0.01:
            return code
    return None


def doubt(crs: Crs, bounds: Box, box: Box) -> str | None:
    """Why data with these bounds, and this box on the Earth, is probably in another CRS."""
    left, bottom, right, top = bounds
    area = west, south, east, north = area_of_use(crs.code) or (-180, -90, 180, 90)
    pairs = product(split(area), split(box), (-360, 0, 360))
    across = min(max(a[0] - b[2] - turn, b[0] + turn - a[2]) for a, b, turn in pairs)
    # Landsat keeps a northern UTM zone south of the equator.
    down = 0 if "UTM" in crs.name and top < -90 else max(south - box[3], box[1] - north)
    beyond = across * math.cos(math.radians(box[1] + box[3]) / 2) > 12 or down > 8
    like_degrees = crs.metres and max(-left, right) <= 360 and max(-bottom, top) <= 90
    if like_degrees and (beyond or east - west > 180):
        outside = ", and the data lies far outside that area of use" if beyond else ""
        return (
            f'The coordinates of this dataset look like degrees, but "{crs.name}" is in '
            f"{crs.unit}{outside}"
        )
    return f'This dataset lies far outside the area of use of "{crs.name}"' if beyond else None


@cache
def area_of_use(code: str | None) -> Box | None:
    """The WGS 84 box within which a CRS is used."""
    area = CRS(code).area_of_use if code else None
    return area.bounds if area else None


def _wkt(crs: CRS, code: str | None) -> str:
    # PROJ gives a code's datum as an ensemble or not, by what it has looked up before. The older
    # WKT has no ensembles, so its text is the same in every process.
    with suppress(ProjError):
        return crs.to_wkt("WKT2_2015" if code else "WKT2_2019")
    return crs.to_wkt()


def code_of(crs: CRS) -> str | None:
    """Find the code of a CRS, in pyproj's database or else in rasterio's.

    The two may hold different editions of EPSG, which name some national datums differently.
    """
    crs = _unbound(crs)
    cited = crs.to_json_dict().get("id", {})
    if cited.get("authority") == "EPSG" and crs.is_projected:
        code = f"EPSG:{cited['code']}"
        if _has_definition(crs, code):
            return code
    return _code(crs) or _code_in_rasterio(crs)


def _has_definition(crs: CRS, code: str) -> bool:
    """Tell whether a projected CRS is what either database has under this code."""
    with suppress(ProjError):
        official = CRS(code)
        if official.equals(crs) or _without_axes(official).equals(_without_axes(crs), True):
            return True
        import rasterio.crs

        with suppress(ValueError), rasterio.Env():
            other = CRS(rasterio.crs.CRS.from_string(code).to_wkt())
            return _without_axes(other).equals(_without_axes(crs), True)
    return False


def _code_in_rasterio(crs: CRS) -> str | None:
    if not crs.datum or re.search(_UNKNOWN_DATUM, crs.datum.name):
        return None
    import rasterio.crs

    with suppress(ValueError, ProjError), rasterio.Env():
        # 90 means the same definition, under a similar name.
        number = rasterio.crs.CRS.from_wkt(crs.to_wkt()).to_epsg(confidence_threshold=90)
        if number and CRS.from_epsg(number).ellipsoid == crs.ellipsoid:
            return f"EPSG:{number}"
    return None


def _code(crs: CRS) -> str | None:
    """The one code that has this definition, whatever the names and the order of axes."""
    for authority in ("EPSG", None):
        matches = crs.list_authority(authority, min_confidence=25)
        if matches and matches[0].confidence == 100:
            if matches[0].code == "CRS84":
                return "EPSG:4326"
            return f"{matches[0].auth_name}:{matches[0].code}"
        # PROJ lets an unknown datum equal any datum on the same ellipsoid.
        if crs.datum and re.search(_UNKNOWN_DATUM, crs.datum.name):
            continue
        for match in matches[:8]:
            code = f"{match.auth_name}:{match.code}"
            if _without_axes(CRS.from_user_input(code)).equals(_without_axes(crs), True):
                return code
    return None


def _without_axes(crs: CRS) -> CRS:
    definition = crs.to_json_dict()
    axes = definition.get("coordinate_system", {}).get("axis", [])
    if [axis["direction"] for axis in axes] == ["north", "east"]:
        axes.reverse()
    return CRS.from_json_dict(definition)


def same(one: Crs, other: Crs) -> bool:
    """Whether two systems are equal, whatever the order of their axes."""
    if one.code and other.code:
        return one.code == other.code
    first, second = (_without_axes(CRS(each.wkt).to_2d()) for each in (one, other))
    return first.equals(second, True)


@cache
def _transformer(wkt: str) -> Transformer:
    crs = CRS(wkt).to_2d()
    # EPSG takes ETRS89 for WGS 84 unchanged. PROJ needs a tenth of a second to find that out.
    base = None if crs.is_bound else crs.geodetic_crs
    is_etrs89 = base and base.equals("EPSG:4258")
    return Transformer.from_crs(crs, base if is_etrs89 else "EPSG:4326", always_xy=True)


@cache
def degrees_per_unit(wkt: str) -> float:
    """The size of a geographic system's unit."""
    return round(math.degrees(CRS(wkt).axis_info[0].unit_conversion_factor), 14)


def is_cylindrical(crs: Crs) -> bool:
    """Whether x simply carries on past 180°."""
    method = r'METHOD\["(Popular Visualisation|Mercator|Equidistant Cyl|Lambert Cyl|Miller)'
    if crs.metres is None:
        return not _is_rotated(crs)
    return bool(re.search(method, crs.wkt))


def _is_rotated(crs: Crs) -> bool:
    return "DERIVINGCONVERSION" in crs.wkt


def to_lonlat(crs: Crs, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """NaN off the Earth. Longitudes that were given past ±180 stay there."""
    degrees = degrees_per_unit(crs.wkt) if crs.metres is None else None
    if degrees:
        y = np.clip(y, -90 / degrees, 90 / degrees)
    # Lists for one point: pyproj would take a one-element array for a scalar.
    lon, lat = np.array(_transformer(crs.wkt).transform(*_arguments(x, y)), dtype=float)
    off = ~(np.isfinite(lon) & (np.abs(lat) <= 90.000001))
    lon[off] = lat[off] = np.nan
    if degrees and not _is_rotated(crs):
        lon += 360 * np.round((x * degrees - lon) / 360)
    return lon, np.clip(lat, -90, 90)


def from_lonlat(crs: Crs, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """Take WGS 84 coordinates into a CRS."""
    x, y = _transformer(crs.wkt).transform(*_arguments(lon, lat), direction="INVERSE")
    return np.asarray(x, dtype=float), np.asarray(y, dtype=float)


def _arguments(x: Floats, y: Floats) -> tuple[object, object]:
    return (x.tolist(), y.tolist()) if x.size == 1 else (x, y)


def wrap(degrees: Floats) -> Floats:
    """Longitudes, or their differences, brought within ±180."""
    return degrees - 360 * np.round(degrees / 360)


def misfit(crs: Crs) -> DataError:
    """The error for coordinates that cannot be in this CRS."""
    return DataError(
        f'The coordinates of this dataset lie off the Earth in "{crs.name}". {REMEDY}', "data.crs"
    )
