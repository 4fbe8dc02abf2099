"""The categories of high-value datasets, under Regulation (EU) 2023/138."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from catalog.model.vocabulary import THEMES, spelled

LEGISLATION = "http://data.europa.eu/eli/reg_impl/2023/138/oj"
NAMESPACE = "http://data.europa.eu/bna/"
SCHEME = f"{NAMESPACE}asd487ae75"
KEYWORD = "High-value dataset"
SCHEME_TITLE = "High-value dataset categories"

_GEOSPATIAL, _EARTH, _WEATHER, _MOBILITY = "c_ac64a52d", "c_dd313021", "c_164e0bf5", "c_b79e35eb"
_LANGUAGES = ("eng", "ger", "fre", "spa", "ita", "dut")
_CATEGORIES = {
    _GEOSPATIAL: "Geospatial|Georaum|Géospatiales|Geoespacial|Dati geospaziali|Geospatiale data",
    _EARTH: "Earth observation and environment|Erdbeobachtung und Umwelt"
    "|Observation de la terre et environnement|Observación de la Tierra y medio ambiente"
    "|Dati relativi all'osservazione della terra e all'ambiente|Aardobservatie en milieu",
    _WEATHER: "Meteorological|Meteorologie|Météorologiques|Meteorología|Dati meteorologici"
    "|Meteorologische data",
    "c_e1da4e07": "Statistics|Statistik|Statistiques|Estadística|Dati statistici|Statistiek",
    "c_a9135398": "Companies and company ownership"
    "|Unternehmen und Eigentümerschaft von Unternehmen|Entreprises et propriété d'entreprises"
    "|Sociedades y propiedad de sociedades"
    "|Dati relativi alle imprese e alla proprietà delle imprese"
    "|Bedrijven en eigendom van bedrijven",
    _MOBILITY: "Mobility|Mobilität|Mobilité|Movilidad|Dati relativi alla mobilità|Mobiliteit",
}
# Each category's subcategories, with their label or the INSPIRE theme whose name they bear.
_SUBCATEGORIES = {
    _GEOSPATIAL: {
        "c_9427236f": "au", "c_6c2bb82d": "gn", "c_c3de25e4": "ad", "c_60182062": "bu",
        "c_6a3f6896": "cp", "c_fbd2fc3f": "Reference parcels", "c_642643e6": "Agricultural parcels",
    },
    _EARTH: {
        "c_06b1eec4": "hy", "c_83aa10a6": "ps", "c_315692ad": "el", "c_e3f55603": "ge",
        "c_b21e1296": "lc", "c_91185a85": "oi", "c_af646f5b": "am", "c_c873f344": "br",
        "c_b7de66cd": "er", "c_7b8fbb64": "ef", "c_c3919aec": "hb", "c_ad9ae929": "lu",
        "c_4dd389c5": "mr", "c_63be22bd": "nz", "c_b40e6d46": "of", "c_59c93ba5": "pf",
        "c_f399050e": "sr", "c_87a129d9": "so", "c_793164b6": "sd", "c_63b37dd4": "Air",
        "c_59e64dd4": "Climate", "c_4ba9548e": "Emissions", "c_e4358335": "Noise",
        "c_b7f6a4f3": "Nature preservation and biodiversity", "c_38933a65": "Waste",
        "c_43f88346": "Water", "c_4d63300b": "Horizontal legislation",
    },
    _WEATHER: {
        "c_3af3368c": "Observations data measured by weather stations",
        "c_36807466": "Climate data: validated observations", "c_be47b010": "Weather alerts",
        "c_d13a4420": "Radar data", "c_13e3cf16": "NWP model data",
    },
    _MOBILITY: {"c_4b74ea13": "tn", "c_b151a0ba": "Inland waterways datasets"},
}  # fmt: skip
_THEME_LABELS = THEMES | {
    "am": "Area management / restriction / regulation zones & reporting units"
}


class Category(NamedTuple):
    """A category or subcategory."""

    labels: dict[str, str]  # by language
    parent: str | None = None


CATEGORIES = {
    code: Category(dict(zip(_LANGUAGES, labels.split("|"), strict=True)))
    for code, labels in _CATEGORIES.items()
} | {
    code: Category({"eng": _THEME_LABELS.get(name, name)}, parent)
    for parent, children in _SUBCATEGORIES.items()
    for code, name in children.items()
}
BY_THEME = {
    name: code
    for children in _SUBCATEGORIES.values()
    for code, name in children.items()
    if name in THEMES
}
BY_NAME = {name: code for code, each in CATEGORIES.items() for name in each.labels.values()}


def code_named(text: str) -> str | None:
    """Return the code of the category that has this label in any language.

    >>> code_named("GEORAUM"), code_named("Moss")
    ('c_ac64a52d', None)
    """
    return BY_NAME.get(spelled(text, BY_NAME) or "")


def code_at(address: str | None) -> str | None:
    """Return the code in the address of a category, even of one that is not listed here."""
    found = re.fullmatch(r"https?://data\.europa\.eu/bna/(c_[0-9a-f]{8})/?", address or "")
    return found[1] if found else None


def labels(code: str) -> dict[str, str]:
    """Return the official labels that are known of a category, by language."""
    return CATEGORIES[code].labels if code in CATEGORIES else {}


def with_parents(codes: Iterable[str]) -> tuple[str, ...]:
    """List some categories, each subcategory after the category that it belongs to."""
    found: list[str | None] = []
    for code in codes:
        found += [CATEGORIES[code].parent if code in CATEGORIES else None, code]
    return tuple(dict.fromkeys(filter(None, found)))
