"""What people know about a dataset, from whichever source: none of it can be measured."""

import re
from dataclasses import dataclass, field

from catalog.model import high_value as categories
from catalog.model.vocabulary import CONDITIONS

Translations = dict[str, dict[str, str]]  # by the text in the main language, then by language


@dataclass(frozen=True)
class Party:
    """An organisation or person, in one of ISO 19115's roles."""

    organisation: str
    email: str | None
    role: str
    name: str | None = None
    url: str | None = None
    phone: str | None = None
    address: str | None = None
    city: str | None = None
    postcode: str | None = None
    country: str | None = None


@dataclass(frozen=True)
class Term:
    """A piece of text that may have an address."""

    text: str
    url: str | None = None
    # Whether a condition's address is an ordinary link, and not that of the licence or terms.
    related: bool = field(default=False, compare=False)


@dataclass(frozen=True)
class Thesaurus:
    """The vocabulary that keywords come from."""

    title: str
    date: str
    date_type: str = "publication"
    url: str | None = None


@dataclass(frozen=True)
class Keywords:
    """Keywords of one type and thesaurus."""

    words: tuple[Term, ...]
    type: str | None = None
    thesaurus: Thesaurus | None = None
    configured: bool = False  # whether they come from a `catalog.toml`


@dataclass(frozen=True)
class Service:
    """A view or download service that offers the data."""

    type: str  # a key of `vocabulary.SERVICES`
    url: str
    layer: str | None = None
    configured: bool = field(default=False, compare=False)  # whether a `catalog.toml` gave it
    generated: bool = False  # whether it is the catalogue's own feed, which no document holds

    @property
    def endpoint(self) -> str:
        """Return its address without a request.

        >>> Service("WMS", "https://x.org/ows?map=a&SERVICE=WMS&request=GetCapabilities").endpoint
        'https://x.org/ows?map=a'
        """
        address, _, query = self.url.partition("?")
        kept = [
            e for e in query.split("&") if e and not re.match("(?i)(service|request|version)=", e)
        ]
        return f"{address}?{'&'.join(kept)}" if kept else address

    @property
    def description(self) -> str:
        """Return the address at which it describes itself."""
        if not self.type.startswith("W") or re.search(r"(?i)request=|\.xml$", self.url):
            return self.url
        joint = "&" if "?" in self.endpoint else "?"
        return f"{self.endpoint}{joint}SERVICE={self.type}&REQUEST=GetCapabilities"


@dataclass(frozen=True)
class Restriction:
    """A delivered limit on access or use, carried as it was stated."""

    kind: str  # access, use or security
    code: str
    notes: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        """Return the restriction in words."""
        return " ".join(self.notes) or f"{self.kind.capitalize()}: {self.code}"


@dataclass(frozen=True)
class Identifier:
    """An identifier of the data, such as a DOI."""

    code: str
    code_space: str | None = None

    @property
    def doi(self) -> str | None:
        """Return the bare DOI, if it is one.

        >>> Identifier("https://doi.org/10.5555/heath").doi, Identifier("urn:x:10.5555/a").doi
        ('10.5555/heath', None)
        """
        prefix = r"(?:https?://(?:dx\.|www\.)?doi\.org/|doi:\s*)?"
        found = re.fullmatch(prefix + r"(10\.\d{4,}(?:\.\d+)*/[^\s%\"#?]+)", self.code, re.I)
        return found[1] if found else None


@dataclass(frozen=True)
class Quality:
    """A statement of accuracy: a result or a target, as its name says."""

    kind: str  # thematic, quantitative or positional
    name: str
    description: str
    value: float
    unit: str


@dataclass(frozen=True)
class Style:
    """The name and colour (rrggbb) of a class."""

    name: str | None = None
    color: str | None = None
    opacity: int = 255


@dataclass(frozen=True, kw_only=True)
class About:
    """A dataset's description. A key that nobody has stated is None or empty."""

    title: str | None = None
    abstract: str | None = None
    lineage: str | None = None
    sources: tuple[str, ...] = ()
    language: str | None = None
    themes: tuple[str, ...] = ()  # codes; a delivered name in another language stays as it is
    topics: tuple[str, ...] = ()
    keywords: tuple[Keywords, ...] = ()
    start: str | None = None
    end: str | None = None
    periods: tuple[tuple[str, str], ...] = ()  # as delivered, such as ("before 2000", "now")
    dates: dict[str, str] = field(default_factory=dict)  # by ISO date type
    parties: tuple[Party, ...] = ()
    metadata_parties: tuple[Party, ...] = ()
    credited: tuple[Party, ...] = ()  # authors and distributors
    license: str | None = None  # an SPDX id, or "other"
    conditions: tuple[Term, ...] = ()
    access: str | None = None  # INSPIRE's code
    restrictions: tuple[Restriction, ...] = ()
    unclear: tuple[str, ...] = ()  # delivered terms that leave access unknown
    unclear_access: tuple[str, ...] = ()  # words in its access constraints, not understood
    conformity: bool | None = None
    scale: int | None = None
    edition: str | None = None
    frequency: str | None = None  # a key of `vocabulary.FREQUENCIES`
    status: str | None = None  # a key of `vocabulary.STATUSES`
    high_value: tuple[str, ...] | bool | None = None  # its categories; True leaves them to `themes`
    citation: str | None = None
    notes: tuple[str, ...] = ()
    quality: tuple[Quality, ...] = ()
    links: tuple[Term, ...] = ()
    downloads: tuple[Term, ...] = ()  # those of the links that lead to the data
    services: tuple[Service, ...] = ()
    file_identifier: str | None = None
    parent_identifier: str | None = None
    identifiers: tuple[Identifier, ...] = ()
    shared_identifiers: tuple[Identifier, ...] = ()  # those that other datasets have too
    translations: Translations = field(default_factory=dict)

    @property
    def ongoing(self) -> bool:
        """Tell whether a period runs until now."""
        return any(end == "now" for _, end in self.periods)

    @property
    def doi(self) -> str | None:
        """Return its own DOI, or else the one that it shares with other datasets."""
        own, shared = (
            list(dict.fromkeys(filter(None, (each.doi for each in group))))
            for group in (self.identifiers, self.shared_identifiers)
        )
        return own[0] if own else shared[0] if len(shared) == 1 else None

    @property
    def codes(self) -> tuple[str, ...]:
        """Return its identifiers, own and shared. UUIDs count only if it has no other."""
        codes = [each.code for each in (*self.identifiers, *self.shared_identifiers)]
        return tuple([code for code in codes if not code.startswith("urn:uuid:")] or codes)

    @property
    def high_value_categories(self) -> tuple[str, ...]:
        """Return the codes of its categories and subcategories, if it is a high-value dataset."""
        if self.high_value is True:
            by_theme = categories.BY_THEME
            return categories.with_parents(by_theme[e] for e in self.themes if e in by_theme)
        return categories.with_parents(self.high_value or ())

    @property
    def restricted(self) -> bool:
        """Tell whether anybody has said that the public may not have the data."""
        if self.access:
            return self.access != "noLimitations"
        return any(restriction.kind != "use" for restriction in self.restrictions)

    @property
    def access_unclear(self) -> bool:
        """Tell whether access hangs on delivered words that were not understood."""
        return bool(self.unclear_access) and not (self.access or self.restricted)

    @property
    def stated_terms(self) -> tuple[Term, ...]:
        """Return the conditions, but for one that only says that they are unknown."""
        return tuple(e for e in self.conditions if e.url != CONDITIONS["conditionsUnknown"])

    @property
    def terms_url(self) -> str | None:
        """Return the address of its licence or terms of use."""
        addresses = (each.url for each in self.conditions if not each.related)
        return next((url for url in addresses if url and url not in CONDITIONS.values()), None)

    @property
    def licence_url(self) -> str | None:
        """Return the address of its terms, or else the one that SPDX gives its licence."""
        if self.terms_url or not self.license or self.license.startswith(("other", "LicenseRef-")):
            return self.terms_url
        return f"https://spdx.org/licenses/{self.license}.html"

    @property
    def publisher(self) -> Party | None:
        """Return the party in that role, or else the first. A processor gives way to the others."""
        parties = (*self.parties, *self.credited)
        ranks = {"publisher": 0, "processor": 3}
        if parties and parties[0].role == "processor":
            ranks["owner"] = 1
        return min(parties, key=lambda party: ranks.get(party.role, 2), default=None)

    @property
    def languages(self) -> list[str]:
        """Return the languages into which any of its texts is translated."""
        return list(dict.fromkeys(code for each in self.translations.values() for code in each))

    @property
    def words(self) -> list[str]:
        """Return the text of every keyword, once each."""
        return list(dict.fromkeys(word.text for group in self.keywords for word in group.words))
