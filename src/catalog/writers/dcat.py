"""`dcat.rdf`: the catalogue in DCAT-AP 3, for open data portals."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from urllib.parse import quote

from catalog.config import themes
from catalog.config.wording import wording
from catalog.delivery.records.high_value_tags import is_tag
from catalog.describe.high_value import category_terms
from catalog.describe.series import about_series
from catalog.geo.boxes import split
from catalog.io.text import is_web_address, plain
from catalog.model import dates, high_value
from catalog.model.about import About, Identifier, Party
from catalog.model.facts import Box
from catalog.model.series import Overview
from catalog.model.vocabulary import LANGUAGES
from catalog.writers import eu_vocabularies as eu
from catalog.writers.dcat_resources import Resources, box_of, contacts_of
from catalog.writers.templates import stream

_REMEMBERED = 1000  # pieces of text


class _Pieces:
    """Remembers what macros make of a description, since most datasets have that of another."""

    def __init__(self) -> None:
        self._texts: dict[tuple[int, int], tuple[About, str]] = {}

    def __call__(self, macro: Callable[[About], str], about: About) -> str:
        key = (id(macro), id(about))
        if key not in self._texts:
            if len(self._texts) >= _REMEMBERED:
                self._texts.clear()
            self._texts[key] = (about, macro(about))  # Holding `about` keeps its id in use.
        return self._texts[key][1]


def of_catalog(overview: Overview) -> Iterator[bytes] | None:
    """Render the file piece by piece. Only a catalogue with a base URL has one."""
    catalogue, collections = overview.document, overview.collections
    if not catalogue.base_url:
        return None
    series = {name: about_series(collection) for name, collection in collections.items()}
    publishers = Counter(each.publisher for each in series.values() if each.publisher)
    about = About(
        title=catalogue.title or catalogue.name,
        abstract=catalogue.abstract,
        language=catalogue.language,
        translations=catalogue.translations,
    )
    spoken = (
        code
        for each in (about, *series.values())
        for code in (each.language or "eng", *each.languages)
    )
    members = [member for each in collections.values() for member in each.members]
    functions = (
        _tagged, _typed, _wkt, _centre, _words, _rights, _creators, _identifier, _categories,
        contacts_of,
    )  # fmt: skip
    return stream(
        "dcat.rdf",
        base=catalogue.base_url,
        about=about,
        publisher=catalogue.publisher or next(iter(publishers.most_common(1)), [None])[0],
        languages=sorted(set(spoken) & LANGUAGES.keys()),
        extent=box_of(members),
        modified=max((member.record_date for member in members), default=None),
        resources=Resources(catalogue.base_url, collections, series),
        once=_Pieces(),
        eu=eu,
        dates=dates,
        high_value=high_value,
        **{each.__name__.lstrip("_"): each for each in functions},
    )


def _tagged(text: str, about: About, own: Mapping[str, str] | None = None) -> list[tuple[str, str]]:
    """A text in each language, with its tag. One that is given only in another has no main one."""
    others = own or about.translations.get(text, {})
    main = about.language or "eng"
    versions = (
        {main: text, **others} if text not in others.values() or len(others) > 1 or own else others
    )
    return [(LANGUAGES.get(code, code), each) for code, each in versions.items()]


def _words(about: About) -> list[tuple[str, str]]:
    """List the keywords and the themes' names. High-value tags have properties of their own."""
    named = (
        (LANGUAGES.get(code, code), themes.names(code).get(theme))
        for code in (about.language or "eng", *about.languages)
        for theme in about.themes
    )
    texts = (word.text for group in about.keywords for word in group.words if not is_tag(word))
    words = (pair for text in texts for pair in _tagged(text, about))
    return list(dict.fromkeys([*words, *((tag, name) for tag, name in named if name)]))


def _categories(about: About) -> list[tuple[str | None, list[tuple[str, str]]]]:
    """List the address of each high-value category, with its labels."""
    found = []
    for code, term in zip(about.high_value_categories, category_terms(about), strict=True):
        english = high_value.labels(code).get("eng")
        found.append((term.url, [("en", english)] if english else _tagged(term.text, about)))
    return found


def _rights(about: About) -> list[str]:
    """List the terms in words, but for those that only repeat the licence's id or address."""
    texts = [term.text for term in about.conditions if term.text not in (about.license, term.url)]
    if about.access and about.restricted:
        texts.append(wording(about.language).access(about.access))
    return list(dict.fromkeys([*texts, *(each.text for each in about.restrictions)]))


def _creators(about: About) -> list[Party]:
    roles = ("originator", "author", "principalInvestigator")
    parties = (party for party in (*about.parties, *about.credited) if party.role in roles)
    return list({party.organisation: party for party in parties}.values())


def _identifier(code: str, folder: str) -> tuple[str, str]:
    """Return an identifier's address and notation. CKAN shows the address, so each has one."""
    doi = Identifier(code).doi
    if doi:
        code = f"https://doi.org/{doi}"
    if is_web_address(code) or re.fullmatch(r"urn:[\w:.-]+", code):
        return code, code
    return f"{folder}#identifier-{quote(code, safe='')}", code


def _typed(date: str) -> str:
    return "http://www.w3.org/2001/XMLSchema#" + {4: "gYear", 7: "gYearMonth", 10: "date"}.get(
        len(date), "dateTime"
    )


def _wkt(box: Box) -> str:
    rings = [
        f"(({w} {s},{e} {s},{e} {n},{w} {n},{w} {s}))"
        for w, s, e, n in (map(plain, each) for each in split(box))
    ]
    return f"POLYGON{rings[0]}" if len(rings) == 1 else f"MULTIPOLYGON({','.join(rings)})"


def _centre(box: Box) -> str:
    """Return the middle of a box as WKT.

    >>> _centre((170, 0, -160, 10))
    'POINT(-175.000000 5.000000)'
    """
    west, south, east, north = box
    longitude = (west + east) / 2
    if west > east:
        longitude += -180 if longitude > 0 else 180
    return f"POINT({longitude:.6f} {(south + north) / 2:.6f})"
