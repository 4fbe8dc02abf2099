"""The codes of the EU's authority tables that DCAT-AP demands."""

import re

from catalog.model.about import About
from catalog.model.vocabulary import FREQUENCIES, STATUSES, TERMINOLOGY

AUTHORITY = "http://publications.europa.eu/resource/authority/"
# Each data theme with its label, and the INSPIRE themes and ISO topics that fall under it.
_THEMES = {
    "AGRI": ("Agriculture, fisheries, forestry and food", "af farming"),
    "ECON": ("Economy and finance", "cp lu mr pf economy"),
    "ENER": ("Energy", "er mr"),
    "ENVI": (
        "Environment",
        (
            "ac am br ef hb hy lc lu mf mr nz of ps sd so sr biota "
            "climatologyMeteorologyAtmosphere environment inlandWaters oceans"
        ),
    ),
    "GOVE": ("Government and public sector", "au us boundaries utilitiesCommunication"),
    "HEAL": ("Health", "hh health"),
    "REGI": (
        "Regions and cities",
        "ad bu cp el ge gg gn oi rs elevation location planningCadastre structure",
    ),
    "SOCI": ("Population and society", "pd su society"),
    "TECH": (
        "Science and technology",
        "ge hy mf oi geoscientificInformation imageryBaseMapsEarthCover",
    ),
    "TRAN": ("Transport", "tn transportation"),
}
_LICENCES = {
    "CC0-1.0": "CC0", "ODbL-1.0": "ODC_DBL", "ODC-By-1.0": "ODC_BY", "PDDL-1.0": "ODC_PDDL",
    "EUPL-1.2": "EUPL_1_2", "MIT": "MIT", "Apache-2.0": "APACHE_2_0",
}  # fmt: skip
# Germany's portals take their own licences only under these addresses.
_NATIONAL = {
    "DL-DE-BY-2.0": "http://dcat-ap.de/def/licenses/dl-by-de/2.0",
    "DL-DE-ZERO-2.0": "http://dcat-ap.de/def/licenses/dl-zero-de/2.0",
}
_LIKE_CC_BY = ("DL-DE-BY-2.0", "etalab-2.0", "OGL-UK-3.0", "NLOD-2.0")
_PUBLIC_DOMAIN = ("CC0-1.0", "CC-PDM-1.0", "PDDL-1.0", "DL-DE-ZERO-2.0")
STATUS_LABELS = {
    "COMPLETED": "Completed", "DEPRECATED": "Deprecated", "DEVELOP": "Under development",
    "WITHDRAWN": "Withdrawn",
}  # fmt: skip
_FILE_TYPES = {
    "GeoTIFF": "GEOTIFF", "Cloud Optimized GeoTIFF": "GEOTIFF", "JPEG 2000": "JPEG2000",
    "ESRI Shapefile": "SHP", "GeoPackage": "GPKG", "File Geodatabase": "GDB", "GeoJSON": "GEOJSON",
    "GeoParquet": "PARQUET", "Esri ASCII grid": "TXT", "WMS": "WMS_SRVC", "WMTS": "WMTS_SRVC",
    "WFS": "WFS_SRVC", "WCS": "WCS_SRVC", "Atom": "ATOM", "OGC API": "REST",
    "netCDF": "NETCDF", "GML": "GML", "GeoJSON sequence": "GEOJSON", "Esri JSON": "JSON",
    **{name: name for name in "CSV KML KMZ JSON XML XLSX PDF DXF LAS LAZ ZIP".split()},
}  # fmt: skip


def data_themes(about: About) -> dict[str, str]:
    """The data themes' labels by their addresses: from the INSPIRE themes, or else the topics."""
    stated = set(about.themes or about.topics)
    return {
        f"{AUTHORITY}data-theme/{code}": label
        for code, (label, under) in _THEMES.items()
        if stated & {*under.split()}
    }


def language(code: str) -> str:
    """The address of a language, given by its ISO 639-2/B code."""
    terminological = {b: t for t, b in TERMINOLOGY.items()}
    return f"{AUTHORITY}language/{terminological.get(code, code).upper()}"


def file_type(name: str) -> str:
    """The address of a format or kind of service."""
    return f"{AUTHORITY}file-type/{_FILE_TYPES.get(name, 'BIN')}"


def licence(about: About) -> str | None:
    """The address of the licence: the EU's if it has one, or else that of the terms.

    >>> licence(About(license="CC-BY-NC-SA-4.0")).rpartition("/")[2]
    'CC_BYNCSA_4_0'
    """
    spdx = about.license or ""
    if found := re.fullmatch(r"CC-(BY[-A-Z]*)-([34])\.0", spdx):
        return f"{AUTHORITY}licence/CC_{found[1].replace('-', '')}_{found[2]}_0"
    if spdx in _LICENCES:
        return f"{AUTHORITY}licence/{_LICENCES[spdx]}"
    return _NATIONAL.get(spdx) or about.licence_url


def licence_matches(spdx: str | None, address: str) -> list[tuple[str, str]]:
    """Relate the licence at an address to SPDX's list and the EU's, by SKOS properties."""
    listed = About(license=spdx).licence_url
    matches = [("exactMatch", listed)] if listed and listed != address else []
    if spdx == "NLOD-2.0":
        matches.append(("exactMatch", f"{AUTHORITY}licence/NLOD_2_0"))
    if spdx in _LIKE_CC_BY:
        matches.append(("closeMatch", f"{AUTHORITY}licence/CC_BY_4_0"))
    elif spdx in _PUBLIC_DOMAIN:
        matches.append(("narrowMatch", f"{AUTHORITY}licence/CC_BY_4_0"))
    return matches


def licence_types(spdx: str | None) -> dict[str, str]:
    """Return the labels of a licence's ADMS types by their addresses, as far as they are known."""
    parts = set((spdx or "").upper().split("-"))
    types = {
        ("PublicDomain", "Public domain"): spdx in _PUBLIC_DOMAIN,
        ("Attribution", "Attribution"): "BY" in parts or spdx in (*_LIKE_CC_BY, "ODbL-1.0"),
        ("NonCommercialUseOnly", "Non-commercial use only"): {"CC", "NC"} <= parts,
        ("NoDerivativeWork", "No derivative work"): {"CC", "ND"} <= parts,
        ("ViralEffect-ShareAlike", "Share-alike"): {"CC", "SA"} <= parts or "ODBL" in parts,
    }
    return {
        f"http://purl.org/adms/licencetype/{code}": label
        for (code, label), applies in types.items()
        if applies
    }


def frequency(about: About) -> str | None:
    """Return the address of the frequency, if that is stated."""
    code = FREQUENCIES.get(about.frequency or "")
    return code and f"{AUTHORITY}frequency/{code}"


def status(about: About, is_superseded: bool = False) -> str | None:
    """Return the code that a dataset's status has in the EU's tables, if any."""
    return "DEPRECATED" if is_superseded else STATUSES.get(about.status or "") or None


def media_type(text: str) -> tuple[str, str] | None:
    """Return the DCAT property and the address for a media type, if IANA has registered it."""
    name = text.partition(";")[0]
    if re.search("/x-|flatgeobuf", name):
        return None
    term = "dcat:packageFormat" if "zip" in name else "dcat:mediaType"
    return term, f"https://www.iana.org/assignments/media-types/{name}"


def access_right(about: About) -> str | None:
    """The address of the access right, unless that is unknown."""
    code = "RESTRICTED" if about.restricted else "PUBLIC" if about.access else None
    return code and f"{AUTHORITY}access-right/{code}"
