"""What a publisher adds to the pages."""

from dataclasses import dataclass

SITE_KEYS = ("logo", "color", "links", "basemap", "words")
LOGO_TYPES = ("png", "jpg", "gif", "webp", "svg")


@dataclass(frozen=True)
class Logo:
    """A picture, which is small enough to be kept in the catalogue's document."""

    suffix: str  # one of LOGO_TYPES
    base64: str

    @property
    def name(self) -> str:
        """Return the name of its file at the root."""
        return f"site-logo.{self.suffix}"


@dataclass(frozen=True)
class Basemap:
    """Map tiles from another host."""

    url: str  # with {z}, {x} and {y}
    attribution: str


@dataclass(frozen=True)
class Word:
    """A text that replaces one of the pages' own."""

    key: str
    texts: tuple[str, ...]  # two for a counted noun: the singular and the plural
    language: str = ""  # as a tag such as "de"; empty for every language


@dataclass(frozen=True)
class Site:
    """What every page must know of the publisher's settings."""

    logo: str | None = None  # the name of its file
    links: tuple[tuple[str, str], ...] = ()  # each text with its address
    basemap: Basemap | None = None
    words: tuple[Word, ...] = ()
