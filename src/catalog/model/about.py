"""What people know about a dataset, from whichever source: none of it can be measured."""

from dataclasses import dataclass, field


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


@dataclass(frozen=True)
class Restriction:
    """A delivered limit on access or use, carried as it was stated."""

    kind: str  # access, use or security
    code: str
    notes: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        """The restriction in words."""
        return " ".join(self.notes) or f"{self.kind.capitalize()}: {self.code}"


@dataclass(frozen=True)
class Identifier:
    """An identifier of the data, such as a DOI."""

    code: str
    code_space: str | None = None


@dataclass(frozen=True)
class Quality:
    """A statement of accuracy: a result or a target, as its name says."""

    kind: str  # thematic or positional
    name: str
    description: str
    value: float
    unit: str


@dataclass(frozen=True)
class Style:
    """The name and colour (rrggbb) of a class."""

    name: str | None = None
    color: str | None = None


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
    dates: dict[str, str] = field(default_factory=dict)  # by ISO date type
    parties: tuple[Party, ...] = ()
    metadata_parties: tuple[Party, ...] = ()
    license: str | None = None  # an SPDX id, or "other"
    conditions: tuple[Term, ...] = ()
    access: str | None = None
    restrictions: tuple[Restriction, ...] = ()
    conformity: bool | None = None
    scale: int | None = None
    edition: str | None = None
    citation: str | None = None
    notes: tuple[str, ...] = ()
    quality: tuple[Quality, ...] = ()
    links: tuple[Term, ...] = ()
    file_identifier: str | None = None
    identifiers: tuple[Identifier, ...] = ()

    @property
    def restricted(self) -> bool:
        """Whether anybody has said that the public may not have the data."""
        if self.access:
            return self.access != "noLimitations"
        return any(restriction.kind != "use" for restriction in self.restrictions)

    @property
    def words(self) -> list[str]:
        """The text of every keyword, once each."""
        return list(dict.fromkeys(word.text for group in self.keywords for word in group.words))
