"""The descriptive keys that `catalog.toml` and product files share, and their spellings."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial
from typing import Annotated, Self, TypeVar

from pydantic import (
    AfterValidator,
    BeforeValidator,
    GetJsonSchemaHandler,
    PlainSerializer,
    PlainValidator,
    PositiveInt,
    model_validator,
)
from pydantic_core import CoreSchema

from catalog.config import codes, languages, themes
from catalog.config.toml_file import Model
from catalog.io.text import is_local_path, is_web_address, suggest
from catalog.model import dates, vocabulary
from catalog.model.about import About, Identifier, Keywords, Party, Service, Term
from catalog.model.json_types import JsonObject

WORD = re.compile(r"\{([^\W\d]\w*)\}")  # of a pattern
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
        raise ValueError(f'"{text}" is not a web address. Begin the address with https://.')
    return text


def _without_login(address: str) -> str:
    if "@" in address.split("/")[2]:
        raise ValueError("the address holds a login, which would be published. Remove the login.")
    return address


def _word_by_word(given: object) -> object:
    """Accept a list for each language, as well as a table of languages for each word."""
    if not (isinstance(given, dict) and all(isinstance(each, list) for each in given.values())):
        return _listed(given)
    if len(set(map(len, given.values()))) > 1:  # They are no translations of each other.
        return [{language: word} for language, words in given.items() for word in words]
    return [dict(zip(given, each, strict=True)) for each in zip(*given.values(), strict=True)]


def _date(value: object) -> str:
    """One with a word of a pattern in it is parsed once that is filled in."""
    return str(value) if WORD.search(str(value)) else dates.parse(value)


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


def _identifier(text: str) -> str:
    if not text or is_local_path(text) or re.search(r"[\x00-\x1f]", text):
        raise ValueError(f'"{text}" is not an identifier. Give a DOI, a web address or a code.')
    return _without_login(text) if is_web_address(text) else text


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
Words = Annotated[
    str,
    PlainValidator(languages.parse, json_schema_input_type=str | dict[str, str]),
    PlainSerializer(str),
]
_KeywordsInput = tuple[Words, ...] | str | dict[str, str | list[str]]
Date = Annotated[str, BeforeValidator(_date, json_schema_input_type=str | int)]
Color = Annotated[str, BeforeValidator(_color, json_schema_input_type=str | list[int])]
Theme = Annotated[str, AfterValidator(themes.parse)]
HighValue = Annotated[
    tuple[str, ...] | bool,
    PlainValidator(codes.categories, json_schema_input_type=bool | str | list[str]),
]
Language = Annotated[str, AfterValidator(languages.code_of)]


class Contact(Model):
    """A `[[contact]]` table."""

    organisation: Words
    email: Annotated[Text, AfterValidator(_email)]
    role: Annotated[str, one_of(vocabulary.ROLES)] = "pointOfContact"
    name: Words | None = None
    url: Address | None = None
    phone: Text | None = None
    address: Words | None = None
    city: Words | None = None
    postcode: Text | None = None
    country: Words | None = None

    @model_validator(mode="after")
    def _named(self) -> Self:
        if not self.organisation:
            raise ValueError("organisation is empty. Name the organisation, or remove the contact.")
        return self


class ServiceKeys(Model):
    """A view or download service."""

    type: Annotated[str, one_of(vocabulary.SERVICES)]
    url: Annotated[Address, AfterValidator(_without_login)]
    layer: Text | None = None


class DescriptiveKeys(Model):
    """The keys that describe a dataset, in `catalog.toml` and in product files."""

    title: Words | None = None
    abstract: Words | None = None
    lineage: Words | None = None
    license: Annotated[Text, AfterValidator(_license)] | None = None
    conditions: Words | None = None
    access: Annotated[str, one_of(vocabulary.ACCESS)] | None = None
    themes: Many[Theme] = ()
    topics: Many[Annotated[str, one_of(vocabulary.TOPICS)]] = ()
    keywords: Annotated[
        tuple[Words, ...], BeforeValidator(_word_by_word, json_schema_input_type=_KeywordsInput)
    ] = ()
    start: Date | None = None
    end: Date | None = None
    published: Date | None = None
    revised: Date | None = None
    frequency: Annotated[str, AfterValidator(codes.frequency)] | None = None
    identifier: Annotated[Text, AfterValidator(_identifier)] | None = None
    high_value: HighValue | None = None
    contact: Many[Contact] = ()
    language: Language | None = None
    conformity: bool | None = None
    scale: PositiveInt | None = None
    citation: Words | None = None
    service: Many[ServiceKeys] = ()

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        start, end = (None if WORD.search(each or "") else each for each in (self.start, self.end))
        if start and end and dates.first_moment(start) > dates.last_moment(end):
            raise ValueError(f"start ({start}) is after end ({end}). Swap the two dates.")
        if not getattr(self, "pattern", None):
            for each in filter(None, (self.start, self.end, self.published, self.revised)):
                dates.parse(each)
        return self

    def about(self, configured: bool = False) -> About:
        """What these keys say of a dataset. `configured` tells that they are a `catalog.toml`'s."""
        if configured not in self._abouts:
            texts = {key: getattr(self, key) for key in DescriptiveKeys.model_fields}
            translations = languages.translations_of(texts, self.language)
            self._abouts[configured] = replace(self._about(configured), translations=translations)
        return self._abouts[configured]

    @cached_property
    def _abouts(self) -> dict[bool, About]:
        return {}

    def _about(self, configured: bool) -> About:
        words = tuple(Term(str(each)) for each in self.keywords)
        spdx, conditions = self.license, []
        if spdx and is_web_address(spdx):
            spdx, conditions = "other", [Term(spdx, spdx)]
        elif spdx and spdx != "other":
            listed = not spdx.startswith("LicenseRef-")
            conditions = [Term(spdx, f"https://spdx.org/licenses/{spdx}.html" if listed else None)]
        if self.conditions:
            spdx, conditions = spdx or "other", [*conditions, Term(str(self.conditions))]
        stated = {"publication": self.published, "revision": self.revised}
        return About(
            title=str(self.title or "") or None,
            abstract=str(self.abstract or "") or None,
            lineage=str(self.lineage or "") or None,
            license=spdx,
            conditions=tuple(conditions),
            access=self.access,
            themes=tuple(dict.fromkeys(self.themes)),
            topics=tuple(dict.fromkeys(self.topics)),
            keywords=(Keywords(words, configured=configured),) if words else (),
            start=self.start,
            end=self.end,
            dates={kind: date for kind, date in stated.items() if date},
            frequency=self.frequency,
            identifiers=(Identifier(self.identifier),) if self.identifier else (),
            high_value=self.high_value,
            parties=tuple(
                Party(**languages.mapped(vars(contact), str)) for contact in self.contact
            ),
            language=self.language,
            conformity=self.conformity,
            scale=self.scale,
            services=tuple(
                Service(each.type, each.url, each.layer or None, configured)
                for each in self.service
            ),
            citation=str(self.citation or "") or None,
        )
