"""The descriptive keys that `catalog.toml` and product files share, and their spellings."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Annotated, Self, TypeVar

from pydantic import (
    AfterValidator,
    BeforeValidator,
    GetJsonSchemaHandler,
    PositiveInt,
    model_validator,
)
from pydantic_core import CoreSchema

from catalog.config import themes
from catalog.config.toml_file import Model
from catalog.io.text import is_web_address, suggest
from catalog.model import dates, vocabulary
from catalog.model.about import About, Keywords, Party, Term
from catalog.model.json_types import JsonObject

COMMON_LICENSES = (
    "CC-BY-4.0", "CC-BY-SA-4.0", "CC-BY-NC-4.0", "CC-BY-ND-4.0", "CC0-1.0", "ODbL-1.0",
    "ODC-By-1.0", "PDDL-1.0", "DL-DE-BY-2.0", "DL-DE-ZERO-2.0", "etalab-2.0", "OGL-UK-3.0",
    "NLOD-2.0", "EUPL-1.2", "MIT", "Apache-2.0", "other",
)  # fmt: skip


def _choice(find: Callable[[str], str | None], choices: Iterable[str]) -> AfterValidator:
    def choose(text: str) -> str:
        if found := find(text):
            return found
        raise ValueError(f'"{text}" is not in the code list. {suggest(text, choices)}')

    return AfterValidator(choose)


def one_of(choices: Iterable[str]) -> AfterValidator:
    """A validator that takes these codes in any spelling, and suggests the nearest."""
    listed = tuple(choices)
    return _choice(partial(vocabulary.spelled, choices=listed), listed)


def _address(text: str) -> str:
    if not is_web_address(text):
        raise ValueError(f'"{text}" is not a web address. Begin it with https://.')
    return text


def _license(text: str) -> str:
    from packaging.licenses import InvalidLicenseExpression, canonicalize_license_expression

    if is_web_address(text):
        return text
    if text.lower() in ("other", "proprietary"):
        return "other"
    try:
        return str(canonicalize_license_expression(re.sub(r"\s+", "-", text)))
    except InvalidLicenseExpression:
        raise ValueError(
            f'"{text}" is not an SPDX licence id. {suggest(text, COMMON_LICENSES)} '
            "For your own terms, give their address here or their text in `conditions`."
        ) from None


def _email(text: str) -> str:
    if not re.fullmatch(r"[^@\s]+@[^@\s]+", text):
        raise ValueError(f'"{text}" is not an e-mail address.')
    return text


def _color(value: object) -> str:
    if isinstance(value, list) and len(value) == 3 and all(v in range(256) for v in value):
        return bytes(map(int, value)).hex()
    if isinstance(value, str) and re.fullmatch(r"#?[0-9a-fA-F]{6}", value.strip()):
        return value.strip().removeprefix("#").lower()
    raise ValueError(f'{value!r} is not a colour. Write "#rrggbb" or [red, green, blue].')


def _listed(value: object) -> list[object]:
    values = value if isinstance(value, list | tuple) else [value]
    return [v for v in values if not isinstance(v, str) or v.strip()]


class _OneOrMany:
    @staticmethod
    def __get_pydantic_json_schema__(
        schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonObject:
        listed = handler(schema)
        return {"anyOf": [listed, listed["items"]]}


T = TypeVar("T")
Many = Annotated[tuple[T, ...], BeforeValidator(_listed), _OneOrMany]
Text = Annotated[str, AfterValidator(str.strip)]
Address = Annotated[Text, AfterValidator(_address)]
Date = Annotated[str, BeforeValidator(dates.parse, json_schema_input_type=str | int)]
Color = Annotated[str, BeforeValidator(_color, json_schema_input_type=str | list[int])]
Theme = Annotated[str, _choice(themes.code_of, vocabulary.THEMES.values())]
Language = Annotated[str, _choice(vocabulary.language_code, vocabulary.LANGUAGES)]


class Contact(Model):
    """A `[[contact]]` table."""

    organisation: Text
    email: Annotated[Text, AfterValidator(_email)]
    role: Annotated[str, one_of(vocabulary.ROLES)] = "pointOfContact"
    name: Text | None = None
    url: Address | None = None
    phone: Text | None = None
    address: Text | None = None
    city: Text | None = None
    postcode: Text | None = None
    country: Text | None = None

    @model_validator(mode="after")
    def _named(self) -> Self:
        if not self.organisation:
            raise ValueError("organisation is empty. Name it, or remove the contact.")
        return self


class DescriptiveKeys(Model):
    """The keys that describe a dataset, in `catalog.toml` and in product files."""

    title: Text | None = None
    abstract: Text | None = None
    lineage: Text | None = None
    license: Annotated[Text, AfterValidator(_license)] | None = None
    conditions: Text | None = None
    access: Annotated[str, one_of(vocabulary.ACCESS)] | None = None
    themes: Many[Theme] = ()
    topics: Many[Annotated[str, one_of(vocabulary.TOPICS)]] = ()
    keywords: Many[Text] = ()
    start: Date | None = None
    end: Date | None = None
    published: Date | None = None
    contact: Many[Contact] = ()
    language: Language | None = None
    conformity: bool | None = None
    scale: PositiveInt | None = None
    citation: Text | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and dates.first_moment(self.start) > dates.last_moment(self.end):
            raise ValueError(f"start ({self.start}) is after end ({self.end}). Swap them.")
        return self

    def about(self, configured: bool = False) -> About:
        """What these keys say of a dataset. `configured` tells that they are a `catalog.toml`'s."""
        words = tuple(map(Term, self.keywords))
        spdx, conditions = self.license, []
        if spdx and is_web_address(spdx):
            spdx, conditions = "other", [Term(spdx, spdx)]
        elif spdx and spdx != "other":
            listed = not spdx.startswith("LicenseRef-")
            conditions = [Term(spdx, f"https://spdx.org/licenses/{spdx}.html" if listed else None)]
        if self.conditions:
            spdx, conditions = spdx or "other", [*conditions, Term(self.conditions)]
        return About(
            title=self.title or None,
            abstract=self.abstract or None,
            lineage=self.lineage or None,
            license=spdx,
            conditions=tuple(conditions),
            access=self.access,
            themes=tuple(dict.fromkeys(self.themes)),
            topics=tuple(dict.fromkeys(self.topics)),
            keywords=(Keywords(words, configured=configured),) if words else (),
            start=self.start,
            end=self.end,
            dates={"publication": self.published} if self.published else {},
            parties=tuple(Party(**vars(contact)) for contact in self.contact),
            language=self.language,
            conformity=self.conformity,
            scale=self.scale,
            citation=self.citation or None,
        )
