"""The `[site]` table of `catalog.toml`, and the files that it names."""

import base64
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated

from pydantic import AfterValidator, Field

from catalog.config import wording
from catalog.config.keys import Color, Text
from catalog.config.languages import code_of
from catalog.config.toml_file import Document, Model
from catalog.io.text import is_link, is_web_address
from catalog.model.findings import UsageError
from catalog.model.json_types import JsonObject
from catalog.model.site import Basemap, Logo, Word
from catalog.model.vocabulary import LANGUAGES

MOST_LOGO_BYTES = 500_000
_SIGNATURES = {
    "png": rb"\x89PNG",
    "jpg": rb"\xff\xd8\xff",
    "gif": rb"GIF8",
    "webp": rb"RIFF....WEBP",
    "svg": rb"(\xef\xbb\xbf)?\s*(<[?!].*?>\s*)*?<svg\b",
}


def _link(address: str) -> str:
    if not is_link(address):
        raise ValueError(
            f'"{address}" is not an address. Begin the address with https:// or mailto:.'
        )
    return address


def _tiles(url: str) -> str:
    gaps = set(re.findall(r"\{(.*?)\}", url.replace("{-y}", "{y}")))
    if not is_web_address(url) or gaps - {"s", "r"} != {"z", "x", "y"}:
        raise ValueError("write the address like https://tiles.example.org/{z}/{x}/{y}.png.")
    if "@" in url.split("/")[2]:
        raise ValueError("the address holds a login, which would be published. Remove the login.")
    return url


def _file(path: str) -> str:
    if is_web_address(path):
        raise ValueError("this is a web address. Download the file, and give its path.")
    return path


class BasemapKeys(Model):
    """Map tiles in Web Mercator, with the credit that their maker asks for."""

    url: Annotated[Text, AfterValidator(_tiles)]
    attribution: Text


class SiteKeys(Model):
    """The `[site]` table: the publisher's own look, links and words."""

    logo: Annotated[Text, AfterValidator(_file)] | None = None
    color: Color | None = None
    links: dict[str, Annotated[Text, AfterValidator(_link)]] = Field(default_factory=dict)
    basemap: BasemapKeys | None = None
    words: Annotated[Text, AfterValidator(_file)] | None = None

    def fields(self, read: Callable[[str], bytes]) -> JsonObject:
        """Turn the stated keys into fields of the catalogue's document. `read` gives a file."""
        found: JsonObject = {
            "logo": _logo(read(self.logo), self.logo) if self.logo else None,
            "color": self.color,
            "links": tuple(self.links.items()),
            "basemap": self.basemap and Basemap(self.basemap.url, self.basemap.attribution),
            "words": read_words(read(self.words), self.words) if self.words else (),
        }
        return {f"site_{key}": found[key] for key in found if key in self.model_fields_set}


def _logo(data: bytes, name: str) -> Logo:
    if len(data) > MOST_LOGO_BYTES:
        raise UsageError(f"The logo {name} is larger than 500 kB. Save a smaller picture.")
    for suffix, signature in _SIGNATURES.items():
        if re.match(signature, data[:2000], re.S):
            return Logo(suffix, base64.b64encode(data).decode())
    raise UsageError(
        f"The logo {name} is not a PNG, JPEG, GIF, WebP or SVG file. Save the logo in one of "
        "those formats."
    )


def read_words(data: bytes, name: str) -> tuple[Word, ...]:
    """Read a file of words: keys for every language, and a table for each single one."""
    try:
        return tuple(_words(Document(data, name, has_format=False).data, ""))
    except ValueError as error:
        raise UsageError(f"{name}: {error}") from None


def _words(table: Mapping[str, object], language: str) -> Iterator[Word]:
    for key, value in table.items():
        if isinstance(value, dict) and not language:
            yield from _words(value, LANGUAGES[code_of(key)])
            continue
        texts = value if isinstance(value, list) else [value]
        if not all(isinstance(text, str) for text in texts):
            raise ValueError(f'"{key}" is not text. Write the value in quotes.')
        word = Word(key, tuple(map(str, texts)), language)
        wording.check(word)
        yield word
