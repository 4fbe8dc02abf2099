"""The code lists of INSPIRE and ISO 19115 that more than one step needs."""

import re
from functools import lru_cache
from typing import NamedTuple

THEMES = {
    "ac": "Atmospheric conditions",
    "ad": "Addresses",
    "af": "Agricultural and aquaculture facilities",
    "am": "Area management/restriction/regulation zones and reporting units",
    "au": "Administrative units",
    "br": "Bio-geographical regions",
    "bu": "Buildings",
    "cp": "Cadastral parcels",
    "ef": "Environmental monitoring facilities",
    "el": "Elevation",
    "er": "Energy resources",
    "ge": "Geology",
    "gg": "Geographical grid systems",
    "gn": "Geographical names",
    "hb": "Habitats and biotopes",
    "hh": "Human health and safety",
    "hy": "Hydrography",
    "lc": "Land cover",
    "lu": "Land use",
    "mf": "Meteorological geographical features",
    "mr": "Mineral resources",
    "nz": "Natural risk zones",
    "of": "Oceanographic geographical features",
    "oi": "Orthoimagery",
    "pd": "Population distribution — demography",
    "pf": "Production and industrial facilities",
    "ps": "Protected sites",
    "rs": "Coordinate reference systems",
    "sd": "Species distribution",
    "so": "Soil",
    "sr": "Sea regions",
    "su": "Statistical units",
    "tn": "Transport networks",
    "us": "Utility and governmental services",
}
THEMES_TITLE = "GEMET - INSPIRE themes, version 1.0"
TOPICS = tuple(
    "biota boundaries climatologyMeteorologyAtmosphere economy elevation environment farming "
    "geoscientificInformation health imageryBaseMapsEarthCover inlandWaters intelligenceMilitary "
    "location oceans planningCadastre society structure transportation "
    "utilitiesCommunication".split()
)
ROLES = tuple(
    "resourceProvider custodian owner user distributor originator pointOfContact "
    "principalInvestigator processor publisher author".split()
)
# The languages that a record may be in, by ISO 639-2/B code, with their two-letter codes.
LANGUAGES = dict(
    zip(
        "bul cze dan dut eng est fin fre ger gle gre hrv hun ice ita lav lit mlt nor pol por rum "
        "slo slv spa swe".split(),
        "bg cs da nl en et fi fr de ga el hr hu is it lv lt mt no pl pt ro sk sl es sv".split(),
        strict=True,
    )
)
TERMINOLOGY = {
    "ces": "cze", "deu": "ger", "ell": "gre", "fra": "fre",
    "isl": "ice", "nld": "dut", "ron": "rum", "slk": "slo",
}  # fmt: skip
# ISO's maintenance frequencies, each with its code in the EU's table.
FREQUENCIES = {
    "continual": "CONT", "daily": "DAILY", "weekly": "WEEKLY", "fortnightly": "BIWEEKLY",
    "semimonthly": "MONTHLY_2", "monthly": "MONTHLY", "quarterly": "QUARTERLY",
    "biannually": "ANNUAL_2", "annually": "ANNUAL", "biennially": "BIENNIAL", "periodic": "OTHER",
    "asNeeded": "AS_NEEDED", "irregular": "IRREG", "notPlanned": "NOT_PLANNED",
    "unknown": "UNKNOWN",
}  # fmt: skip
# ISO's progress codes, each with its status in the EU's tables if it has one.
STATUSES = {
    "completed": "COMPLETED", "final": "COMPLETED", "historicalArchive": "COMPLETED",
    "obsolete": "DEPRECATED", "superseded": "DEPRECATED", "deprecated": "DEPRECATED",
    "underDevelopment": "DEVELOP", "planned": "DEVELOP", "withdrawn": "WITHDRAWN",
    "retired": "WITHDRAWN", "onGoing": "",
}  # fmt: skip
FEW_CLASSES = 32  # A band with no more values than this may be taken for classes.
SHARES = ("data", "metadata", "nothing")
OPEN_ACCESS = "noLimitations"
ACCESS = {
    OPEN_ACCESS: "No limitations to public access",
    **{
        f"INSPIRE_Directive_Article13_1{letter}": (
            f"Public access limited according to Article 13(1)({letter}) of the INSPIRE Directive"
        )
        for letter in "abcdefgh"
    },
}
CONDITIONS = {
    code: f"http://inspire.ec.europa.eu/metadata-codelist/ConditionsApplyingToAccessAndUse/{code}"
    for code in ("noConditionsApply", "conditionsUnknown")
}
# What requirement 2.2 takes for one of INSPIRE's default systems, wherever the digits occur.
DEFAULT_CRS = re.compile(
    "303[4589]|304[0-9]|305[01]|4258|493[67]|501[345]|5621|5715|5730|5861|7409|9389|9390"
)
LOCATOR = re.compile(r"(https?|ftp)://[a-z0-9](\.?[a-z0-9-])*\.[a-z0-9-]")  # requirement 1.8
REGULATION = (
    "COMMISSION REGULATION (EU) No 1089/2010 of 23 November 2010 implementing Directive 2007/2/EC "
    "of the European Parliament and of the Council as regards interoperability of spatial data "
    "sets and services"
)


@lru_cache(1024)
def _fold(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


def spelled(text: str, choices: "tuple[str, ...] | dict[str, str]") -> str | None:
    """Return the official spelling of a code, whatever its case and spacing.

    >>> spelled("Point of contact", ROLES)
    'pointOfContact'
    """
    return next((choice for choice in choices if _fold(choice) == _fold(text)), None)


def language_code(text: str) -> str | None:
    """Return the ISO 639-2/B code of an EU language that is given by any of its codes."""
    text = text.strip().lower().replace("_", "-").partition("-")[0]
    text = TERMINOLOGY.get(text, text)
    return next((code for code, short in LANGUAGES.items() if text in (code, short)), None)


class ServiceType(NamedTuple):
    """How a kind of service is named in ISO records and in STAC."""

    protocol: str
    uri: str
    profile: str  # INSPIRE's spatial data service type
    relation: str
    pattern: str  # the protocols that delivered records give


_OGC = "http://www.opengis.net/def/serviceType/ogc/"
SERVICES = {
    "WMS": ServiceType("OGC:WMS", f"{_OGC}wms", "view", "wms", r"\bwms\b|web map service"),
    "WMTS": ServiceType("OGC:WMTS", f"{_OGC}wmts", "view", "wmts", r"\bwmts\b|map tile service"),
    "WFS": ServiceType("OGC:WFS", f"{_OGC}wfs", "download", "service", r"\bwfs\b|feature service"),
    "WCS": ServiceType("OGC:WCS", f"{_OGC}wcs", "download", "service", r"\bwcs\b|coverage service"),
    "Atom": ServiceType(
        "ATOM Syndication Format", "https://tools.ietf.org/html/rfc4287", "download", "service",
        r"\batom\b|atom.?(feed|service)|rfc4287",
    ),
    "OGC API": ServiceType(
        "OGC API - Features", "http://www.opengis.net/def/interface/ogcapi-features", "download",
        "service", r"ogc.?api",
    ),
}  # fmt: skip
